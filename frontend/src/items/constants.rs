//! Computes the constants that the checker needs: in types, in patterns and in the conditions
//! that choose code for a target. Every other constant is computed by running it.

use super::conditions::target_constant;
use super::{Context, Item, ModuleId, Namespace, Source, TypeScope};
use crate::limits::{MAX_CONST_STEPS, with_stack};
use crate::syntax::Name;
use crate::syntax::ast::{
    self, BinaryOp, Expr, ExprKind, Literal, PatternKind, TemplatePart, UnaryOp,
};

/// How many constants and calls deep a computation may go, which also ends a cycle.
const MAX_DEPTH: u32 = 1000;

#[derive(Clone, Copy, PartialEq)]
pub enum ConstValue<'a> {
    Int(i64),
    Bool(bool),
    Str(&'a str),
    Other(Literal<'a>),
}

impl<'a> ConstValue<'a> {
    pub fn literal(self) -> Literal<'a> {
        match self {
            Self::Int(value) => Literal::Int(value),
            Self::Bool(value) => Literal::Bool(value),
            Self::Str(value) => Literal::Str(value),
            Self::Other(literal) => literal,
        }
    }

    /// As a const argument holds it.
    pub fn number(self) -> Option<i64> {
        match self {
            Self::Int(value) => Some(value),
            Self::Bool(value) => Some(value.into()),
            _ => None,
        }
    }

    pub fn unary(op: UnaryOp, operand: Self) -> Option<Self> {
        match (op, operand) {
            (UnaryOp::Negate, Self::Int(value)) => value.checked_neg().map(Self::Int),
            (UnaryOp::Negate, Self::Other(Literal::Duration(value))) => {
                Some(Self::Other(Literal::Duration(value.checked_neg()?)))
            }
            (UnaryOp::Negate, Self::Other(Literal::Float(value))) => {
                Some(Self::Other(Literal::Float(-value)))
            }
            (UnaryOp::BitNot, Self::Int(value)) => Some(Self::Int(!value)),
            (UnaryOp::Not, _) => Some(Self::Bool(operand.number()? == 0)),
            _ => None,
        }
    }

    /// Nothing if the operation would panic or does not apply.
    pub fn binary(op: BinaryOp, left: Self, right: Self) -> Option<Self> {
        if matches!(op, BinaryOp::Equal | BinaryOp::NotEqual) {
            let is_comparable = std::mem::discriminant(&left) == std::mem::discriminant(&right);
            return is_comparable.then_some(Self::Bool((left == right) == (op == BinaryOp::Equal)));
        }
        let (a, b) = (left.number()?, right.number()?);
        let count = u32::try_from(b).ok();
        let number = match op {
            BinaryOp::Less => return Some(Self::Bool(a < b)),
            BinaryOp::LessOrEqual => return Some(Self::Bool(a <= b)),
            BinaryOp::Greater => return Some(Self::Bool(a > b)),
            BinaryOp::GreaterOrEqual => return Some(Self::Bool(a >= b)),
            BinaryOp::And => return Some(Self::Bool(a != 0 && b != 0)),
            BinaryOp::Or => return Some(Self::Bool(a != 0 || b != 0)),
            BinaryOp::Add => a.checked_add(b),
            BinaryOp::Subtract => a.checked_sub(b),
            BinaryOp::Multiply => a.checked_mul(b),
            BinaryOp::Divide => a.checked_div(b),
            BinaryOp::FloorDivide => {
                a.checked_div(b).map(|near| near - i64::from(a % b != 0 && (a < 0) != (b < 0)))
            }
            BinaryOp::Remainder => a.checked_rem(b),
            BinaryOp::Power => a.checked_pow(count?),
            BinaryOp::ShiftLeft => a.checked_shl(count?).filter(|shifted| shifted >> b == a),
            BinaryOp::ShiftRight => a.checked_shr(count?),
            BinaryOp::BitAnd => Some(a & b),
            BinaryOp::BitOr => Some(a | b),
            BinaryOp::BitXor => Some(a ^ b),
            _ => None,
        };
        number.map(Self::Int)
    }
}

/// A name that a body binds, with its value if that is a `let $name`.
pub type LocalName<'a> = (Name<'a>, Option<&'a Expr<'a>>);

struct Evaluator<'c, 'a> {
    cx: &'c Context<'a>,
    /// Those in scope, innermost last.
    locals: &'c [LocalName<'a>],
    steps: u32,
    depth: u32,
}

type Bindings<'a> = Vec<(Name<'a>, ConstValue<'a>)>;

impl<'a> TypeScope<'_, 'a> {
    /// The value of an expression made of literals, constants, operators, `if`, `let` and calls.
    pub fn evaluate(&self, expr: &Expr<'a>) -> Option<ConstValue<'a>> {
        Evaluator { cx: self.cx, locals: &self.locals, steps: 0, depth: 0 }.expr(
            self.module,
            &mut Vec::new(),
            expr,
        )
    }
}

impl<'a> Context<'a> {
    /// `$target_os` and its kin, unless the module has a constant of that name.
    pub fn target_constant(&self, module: ModuleId, name: Name<'a>) -> Option<ConstValue<'a>> {
        target_constant(&name).filter(|_| self.lookup(module, Namespace::Constant, name).is_none())
    }
}

impl<'a> Evaluator<'_, 'a> {
    fn expr(
        &mut self,
        module: ModuleId,
        bound: &mut Bindings<'a>,
        expr: &Expr<'a>,
    ) -> Option<ConstValue<'a>> {
        self.steps = self.steps.saturating_add(1);
        if self.steps > MAX_CONST_STEPS {
            return None;
        }
        with_stack(|| match expr.kind {
            ExprKind::Literal(Literal::Int(value)) => Some(ConstValue::Int(value)),
            ExprKind::Literal(Literal::Bool(value)) => Some(ConstValue::Bool(value)),
            ExprKind::Literal(Literal::Str(value)) => Some(ConstValue::Str(value)),
            ExprKind::Literal(literal) => Some(ConstValue::Other(literal)),
            ExprKind::Name(ident) => match bound.iter().rfind(|(name, _)| *name == ident.name) {
                Some(&(_, value)) => Some(value),
                None => match self.locals.iter().rposition(|(name, _)| *name == ident.name) {
                    Some(at) => self.nested(module, at, Vec::new(), self.locals[at].1?),
                    None => self.constant(module, ident.name),
                },
            },
            ExprKind::Field { receiver: Expr { kind: ExprKind::Name(alias), .. }, name } => {
                match self.cx.lookup(module, Namespace::Type, alias.name)? {
                    Item::Module(source) => self.constant(source, name.name),
                    _ => None,
                }
            }
            ExprKind::Unary { op, operand } => {
                ConstValue::unary(op, self.expr(module, bound, operand)?)
            }
            ExprKind::Binary { op, left, right, .. } => match (op, self.expr(module, bound, left)?)
            {
                (BinaryOp::And, done @ ConstValue::Bool(false))
                | (BinaryOp::Or, done @ ConstValue::Bool(true)) => Some(done),
                (_, left) => match (op, left, self.expr(module, bound, right)?) {
                    (BinaryOp::Add, ConstValue::Str(left), ConstValue::Str(right)) => {
                        self.text(&[left, right].concat())
                    }
                    (_, _, right) => ConstValue::binary(op, left, right),
                },
            },
            ExprKind::If { condition, then, otherwise } => {
                let is_true = self.expr(module, bound, condition)? == ConstValue::Bool(true);
                self.expr(module, bound, if is_true { then } else { otherwise? })
            }
            ExprKind::Template(parts) => {
                let piece = |part: &TemplatePart<'a>| match *part {
                    TemplatePart::Text(text) => Some(text.to_owned()),
                    TemplatePart::Value { value, format } => {
                        match (self.expr(module, bound, value)?, format) {
                            (ConstValue::Str(text), None) => Some(text.to_owned()),
                            (ConstValue::Int(number), None) => Some(number.to_string()),
                            _ => None,
                        }
                    }
                };
                let text: String = parts.iter().map(piece).collect::<Option<_>>()?;
                self.text(&text)
            }
            ExprKind::Block(block) => self.block(module, bound, block),
            ExprKind::Call { callee: Expr { kind: ExprKind::Name(callee), .. }, args, .. } => {
                self.call(module, bound, callee.name, args)
            }
            _ => None,
        })
    }

    /// Each byte counts as a step, which bounds the memory.
    fn text(&mut self, text: &str) -> Option<ConstValue<'a>> {
        self.steps = self.steps.saturating_add(u32::try_from(text.len()).ok()?);
        Some(ConstValue::Str(self.cx.names.arena().alloc_str(text)))
    }

    /// Of the locals, the expression sees only so many.
    fn nested(
        &mut self,
        module: ModuleId,
        visible: usize,
        mut bound: Bindings<'a>,
        expr: &Expr<'a>,
    ) -> Option<ConstValue<'a>> {
        let outer = self.locals;
        self.locals = &outer[..visible];
        self.depth += 1;
        let value = (self.depth <= MAX_DEPTH).then(|| self.expr(module, &mut bound, expr));
        self.depth -= 1;
        self.locals = outer;
        value?
    }

    fn constant(&mut self, module: ModuleId, name: Name<'a>) -> Option<ConstValue<'a>> {
        let Some(Item::Function(id)) = self.cx.lookup(module, Namespace::Constant, name) else {
            return target_constant(&name);
        };
        let function = &self.cx.functions[id];
        let Source::Constant(constant) = function.source else { return None };
        self.nested(function.module, 0, Vec::new(), constant.value)
    }

    fn block(
        &mut self,
        module: ModuleId,
        bound: &mut Bindings<'a>,
        block: &ast::Block<'a>,
    ) -> Option<ConstValue<'a>> {
        let outer = bound.len();
        for statement in block.statements {
            let ExprKind::Let(binding) = statement.kind else { return None };
            let PatternKind::Name(binder) = binding.pattern.kind else { return None };
            let value = self.expr(module, bound, binding.value)?;
            bound.push((binder.ident.name, value));
        }
        let value = self.expr(module, bound, block.tail?);
        bound.truncate(outer);
        value
    }

    fn call(
        &mut self,
        module: ModuleId,
        bound: &mut Bindings<'a>,
        name: Name<'a>,
        args: &[ast::Arg<'a>],
    ) -> Option<ConstValue<'a>> {
        let Item::Function(id) = self.cx.lookup(module, Namespace::Function, name)? else {
            return None;
        };
        let function = &self.cx.functions[id];
        let [syntax] = function.clauses() else { return None };
        let mut params = Vec::new();
        for (position, arg) in args.iter().enumerate() {
            let label = arg.label.or_else(|| syntax.params.get(position)?.name())?;
            params.push((label.name, self.expr(module, bound, arg.value)?));
        }
        self.nested(function.module, 0, params, syntax.body.filter(|_| syntax.is_const)?)
    }
}
