//! `recurse(parallel: true)`: finds the recursive calls that can run at the same time.
//!
//! Their arguments are computed first, by the caller. Each call then becomes a choice between its
//! task's result and, where the prelude thinks that there are tasks enough, the call itself.

use ori_runtime::{Builtin, Span};

use crate::check::Checker;
use crate::limits::with_stack;
use crate::typed::{Call, ExprId, ExprKind, LocalId, Receiver, place_root};

impl<'a> Checker<'_, 'a> {
    pub fn fork_calls(&mut self, id: ExprId) {
        with_stack(|| match &self.tree.exprs[id].kind {
            ExprKind::Sequence(steps) if self.recursion(id).is_none() => {
                let steps = self.fork_steps(steps.clone());
                self.tree.exprs[id].kind = ExprKind::Sequence(steps);
            }
            kind @ (ExprKind::If { .. } | ExprKind::Match { .. } | ExprKind::Labelled { .. }) => {
                let mut children = Vec::new();
                kind.for_each_child(|child| children.push(child));
                children.into_iter().for_each(|child| self.fork_calls(child));
            }
            _ => {
                let calls = self.certain_calls(id);
                if calls.len() > 1 {
                    let mut steps = self.fork(&calls);
                    steps.push(self.tree.displace(id));
                    self.tree.exprs[id].kind = ExprKind::Sequence(steps);
                }
            }
        });
    }

    /// Calls in neighbouring steps fork together while no argument needs an earlier one's `let`.
    fn fork_steps(&mut self, steps: Vec<ExprId>) -> Vec<ExprId> {
        let (mut rewritten, mut rest) = (Vec::new(), &steps[..]);
        while !rest.is_empty() {
            let (mut calls, mut bound, mut length) = (Vec::new(), Vec::new(), 0);
            for &step in rest {
                let more = self.certain_calls(step);
                if more.is_empty()
                    || more
                        .iter()
                        .any(|&call| self.tree.has_part(call, |kind| reads_any(kind, &bound)))
                {
                    break;
                }
                calls.extend(more);
                length += 1;
                match self.tree.exprs[step].kind {
                    ExprKind::Let { local, .. } => bound.push(local),
                    _ => break,
                }
            }
            if calls.len() > 1 {
                rewritten.extend(self.fork(&calls));
            } else if length == 0 {
                self.fork_calls(rest[0]);
            }
            let (run, later) = rest.split_at(length.max(1));
            rewritten.extend(run);
            rest = later;
        }
        rewritten
    }

    /// The recursive calls that an expression always makes, unless something in it could change
    /// their arguments or leave before them.
    fn certain_calls(&self, id: ExprId) -> Vec<ExprId> {
        let interferes = |kind: &ExprKind| match kind {
            ExprKind::Assign { .. } | ExprKind::Break { .. } | ExprKind::Take(_) => true,
            ExprKind::Lambda(lambda) => !self.tree.lambdas[*lambda].captures.is_empty(),
            ExprKind::Call(call)
                if call.receiver == Receiver::Place
                    && self.cx.is_library(self.cx.functions[call.function].module) =>
            {
                false
            }
            ExprKind::Call(call) => {
                call.receiver == Receiver::Place
                    && place_root(&self.tree.exprs, call.args[0]).is_some()
                    && self.cx.is_mutating(call.function)
            }
            _ => false,
        };
        let (mut calls, mut pending) = (Vec::new(), vec![id]);
        while let Some(part) = pending.pop() {
            match &self.tree.exprs[part].kind {
                _ if self.recursion(part).is_some() => calls.push(part),
                kind @ (ExprKind::Let { .. }
                | ExprKind::Call(_)
                | ExprKind::Builtin { .. }
                | ExprKind::Compare { .. }
                | ExprKind::Construct { .. }
                | ExprKind::List(_)
                | ExprKind::Field { .. }
                | ExprKind::Convert(_)) => {
                    kind.for_each_child(|child| pending.push(child));
                }
                _ => {}
            }
        }
        calls.reverse();
        if calls.is_empty() || self.tree.has_part(id, interferes) { Vec::new() } else { calls }
    }

    /// The steps that prepare a recursive call, and the call.
    fn recursion(&self, id: ExprId) -> Option<(Vec<ExprId>, ExprId)> {
        match &self.tree.exprs[id].kind {
            ExprKind::Recurse(call) => Some((Vec::new(), *call)),
            ExprKind::Sequence(steps) => {
                let (&last, before) = steps.split_last()?;
                let is_temporary = |&step: &ExprId| matches!(self.tree.exprs[step].kind, ExprKind::Let { local, .. } if self.tree.locals[local].name.is_none());
                let ExprKind::Recurse(call) = self.tree.exprs[last].kind else { return None };
                before.iter().all(is_temporary).then(|| (before.to_vec(), call))
            }
            _ => None,
        }
    }

    /// Rewrites the calls, and gives the steps that have to come before them.
    fn fork(&mut self, calls: &[ExprId]) -> Vec<ExprId> {
        let (types, mut steps) = (&self.cx.types, Vec::new());
        let (result, span) = (self.tree.exprs[calls[0]].ty, self.tree.span_of(calls[0]));
        let (mut closures, mut direct) = (Vec::new(), Vec::new());
        for (before, call) in
            calls.iter().filter_map(|&call| self.recursion(call)).collect::<Vec<_>>()
        {
            let (span, ExprKind::Call(made)) =
                (self.tree.span_of(call), &self.tree.exprs[call].kind)
            else {
                continue;
            };
            let Call { function, type_args, .. } = **made;
            let written: Vec<_> = made.running_order().collect();
            steps.extend(before);
            let mut args: Vec<_> =
                written.into_iter().map(|(at, arg)| (at, self.hold(arg, &mut steps))).collect();
            args.sort_unstable_by_key(|&(at, _)| at);
            let again = |this: &mut Self| {
                let args = args.iter().map(|&(_, arg)| this.read(arg, span)).collect();
                this.plain_call(function, type_args, args, result, span)
            };
            closures.push(self.closure(&[], result, false, span, |this, _| again(this)));
            direct.push(again(self));
        }

        let forks = self.call_prelude("__may_fork", &[], Vec::new(), types.bool, span);
        let forks = self.hold(forks, &mut steps);
        let closures =
            self.push(ExprKind::List(closures), types.list(types.function(&[], result)), span);
        let forked =
            self.call_prelude("__fork", &[result], vec![closures], types.list(result), span);
        let none = self.push(ExprKind::List(Vec::new()), types.list(result), span);
        let choice = self.choose(forks, forked, none, span);
        let results = self.push(choice, types.list(result), span);
        let results = self.hold(results, &mut steps);
        for (index, (&call, direct)) in calls.iter().zip(direct).enumerate() {
            let index = self.push(
                ExprKind::Literal(ori_runtime::Value::int(index as i64)),
                types.int,
                span,
            );
            let args = vec![self.read(results, span), index];
            let forked = self.builtin(Builtin::ListIndex, args, result, span);
            self.tree.exprs[call].kind = self.choose(forks, forked, direct, span);
        }
        steps
    }

    fn choose(
        &mut self,
        flag: LocalId,
        then: ExprId,
        otherwise: ExprId,
        span: Span,
    ) -> ExprKind<'a> {
        ExprKind::If { condition: self.read(flag, span), then, otherwise }
    }
}

fn reads_any(kind: &ExprKind, locals: &[LocalId]) -> bool {
    matches!(kind, ExprKind::Local(local) | ExprKind::Specialize { local, .. } if locals.contains(local))
}
