//! The IR as text, for `ori disasm --stage ir` and for the validator's messages.
//!
//! ```text
//! function f0 @half(v0: int) -> int =
//!   if IntLess(v0, 0) then 0 else IntDiv(v0, 2)
//! ```
//!
//! Locals are `v0`, `v1` and so on, labels `'l0`, and decisions `d0`. The IR keeps no names for
//! structs and sums, so those go by their ids: `struct7`.

use std::fmt::{Display, Write};

use ori_runtime::{ShapeKind, TextForm, Value};
use rustc_hash::FxHashSet;

use super::{
    AccessId, AccessKind, Case, Decision, DecisionId, ExprId, ExprKind, Function, FunctionId,
    LocalId, LoopSource, Program, Step, TypeId, TypeKind, with_stack,
};

/// Deeper lines are indented no further, which keeps the text linear in the size of the function.
const MAX_INDENT: usize = 40;

impl Program {
    /// One function, ending in a newline.
    pub fn show_function(&self, id: FunctionId) -> String {
        let function = &self.functions[id];
        let mut printer = Printer { program: self, function, text: String::new(), indent: 1 };
        let declared =
            |locals: &[LocalId]| joined(locals.iter().map(|&local| printer.declaration(local)));
        let (params, captures) = (declared(&function.params), declared(&function.captures));
        let captures = if captures.is_empty() { captures } else { format!("[{captures}]") };
        let result = self.show_type(function.result);
        printer.write(format_args!(
            "function f{} {}{captures}({params}) -> {result} =",
            id.index(),
            function.name
        ));
        printer.new_line();
        printer.expr(function.body);
        printer.text + "\n"
    }

    pub fn show_type(&self, id: TypeId) -> String {
        let show = |part: &TypeId| with_stack(|| self.show_type(*part));
        match &self.types[id].kind {
            TypeKind::List(element) => format!("[{}]", show(element)),
            TypeKind::Map(key, value) => format!("{{{}: {}}}", show(key), show(value)),
            TypeKind::Set(item) => format!("Set<{}>", show(item)),
            TypeKind::Option(value) => format!("Option<{}>", show(value)),
            TypeKind::Result(value, error) => format!("Result<{}, {}>", show(value), show(error)),
            TypeKind::Tuple(parts) => format!("({})", joined(parts.iter().map(show))),
            TypeKind::Function(params, result) => {
                format!("({}) -> {}", joined(params.iter().map(show)), show(result))
            }
            TypeKind::Struct(_) => format!("struct{}", id.index()),
            TypeKind::Sum(_) => format!("sum{}", id.index()),
            kind @ (TypeKind::Never | TypeKind::Duration | TypeKind::Size) => format!("{kind:?}"),
            kind => format!("{kind:?}").to_lowercase(),
        }
    }
}

fn joined(parts: impl Iterator<Item = String>) -> String {
    parts.collect::<Vec<_>>().join(", ")
}

struct Printer<'p> {
    program: &'p Program,
    function: &'p Function,
    text: String,
    indent: usize,
}

impl Printer<'_> {
    fn write(&mut self, text: impl Display) {
        // Writing to a string cannot fail.
        let _ = write!(self.text, "{text}");
    }

    fn new_line(&mut self) {
        self.write(format_args!("\n{:1$}", "", 2 * self.indent.min(MAX_INDENT)));
    }

    /// `{`, the lines that `inside` starts, and `}`.
    fn braced(&mut self, inside: impl FnOnce(&mut Self)) {
        self.write("{");
        self.indent += 1;
        inside(self);
        self.indent -= 1;
        self.new_line();
        self.write("}");
    }

    fn declaration(&self, local: LocalId) -> String {
        format!("v{}: {}", local.index(), self.program.show_type(self.function.locals[local].ty))
    }

    fn literal(&self, value: &Value) -> String {
        TextForm::Debug.of(value, &self.program.shapes).to_string()
    }

    fn callee(&self, id: FunctionId) -> String {
        format!("f{} {}", id.index(), self.program.functions[id].name)
    }

    /// Some text and then an expression.
    fn after(&mut self, text: impl Display, expr: ExprId) {
        self.write(text);
        self.expr(expr);
    }

    fn list(&mut self, open: impl Display, items: &[ExprId], close: &str) {
        self.write(open);
        for (position, &item) in items.iter().enumerate() {
            self.after(if position > 0 { ", " } else { "" }, item);
        }
        self.write(close);
    }

    fn expr(&mut self, id: ExprId) {
        with_stack(|| self.expr_kind(&self.function.exprs[id].kind));
    }

    fn expr_kind(&mut self, kind: &ExprKind) {
        match kind {
            ExprKind::Literal(value) => self.write(self.literal(value)),
            ExprKind::Constant(id) => {
                self.write(format_args!("${}", self.program.constants[*id].name))
            }
            ExprKind::Local(local) => self.write(format_args!("v{}", local.index())),
            ExprKind::Take(local) => self.write(format_args!("take v{}", local.index())),
            ExprKind::Let { local, value } => {
                self.after(format!("let {} = ", self.declaration(*local)), *value)
            }
            ExprKind::Assign { place, value } => {
                self.write(format_args!("v{}", place.local.index()));
                for step in &place.steps {
                    match *step {
                        Step::Field(index) => self.write(format_args!(".{index}")),
                        Step::Index(key) | Step::Key(key) => self.list("[", &[key], "]"),
                    }
                }
                self.after(" = ", *value);
            }
            ExprKind::Sequence(steps) => self.braced(|this| {
                for &step in steps {
                    this.new_line();
                    this.expr(step);
                }
            }),
            ExprKind::If { condition, then, otherwise } => {
                self.after("if ", *condition);
                self.after(" then ", *then);
                self.after(" else ", *otherwise);
            }
            ExprKind::Match { subject, tree, arms } => {
                self.list("match ", &[*subject], " ");
                self.braced(|this| {
                    this.decisions(*tree);
                    for (position, &arm) in arms.iter().enumerate() {
                        this.new_line();
                        this.after(format_args!("arm {position}: "), arm);
                    }
                });
            }
            ExprKind::Labelled { label, body } => {
                self.after(format_args!("'l{}: ", label.index()), *body)
            }
            ExprKind::Break { label, value } => {
                self.after(format_args!("break 'l{} ", label.index()), *value)
            }
            ExprKind::Loop(body) => self.after("loop ", *body),
            ExprKind::For { item, source, body } => {
                self.write(format!("for {} in ", self.declaration(*item)));
                self.loop_source(*source);
                self.after(" do ", *body);
            }
            ExprKind::Catch(body) => self.after("catch ", *body),
            ExprKind::CatchCancellation(body) => self.after("catch cancellation ", *body),
            ExprKind::Finally { body, cleanup } => {
                self.after("try ", *body);
                self.after(" finally ", *cleanup);
            }
            ExprKind::Call { function, args } => self.list(self.callee(*function) + "(", args, ")"),
            ExprKind::CallClosure { closure, args } => {
                self.after("call ", *closure);
                self.list("(", args, ")");
            }
            ExprKind::CallMethod { object, slot, args } => {
                self.expr(*object);
                self.list(format_args!(".slot{slot}("), args, ")");
            }
            ExprKind::Builtin { builtin, args } => {
                // A row of another crate's table has no name but the one in its signature.
                let name = match builtin {
                    ori_runtime::Builtin::External(_) => builtin
                        .signature()
                        .split([' ', '<', '|'])
                        .next()
                        .unwrap_or_default()
                        .to_owned(),
                    _ => format!("{builtin:?}"),
                };
                self.list(name + "(", args, ")");
            }
            ExprKind::Closure { function, captures } => {
                self.list(format!("closure {}[", self.callee(*function)), captures, "]")
            }
            ExprKind::Object { vtable, value } => {
                self.list(format_args!("object vtable{}(", vtable.index()), &[*value], ")")
            }
            ExprKind::Record { shape, fields } => {
                let info =
                    self.program.shapes.info(*shape).filter(|info| info.kind != ShapeKind::Tuple);
                self.list(format_args!("{}(", info.map_or("", |info| &info.name)), fields, ")");
            }
            ExprKind::Update { base, fields } => {
                self.after("{ ...", *base);
                fields
                    .iter()
                    .for_each(|&(index, value)| self.after(format_args!(", {index}: "), value));
                self.write(" }");
            }
            ExprKind::Wrap { wrapper, value } => {
                self.list(format_args!("{wrapper:?}("), &[*value], ")")
            }
            ExprKind::List(items) => self.list("[", items, "]"),
            ExprKind::Field { record, index } => self.list("", &[*record], &format!(".{index}")),
        }
    }

    fn loop_source(&mut self, source: LoopSource) {
        match source {
            LoopSource::Range { start, end, step, inclusive } => {
                self.expr(start);
                self.after(if inclusive { "..=" } else { ".." }, end);
                step.inspect(|&step| self.after(" by ", step));
            }
            LoopSource::List(list) => self.after("list ", list),
            LoopSource::Iterator(iterator) => self.after("iterator ", iterator),
        }
    }

    /// A line for each decision that the root leads to. One that is shared is shown once.
    fn decisions(&mut self, root: DecisionId) {
        let (mut pending, mut seen) = (vec![root], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            self.new_line();
            self.write(format_args!("d{}: ", id.index()));
            match &self.function.decisions[id] {
                Decision::Switch { part, cases, default } => {
                    let named = cases.iter().map(|(case, next)| (self.case(case), *next));
                    let targets: Vec<_> =
                        named.chain(default.map(|next| ("_".to_owned(), next))).collect();
                    let shown = joined(
                        targets.iter().map(|(case, next)| format!("{case} -> d{}", next.index())),
                    );
                    self.write(format!("switch {}: {shown}", self.access(*part)));
                    pending.extend(targets.iter().rev().map(|target| target.1));
                }
                Decision::Leaf { arm, bindings, guard } => {
                    self.write(format_args!("arm {arm}"));
                    for &(local, part) in bindings {
                        self.write(format!(
                            ", {} = {}",
                            self.declaration(local),
                            self.access(part)
                        ));
                    }
                    if let Some((condition, otherwise)) = *guard {
                        self.list(" if ", &[condition], &format!(" else d{}", otherwise.index()));
                        pending.push(otherwise);
                    }
                }
                Decision::Unreachable => self.write("unreachable"),
            }
        }
    }

    fn case(&self, case: &Case) -> String {
        match case {
            Case::Variant(index) => format!("variant {index}"),
            Case::Range { low, high } if low == high => low.to_string(),
            Case::Range { low, high } => format!("{low}..={high}"),
            Case::Equal(value) => self.literal(value),
            Case::Length(length) => format!("length {length}"),
            Case::MinLength(length) => format!("length {length}.."),
        }
    }

    fn access(&self, part: AccessId) -> String {
        let (owner, step) = match self.function.accesses[part].kind {
            AccessKind::Subject => return "it".to_owned(),
            AccessKind::Field(owner, index) => (owner, format!(".{index}")),
            AccessKind::Payload(owner) => (owner, ".payload".to_owned()),
            AccessKind::Element(list, index) => (list, format!("[{index}]")),
            AccessKind::ElementFromEnd(list, count) => (list, format!("[# - {count}]")),
            AccessKind::Slice { list, front, back } => (list, format!("[{front}..# - {back}]")),
        };
        with_stack(|| self.access(owner)) + &step
    }
}
