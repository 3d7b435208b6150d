//! Builds one function of the IR from concrete types.
//!
//! Scopes are made here, so this is also where a program with destructors gets its clean-ups: each
//! local that may hold a resource is emptied when its scope ends, however it ends.
//!
//! ```text
//! { let file = open(); work(file) }      let file = open();
//!                                        finally(work(file), { take(file); run_destructors() })
//! ```
//!
//! Letting go of the last reference only queues a destructor, and the queue runs at points that the
//! IR names. So the order of destructors is the same in every engine, whatever an optimiser does to
//! the other references.

use index_vec::IndexVec;
use ori_ir::{self as ir, ExprId, ExprKind, LabelId, LocalId};
use ori_runtime::{Builtin, Shape, Span, Value, Wrapper};

use super::{Instance, Instantiator};
use crate::check::Database;
use crate::items::NONE;
use crate::types::{Head, Ty};

pub struct Builder<'b, 'c, 'a> {
    pub cx: &'c Database<'a>,
    pub program: &'b mut Instantiator<'c, 'a>,
    pub function: ir::Function,
    /// Given to whatever is built next.
    pub span: Span,
    expr_types: IndexVec<ExprId, Ty<'a>>,
    local_types: IndexVec<LocalId, Ty<'a>>,
    labels: usize,
    /// Off in the function that runs destructors, whose clean-ups would call it for ever.
    pub cleans_up: bool,
    /// How many expressions so far may have let go of a resource.
    pub releases: usize,
    /// While a call on a provider that is updated is being built: the cell that holds the provider.
    pub provider_cell: Option<LocalId>,
    /// The locals that hold a provider's cell, and stand for its content.
    pub shared: rustc_hash::FxHashSet<LocalId>,
}

impl<'b, 'c, 'a> Builder<'b, 'c, 'a> {
    pub fn new(
        program: &'b mut Instantiator<'c, 'a>,
        name: &str,
        span: Span,
        is_library: bool,
    ) -> Self {
        let function = ir::Function {
            name: name.into(),
            span,
            is_library,
            captures: Vec::new(),
            params: Vec::new(),
            result: ir::TypeId::new(0),
            body: ExprId::new(0),
            locals: IndexVec::new(),
            exprs: IndexVec::new(),
            decisions: IndexVec::new(),
            accesses: IndexVec::new(),
        };
        let (cx, cleans_up) = (program.cx, program.tracks_resources);
        Self {
            cx,
            program,
            function,
            span,
            expr_types: IndexVec::new(),
            local_types: IndexVec::new(),
            labels: 0,
            cleans_up,
            provider_cell: None,
            shared: Default::default(),
            releases: 0,
        }
    }

    pub fn finish(mut self, body: ExprId, result: Ty<'a>) -> ir::Function {
        let params = self.function.params.clone();
        let mut body = self.scope_of(&params, body);
        if self.releases > 0
            && !self.function.is_library
            && !matches!(self.function.exprs[body].kind, ExprKind::Finally { .. })
        {
            let cleanup = self.run_destructors();
            body = self.emit(ExprKind::Finally { body, cleanup }, result);
        }
        ir::Function { body, result: self.program.type_id(result), ..self.function }
    }

    pub fn emit(&mut self, kind: ExprKind, ty: Ty<'a>) -> ExprId {
        if self.cleans_up {
            self.emit_with_temporaries(kind, ty)
        } else {
            self.emit_as_is(kind, ty)
        }
    }

    pub fn emit_as_is(&mut self, kind: ExprKind, ty: Ty<'a>) -> ExprId {
        let parts = match &kind {
            ExprKind::Closure { captures, .. } => &captures[..],
            ExprKind::Object { value, .. } => std::slice::from_ref(value),
            _ => &[],
        };
        if !parts.is_empty() && !self.program.tracks_resources {
            let parts = parts.iter().map(|&part| self.expr_types[part]);
            self.program.contents.note(&self.cx.types, ty, parts);
        }
        self.releases += usize::from(self.cleans_up && self.program.is_resource(ty));
        self.expr_types.push(ty);
        self.function.exprs.push(ir::Expr { kind, ty: self.program.type_id(ty), span: self.span })
    }

    pub fn type_of(&self, expr: ExprId) -> Ty<'a> {
        self.expr_types[expr]
    }

    /// The same value under a type that looks the same at run time.
    pub fn retype(&mut self, value: ExprId, ty: Ty<'a>) -> ExprId {
        if self.type_of(value).head != Head::Never {
            self.expr_types[value] = ty;
            self.function.exprs[value].ty = self.program.type_id(ty);
        }
        value
    }

    pub fn new_local(&mut self, ty: Ty<'a>) -> LocalId {
        self.local_types.push(ty);
        self.function.locals.push(ir::Local { ty: self.program.type_id(ty) })
    }

    pub fn new_param(&mut self, ty: Ty<'a>) -> LocalId {
        let local = self.new_local(ty);
        self.function.params.push(local);
        local
    }

    pub fn new_label(&mut self) -> LabelId {
        self.labels += 1;
        LabelId::new(self.labels - 1)
    }

    pub fn local_type(&self, local: LocalId) -> Ty<'a> {
        self.local_types[local]
    }

    pub fn read(&mut self, local: LocalId) -> ExprId {
        self.emit(ExprKind::Local(local), self.local_types[local])
    }

    pub fn read_all(&mut self, locals: &[LocalId]) -> Vec<ExprId> {
        locals.iter().map(|&local| self.read(local)).collect()
    }

    pub fn literal(&mut self, value: Value, ty: Ty<'a>) -> ExprId {
        self.emit(ExprKind::Literal(value), ty)
    }

    pub fn void(&mut self) -> ExprId {
        self.literal(Value::VOID, self.cx.types.void)
    }

    pub fn boolean(&mut self, value: bool) -> ExprId {
        self.literal(Value::bool(value), self.cx.types.bool)
    }

    pub fn int(&mut self, value: i64) -> ExprId {
        self.literal(Value::int(value), self.cx.types.int)
    }

    pub fn text(&mut self, text: &str) -> ExprId {
        self.literal(Value::string(text), self.cx.types.str)
    }

    pub fn as_boolean(&self, expr: ExprId) -> Option<bool> {
        if let ExprKind::Literal(value) = &self.function.exprs[expr].kind {
            value.as_bool()
        } else {
            None
        }
    }

    pub fn builtin(&mut self, builtin: Builtin, args: Vec<ExprId>, ty: Ty<'a>) -> ExprId {
        self.emit(ExprKind::Builtin { builtin, args }, ty)
    }

    pub fn not(&mut self, value: ExprId) -> ExprId {
        match self.as_boolean(value) {
            Some(known) => self.boolean(!known),
            None => self.builtin(Builtin::BoolNot, vec![value], self.cx.types.bool),
        }
    }

    /// Evaluates the operands, and then panics.
    pub fn panic_after(&mut self, operands: Vec<ExprId>, message: &str) -> ExprId {
        let message = self.text(message);
        let panic = self.builtin(Builtin::Panic, vec![message], self.cx.types.never);
        self.sequence(operands, panic)
    }

    pub fn bind(&mut self, local: LocalId, value: ExprId) -> ExprId {
        self.emit(ExprKind::Let { local, value }, self.cx.types.void)
    }

    /// Adds a step that keeps the value in a temporary of this type.
    pub fn hold_as(&mut self, value: ExprId, ty: Ty<'a>, steps: &mut Vec<ExprId>) -> LocalId {
        let local = self.new_local(ty);
        steps.push(self.bind(local, value));
        local
    }

    pub fn hold(&mut self, value: ExprId, steps: &mut Vec<ExprId>) -> LocalId {
        self.hold_as(value, self.type_of(value), steps)
    }

    /// The steps and then the value. What follows the `Let` of a resource is that local's scope.
    pub fn sequence(&mut self, mut steps: Vec<ExprId>, mut value: ExprId) -> ExprId {
        let ty = self.type_of(value);
        let scanned = if self.cleans_up { steps.len() } else { 0 };
        for position in (0..scanned).rev() {
            if let ExprKind::Let { local, .. } = self.function.exprs[steps[position]].kind
                && self.program.is_resource(self.local_types[local])
            {
                let rest = self.plain_sequence(steps.split_off(position + 1), value, ty);
                value = self.scope_of(&[local], rest);
            }
        }
        self.plain_sequence(steps, value, ty)
    }

    fn plain_sequence(&mut self, mut steps: Vec<ExprId>, value: ExprId, ty: Ty<'a>) -> ExprId {
        if steps.is_empty() {
            return value;
        }
        steps.push(value);
        self.emit(ExprKind::Sequence(steps), ty)
    }

    /// The body, after which the locals let go of their resources, last first.
    pub fn scope_of(&mut self, locals: &[LocalId], body: ExprId) -> ExprId {
        let mut steps = self.take_resources(locals);
        if steps.is_empty() {
            return body;
        }
        steps.push(self.run_destructors());
        let cleanup = self.emit(ExprKind::Sequence(steps), self.cx.types.void);
        self.emit(ExprKind::Finally { body, cleanup }, self.type_of(body))
    }

    pub fn take_resources(&mut self, locals: &[LocalId]) -> Vec<ExprId> {
        let mut steps = Vec::new();
        for &local in locals.iter().rev() {
            if self.cleans_up && self.program.is_resource(self.local_types[local]) {
                steps.push(self.emit(ExprKind::Take(local), self.local_types[local]));
            }
        }
        steps
    }

    pub fn run_destructors(&mut self) -> ExprId {
        self.call_prelude("__run_destructors", &[], Vec::new(), self.cx.types.void)
    }

    pub fn field(&mut self, record: ExprId, index: u32, ty: Ty<'a>) -> ExprId {
        let owner = self.type_of(record);
        if owner.head == Head::Never || self.program.is_erased(owner) {
            return self.retype(record, ty);
        }
        self.emit(ExprKind::Field { record, index }, ty)
    }

    /// A tuple, struct, newtype, handler or variant.
    pub fn construct(&mut self, ty: Ty<'a>, variant: u32, mut fields: Vec<ExprId>) -> ExprId {
        let cx = self.cx;
        let shape = match ty.head {
            Head::Void => return self.void(),
            Head::Adt(_) if cx.is_option(ty) && variant == NONE => {
                return self.literal(Value::NONE, ty);
            }
            Head::Adt(_) if cx.is_option(ty) || cx.is_result(ty) => {
                let wrapper = if cx.is_option(ty) {
                    Wrapper::Some
                } else {
                    [Wrapper::Ok, Wrapper::Err][variant as usize]
                };
                return self.emit(ExprKind::Wrap { wrapper, value: fields[0] }, ty);
            }
            Head::Adt(_) if self.program.is_erased(ty) => return self.retype(fields[0], ty),
            Head::Adt(id) => cx.shape(id, variant),
            _ => Shape::TUPLE,
        };
        if self.program.has_destructor(ty) {
            self.program.makes_resources = true;
            // Only the closure's function matters: the runtime gives it the dead value to hold.
            let (function, captures) =
                (self.program.function(Instance::Destructor(ty)), vec![self.void()]);
            let thunk = self.emit(
                ExprKind::Closure { function, captures },
                cx.types.function(&[], cx.types.void),
            );
            fields.push(self.builtin(Builtin::Guard, vec![thunk], cx.types.simple(Head::Native)));
        }
        if fields.is_empty() {
            return self.literal(Value::record(shape, []), ty);
        }
        self.emit(ExprKind::Record { shape, fields }, ty)
    }

    pub fn tuple(&mut self, fields: Vec<ExprId>, types: &[Ty<'a>]) -> ExprId {
        self.construct(self.cx.types.tuple(types), 0, fields)
    }
}

impl<'a> Instantiator<'_, 'a> {
    pub fn build_destructor(&mut self, ty: Ty<'a>) -> ir::Function {
        let (cx, span) = (self.cx, self.current.span);
        let mut builder = Builder::new(self, "<destructor>", span, true);
        let dead = builder.new_local(ty);
        builder.function.captures.push(dead);
        let args = vec![builder.read(dead)];
        let body = builder.call(cx.sole_method(cx.language.drop), &[ty], args, cx.types.void);
        builder.finish(body, cx.types.void)
    }
}
