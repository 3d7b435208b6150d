//! Where a value goes that follows `=`, `->`, `then`, `else`, `do`, `yield` or `in`.
//!
//! If it fits on that line, it stays there. Otherwise Ori's style has two forms, and the author
//! picks one by breaking the line after the `=` or not:
//!
//! ```text
//! let total = sum(                    let total =
//!     items: prices,                      sum(items: prices, start: 0);
//!     start: 0,
//! );
//! ```

use ori_syntax::ast::{Expr, ExprKind};

use super::Printer;
use crate::layout::{Group, Moves, Piece, Placement};

/// A function whose body is no wider than this breaks its parameters, rather than leaving a few
/// characters alone on the next line.
const SHORT_BODY: u64 = 20;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    FunctionBody,
    /// A branch of an `if` or the body of a loop, which is easier to see on a line of its own.
    Branch,
    Other,
}

impl<'a> Printer<'_, 'a> {
    /// Prints the operator that comes next, and the value after it.
    pub(super) fn equals(&mut self, value: &'a Expr<'a>) {
        self.space();
        self.token();
        self.value(Role::Other, value);
    }

    pub(super) fn value(&mut self, role: Role, value: &'a Expr<'a>) {
        if matches!(value.kind, ExprKind::Block(_)) {
            return self.braced_value(|p| p.expr(value));
        }
        if self.waiting_comment().is_some() {
            return self.continued(|p| p.expr(value));
        }
        let moves = match (role, value.kind) {
            (Role::FunctionBody, ExprKind::If { .. }) => Moves::Always,
            (Role::FunctionBody | Role::Branch, _)
                if is_control(value) && !ends_in_braces(value) =>
            {
                Moves::Always
            }
            _ if !self.ahead(0).starts_line && role != Role::Branch => Moves::Reluctantly,
            _ if self.ahead(0).starts_line && is_flowing(value) => Moves::Always,
            _ => Moves::IfWhole,
        };
        let has_else = matches!(value.kind, ExprKind::If { otherwise: Some(_), .. });
        let mut placement = Placement { moves, breaks_when_moved: has_else, is_short: false };
        let open = self.document.len();
        self.enclose(Group::Value(placement), |p| {
            p.enclose(Group::Transparent, |p| p.expr(value));
        });
        if role == Role::FunctionBody && self.document.fits_from(open + 1, SHORT_BODY) {
            placement =
                Placement { moves: Moves::IfWhole, breaks_when_moved: false, is_short: true };
            self.document.replace(open, Piece::Open(Group::Value(placement)));
            self.document.replace(open + 1, Piece::Open(Group::Flat));
        }
    }

    /// A block starts on the line of its `=`, unless a comment ends that line.
    pub(super) fn braced_value(&mut self, block: impl FnOnce(&mut Self)) {
        self.space();
        if self.waiting_comment().is_some() { self.continued(block) } else { block(self) }
    }
}

fn is_control(value: &Expr) -> bool {
    use ExprKind::*;
    matches!(value.kind, If { .. } | For(_) | While { .. } | With { .. })
}

/// Whether it breaks at its operators or keywords, and not within a pair of brackets.
fn is_flowing(value: &Expr) -> bool {
    use ExprKind::*;
    is_control(value)
        || matches!(value.kind, Binary { .. } | Pipe { .. } | Lambda(_))
        || super::operators::is_chain(value)
}

/// Whether its last part is a block or a `match`, whose first line is short.
pub(super) fn ends_in_braces(mut value: &Expr) -> bool {
    loop {
        value = match value.kind {
            ExprKind::For(looping) => looping.body,
            ExprKind::While { body, .. } | ExprKind::With { body, .. } => body,
            ExprKind::If { then, otherwise: None, .. } => then,
            ExprKind::Block(_)
            | ExprKind::Match { .. }
            | ExprKind::Try(_)
            | ExprKind::Loop { .. } => {
                return true;
            }
            _ => return false,
        }
    }
}
