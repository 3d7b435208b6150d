//! The typed tree while it is being built. Its types may still hold variables.

use index_vec::IndexVec;
use ori_runtime::Span;
use rustc_hash::FxHashSet;

use crate::typed::{
    Expr, ExprId, ExprKind, LabelId, Lambda, LambdaId, Local, LocalId, Origin, value_of,
};
use crate::types::Ty;

/// The public fields become those of the [`Body`](crate::typed::Body).
#[derive(Default)]
pub struct Tree<'a> {
    pub exprs: IndexVec<ExprId, Expr<'a>>,
    pub locals: IndexVec<LocalId, Local<'a>>,
    pub lambdas: IndexVec<LambdaId, Lambda<'a>>,
    pub source_map: Vec<Origin<'a>>,
    pub hidden_propagations: Vec<Span>,
    pub hidden_types: Vec<Ty<'a>>,
    pub assigns_self: bool,
    pub memo: Option<LocalId>,
    labels: usize,
    /// The lambdas' lists of captures again, as a set.
    captured: FxHashSet<(LambdaId, LocalId)>,
}

impl Tree<'_> {
    pub fn new_label(&mut self) -> LabelId {
        self.labels += 1;
        LabelId::new(self.labels - 1)
    }

    pub fn span_of(&self, expr: ExprId) -> Span {
        self.exprs[expr].span
    }

    /// The span of the part of an expression that gives its value.
    pub fn value_span(&self, expr: ExprId) -> Span {
        self.span_of(value_of(&self.exprs, expr))
    }

    /// Has each lambda from `inner` outwards capture the local, as far as the one that binds it.
    pub fn capture(&mut self, local: LocalId, mut inner: Option<LambdaId>) {
        while let Some(lambda) = inner
            && inner != self.locals[local].owner
            && self.captured.insert((lambda, local))
        {
            self.lambdas[lambda].captures.push(local);
            inner = self.lambdas[lambda].parent;
        }
    }

    /// Whether the test is true of the expression or of anything in it, outside lambdas.
    pub fn has_part(&self, id: ExprId, test: impl Fn(&ExprKind) -> bool) -> bool {
        let mut pending = vec![id];
        while let Some(part) = pending.pop() {
            if test(&self.exprs[part].kind) {
                return true;
            }
            self.exprs[part].kind.for_each_child(|child| pending.push(child));
        }
        false
    }

    /// Moves an expression to a new id, so that its old one can wrap it.
    pub fn displace(&mut self, id: ExprId) -> ExprId {
        let Expr { ty, span, .. } = self.exprs[id];
        let kind = std::mem::replace(&mut self.exprs[id].kind, ExprKind::Error);
        self.exprs.push(Expr { kind, ty, span })
    }
}
