//! Decision trees, as branches and jump tables.

use ori_ir::{
    AccessId, AccessKind, Case, Decision, DecisionId, ExprId, LocalId, Repr, TypeId, TypeKind,
};
use ori_runtime::Builtin;
use rustc_hash::FxHashMap;

use super::facts::decisions_in_order;
use super::flow::Join;
use super::{Builder, Built};
use crate::graph::{Exit, Node, NodeId, Op, Operands, Projection};

/// Fewer cases are tested one by one.
const SMALLEST_TABLE: usize = 3;
/// Enough for `'a'..='z'`.
const WIDEST_RANGE: u64 = 32;

/// The match being built.
struct Tree {
    subject: NodeId,
    /// The way into each decision that has not been built yet.
    joins: FxHashMap<DecisionId, Join>,
    /// The way into each arm, and the locals whose values it carries.
    arms: Vec<(Join, Vec<LocalId>)>,
}

impl Tree {
    fn way_into(&mut self, decision: DecisionId) -> &mut Join {
        self.joins.get_mut(&decision).expect("a decision is built after all that lead to it")
    }
}

impl Builder<'_, '_> {
    pub(super) fn select_arm(
        &mut self,
        subject: ExprId,
        root: DecisionId,
        arms: &[ExprId],
        ty: TypeId,
    ) -> Built {
        let function = self.scope.function;
        let subject = self.expr(subject)?;
        let order = decisions_in_order(function, root);
        let mut tree = Tree {
            subject,
            joins: order.iter().map(|&node| (node, self.join())).collect(),
            arms: arms.iter().map(|_| (self.join(), Vec::new())).collect(),
        };
        let mut done = self.join();
        self.arrive(tree.way_into(root), []);
        for node in order {
            let join = tree.joins.remove(&node).expect("each decision is listed once");
            if self.enter(join, &[]).is_ok() {
                self.decide(&mut tree, &function.decisions[node]);
            }
        }
        for ((join, locals), &body) in tree.arms.into_iter().zip(arms) {
            let types: Vec<_> =
                locals.iter().map(|&local| Some(function.locals[local].ty)).collect();
            let Ok(values) = self.enter(join, &types) else { continue };
            locals.iter().zip(values).for_each(|(&local, value)| self.bind(local, value));
            if let Ok(value) = self.expr(body) {
                self.arrive(&mut done, [value]);
            }
        }
        self.enter_with(done, ty)
    }

    /// Builds one decision, every path of which leaves for a later decision or for an arm.
    fn decide(&mut self, tree: &mut Tree, decision: &Decision) {
        match decision {
            Decision::Unreachable => _ = self.end(Op::Unreachable, []),
            Decision::Switch { part, cases, default } => {
                let value = self.access(tree.subject, *part);
                let ty = self.scope.function.accesses[*part].ty;
                let (tested, otherwise) = match (default, cases.split_last()) {
                    (Some(default), _) => (&cases[..], *default),
                    (None, Some((last, others))) => (others, last.1),
                    (None, None) => return self.decide(tree, &Decision::Unreachable),
                };
                if let Some(keys) = self.table_keys(value, cases) {
                    return self.jump_table(tree, value, ty, keys, otherwise);
                }
                for (case, next) in tested {
                    let mut failed = self.join();
                    self.test(value, ty, case, tree.way_into(*next), &mut failed);
                    if self.enter(failed, &[]).is_err() {
                        return;
                    }
                }
                self.arrive(tree.way_into(otherwise), []);
            }
            Decision::Leaf { arm, bindings, guard } => {
                let mut bindings = bindings.clone();
                bindings.sort_unstable_by_key(|binding| binding.0);
                // A slice comes last, when it may be the last use of its list.
                let accesses = &self.scope.function.accesses;
                let mut order: Vec<_> = (0..bindings.len()).collect();
                order.sort_by_key(|&at| {
                    matches!(accesses[bindings[at].1].kind, AccessKind::Slice { .. })
                });
                let mut values = Operands::from_elem(tree.subject, bindings.len());
                order
                    .into_iter()
                    .for_each(|at| values[at] = self.access(tree.subject, bindings[at].1));
                if let Some((guard, otherwise)) = guard {
                    bindings
                        .iter()
                        .zip(&values)
                        .for_each(|(binding, &value)| self.bind(binding.0, value));
                    let mut passed = self.join();
                    self.condition(*guard, &mut passed, tree.way_into(*otherwise));
                    if self.enter(passed, &[]).is_err() {
                        return;
                    }
                    // The guard may have assigned to them.
                    values = bindings.iter().map(|binding| self.read(binding.0)).collect();
                }
                let (join, locals) = &mut tree.arms[*arm as usize];
                *locals = bindings.iter().map(|binding| binding.0).collect();
                self.arrive(join, values);
            }
        }
    }

    /// The entries of a jump table in ascending order, if the cases are many and close together.
    fn table_keys(
        &self,
        value: NodeId,
        cases: &[(Case, DecisionId)],
    ) -> Option<Vec<(i64, DecisionId)>> {
        let mut keys = Vec::new();
        for (case, next) in cases {
            match *case {
                Case::Variant(index) => keys.push((i64::from(index), *next)),
                Case::Range { low, high } if high.abs_diff(low) < WIDEST_RANGE => {
                    keys.extend((low..=high).map(|key| (key, *next)));
                }
                _ => return None,
            }
        }
        keys.sort_by_key(|key| key.0);
        keys.dedup_by_key(|key| key.0);
        let spread = keys.last()?.0.abs_diff(keys.first()?.0);
        let folds = matches!(
            self.known_op(value),
            Some(Op::Constant(_) | Op::Record(_) | Op::Builtin(Builtin::IntCompare))
        );
        let is_dense = spread <= 128 + 4 * keys.len() as u64;
        (cases.len() >= SMALLEST_TABLE && is_dense && !folds).then_some(keys)
    }

    fn jump_table(
        &mut self,
        tree: &mut Tree,
        value: NodeId,
        ty: TypeId,
        keys: Vec<(i64, DecisionId)>,
        otherwise: DecisionId,
    ) {
        let mut edge = |next| self.edge_to(tree.way_into(next));
        let cases = keys.into_iter().map(|(key, next)| (key, edge(next))).collect();
        let default = edge(otherwise);
        self.graph.blocks[self.block].exit_site = self.site();
        let on_variant = matches!(self.program.types[ty].kind, TypeKind::Sum(_));
        self.graph.set_exit(self.block, Exit::Switch { on_variant, cases, default }, [value]);
    }

    fn test(&mut self, value: NodeId, ty: TypeId, case: &Case, yes: &mut Join, no: &mut Join) {
        let kind = &self.program.types[ty].kind;
        let (condition, wanted) = match *case {
            Case::Variant(index) if matches!(kind, TypeKind::Option(_) | TypeKind::Result(..)) => {
                (self.node(Op::IsSomeOrErr, [value], Repr::Scalar), index == 1)
            }
            Case::Variant(index) => (self.node(Op::IsVariant(index), [value], Repr::Scalar), true),
            Case::Range { low, high } if low == high && *kind == TypeKind::Bool => {
                (value, low == 1)
            }
            Case::Range { low, high } if low == high => {
                (self.with_int(Builtin::IntEq, value, low), true)
            }
            Case::Range { low, high } => {
                let is_below = self.with_int(Builtin::IntLess, value, low);
                if self.require(is_below, false, no).is_err() {
                    return;
                }
                (self.with_int(Builtin::IntLessEq, value, high), true)
            }
            Case::Equal(ref expected) => {
                let expected = self.graph.constant(expected.clone());
                (self.scalar(Builtin::StructuralEq, [value, expected]), true)
            }
            Case::Length(length) | Case::MinLength(length) => {
                let actual = self.scalar(Builtin::ListLen, [value]);
                let test = if matches!(case, Case::Length(_)) {
                    Builtin::IntEq
                } else {
                    Builtin::IntGreaterEq
                };
                (self.with_int(test, actual, length.into()), true)
            }
        };
        if wanted { self.branch(condition, yes, no) } else { self.branch(condition, no, yes) }
    }

    pub(super) fn with_int(&mut self, builtin: Builtin, value: NodeId, constant: i64) -> NodeId {
        let constant = self.graph.int(constant);
        self.scalar(builtin, [value, constant])
    }

    /// Each decision reads its parts anew. The optimiser merges the reads that repeat.
    fn access(&mut self, subject: NodeId, part: AccessId) -> NodeId {
        let access = self.scope.function.accesses[part];
        let repr = self.repr(access.ty);
        let mut parent =
            |parent| stacker::maybe_grow(64 << 10, 1 << 20, || self.access(subject, parent));
        let value = match access.kind {
            AccessKind::Subject => subject,
            AccessKind::Field(record, index) => {
                let value = parent(record);
                self.field_of_type(value, self.scope.function.accesses[record].ty, index, access.ty)
            }
            AccessKind::Payload(wrapped) => {
                let wrapped = parent(wrapped);
                let read = Node::new(Op::Get(Projection::Payload), [wrapped], repr);
                self.add(Node { narrows_to: Some(access.ty), ..read })
            }
            AccessKind::Element(list, index) => {
                let args = [parent(list), self.graph.int(index.into())];
                self.node(Op::Get(Projection::Index), args, repr)
            }
            AccessKind::ElementFromEnd(list, distance) => {
                let list = parent(list);
                let len = self.scalar(Builtin::ListLen, [list]);
                let index = self.with_int(Builtin::IntSub, len, distance.into());
                self.node(Op::Get(Projection::Index), [list, index], repr)
            }
            AccessKind::Slice { list, front, back: 0 } => {
                let args = [parent(list), self.graph.int(front.into())];
                self.node(Op::Builtin(Builtin::ListSkip), args, repr)
            }
            AccessKind::Slice { list, front, back } => {
                let args =
                    [parent(list), self.graph.int(front.into()), self.graph.int(back.into())];
                self.node(Op::Builtin(Builtin::ListTrim), args, repr)
            }
        };
        self.typed(value, access.ty)
    }
}
