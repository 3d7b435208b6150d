//! Module-level constants, in an order in which each can be computed from those before it.

use index_vec::{IndexVec, index_vec};
use ori_ir::{Constant, ConstantId, ExprKind, FunctionId, Program};
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashSet;

use super::{Instance, Instantiator};
use crate::items::FnId;

impl Instantiator<'_, '_> {
    pub(super) fn constant(&mut self, id: FnId) -> ConstantId {
        if let Some(&known) = self.constant_ids.get(&id) {
            return known;
        }
        let (declared, initializer) =
            (&self.cx.functions[id], self.function(Instance::Function(id, &[])));
        let constant = self.constants.push(Constant {
            name: declared.name.as_str().into(),
            span: declared.span,
            initializer,
        });
        self.constant_ids.insert(id, constant);
        constant
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Visit {
    Unseen,
    Open,
    Placed(ConstantId),
}

pub(super) fn put_in_order(program: &mut Program) -> Result<(), Box<Diagnostic>> {
    let mut states: IndexVec<ConstantId, _> = index_vec![Visit::Unseen; program.constants.len()];
    let mut order = IndexVec::<ConstantId, ConstantId>::new();
    // Each constant on the path from the first, with those that it still needs.
    let mut path: Vec<(ConstantId, Vec<ConstantId>)> = Vec::new();
    let mut roots = program.constants.indices();
    while let Some(next) =
        path.last_mut().map_or_else(|| roots.next().map(Some), |(_, needs)| Some(needs.pop()))
    {
        match next.map(|constant| (constant, states[constant])) {
            Some((constant, Visit::Unseen)) => {
                states[constant] = Visit::Open;
                path.push((constant, needed_by(program, program.constants[constant].initializer)));
            }
            Some((constant, Visit::Open)) => {
                let cycle = path
                    .iter()
                    .map(|step| step.0)
                    .skip_while(|&step| step != constant)
                    .chain([constant]);
                let names: Vec<_> =
                    cycle.map(|step| format!("${}", program.constants[step].name)).collect();
                let message = format!("the constant `{}` depends on itself", names[0]);
                let error = Diagnostic::error(
                    Code::ConstantCycle,
                    program.constants[constant].span,
                    message,
                );
                return Err(Box::new(
                    error.with_note(format!("the cycle is {}", names.join(" -> "))),
                ));
            }
            Some(_) => {}
            None => path
                .pop()
                .into_iter()
                .for_each(|(done, _)| states[done] = Visit::Placed(order.push(done))),
        }
    }
    for expr in program.functions.iter_mut().flat_map(|function| &mut function.exprs) {
        if let ExprKind::Constant(constant) = &mut expr.kind
            && let Visit::Placed(place) = states[*constant]
        {
            *constant = place;
        }
    }
    let mut unordered: IndexVec<ConstantId, _> = program.constants.drain(..).map(Some).collect();
    program.constants = order.iter().filter_map(|&constant| unordered[constant].take()).collect();
    Ok(())
}

/// The constants that running a function could read.
fn needed_by(program: &Program, start: FunctionId) -> Vec<ConstantId> {
    let (mut constants, mut seen, mut pending) = (Vec::new(), FxHashSet::default(), vec![start]);
    while let Some(id) = pending.pop() {
        if !seen.insert(id) {
            continue;
        }
        for expr in &program.functions[id].exprs {
            match expr.kind {
                ExprKind::Constant(constant) => constants.push(constant),
                ExprKind::Call { function, .. } | ExprKind::Closure { function, .. } => {
                    pending.push(function)
                }
                ExprKind::Object { vtable, .. } => pending.extend(&program.vtables[vtable].methods),
                _ => {}
            }
        }
    }
    constants
}
