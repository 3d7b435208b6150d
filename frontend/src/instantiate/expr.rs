//! Each kind of typed expression as IR.

use ori_ir::{ExprId, ExprKind, LocalId, LoopSource};
use ori_runtime::{Builtin, Value};
use ori_syntax::ast::BinaryOp;

use super::body::Lowering;
use crate::items::ConstValue;
use crate::limits::with_stack;
use crate::typed::{self, Arm, ExprKind as Typed, LambdaId};
use crate::types::{Head, Predicate, Ty};

impl<'a> Lowering<'_, '_, 'a> {
    pub(super) fn exprs(&mut self, ids: &[ExprId]) -> Vec<ExprId> {
        ids.iter().map(|&id| self.expr(id)).collect()
    }

    pub(super) fn expr(&mut self, id: ExprId) -> ExprId {
        let expr = &self.body.exprs[id];
        let outer = std::mem::replace(&mut self.out.span, expr.span);
        let blamed = self.out.program.current.span;
        if !self.out.function.is_library {
            self.out.program.current.span = expr.span;
        }
        let ty = self.concrete(expr.ty);
        let lowered = if self.out.program.has_given_up {
            self.out.void()
        } else {
            with_stack(|| self.lower(id, ty))
        };
        (self.out.span, self.out.program.current.span) = (outer, blamed);
        lowered
    }

    fn lower(&mut self, id: ExprId, ty: Ty<'a>) -> ExprId {
        let (cx, body) = (self.cx, self.body);
        let kind = match &body.exprs[id].kind {
            Typed::Literal(value) => ExprKind::Literal(value.clone()),
            Typed::ConstParam(param) => {
                let value =
                    if let Head::Const(value) = self.concrete(*param).head { value } else { 0 };
                ExprKind::Literal(if ty.head == Head::Bool {
                    Value::bool(value != 0)
                } else {
                    Value::int(value)
                })
            }
            Typed::Constant(constant) => {
                match cx.body(*constant).map(|body| &body.exprs[body.root].kind) {
                    Some(Typed::Literal(value)) => ExprKind::Literal(value.clone()),
                    _ => ExprKind::Constant(self.out.program.constant(*constant)),
                }
            }
            Typed::Local(local) if self.out.shared.contains(&self.locals[local]) => {
                return self.out.content(self.locals[local]);
            }
            Typed::Local(local) => ExprKind::Local(self.locals[local]),
            Typed::Provider(local) => {
                let value = self.out.read(self.locals[local]);
                return self.out.convert(value, ty);
            }
            Typed::Take(local) if self.out.program.is_resource(ty) => {
                ExprKind::Take(self.locals[local])
            }
            Typed::Take(local) => ExprKind::Local(self.locals[local]),
            Typed::Let { .. } | Typed::Destructure { .. } => return self.sequence(&[id], true),
            Typed::Assign { target, value } => return self.assign(*target, *value),
            Typed::Current => return self.current(),
            Typed::Sequence(steps) => {
                let value = self.sequence(steps, false);
                return self.out.retype(value, ty);
            }

            Typed::If { condition, then, otherwise } => {
                let condition = self.expr(*condition);
                match self.out.as_boolean(condition) {
                    Some(known) => return self.expr(if known { *then } else { *otherwise }),
                    None => ExprKind::If {
                        condition,
                        then: self.expr(*then),
                        otherwise: self.expr(*otherwise),
                    },
                }
            }
            Typed::Match { subject, arms } => {
                let subject = self.expr(*subject);
                let arms = arms.iter().map(|arm| self.arm(arm)).collect();
                return self.out.match_on(subject, arms, ty);
            }
            Typed::Labelled { label, body } => {
                let own = self.out.new_label();
                self.labels.insert(*label, own);
                ExprKind::Labelled { label: own, body: self.expr(*body) }
            }
            Typed::Break { label, value } => {
                ExprKind::Break { label: self.labels[label], value: self.expr(*value) }
            }
            Typed::Loop(body) => ExprKind::Loop(self.statement(*body)),
            Typed::For { item, source, body } => return self.for_loop(*item, *source, *body),
            Typed::Catch(body) => ExprKind::Catch(self.expr(*body)),
            Typed::CatchCancellation(body) => ExprKind::CatchCancellation(self.expr(*body)),
            Typed::Finally { body, cleanup } => {
                ExprKind::Finally { body: self.expr(*body), cleanup: self.expr(*cleanup) }
            }

            Typed::Call(call) => return self.call(call, ty),
            Typed::Recurse(call) => return self.recurse(id, *call, ty),
            Typed::CallClosure { closure, args } => {
                ExprKind::CallClosure { closure: self.expr(*closure), args: self.exprs(args) }
            }
            Typed::Builtin { builtin: Builtin::BoolNot, args } => {
                let operand = self.expr(args[0]);
                return self.out.not(operand);
            }
            Typed::Builtin { builtin, args } => {
                ExprKind::Builtin { builtin: *builtin, args: self.exprs(args) }
            }
            Typed::Compare { op, left, right }
                if let Some(known) = self.const_comparison(*op, *left, *right) =>
            {
                ExprKind::Literal(Value::bool(known))
            }
            Typed::Compare { op, left, right } => {
                let (operand, args) =
                    (self.concrete(body.exprs[*left].ty), self.exprs(&[*left, *right]));
                return self.out.compare(*op, operand, args);
            }

            Typed::Lambda(lambda) => ExprKind::Closure {
                function: self.lambda_function(*lambda, &[]),
                captures: self.captures(*lambda),
            },
            Typed::Captures(lambda) => {
                let captures = self.captures(*lambda);
                return self.out.construct(ty, 0, captures);
            }
            Typed::Specialize { local, lambda, type_args } => {
                self.specialize(*local, *lambda, type_args)
            }
            Typed::Construct { variant, fields } => {
                let fields = self.exprs(fields);
                return self.out.construct(ty, *variant, fields);
            }
            Typed::Update { base, fields } => ExprKind::Update {
                base: self.expr(*base),
                fields: fields.iter().map(|&(index, value)| (index, self.expr(value))).collect(),
            },
            Typed::List(items) => ExprKind::List(self.exprs(items)),
            Typed::Range { start, end, step, inclusive } => {
                return self.range(*start, *end, *step, *inclusive, ty);
            }
            Typed::Field { record, index } => {
                let record = self.expr(*record);
                return self.out.field(record, *index, ty);
            }
            Typed::Index { receiver, key, measured } => {
                let (container, mut steps) = (self.concrete(body.exprs[*receiver].ty), Vec::new());
                let mut receiver = self.expr(*receiver);
                if let Some(local) = measured.map(|local| self.declare(local)) {
                    steps.push(self.out.bind(local, receiver));
                    receiver = self.out.read(local);
                }
                let args = vec![receiver, self.expr(*key)];
                let part = self.out.index(container, args, ty);
                return self.out.sequence(steps, part);
            }
            Typed::Convert(value) => {
                let (source, value) = (self.concrete(body.exprs[*value].ty), self.expr(*value));
                let value = self.out.retype(value, source);
                return self.out.convert(value, ty);
            }
            Typed::Traced(error) => return self.traced(*error, ty),
            Typed::Error => return self.out.panic_after(Vec::new(), "this code did not compile"),
        };
        self.out.emit(kind, ty)
    }

    /// Comparing a const parameter rules out a branch, which ends a recursion such as `f<N - 1>()`.
    fn const_comparison(&mut self, op: BinaryOp, left: ExprId, right: ExprId) -> Option<bool> {
        let sides = [left, right].map(|side| &self.body.exprs[side].kind);
        if !sides.iter().any(|side| matches!(side, Typed::ConstParam(_))) {
            return None;
        }
        let [left, right] = sides.map(|side| match side {
            Typed::ConstParam(param) if let Head::Const(value) = self.concrete(*param).head => {
                Some(value)
            }
            Typed::Literal(value) => value.as_int(),
            _ => None,
        });
        Some(
            ConstValue::binary(op, ConstValue::Int(left?), ConstValue::Int(right?))?
                == ConstValue::Bool(true),
        )
    }

    fn arm(&mut self, arm: &typed::Arm) -> Arm {
        for local in arm.pattern.bound_locals() {
            self.declare(local);
        }
        let pattern = arm.pattern.rebind(&|local| self.locals[&local]);
        Arm { pattern, guard: arm.guard.map(|guard| self.expr(guard)), body: self.expr(arm.body) }
    }

    fn for_loop(&mut self, item: LocalId, source: ExprId, body: ExprId) -> ExprId {
        let (types, exprs) = (&self.cx.types, &self.body.exprs);
        let (source_type, item_type) =
            (self.concrete(exprs[source].ty), self.concrete(self.body.locals[item].ty));
        let iterable = self.cx.language.iterable;
        let source = match exprs[source].kind {
            _ if source_type.head == Head::Never => return self.expr(source),
            Typed::Range { start, end: Some(end), step, inclusive }
                if source_type.args[0] == types.int =>
            {
                LoopSource::Range {
                    start: self.expr(start),
                    end: self.expr(end),
                    step: step.map(|step| self.expr(step)),
                    inclusive,
                }
            }
            _ if source_type.is_list() => LoopSource::List(self.expr(source)),
            _ => {
                let (value, iterator) =
                    (self.expr(source), types.make(Head::Iterator, &[item_type]));
                let yields_items = Predicate::Equal(
                    types.make(Head::Projection(iterable, 0), &[source_type]),
                    item_type,
                );
                let is_iterable =
                    !source_type.is_iterator() && self.out.program.infer.establish([yields_items]);
                LoopSource::Iterator(match is_iterable {
                    true => self.out.call(
                        self.cx.sole_method(iterable),
                        &[source_type],
                        vec![value],
                        iterator,
                    ),
                    false => self.out.convert(value, iterator),
                })
            }
        };
        let (item, body) = (self.declare(item), self.statement(body));
        self.out.for_loop(item, source, body)
    }

    fn recurse(&mut self, id: ExprId, call: ExprId, ty: Ty<'a>) -> ExprId {
        let Typed::Call(made) = &self.body.exprs[call].kind else { return self.expr(call) };
        if let Some(&table) = self.body.memo.and_then(|memo| self.locals.get(&memo)) {
            let mut steps = Vec::new();
            let mut args = self.arguments(made, &mut steps);
            args.push(self.out.read(table));
            let value = self.call_memoized(args, ty);
            return self.out.sequence(steps, value);
        } else if !self.tail_calls.contains(&id) {
            return self.expr(call);
        }
        let mut steps = Vec::new();
        let (held, out) = (self.hold_arguments(made, 0, &mut steps), &mut self.out);
        for (param, local) in out.function.params.clone().into_iter().zip(held) {
            let value = out.read(local);
            steps.push(out.overwrite(param, value));
        }
        let value = out.void();
        let jump = out.emit(ExprKind::Break { label: self.again, value }, self.cx.types.never);
        out.sequence(steps, jump)
    }

    /// A closure shares a provider, but has a copy of `self` even where that is one.
    fn captures(&mut self, lambda: LambdaId) -> Vec<ExprId> {
        let capture = |local: &LocalId| match self.body.locals[*local].kind {
            typed::LocalKind::Provider { .. } => self.out.read(self.locals[local]),
            _ => self.out.content(self.locals[local]),
        };
        self.body.lambdas[lambda].captures.iter().map(capture).collect()
    }

    fn specialize(&mut self, local: LocalId, lambda: LambdaId, type_args: &[Ty<'a>]) -> ExprKind {
        let type_args: Vec<_> = type_args.iter().map(|&arg| self.concrete(arg)).collect();
        let (function, held) = (self.lambda_function(lambda, &type_args), self.locals[&local]);
        let types = self.out.local_type(held).args;
        let capture = |(index, &ty)| {
            let record = self.out.read(held);
            self.out.field(record, index, ty)
        };
        ExprKind::Closure { function, captures: (0..).zip(types).map(capture).collect() }
    }

    /// The prelude's `Range`.
    fn range(
        &mut self,
        start: ExprId,
        end: Option<ExprId>,
        step: Option<ExprId>,
        inclusive: bool,
        ty: Ty<'a>,
    ) -> ExprId {
        let (mut steps, start) = (Vec::new(), self.expr(start));
        let mut fields = match end {
            Some(end) => vec![start, self.expr(end)],
            None => {
                let start = self.out.hold(start, &mut steps);
                self.out.read_all(&[start, start])
            }
        };
        fields.push(match step {
            Some(step) => self.expr(step),
            None => self.out.int(1),
        });
        fields.extend([inclusive, end.is_none()].map(|flag| self.out.boolean(flag)));
        let range = self.out.construct(ty, 0, fields);
        self.out.sequence(steps, range)
    }

    fn traced(&mut self, error: ExprId, ty: Ty<'a>) -> ExprId {
        let (cx, span, error) = (self.cx, self.out.span, self.expr(error));
        let traceable = cx.prelude_trait("Traceable");
        let is_traceable = matches!(ty.head, Head::Adt(_))
            && self.out.program.infer.may_hold(cx.types.bound(traceable, &[ty]));
        if !is_traceable || self.out.function.is_library {
            return error;
        }
        let (name, at) =
            (format!("@{}", cx.functions[self.source].name), cx.sources.position(span));
        let [line, column] = [at.line, at.column].map(|number| Value::int(number.into()));
        let fields =
            [Value::string(name), Value::string(cx.sources.file(span.file).name()), line, column];
        let entry = Value::record(cx.shape(cx.prelude_adt("TraceEntry"), 0), fields);
        let args = vec![error, self.out.literal(entry, cx.prelude_type("TraceEntry", &[]))];
        self.out.call(cx.traits[traceable].methods[0], &[ty], args, ty)
    }
}
