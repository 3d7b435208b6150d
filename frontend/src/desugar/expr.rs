//! Sugar in expressions.

use ori_syntax::Span;
use ori_syntax::ast::{
    Arg, Arm, Block, Element, Expr, ExprKind, FieldInit, FirstMatch, For, ForClause, Handler,
    Ident, Lambda, Let, MapEntry, MethodCall, Provision, Range, Sugar, TemplatePart,
};

use super::Desugarer;

impl<'a> Desugarer<'a> {
    pub(super) fn expr_ref(&mut self, expr: &'a Expr<'a>) -> &'a Expr<'a> {
        self.one(expr, Self::expr)
    }

    pub(super) fn optional_expr(&mut self, expr: Option<&'a Expr<'a>>) -> Option<&'a Expr<'a>> {
        expr.map(|expr| self.expr_ref(expr))
    }

    fn expr(&mut self, expr: &Expr<'a>) -> Expr<'a> {
        self.nested(|this| match expr.kind {
            ExprKind::Sugar(sugar) => {
                let plain = this.sugar(sugar, expr.span);
                this.rewrote(plain)
            }
            kind => Expr { kind: this.parts(kind, expr.span), span: expr.span },
        })
    }

    fn sugar(&mut self, sugar: Sugar<'a>, span: Span) -> Expr<'a> {
        let kind = match sugar {
            Sugar::Parenthesized(inner) => self.expr(inner).kind,
            Sugar::Void => ExprKind::Tuple(&[]),
            Sugar::Punned(label) => self.parts(ExprKind::Name(Ident::new(label.name, span)), span),
            Sugar::PipedReceiver(value) => return self.expr(value),
            Sugar::MethodMatch { subject, arms } => {
                self.parts(ExprKind::Match { subject, arms }, span)
            }
        };
        Expr { kind, span }
    }

    /// The same kind of expression, with the sugar removed from its parts.
    fn parts(&mut self, kind: ExprKind<'a>, span: Span) -> ExprKind<'a> {
        use ExprKind as E;
        match kind {
            E::Literal(_) | E::Length | E::Sugar(_) | E::Error => kind,
            E::Name(name) => {
                self.has_met_self |= name.name == "self";
                kind
            }
            E::Template(parts) => E::Template(self.all(parts, Self::template_part)),
            E::Type(ty) => E::Type(self.type_ref(ty)),
            E::Tuple(parts) => E::Tuple(self.all(parts, Self::expr)),
            E::List(elements) => E::List(self.all(elements, |this, element| Element {
                value: this.expr(&element.value),
                ..*element
            })),
            E::Map(entries) => E::Map(self.all(entries, Self::map_entry)),
            E::Struct { ty, fields } => {
                E::Struct { ty: self.type_ref(ty), fields: self.all(fields, Self::field_init) }
            }
            E::Range(range) => E::Range(self.one(range, Self::range)),
            E::Lambda(lambda) => E::Lambda(self.one(lambda, Self::lambda)),
            E::Unary { op, operand } => E::Unary { op, operand: self.expr_ref(operand) },
            E::Binary { op, left, right } => {
                E::Binary { op, left: self.expr_ref(left), right: self.expr_ref(right) }
            }
            E::Assign { target, op, value } => {
                E::Assign { target: self.expr_ref(target), op, value: self.expr_ref(value) }
            }
            E::Pipe { value, step } => self.pipe(value, step, span),
            E::Cast { value, ty, is_fallible } => {
                E::Cast { value: self.expr_ref(value), ty: self.type_ref(ty), is_fallible }
            }
            E::Propagate(value) => E::Propagate(self.expr_ref(value)),
            E::Field { receiver, name } => E::Field { receiver: self.expr_ref(receiver), name },
            E::Index { receiver, index } => {
                E::Index { receiver: self.expr_ref(receiver), index: self.expr_ref(index) }
            }
            E::Call { callee, type_args, args } => E::Call {
                // The `self(...)` of `recurse` is no receiver.
                callee: if matches!(callee.kind, E::Name(_)) {
                    callee
                } else {
                    self.expr_ref(callee)
                },
                type_args: self.types(type_args),
                args: self.args(args),
            },
            E::MethodCall(call) => E::MethodCall(self.one(call, Self::method_call)),
            E::Let(binding) => E::Let(self.one(binding, Self::binding)),
            E::Block(block) => E::Block(self.one(block, Self::block)),
            E::LabelledBlock { label, body } => {
                E::LabelledBlock { label, body: self.one(body, Self::block) }
            }
            E::Try(block) => E::Try(self.one(block, Self::block)),
            E::Unsafe(block) => E::Unsafe(self.one(block, Self::block)),
            E::If { condition, then, otherwise } => E::If {
                condition: self.expr_ref(condition),
                then: self.expr_ref(then),
                otherwise: self.optional_expr(otherwise),
            },
            E::Match { subject, arms } => {
                E::Match { subject: self.expr_ref(subject), arms: self.all(arms, Self::arm) }
            }
            E::For(each) => E::For(self.one(each, Self::for_loop)),
            E::FirstMatch(search) => E::FirstMatch(self.one(search, Self::first_match)),
            E::While { label, condition, body } => {
                E::While { label, condition: self.expr_ref(condition), body: self.expr_ref(body) }
            }
            E::Loop { label, body } => E::Loop { label, body: self.expr_ref(body) },
            E::Break { label, value } => E::Break { label, value: self.optional_expr(value) },
            E::Continue { label, value } => E::Continue { label, value: self.optional_expr(value) },
            E::With { bindings, body } => {
                E::With { bindings: self.all(bindings, Self::provision), body: self.expr_ref(body) }
            }
            E::Handler(handler) => E::Handler(self.one(handler, Self::handler)),
        }
    }

    /// A `?` at the end of the step applies to the result of the whole pipe.
    fn pipe(&mut self, value: &'a Expr<'a>, step: &'a Expr<'a>, span: Span) -> ExprKind<'a> {
        let (value, mut step, mut propagations) = (self.expr_ref(value), self.expr_ref(step), 0);
        while let ExprKind::Propagate(inner) = step.kind {
            step = self.rewrote(inner);
            propagations += 1;
        }
        (0..propagations).fold(ExprKind::Pipe { value, step }, |kind, _| {
            ExprKind::Propagate(self.arena.alloc(Expr { kind, span }))
        })
    }

    fn map_entry(&mut self, entry: &MapEntry<'a>) -> MapEntry<'a> {
        match *entry {
            MapEntry::Word(word, value) => MapEntry::Word(word, self.expr_ref(value)),
            MapEntry::Keyed(key, value) => {
                MapEntry::Keyed(self.expr_ref(key), self.expr_ref(value))
            }
            MapEntry::Computed(key, value) => {
                let keyed = self.rewrote(MapEntry::Keyed(key, value));
                self.map_entry(&keyed)
            }
            MapEntry::Spread(other) => MapEntry::Spread(self.expr_ref(other)),
        }
    }

    fn template_part(&mut self, part: &TemplatePart<'a>) -> TemplatePart<'a> {
        match *part {
            TemplatePart::Value { value, format } => {
                TemplatePart::Value { value: self.expr_ref(value), format }
            }
            text => text,
        }
    }

    fn field_init(&mut self, field: &FieldInit<'a>) -> FieldInit<'a> {
        match *field {
            FieldInit::Field(name, value) => FieldInit::Field(name, self.expr_ref(value)),
            FieldInit::Spread(base) => FieldInit::Spread(self.expr_ref(base)),
        }
    }

    fn range(&mut self, range: &Range<'a>) -> Range<'a> {
        let (start, end) = (self.expr_ref(range.start), self.optional_expr(range.end));
        Range { start, end, step: self.optional_expr(range.step), ..*range }
    }

    fn lambda(&mut self, lambda: &Lambda<'a>) -> Lambda<'a> {
        let (params, result) = (self.params(lambda.params), self.optional_type(lambda.result));
        Lambda { params, result, body: self.expr_ref(lambda.body), ..*lambda }
    }

    pub(super) fn args(&mut self, args: &'a [Arg<'a>]) -> &'a [Arg<'a>] {
        self.all(args, |this, arg| Arg { value: this.expr_ref(arg.value), ..*arg })
    }

    fn method_call(&mut self, call: &MethodCall<'a>) -> MethodCall<'a> {
        let (receiver, type_args) = (self.expr_ref(call.receiver), self.types(call.type_args));
        MethodCall { receiver, type_args, args: self.args(call.args), ..*call }
    }

    fn binding(&mut self, binding: &Let<'a>) -> Let<'a> {
        let (pattern, ty) = (self.pattern(&binding.pattern), self.optional_type(binding.ty));
        Let { pattern, ty, value: self.expr_ref(binding.value), ..*binding }
    }

    pub(super) fn block(&mut self, block: &Block<'a>) -> Block<'a> {
        let statements = self.all(block.statements, Self::expr);
        Block { statements, tail: self.optional_expr(block.tail), ..*block }
    }

    fn arm(&mut self, arm: &Arm<'a>) -> Arm<'a> {
        let (pattern, guard) = (self.pattern(&arm.pattern), self.optional_expr(arm.guard));
        Arm { pattern, guard, body: self.expr_ref(arm.body), ..*arm }
    }

    fn for_loop(&mut self, each: &For<'a>) -> For<'a> {
        let clauses = self.all(each.clauses, |this, clause| ForClause {
            pattern: this.pattern(&clause.pattern),
            source: this.expr_ref(clause.source),
            filter: this.optional_expr(clause.filter),
        });
        For { clauses, body: self.expr_ref(each.body), ..*each }
    }

    fn first_match(&mut self, search: &FirstMatch<'a>) -> FirstMatch<'a> {
        FirstMatch {
            over: self.expr_ref(search.over),
            map: self.optional_expr(search.map),
            arm: self.arm(&search.arm),
            default: self.expr_ref(search.default),
        }
    }

    fn provision(&mut self, binding: &Provision<'a>) -> Provision<'a> {
        Provision { provider: self.expr_ref(binding.provider), ..*binding }
    }

    fn handler(&mut self, handler: &Handler<'a>) -> Handler<'a> {
        Handler {
            state: self.optional_expr(handler.state),
            operations: self
                .all(handler.operations, |this, &(name, value)| (name, this.expr_ref(value))),
        }
    }
}
