//! Computes the constants that the checker needs: in types, in patterns and in the conditions
//! that choose code for a target. Every other constant is computed by running it.

use std::mem::discriminant;

use ori_syntax::Name;
use ori_syntax::ast::{
    self, BinaryOp, Expr, ExprKind, Literal, PatternKind, TemplatePart, UnaryOp,
};
use ori_syntax::diagnostic::Diagnostic;

use super::conditions::target_constant;
use super::{Context, Item, ModuleId, Namespace, Source, TypeScope};
use crate::limits::{MAX_CONST_DEPTH, MAX_CONST_STEPS, with_stack};
use crate::types::Ty;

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
            let is_comparable = discriminant(&left) == discriminant(&right);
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
    /// The generic parameters in scope, which hide constants and have no value yet.
    params: &'c [Ty<'a>],
    steps: u32,
    depth: u32,
    is_too_deep: bool,
}

/// A parameter has no value if it was left out and its default cannot be computed here.
type Bindings<'a> = Vec<(Name<'a>, Option<ConstValue<'a>>)>;

impl<'a> TypeScope<'_, 'a> {
    /// The value of an expression made of literals, constants, operators, `if`, `let` and calls.
    pub fn evaluate(&self, expr: &Expr<'a>) -> Option<ConstValue<'a>> {
        self.evaluator().expr(self.module, &mut Vec::new(), expr)
    }

    /// Adds to the error for an expression without a value the limit that it passed, if any.
    pub fn note_limit(&self, error: Diagnostic, expr: &Expr<'a>) -> Diagnostic {
        let mut evaluator = self.evaluator();
        evaluator.expr(self.module, &mut Vec::new(), expr);
        if evaluator.is_too_deep {
            error.with_note(format!("it goes more than {MAX_CONST_DEPTH} constants and calls deep"))
        } else if evaluator.steps > MAX_CONST_STEPS {
            error.with_note(format!("it takes more than {MAX_CONST_STEPS} steps to compute"))
        } else {
            error
        }
    }

    fn evaluator(&self) -> Evaluator<'_, 'a> {
        let (cx, locals, params) = (self.cx, &self.locals, &self.params);
        Evaluator { cx, locals, params, steps: 0, depth: 0, is_too_deep: false }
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
                Some(&(_, value)) => value,
                None => match self.locals.iter().rposition(|(name, _)| *name == ident.name) {
                    Some(at) => self.local(module, at),
                    None if self.is_parameter(ident.name) => None,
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
            ExprKind::Binary { op, left, right } => match (op, self.expr(module, bound, left)?) {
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

    fn is_parameter(&self, name: Name<'a>) -> bool {
        let mut params = self.params.iter().filter_map(|&param| self.cx.types.param(param));
        params.any(|param| param.name == name && param.const_type.is_some())
    }

    /// Its value sees only the locals that came before it.
    fn local(&mut self, module: ModuleId, position: usize) -> Option<ConstValue<'a>> {
        let (all, value) = (self.locals, self.locals[position].1?);
        self.locals = &all[..position];
        let value = self.deeper(module, &mut Vec::new(), value);
        self.locals = all;
        value
    }

    /// An expression of another declaration, which sees nothing of the body that asked.
    fn elsewhere(
        &mut self,
        module: ModuleId,
        bound: &mut Bindings<'a>,
        expr: &Expr<'a>,
    ) -> Option<ConstValue<'a>> {
        let outer = (std::mem::take(&mut self.locals), std::mem::take(&mut self.params));
        let value = self.deeper(module, bound, expr);
        (self.locals, self.params) = outer;
        value
    }

    fn deeper(
        &mut self,
        module: ModuleId,
        bound: &mut Bindings<'a>,
        expr: &Expr<'a>,
    ) -> Option<ConstValue<'a>> {
        if self.depth == MAX_CONST_DEPTH {
            self.is_too_deep = true;
            return None;
        }
        self.depth += 1;
        let value = self.expr(module, bound, expr);
        self.depth -= 1;
        value
    }

    fn constant(&mut self, module: ModuleId, name: Name<'a>) -> Option<ConstValue<'a>> {
        let Some(Item::Function(id)) = self.cx.lookup(module, Namespace::Constant, name) else {
            return target_constant(&name);
        };
        let function = &self.cx.functions[id];
        let Source::Constant(constant) = function.source else { return None };
        self.elsewhere(function.module, &mut Vec::new(), constant.value)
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
            bound.push((binder.ident.name, Some(value)));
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
        let (home, clauses) = (self.cx.functions[id].module, self.cx.functions[id].clauses());
        let params = clauses.first().filter(|first| first.is_const)?.params;
        let mut values = Vec::new();
        for (arg, param) in by_position(clauses, args)?.into_iter().zip(params) {
            values.push(match arg {
                Some(arg) => Some(self.expr(module, bound, arg)?),
                None => {
                    param.default.and_then(|value| self.elsewhere(home, &mut Vec::new(), value))
                }
            });
        }
        'clauses: for clause in clauses {
            let mut bound = Vec::new();
            for (param, &value) in clause.params.iter().zip(&values) {
                match param.pattern.kind {
                    PatternKind::Wildcard => {}
                    PatternKind::Literal(literal) if literal == value?.literal() => {}
                    PatternKind::Literal(literal)
                        if discriminant(&literal) == discriminant(&value?.literal()) =>
                    {
                        continue 'clauses;
                    }
                    // Among several clauses, a `$name` may be a constant to compare with.
                    PatternKind::Name(binder) if !binder.is_immutable || clauses.len() == 1 => {
                        bound.push((binder.ident.name, value))
                    }
                    _ => return None,
                }
            }
            if let Some(guard) = clause.guard
                && self.elsewhere(home, &mut bound, guard)? != ConstValue::Bool(true)
            {
                continue;
            }
            return self.elsewhere(home, &mut bound, clause.body?);
        }
        None
    }
}

/// The argument for each parameter: labelled ones first, and then the others in what is left.
fn by_position<'a>(
    clauses: &[&ast::Function<'a>],
    args: &[ast::Arg<'a>],
) -> Option<Vec<Option<&'a Expr<'a>>>> {
    let mut values = vec![None; clauses[0].params.len()];
    for (label, value) in args.iter().filter_map(|arg| Some((arg.label?, arg.value))) {
        let is_named =
            |param: &ast::Param<'a>| param.name().is_some_and(|own| own.name == label.name);
        values[clauses.iter().find_map(|clause| clause.params.iter().position(is_named))?] =
            Some(value);
    }
    for arg in args.iter().filter(|arg| arg.label.is_none()) {
        *values.iter_mut().find(|value| value.is_none())? = Some(arg.value);
    }
    Some(values)
}
