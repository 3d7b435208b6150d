//! Reads a match's graph for the values that no arm takes and the arms that no value reaches.

use index_vec::IndexVec;
use ori_ir::{AccessId, AccessKind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::compile::{Graph, Node, NodeId, Strategy, compile};
use super::rows::{Matrix, SUBJECT};
use super::split::Choice;
use super::{Arm, Layout, Types, with_stack};

const MAX_EXAMPLES: usize = 4;

/// A type may unfold for ever, so the search for `Never` in it stops here.
const MAX_UNINHABITED_DEPTH: u32 = 8;

const STRATEGY: Strategy = Strategy::Exact { spare_states: 10_000 };

#[derive(Debug, Default, PartialEq, Eq)]
pub struct Coverage {
    /// Some patterns that no arm takes, as Ori text. Empty if there are none.
    pub missing: Vec<String>,
    /// The positions of the arms that can never run.
    pub redundant: Vec<usize>,
    /// It would take too long to find out whether anything is missing. A `_` arm settles that.
    pub too_complex: bool,
}

/// An arm for an uninhabited variant is neither required nor redundant.
pub fn coverage<T: Types>(types: &mut T, subject: T::Type, arms: &[Arm]) -> Coverage {
    let mut matrix = Matrix::new(types, subject, arms);
    let mut coverage = Coverage::default();
    let all = matrix.start(|_| true);
    let graph = if let Some(graph) = compile(&mut matrix, all, STRATEGY) {
        let mut is_reached = vec![false; arms.len()];
        for node in &graph.nodes.items {
            if let Node::Leaf { arm, .. } = node {
                is_reached[*arm as usize] = true;
            }
        }
        coverage.redundant = (0..arms.len()).filter(|&arm| !is_reached[arm]).collect();
        graph
    } else {
        // Redundant arms go unreported, and guarded ones cover nothing.
        let unguarded = matrix.start(|arm| arm.guard.is_none());
        let mut rest = unguarded;
        while let Some((row, after)) = matrix.split_first(rest) {
            if matrix.row(row).tests.is_empty() {
                return coverage;
            }
            rest = after;
        }
        match compile(&mut matrix, unguarded, STRATEGY) {
            Some(graph) => graph,
            None => return Coverage { too_complex: true, ..coverage },
        }
    };
    coverage.missing = Search::new(matrix, &graph).examples();
    coverage
}

/// Follows the paths that end with no arm left.
struct Search<'g, 'p, 't, T: Types> {
    matrix: Matrix<'p, 't, T>,
    graph: &'g Graph<'p>,
    can_fail: IndexVec<NodeId, bool>,
    uninhabited: FxHashMap<T::Type, bool>,
    path: FxHashMap<AccessId, Choice<'p>>,
    examples: Vec<String>,
    paths_left: usize,
}

impl<'g, 'p, 't, T: Types> Search<'g, 'p, 't, T> {
    fn new(matrix: Matrix<'p, 't, T>, graph: &'g Graph<'p>) -> Self {
        Self {
            matrix,
            graph,
            can_fail: IndexVec::new(),
            uninhabited: FxHashMap::default(),
            path: FxHashMap::default(),
            examples: Vec::new(),
            paths_left: MAX_EXAMPLES,
        }
    }

    fn examples(mut self) -> Vec<String> {
        for node in &self.graph.nodes.items {
            let can_fail = match node {
                Node::Fail => true,
                Node::Leaf { unless_guard, .. } => unless_guard.is_some_and(|n| self.can_fail[n]),
                Node::Switch { part, cases } => !self.failing_cases(*part, cases).is_empty(),
            };
            self.can_fail.push(can_fail);
        }
        if self.can_fail[self.graph.root] && !self.is_uninhabited(self.matrix.type_of(SUBJECT), 0) {
            self.visit(self.graph.root);
        }
        self.examples
    }

    /// The cases that some value takes on its way to no arm, with `Other` variants named.
    fn failing_cases(
        &mut self,
        part: AccessId,
        cases: &[(Choice<'p>, NodeId)],
    ) -> Vec<(Choice<'p>, NodeId)> {
        let layout = self.matrix.layout_of(part);
        let mut failing: Vec<_> = cases.iter().copied().filter(|c| self.can_fail[c.1]).collect();
        if let Layout::Sum(variants) = &*layout
            && let Some((_, next)) = failing.pop_if(|case| case.0 == Choice::Other)
        {
            let named: FxHashSet<_> = cases.iter().map(|case| case.0).collect();
            let others = (0..variants.len() as u32).map(Choice::Variant);
            failing
                .extend(others.filter(|other| !named.contains(other)).map(|other| (other, next)));
        }
        failing.retain(|case| match (case.0, &*layout) {
            (Choice::Variant(index), Layout::Sum(variants)) => {
                !variants.get(index as usize).is_some_and(|v| self.any_uninhabited(&v.1, 0))
            }
            (Choice::Length(1..) | Choice::MinLength(1..), Layout::List(element)) => {
                !self.is_uninhabited(*element, 0)
            }
            _ => true,
        });
        failing
    }

    fn any_uninhabited(&mut self, types: &[T::Type], depth: u32) -> bool {
        types.iter().any(|&ty| self.is_uninhabited(ty, depth))
    }

    fn is_uninhabited(&mut self, ty: T::Type, depth: u32) -> bool {
        if let Some(&known) = self.uninhabited.get(&ty) {
            return known;
        }
        if depth == MAX_UNINHABITED_DEPTH {
            return false;
        }
        // Within itself, a recursive type counts as inhabited.
        self.uninhabited.insert(ty, false);
        let depth = depth + 1;
        let answer = match &*self.matrix.layout(ty) {
            Layout::Never => true,
            Layout::Tuple(fields) => self.any_uninhabited(fields, depth),
            Layout::Struct { fields, .. } => fields.iter().any(|f| self.is_uninhabited(f.1, depth)),
            Layout::Sum(variants) => variants.iter().all(|v| self.any_uninhabited(&v.1, depth)),
            _ => false,
        };
        self.uninhabited.insert(ty, answer);
        answer
    }

    fn visit(&mut self, node: NodeId) {
        with_stack(|| match &self.graph.nodes.items[node] {
            Node::Fail => {
                self.paths_left -= 1;
                let example = self.spell(SUBJECT);
                if !self.examples.contains(&example) {
                    self.examples.push(example);
                }
            }
            Node::Leaf { unless_guard, .. } => {
                unless_guard.iter().for_each(|&next| self.visit(next))
            }
            Node::Switch { part, cases } => {
                for (choice, next) in self.failing_cases(*part, cases) {
                    if self.paths_left > 0 {
                        self.path.insert(*part, choice);
                        self.visit(next);
                    }
                }
                self.path.remove(part);
            }
        });
    }

    /// A pattern for what the current path knows about a part.
    fn spell(&mut self, part: AccessId) -> String {
        let layout = self.matrix.layout_of(part);
        let choice = self.path.get(&part).copied();
        let mut inner = |kind, ty| match self.matrix.parts.ids.get(&(kind, ty)).copied() {
            Some(part) => with_stack(|| self.spell(part)),
            None => "_".to_owned(),
        };
        let mut fields = |types: &mut dyn Iterator<Item = T::Type>| -> Vec<String> {
            (0..).zip(types).map(|(index, ty)| inner(AccessKind::Field(part, index), ty)).collect()
        };
        let says_nothing = |fields: &[String]| fields.iter().all(|field| field == "_");
        match (&*layout, choice) {
            (Layout::Tuple(types), _) => match fields(&mut types.iter().copied()).as_slice() {
                fields if says_nothing(fields) => "_".to_owned(),
                [only] => format!("({only},)"),
                fields => format!("({})", fields.join(", ")),
            },
            (Layout::Struct { name, fields: declared }, _) => {
                let values = fields(&mut declared.iter().map(|field| field.1));
                let known = declared.iter().zip(&values).filter(|(_, value)| *value != "_");
                let mut shown: Vec<_> =
                    known.map(|(f, value)| format!("{}: {value}", f.0)).collect();
                if shown.len() < values.len() {
                    shown.push("..".to_owned());
                }
                if says_nothing(&values) {
                    "_".to_owned()
                } else {
                    format!("{name} {{ {} }}", shown.join(", "))
                }
            }
            (Layout::Sum(variants), _) if choice.is_some() || variants.len() == 1 => {
                let index = if let Some(Choice::Variant(index)) = choice { index } else { 0 };
                match variants.get(index as usize) {
                    Some((name, types)) if types.is_empty() => name.clone(),
                    Some((name, types)) => {
                        format!("{name}({})", fields(&mut types.iter().copied()).join(", "))
                    }
                    None => "_".to_owned(),
                }
            }
            (&Layout::List(element), Some(Choice::Length(length))) => {
                let items =
                    (0..length).map(|index| inner(AccessKind::Element(part, index), element));
                format!("[{}]", items.collect::<Vec<_>>().join(", "))
            }
            (&Layout::List(element), Some(Choice::MinLength(length))) => {
                let from_end =
                    |distance| inner(AccessKind::ElementFromEnd(part, distance), element);
                let back: Vec<_> =
                    (1..=length).rev().map(from_end).skip_while(|p| p == "_").collect();
                let front = (0..length - back.len() as u32)
                    .map(|i| inner(AccessKind::Element(part, i), element));
                format!(
                    "[{}]",
                    front.chain(["..".to_owned()]).chain(back).collect::<Vec<_>>().join(", ")
                )
            }
            (layout, Some(Choice::Range(low, high))) => spell_range(layout, low, high),
            _ => "_".to_owned(),
        }
    }
}

fn spell_range<T>(layout: &Layout<T>, low: i64, high: i64) -> String {
    let spell = |value: i64| match layout {
        Layout::Bool => (value != 0).to_string(),
        Layout::Char => format!("{:?}", char::from_u32(value as u32).unwrap_or_default()),
        Layout::Duration => format!("{value}ns"),
        Layout::Size => format!("{}b", value as u64),
        _ => value.to_string(),
    };
    match (low, high) {
        _ if low == high => spell(low),
        (i64::MIN, i64::MAX) => "_".to_owned(),
        (i64::MIN, _) if matches!(layout, Layout::Size) => "_".to_owned(),
        (i64::MIN, _) => format!("..={}", spell(high)),
        (_, i64::MAX) => format!("{}..", spell(low)),
        _ => format!("{}..={}", spell(low), spell(high)),
    }
}
