//! Copies a match's graph into a function of the IR.

use index_vec::IndexVec;
use ori_ir::{Access, AccessId, AccessKind, Case, Decision, DecisionId, Type, TypeId, TypeKind};
use ori_runtime::Value;
use rustc_hash::FxHashMap;

use super::compile::{Graph, Node, NodeId, Strategy, compile};
use super::rows::Matrix;
use super::split::Choice;
use super::{Arm, Layout, Types};

/// Adds the decisions for arms that cover their subject, and gives the first.
pub fn build(
    types: &IndexVec<TypeId, Type>,
    subject: TypeId,
    arms: &[Arm],
    decisions: &mut IndexVec<DecisionId, Decision>,
    accesses: &mut IndexVec<AccessId, Access>,
) -> DecisionId {
    build_with(Strategy::Exact { spare_states: 500 }, types, subject, arms, decisions, accesses)
}

pub(super) fn build_with(
    preferred: Strategy,
    types: &IndexVec<TypeId, Type>,
    subject: TypeId,
    arms: &[Arm],
    decisions: &mut IndexVec<DecisionId, Decision>,
    accesses: &mut IndexVec<AccessId, Access>,
) -> DecisionId {
    let mut concrete = Concrete(types);
    let mut matrix = Matrix::new(&mut concrete, subject, arms);
    let rows = matrix.start(|_| true);
    let graph = compile(&mut matrix, rows, preferred)
        .or_else(|| compile(&mut matrix, rows, Strategy::Backtracking))
        .expect("backtracking never gives up");

    let first_access = accesses.len();
    let moved = |part: AccessId| part + first_access;
    accesses.extend(matrix.parts.items.iter().map(|&(kind, ty)| {
        let kind = match kind {
            AccessKind::Subject => kind,
            AccessKind::Field(owner, index) => match types[matrix.type_of(owner)].kind {
                TypeKind::Option(_) | TypeKind::Result(..) => AccessKind::Payload(moved(owner)),
                _ => AccessKind::Field(moved(owner), index),
            },
            AccessKind::Payload(owner) => AccessKind::Payload(moved(owner)),
            AccessKind::Element(list, index) => AccessKind::Element(moved(list), index),
            AccessKind::ElementFromEnd(list, n) => AccessKind::ElementFromEnd(moved(list), n),
            AccessKind::Slice { list, front, back } => {
                AccessKind::Slice { list: moved(list), front, back }
            }
        };
        Access { kind, ty }
    }));
    copy_nodes(&graph, arms, moved, decisions)
}

/// The arms cover the subject, so no value gets to a `Fail`, and cases that lead only there go.
fn copy_nodes(
    graph: &Graph,
    arms: &[Arm],
    moved: impl Fn(AccessId) -> AccessId,
    decisions: &mut IndexVec<DecisionId, Decision>,
) -> DecisionId {
    let mut copies: IndexVec<NodeId, Option<DecisionId>> = IndexVec::new();
    for node in &graph.nodes.items {
        let copy = match node {
            Node::Fail => None,
            Node::Leaf { arm, bindings, unless_guard } => {
                let bindings = bindings.iter().map(|&(local, part)| (local, moved(part))).collect();
                let guard = arms[*arm as usize].guard.zip(*unless_guard).map(|(guard, next)| {
                    (guard, copies[next].unwrap_or_else(|| decisions.push(Decision::Unreachable)))
                });
                Some(decisions.push(Decision::Leaf { arm: *arm, bindings, guard }))
            }
            Node::Switch { part, cases } => {
                let cases: Vec<_> =
                    cases.iter().filter_map(|&(c, next)| Some((c, copies[next]?))).collect();
                match cases.as_slice() {
                    [] => None,
                    [(_, first), rest @ ..] if rest.iter().all(|case| case.1 == *first) => {
                        Some(*first)
                    }
                    _ => Some(decisions.push(switch(moved(*part), &cases))),
                }
            }
        };
        copies.push(copy);
    }
    copies[graph.root].unwrap_or_else(|| decisions.push(Decision::Unreachable))
}

fn switch(part: AccessId, choices: &[(Choice, DecisionId)]) -> Decision {
    let default = match choices[choices.len() - 1] {
        (Choice::Other | Choice::MinLength(_), last) => Some(last),
        (Choice::Range(..), _) => widest_target(choices),
        _ => None,
    };
    let mut cases: Vec<(Case, DecisionId)> = Vec::new();
    for &(choice, next) in choices.iter().filter(|choice| Some(choice.1) != default) {
        let case = match choice {
            Choice::Range(low, high) => {
                if let Some((Case::Range { high: end, .. }, previous)) = cases.last_mut()
                    && (*previous, *end + 1) == (next, low)
                {
                    *end = high;
                    continue;
                }
                Case::Range { low, high }
            }
            Choice::Variant(index) => Case::Variant(index),
            Choice::Str(text) => Case::Equal(Value::string(text)),
            Choice::Float(bits) => Case::Equal(Value::float(f64::from_bits(bits))),
            Choice::Length(length) => Case::Length(length),
            Choice::MinLength(length) => Case::MinLength(length),
            Choice::Other => continue,
        };
        cases.push((case, next));
    }
    Decision::Switch { part, cases, default }
}

/// Where the most values go. As the default, it leaves the cases dense enough for a jump table.
fn widest_target(choices: &[(Choice, DecisionId)]) -> Option<DecisionId> {
    let mut widths: FxHashMap<DecisionId, u128> = FxHashMap::default();
    for &(choice, next) in choices {
        if let Choice::Range(low, high) = choice {
            *widths.entry(next).or_default() += u128::from(high.abs_diff(low)) + 1;
        }
    }
    widths.into_iter().max_by_key(|&(next, width)| (width, next)).map(|(next, _)| next)
}

pub(super) struct Concrete<'a>(pub &'a IndexVec<TypeId, Type>);

impl Types for Concrete<'_> {
    type Type = TypeId;

    fn layout(&mut self, ty: TypeId) -> Layout<TypeId> {
        let sum = |variants: &[Vec<TypeId>]| {
            Layout::Sum(variants.iter().map(|fields| (String::new(), fields.clone())).collect())
        };
        match &self.0[ty].kind {
            TypeKind::Never => Layout::Never,
            TypeKind::Bool => Layout::Bool,
            TypeKind::Int => Layout::Int,
            TypeKind::Char => Layout::Char,
            TypeKind::Byte => Layout::Byte,
            TypeKind::Duration => Layout::Duration,
            TypeKind::Size => Layout::Size,
            TypeKind::List(element) => Layout::List(*element),
            TypeKind::Tuple(fields) | TypeKind::Struct(fields) => Layout::Tuple(fields.clone()),
            TypeKind::Option(value) => sum(&[vec![], vec![*value]]),
            TypeKind::Result(value, error) => sum(&[vec![*value], vec![*error]]),
            TypeKind::Sum(variants) => sum(variants),
            _ => Layout::Opaque,
        }
    }
}
