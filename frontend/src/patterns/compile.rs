//! From rows to a graph of decisions.
//!
//! The first row's first test picks the part to switch on. Each case keeps the rows that agree
//! with it, and is compiled in turn; a state that has been seen before reuses its node.

use index_vec::define_index_type;
use ori_ir::{AccessId, AccessKind, LocalId};
use rustc_hash::FxHashMap;

use super::rows::{Interner, Matrix, RowId, Rows, Test};
use super::split::{Choice, Split};
use super::{Pattern, Types, with_stack};

define_index_type! {
    /// Greater than the ids of all the nodes that it leads to.
    pub struct NodeId = u32;
}

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Node<'p> {
    Switch {
        part: AccessId,
        cases: Vec<(Choice<'p>, NodeId)>,
    },
    Leaf {
        arm: u32,
        bindings: Vec<(LocalId, AccessId)>,
        unless_guard: Option<NodeId>,
    },
    /// No arm is left.
    Fail,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Strategy {
    /// A switch settles its part for every row, so no part is tested twice and every path is
    /// taken by some value. That can take exponentially many states, so it gives up after this
    /// many more than the patterns' size accounts for.
    Exact { spare_states: usize },
    /// A switch settles its part only for the leading rows that start with it. The others wait
    /// unchanged, and so are compiled once.
    Backtracking,
}

pub struct Graph<'p> {
    pub nodes: Interner<NodeId, Node<'p>>,
    pub root: NodeId,
}

struct Compiler<'m, 'p, 't, T: Types> {
    matrix: &'m mut Matrix<'p, 't, T>,
    strategy: Strategy,
    max_states: usize,
    nodes: Interner<NodeId, Node<'p>>,
    compiled: FxHashMap<Rows, NodeId>,
}

/// How many rows a state may handle on average before the strategy is given up.
const WORK_PER_STATE: usize = 32;

/// `None` if the strategy gave up.
pub fn compile<'p, T: Types>(
    matrix: &mut Matrix<'p, '_, T>,
    rows: Rows,
    strategy: Strategy,
) -> Option<Graph<'p>> {
    let size: usize = matrix.arms.iter().map(|arm| arm.pattern.size()).sum();
    let max_states = match strategy {
        Strategy::Exact { spare_states } => spare_states + 4 * size,
        Strategy::Backtracking => usize::MAX,
    };
    matrix.work = 0;
    let (nodes, compiled) = (Interner::new(), FxHashMap::default());
    let mut compiler = Compiler { matrix, strategy, max_states, nodes, compiled };
    let root = compiler.state(rows)?;
    Some(Graph { nodes: compiler.nodes, root })
}

impl<'p, T: Types> Compiler<'_, 'p, '_, T> {
    fn state(&mut self, rows: Rows) -> Option<NodeId> {
        if let Some(&node) = self.compiled.get(&rows) {
            return Some(node);
        }
        self.check_budget()?;
        let node = with_stack(|| self.decide(rows))?;
        self.compiled.insert(rows, node);
        Some(node)
    }

    fn check_budget(&self) -> Option<()> {
        (self.compiled.len().max(self.matrix.work / WORK_PER_STATE) < self.max_states).then_some(())
    }

    fn decide(&mut self, rows: Rows) -> Option<NodeId> {
        let Some((first, rest)) = self.matrix.split_first(rows) else {
            return Some(self.nodes.intern(Node::Fail));
        };
        let row = self.matrix.row(first);
        let node = match row.tests.first() {
            None => {
                let has_guard = self.matrix.arms[row.arm as usize].guard.is_some();
                let unless_guard = if has_guard { Some(self.state(rest)?) } else { None };
                Node::Leaf { arm: row.arm, bindings: row.bindings.clone(), unless_guard }
            }
            Some(test) if matches!(test.pattern, Pattern::Or(_)) => {
                let mut alternatives = Vec::new();
                self.push_alternatives(first, test.part, &mut alternatives);
                let rows = self.join(&alternatives, rest);
                return self.state(rows);
            }
            Some(test) => self.switch(test.part, rows)?,
        };
        Some(self.nodes.intern(node))
    }

    fn switch(&mut self, part: AccessId, rows: Rows) -> Option<Node<'p>> {
        let (settled, waiting) = self.rows_to_settle(part, rows);
        let rows: Vec<_> = settled.iter().map(|&id| (id, self.matrix.row(id))).collect();
        let tests = rows.iter().flat_map(|(_, row)| &row.tests).filter(|test| test.part == part);
        let patterns: Vec<_> = tests.map(|test| test.pattern).collect();
        let split = Split::new(&self.matrix.layout_of(part), &patterns);

        let mut states = vec![waiting; split.choices.len()];
        for (id, row) in rows.iter().rev() {
            self.check_budget()?;
            let Some(position) = row.tests.iter().position(|test| test.part == part) else {
                states.iter_mut().for_each(|state| *state = self.matrix.prepend(*id, *state));
                continue;
            };
            let test = row.tests[position];
            for case in split.accepted_by(test.pattern) {
                let inner = self.matrix.rewrite(row, position, |matrix, row| {
                    matrix.require_inside(row, test, split.choices[case]);
                });
                states[case] = self.matrix.prepend(inner, states[case]);
            }
        }
        let cases = split.choices.iter().zip(states);
        let cases = cases.map(|(&choice, state)| Some((choice, self.state(state)?)));
        Some(Node::Switch { part, cases: cases.collect::<Option<_>>()? })
    }

    /// The rows that a switch on this part looks at, and those after them.
    fn rows_to_settle(&mut self, part: AccessId, mut rows: Rows) -> (Vec<RowId>, Rows) {
        let mut settled = Vec::new();
        let (mut count, mut waiting) = (0, rows);
        while let Some((id, rest)) = self.matrix.split_first(rows) {
            let row = self.matrix.row(id);
            let leads = (row.tests.first())
                .is_some_and(|test| test.part == part && !matches!(test.pattern, Pattern::Or(_)));
            if self.strategy == Strategy::Backtracking && !leads {
                break;
            }
            self.push_alternatives(id, part, &mut settled);
            if row.tests.iter().any(|test| test.part == part || self.branches_on(test, part)) {
                (count, waiting) = (settled.len(), rest);
            }
            rows = rest;
        }
        self.matrix.work += settled.len();
        settled.truncate(count);
        (settled, waiting)
    }

    /// Pushes the row, or one row for each of its alternatives for this part.
    fn push_alternatives(&mut self, id: RowId, part: AccessId, rows: &mut Vec<RowId>) {
        let row = self.matrix.row(id);
        if let Some(position) = row.tests.iter().position(|test| self.branches_on(test, part))
            && let Test { part: whole, pattern: Pattern::Or(alternatives) } = row.tests[position]
        {
            for pattern in alternatives {
                let id =
                    self.matrix.rewrite(&row, position, |m, row| m.require(row, whole, pattern));
                with_stack(|| self.push_alternatives(id, part, rows));
            }
        } else {
            rows.push(id);
        }
    }

    /// Whether the test has alternatives for the part, or for a record that the part lies in.
    fn branches_on(&self, test: &Test, part: AccessId) -> bool {
        let owner = |&part: &AccessId| match self.matrix.parts.items[part].0 {
            AccessKind::Field(record, _) => Some(record),
            _ => None,
        };
        matches!(test.pattern, Pattern::Or(_))
            && std::iter::successors(Some(part), owner).any(|whole| whole == test.part)
    }

    fn join(&mut self, front: &[RowId], back: Rows) -> Rows {
        front.iter().rfold(back, |rows, &row| self.matrix.prepend(row, rows))
    }
}
