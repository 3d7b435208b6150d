//! Expressions built from operators: assignment, infix, prefix and postfix.

use super::TokenKind::*;
use super::{Code, Diagnostic, Parsed, Parser, Span, with_stack};
use crate::ast::{self, Arg, BinaryOp, Expr, ExprKind, Literal, Sugar, UnaryOp};

/// Loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Precedence {
    Anything,
    Pipe,
    Coalesce,
    Or,
    And,
    /// In a `where` clause, `N & 1 == 0` compares last.
    BoundComparison,
    BitOr,
    BitXor,
    BitAnd,
    Equality,
    Comparison,
    Range,
    Shift,
    Sum,
    Product,
    Power,
}

fn precedence(op: BinaryOp) -> Precedence {
    use BinaryOp as B;
    match op {
        B::Coalesce => Precedence::Coalesce,
        B::Or => Precedence::Or,
        B::And => Precedence::And,
        B::BitOr => Precedence::BitOr,
        B::BitXor => Precedence::BitXor,
        B::BitAnd => Precedence::BitAnd,
        B::Equal | B::NotEqual => Precedence::Equality,
        B::Less | B::LessOrEqual | B::Greater | B::GreaterOrEqual => Precedence::Comparison,
        B::ShiftLeft | B::ShiftRight => Precedence::Shift,
        B::Add | B::Subtract => Precedence::Sum,
        B::Multiply | B::Divide | B::Remainder | B::FloorDivide | B::MatrixMultiply => {
            Precedence::Product
        }
        B::Power => Precedence::Power,
    }
}

impl<'a> Parser<'a, '_> {
    pub(super) fn expr_ref(&mut self) -> Parsed<&'a Expr<'a>> {
        self.expr().map(|expr| self.alloc(expr))
    }

    pub(super) fn expr(&mut self) -> Parsed<Expr<'a>> {
        let first = self.span();
        let target = self.above(Precedence::Anything)?;
        let op = match self.binary_op() {
            Some((op, length)) if self.assigns_after(length) => {
                self.at += length;
                Some(op)
            }
            _ if self.kind() == Equal => None,
            _ => return Ok(target),
        };
        self.bump();
        if !is_place(&target) {
            let hint = if matches!(target.kind, ExprKind::Tuple(_)) {
                "assign each part by itself, or bind new names with `let`"
            } else {
                "compare with `==`, or bind new names with `let`"
            };
            self.report(
                Diagnostic::error(Code::NotAPlace, target.span, "this cannot be assigned to")
                    .with_label("not a variable, or a field or element of one")
                    .with_hint(hint),
            );
        }
        let value = self.nested(Self::expr_ref)?;
        Ok(self.node(first, ExprKind::Assign { target: self.alloc(target), op, value }))
    }

    /// An expression that an `=` may follow, such as a clause's guard.
    pub(super) fn unassigned(&mut self) -> Parsed<&'a Expr<'a>> {
        self.above_ref(Precedence::Anything)
    }

    pub(super) fn above_ref(&mut self, floor: Precedence) -> Parsed<&'a Expr<'a>> {
        self.above(floor).map(|expr| self.alloc(expr))
    }

    /// An expression of operators that bind more tightly than `floor`.
    fn above(&mut self, floor: Precedence) -> Parsed<Expr<'a>> {
        let first = self.span();
        let mut left = self.nested(Self::prefixed)?;
        loop {
            let kind = match (self.kind(), self.binary_op()) {
                (DotDot | DotDotEqual, _) if floor < Precedence::Range => self.range(left)?,
                (Pipe, _) if floor < Precedence::Pipe => self.pipe(first, left)?,
                (_, Some((op, length)))
                    if floor < self.precedence(op) && !self.assigns_after(length) =>
                {
                    self.at += length;
                    // These two group to the right, and a long chain of them is not nesting.
                    let right = match op {
                        BinaryOp::Coalesce => with_stack(|| self.above_ref(Precedence::Pipe)),
                        BinaryOp::Power => with_stack(|| self.above_ref(Precedence::Product)),
                        _ => self.above_ref(self.precedence(op)),
                    }?;
                    ExprKind::Binary { op, left: self.alloc(left), right }
                }
                _ => return Ok(left),
            };
            left = self.node(first, kind);
        }
    }

    fn precedence(&self, op: BinaryOp) -> Precedence {
        match precedence(op) {
            Precedence::Equality | Precedence::Comparison if self.restrictions.is_bound => {
                Precedence::BoundComparison
            }
            usual => usual,
        }
    }

    /// The infix operator that comes next, and how many tokens spell it.
    fn binary_op(&self) -> Option<(BinaryOp, usize)> {
        let op = match self.kind() {
            Greater => {
                return Some(match self.peek(1) {
                    Greater if self.is_joined(self.at + 1) => (BinaryOp::ShiftRight, 2),
                    Equal if self.is_joined(self.at + 1) => (BinaryOp::GreaterOrEqual, 2),
                    _ => (BinaryOp::Greater, 1),
                });
            }
            Minus if self.restrictions.ends_at_brace && self.follows_closed_line() => return None,
            Minus if self.at_next_arm(self.at + 2) => return None,
            Bar if self.restrictions.is_contract && matches!(self.peek(1), Str | TemplateOpen) => {
                return None;
            }
            At if self.at_next_function() => return None,
            StarStar => BinaryOp::Power,
            Star => BinaryOp::Multiply,
            Slash => BinaryOp::Divide,
            Percent => BinaryOp::Remainder,
            Div => BinaryOp::FloorDivide,
            At => BinaryOp::MatrixMultiply,
            Plus => BinaryOp::Add,
            Minus => BinaryOp::Subtract,
            LessLess => BinaryOp::ShiftLeft,
            Less => BinaryOp::Less,
            LessEqual => BinaryOp::LessOrEqual,
            EqualEqual => BinaryOp::Equal,
            BangEqual => BinaryOp::NotEqual,
            Amp => BinaryOp::BitAnd,
            Caret => BinaryOp::BitXor,
            Bar => BinaryOp::BitOr,
            AmpAmp => BinaryOp::And,
            BarBar => BinaryOp::Or,
            QuestionQuestion => BinaryOp::Coalesce,
            _ => return None,
        };
        Some((op, 1))
    }

    /// Whether the operator of this many tokens is the start of an `op=`.
    fn assigns_after(&self, length: usize) -> bool {
        self.peek(length) == Equal
            && self.is_joined(self.at + length)
            && !matches!(self.peek(length - 1), EqualEqual | BangEqual | LessEqual | Equal)
    }

    /// At an `@`: whether it is the `@name` of the next declaration and not the operator.
    fn at_next_function(&self) -> bool {
        self.peek(1).is_word()
            && self.is_joined(self.at + 1)
            && (!self.is_joined(self.at) || self.previous() == BraceClose)
    }

    /// Whether a line starts here with a pattern that ends at `end`.
    fn at_next_arm(&self, end: usize) -> bool {
        self.restrictions.is_arm && self.starts_line() && matches!(self.kind_at(end), Arrow | If)
    }

    /// Whether the line before ended in `}`.
    fn follows_closed_line(&self) -> bool {
        self.starts_line() && self.previous() == BraceClose
    }

    fn range(&mut self, start: Expr<'a>) -> Parsed<ExprKind<'a>> {
        let inclusive = self.kind() == DotDotEqual;
        self.bump();
        let is_endless = !self.kind().starts_expression()
            || (self.restrictions.is_header && matches!(self.kind(), If | For | BraceOpen))
            || (self.at_word("by") && self.peek(1).starts_expression());
        let end =
            if is_endless && !inclusive { None } else { Some(self.above_ref(Precedence::Range)?) };
        let step =
            if self.eat_word("by") { Some(self.above_ref(Precedence::Range)?) } else { None };
        Ok(ExprKind::Range(self.alloc(ast::Range {
            start: self.alloc(start),
            end,
            step,
            inclusive,
        })))
    }

    fn pipe(&mut self, first: Span, value: Expr<'a>) -> Parsed<ExprKind<'a>> {
        self.bump();
        if self.kind() == Dot {
            let receiver =
                self.node(first, ExprKind::Sugar(Sugar::PipedReceiver(self.alloc(value))));
            return Ok(self.postfix(first, receiver)?.kind);
        }
        Ok(ExprKind::Pipe { value: self.alloc(value), step: self.above_ref(Precedence::Pipe)? })
    }

    fn prefixed(&mut self) -> Parsed<Expr<'a>> {
        let first = self.span();
        let op = match self.kind() {
            Minus if self.at_negative_integer() => {
                let literal = self.literal()?;
                return self.postfix(first, self.node(first, ExprKind::Literal(literal)));
            }
            Minus => UnaryOp::Negate,
            Bang => UnaryOp::Not,
            Tilde => UnaryOp::BitNot,
            _ => {
                let primary = self.primary()?;
                return self.postfix(first, self.node(first, primary));
            }
        };
        self.bump();
        let operand = self.above_ref(Precedence::Product)?;
        Ok(self.node(first, ExprKind::Unary { op, operand }))
    }

    /// `-1.abs()` is 1, but `-3 ** 2` is -9 and `-1.5.abs()` is -1.5.
    fn at_negative_integer(&self) -> bool {
        let digits = self.text_at(self.at + 1);
        self.peek(1) == Number
            && self.peek(2) != StarStar
            && matches!(crate::literal::number(digits, true, self.span()), Ok(Literal::Int(_)))
    }

    fn postfix(&mut self, first: Span, mut expr: Expr<'a>) -> Parsed<Expr<'a>> {
        loop {
            let kind = match self.kind() {
                ParenOpen | BracketOpen if self.follows_closed_line() => return Ok(expr),
                ParenOpen | BracketOpen if self.at_next_arm(self.after_group(self.at)) => {
                    return Ok(expr);
                }
                Dot => self.member(self.alloc(expr))?,
                ParenOpen => self.call(self.alloc(expr))?,
                Less if self.at_call_type_args() => self.call(self.alloc(expr))?,
                BracketOpen => {
                    self.index_depth += 1;
                    let index = self.enclosed(BracketOpen, Self::expr_ref);
                    self.index_depth -= 1;
                    ExprKind::Index { receiver: self.alloc(expr), index: index? }
                }
                Question => {
                    self.bump();
                    ExprKind::Propagate(self.alloc(expr))
                }
                // With nothing to fall back on, `??` can only be `?` twice.
                QuestionQuestion
                    if self.peek(1).is_closer()
                        || matches!(self.peek(1), Semicolon | Comma | Dot) =>
                {
                    self.bump();
                    let once = self.node(first, ExprKind::Propagate(self.alloc(expr)));
                    ExprKind::Propagate(self.alloc(once))
                }
                As => {
                    self.bump();
                    let is_fallible = self.eat(Question);
                    ExprKind::Cast { value: self.alloc(expr), ty: self.cast_type()?, is_fallible }
                }
                _ => return Ok(expr),
            };
            expr = self.node(first, kind);
        }
    }

    fn member(&mut self, receiver: &'a Expr<'a>) -> Parsed<ExprKind<'a>> {
        self.bump();
        if self.kind() == Match && self.peek(1) == ParenOpen {
            self.bump();
            let arms = self.delimited(ParenOpen, Self::arm)?;
            return Ok(ExprKind::Sugar(Sugar::MethodMatch { subject: receiver, arms }));
        }
        if self.kind() == Number {
            return Ok(ExprKind::Field { receiver, name: self.bump_ident() });
        }
        self.eat(Dollar);
        let name = self.word("a field or method name")?;
        if self.kind() != ParenOpen && !self.at_call_type_args() {
            if self.at_static_type_args()
                && let ExprKind::Name(module) = receiver.kind
            {
                return self.generic_type_expr(&[module, name]);
            }
            return Ok(ExprKind::Field { receiver, name });
        }
        if let ExprKind::Name(owner) = receiver.kind
            && owner.name.starts_with(char::is_uppercase)
        {
            self.possible_capabilities.push(owner);
        }
        let (type_args, args) = (self.type_args()?, self.args()?);
        Ok(ExprKind::MethodCall(self.alloc(ast::MethodCall { receiver, name, type_args, args })))
    }

    fn call(&mut self, callee: &'a Expr<'a>) -> Parsed<ExprKind<'a>> {
        Ok(ExprKind::Call { callee, type_args: self.type_args()?, args: self.args()? })
    }

    /// After a name: `<int>(`. With a space before the `<`, it is a comparison.
    fn at_call_type_args(&self) -> bool {
        self.previous().is_word()
            && self.is_joined(self.at)
            && self.after_type_args(self.at).is_some_and(|end| self.kind_at(end) == ParenOpen)
    }

    /// After a type's name: `<int>.`
    pub(super) fn at_static_type_args(&self) -> bool {
        self.after_type_args(self.at).is_some_and(|end| self.kind_at(end) == Dot)
    }

    pub(super) fn args(&mut self) -> Parsed<&'a [Arg<'a>]> {
        self.delimited(ParenOpen, Self::arg)
    }

    pub(super) fn arg(&mut self) -> Parsed<Arg<'a>> {
        if !self.is_key(self.at) {
            return Ok(Arg { label: None, is_spread: self.eat(Ellipsis), value: self.expr_ref()? });
        }
        let label = self.bump_ident();
        self.bump();
        let is_punned = matches!(self.kind(), Comma | ParenClose);
        let value = if is_punned { self.punned(label) } else { self.expr_ref()? };
        Ok(Arg { label: Some(label), is_spread: false, value })
    }
}

fn is_place(mut expr: &Expr) -> bool {
    while let ExprKind::Field { receiver, .. }
    | ExprKind::Index { receiver, .. }
    | ExprKind::Sugar(Sugar::Parenthesized(receiver) | Sugar::PipedReceiver(receiver)) =
        expr.kind
    {
        expr = receiver;
    }
    matches!(expr.kind, ExprKind::Name(_))
}
