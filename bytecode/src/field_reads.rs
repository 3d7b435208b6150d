//! Which fields of a parameter a function may look at, itself or through the functions it calls.
//!
//! ```text
//! @rate (game: Game, ply: int) -> int = if ply == 0 then game.score else rate(game, ply - 1);
//! ```
//!
//! This reads `score` and nothing else. So a caller may pass it a `Game` whose `moves` have been
//! taken out for an update, or are being kept in a register.
//!
//! The rule: any use of the parameter, other than reading a field of it or passing it straight to a
//! known function, counts as looking at all of it.

use std::cell::RefCell;

use ori_ir::{self as ir, ExprId, ExprKind, FunctionId};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::graph::{Node, NodeId, Op};

/// After this many expressions a search gives up, which keeps compiling linear.
const SEARCH_LIMIT: usize = 10_000;

/// A function, and the position of one of its parameters.
type Parameter = (FunctionId, usize);

enum Reads {
    Fields(Vec<u32>),
    Everything,
}

pub struct FieldReads<'a> {
    program: &'a ir::Program,
    known: RefCell<FxHashMap<Parameter, Reads>>,
}

impl<'a> FieldReads<'a> {
    pub fn new(program: &'a ir::Program) -> FieldReads<'a> {
        FieldReads { program, known: RefCell::default() }
    }

    /// Whether a node is a call that never looks at this field of this argument.
    pub fn ignores(&self, call: &Node, argument: NodeId, field: u32) -> bool {
        let Op::Call { function, .. } = call.op else { return false };
        let mut known = self.known.borrow_mut();
        (0..call.args.len()).filter(|&position| call.args[position] == argument).all(|position| {
            let parameter = (function, position);
            let reads = known.entry(parameter).or_insert_with(|| self.search(parameter));
            matches!(reads, Reads::Fields(fields) if !fields.contains(&field))
        })
    }

    fn search(&self, start: Parameter) -> Reads {
        let (mut fields, mut pending) = (Vec::new(), vec![start]);
        let (mut seen, mut searched) = (FxHashSet::from_iter([start]), 0);
        while let Some((id, position)) = pending.pop() {
            let function = &self.program.functions[id];
            searched += function.exprs.len();
            if searched > SEARCH_LIMIT {
                return Reads::Everything;
            }
            let param = function.params[position];
            let is_param = |expr: ExprId| matches!(function.exprs[expr].kind, ExprKind::Local(local) if local == param);
            // The mentions of the parameter, and those whose parent says what becomes of it.
            let (mut mentions, mut explained) = (FxHashSet::default(), FxHashSet::default());
            for (id, expr) in function.exprs.iter_enumerated() {
                match expr.kind {
                    ExprKind::Local(local) if local == param => _ = mentions.insert(id),
                    ExprKind::Take(local) if local == param => return Reads::Everything,
                    ExprKind::Assign { ref place, .. } if place.local == param => {
                        return Reads::Everything;
                    }
                    ExprKind::Field { record, index } if is_param(record) => {
                        explained.insert(record);
                        fields.push(index);
                    }
                    ExprKind::Call { function: callee, ref args } => {
                        for (position, &arg) in
                            args.iter().enumerate().filter(|arg| is_param(*arg.1))
                        {
                            explained.insert(arg);
                            let next = (callee, position);
                            pending.extend(seen.insert(next).then_some(next));
                        }
                    }
                    _ => {}
                }
            }
            if mentions != explained {
                return Reads::Everything;
            }
        }
        fields.sort_unstable();
        fields.dedup();
        Reads::Fields(fields)
    }
}
