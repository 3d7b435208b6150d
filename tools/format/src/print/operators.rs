//! Runs of infix operators, of pipes and of method calls. Each breaks everywhere or nowhere.

use ori_syntax::TokenKind::*;
use ori_syntax::ast::{BinaryOp, Expr, ExprKind, Sugar};

use super::lists::Style;
use super::terms::Term;
use super::{Before, Printer};
use crate::layout::Piece;

/// Calls of these always have one argument on each line.
const STACKED_CALLS: [&str; 4] = ["recurse", "parallel", "spawn", "nursery"];

/// What follows a `|>`.
enum Step<'a> {
    Function(&'a Expr<'a>),
    /// `.method()` and whatever follows it.
    Suffixes(Vec<&'a Expr<'a>>),
}

impl<'a> Printer<'_, 'a> {
    pub(super) fn binary(&mut self, whole: &'a Expr<'a>) {
        let ExprKind::Binary { op, .. } = whole.kind else { return };
        let (mut operands, mut pending) = (Vec::new(), vec![whole]);
        while let Some(expr) = pending.pop() {
            match expr.kind {
                ExprKind::Binary { op: inner, left, right } if are_peers(op, inner) => {
                    pending.extend([right, left]);
                }
                _ => operands.push(expr),
            }
        }
        self.group(|p| {
            p.expr(operands[0]);
            p.indented(|p| {
                for operand in &operands[1..] {
                    // At the start of a line after `}`, a `-` would begin a new statement.
                    if p.kind() == Minus && p.previous() == BraceClose {
                        p.space();
                        p.token();
                    } else {
                        p.leading_operator(operand.span.start);
                    }
                    p.space();
                    p.expr(operand);
                }
            });
        });
    }

    /// Prints the tokens up to an offset after a possible break. Comments after them go before the
    /// break, so that the operator stays with its right operand.
    fn leading_operator(&mut self, end: u32) {
        let start = self.ahead(0).start;
        while self.is_before(end) {
            self.at += 1;
        }
        let operator = self.source.slice(start, self.source.tokens[self.at - 1].end);
        self.space_or_break();
        self.comments(Before::Code);
        self.text(operator);
    }

    /// An operand with its suffixes, and any `|>` steps after it.
    pub(super) fn pipeline(&mut self, whole: &'a Expr<'a>) {
        let (mut steps, mut rest) = (Vec::new(), whole);
        let (root, suffixes) = loop {
            let (root, suffixes) = split_suffixes(rest);
            rest = match root.kind {
                ExprKind::Pipe { value, step } if suffixes.is_empty() => {
                    steps.push(Step::Function(step));
                    value
                }
                ExprKind::Sugar(Sugar::PipedReceiver(value)) => {
                    steps.push(Step::Suffixes(suffixes));
                    value
                }
                _ => break (root, suffixes),
            };
        };
        if steps.is_empty() {
            return self.chain(root, &suffixes);
        }
        self.group(|p| {
            p.chain(root, &suffixes);
            p.indented(|p| {
                for step in steps.iter().rev() {
                    p.space_or_break();
                    p.keyword();
                    match step {
                        Step::Function(function) => p.expr(function),
                        Step::Suffixes(suffixes) => suffixes.iter().for_each(|each| p.suffix(each)),
                    }
                }
            });
        });
    }

    fn chain(&mut self, root: &'a Expr<'a>, suffixes: &[&'a Expr<'a>]) {
        let Some(first_break) = first_break(root, suffixes) else {
            self.expr(root);
            return suffixes.iter().for_each(|suffix| self.suffix(suffix));
        };
        self.group(|p| {
            p.expr(root);
            suffixes[..first_break].iter().for_each(|suffix| p.suffix(suffix));
            p.indented(|p| {
                for suffix in &suffixes[first_break..] {
                    if is_method_call(suffix) {
                        p.line(Piece::Break { is_space: false });
                    }
                    p.comments(Before::Code);
                    p.suffix(suffix);
                }
            });
        });
    }

    /// Prints what an expression adds to its operand.
    fn suffix(&mut self, expr: &'a Expr<'a>) {
        // After a comment, the suffix is a continuation line.
        if self.waiting_comment().is_some() {
            return self.continued(|p| {
                p.comments(Before::Code);
                p.suffix(expr);
            });
        }
        match expr.kind {
            ExprKind::Index { index, .. } => {
                self.token();
                self.expr(index);
                self.token();
            }
            ExprKind::Call { callee, args, .. } => {
                let is_stacked = matches!(callee.kind, ExprKind::Name(name) if STACKED_CALLS.contains(&name.name.as_str()));
                self.type_arguments();
                self.arguments(if is_stacked { Style::Stacked } else { Style::Tight }, args);
            }
            ExprKind::MethodCall(call) => {
                self.tokens_until(call.name.span.end);
                self.type_arguments();
                self.arguments(Style::Tight, call.args);
            }
            ExprKind::Sugar(Sugar::MethodMatch { arms, .. }) => {
                self.tokens(2);
                self.list(Style::Stacked, arms, Self::arm);
            }
            ExprKind::Cast { ty, .. } => {
                self.space();
                self.tokens_until(ty.span.start);
                self.space();
                self.term(Term::Type, ty.span.end);
            }
            _ => {
                // Without a space these would be the operator `??`, and a number with a point.
                let is_number = self.previous() == Number && self.ahead(1).kind == Number;
                let was_joined = self.source.tokens[self.at - 1].end == self.ahead(0).start;
                if self.previous() == Question && self.kind() != Dot || is_number && !was_joined {
                    self.space();
                }
                self.tokens_until(expr.span.end);
            }
        }
    }

    /// `<A, B>`, if that comes next.
    pub(super) fn type_arguments(&mut self) {
        if self.kind() == Less {
            let first = self.at;
            self.term_while(Term::Type, |p| p.at == first);
        }
    }
}

/// Whether the two operators bind equally tightly, so that a run of them breaks as one.
fn are_peers(a: BinaryOp, b: BinaryOp) -> bool {
    use BinaryOp::*;
    let class = |op| match op {
        Subtract => Add,
        Divide | Remainder | FloorDivide | MatrixMultiply => Multiply,
        ShiftRight => ShiftLeft,
        other => other,
    };
    class(a) == class(b)
}

/// The innermost operand, and the expressions around it from the inside out.
fn split_suffixes<'a>(mut expr: &'a Expr<'a>) -> (&'a Expr<'a>, Vec<&'a Expr<'a>>) {
    let mut suffixes = Vec::new();
    loop {
        let operand = match expr.kind {
            ExprKind::Field { receiver: operand, .. }
            | ExprKind::Index { receiver: operand, .. }
            | ExprKind::Call { callee: operand, .. }
            | ExprKind::Cast { value: operand, .. }
            | ExprKind::Propagate(operand)
            | ExprKind::Sugar(Sugar::MethodMatch { subject: operand, .. }) => operand,
            ExprKind::MethodCall(call) => call.receiver,
            _ => break,
        };
        suffixes.push(std::mem::replace(&mut expr, operand));
    }
    suffixes.reverse();
    (expr, suffixes)
}

fn is_method_call(suffix: &Expr) -> bool {
    matches!(suffix.kind, ExprKind::MethodCall(_))
}

/// The first suffix that starts a line when the chain breaks. A lone call is no chain, and breaks
/// within its arguments instead.
fn first_break(root: &Expr, suffixes: &[&Expr]) -> Option<usize> {
    let mut calls = (0..suffixes.len()).filter(|&at| is_method_call(suffixes[at]));
    let (first, second) = (calls.next()?, calls.next());
    let follows_call =
        suffixes[..first].iter().any(|each| matches!(each.kind, ExprKind::Call { .. }));
    // `Point.new(...)` stays in one piece.
    let is_type = match root.kind {
        ExprKind::Name(name) => name.name.starts_with(char::is_uppercase),
        kind => matches!(kind, ExprKind::Type(_)),
    };
    if is_type && first == 0 { second } else { (second.is_some() || follows_call).then_some(first) }
}

pub(super) fn is_chain(expr: &Expr) -> bool {
    let (root, suffixes) = split_suffixes(expr);
    matches!(root.kind, ExprKind::Sugar(Sugar::PipedReceiver(_)))
        || first_break(root, &suffixes).is_some()
}
