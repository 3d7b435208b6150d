//! Where paths meet: after a branch, and at the header of a loop.
//!
//! All the paths into an ordinary block are known by the time it is reached, so it simply takes a
//! parameter for whatever they differ in. The way back to a loop's header is not. So the header
//! follows a *plan*, which starts out hoping that nothing changes in the loop. When the way back
//! shows otherwise the plan is corrected, and the function is translated again.
//!
//! A plan also lists the facts that the loop has asked for. They are worked out before it, and kept
//! if they outlast a whole turn. That is how checks get out of loops.

use std::collections::{BTreeMap, BTreeSet};

use cranelift_codegen::ir::{Block, Value};
use ori_bytecode::isa::operand::Reg;
use rustc_hash::FxHashMap;

use super::Translator;
use super::facts::{Fact, Facts, Findings, Property};
use super::ranges::Counting;
use super::state::State;
use super::words::{Class, Words};
use crate::flow::Loop;

/// A block that is still to be given its jump, and what is known at its end.
pub struct Edge {
    block: Block,
    state: State,
}

#[derive(Default)]
pub struct Plans {
    by_loop: FxHashMap<Loop, Plan>,
    pub have_changed: bool,
}

/// Each part of a plan only ever grows, so the corrections come to an end.
#[derive(Default)]
struct Plan {
    /// The registers that change, and the class that covers all their values.
    varying: BTreeMap<Reg, Class>,
    /// Registers that no code reads, and that do not stay as they are.
    forgotten: BTreeSet<Reg>,
    wanted: BTreeSet<(Reg, Property)>,
    /// Facts that hold on every turn, but with other values.
    varying_facts: BTreeSet<(Reg, Property)>,
    lost_facts: BTreeSet<(Reg, Property)>,
    counting: Counting,
    /// The registers whose values at the header go into arithmetic that a range could shorten.
    wanted_ranges: BTreeSet<Reg>,
}

/// The start of a loop that has been translated.
pub struct Header {
    block: Block,
    state: State,
    /// What its parameters stand for: these registers, and then the facts that are marked.
    params: Vec<(Reg, Class)>,
    facts: Vec<(Reg, Fact, IsParameter)>,
}

type IsParameter = bool;

impl Translator<'_> {
    /// Ends the current block for now, with what is known there.
    pub(super) fn edge(&mut self) -> Edge {
        Edge { block: self.emit.close(), state: self.state.clone() }
    }

    /// Ends the current block by going to an instruction.
    pub(super) fn go_to(&mut self, target: usize) {
        if !self.flow.is_compiled(target) {
            self.leave_before(target);
        } else if let Some(closed) = self.loop_closed_by_going_to(target) {
            self.close_loop(closed);
        } else {
            let edge = self.edge();
            self.pending.entry(target).or_default().push(edge);
        }
    }

    pub(super) fn loop_closed_by_going_to(&self, target: usize) -> Option<Loop> {
        Some(self.flow.loop_of_edge(self.block, target))
            .filter(|closed| self.headers.contains_key(closed))
    }

    /// An edge may go back to a block that was passed over, because every earlier way to it had left.
    pub(super) fn leave_from_pending_edges(&mut self) {
        for (target, edges) in std::mem::take(&mut self.pending) {
            self.join(edges, target);
            self.leave_before(target);
        }
    }

    /// Goes on where some edges meet, just before an instruction.
    pub(super) fn join(&mut self, mut edges: Vec<Edge>, index: usize) {
        if let [Edge { block, state }] = &mut edges[..] {
            self.emit.switch_to(*block);
            self.state = std::mem::take(state);
            return;
        }
        let is_cold = edges.iter().all(|edge| self.emit.is_cold(edge.block));
        let block = self.emit.block_that_is(is_cold);
        let (first, mut args) = (&edges[0].state, vec![Vec::new(); edges.len()]);
        let mut state = State {
            registers: vec![None; first.registers.len()],
            facts: Facts::default(),
            exit: first.exit.filter(|_| edges.iter().all(|edge| edge.state.exit == first.exit)),
            may_call: edges.iter().all(|edge| edge.state.may_call),
        };
        for (register, _) in first.iter() {
            let Some(all) =
                edges.iter().map(|edge| edge.state.get(register)).collect::<Option<Vec<_>>>()
            else {
                continue;
            };
            if !all.iter().any(|&words| self.is_needed(register, words, index)) {
                continue;
            }
            let mut joined = all[0];
            if all.iter().any(|&words| words != joined) {
                let class = all.iter().fold(joined.class, |class, words| class.join(words.class));
                joined = Words::take(class, |ty| self.emit.param(block, ty));
                for ((edge, &words), args) in edges.iter().zip(&all).zip(&mut args) {
                    self.emit.switch_to(edge.block);
                    self.emit.pass(words, class, args);
                }
            }
            state.registers[register.0 as usize] = Some(joined);
            for fact in first.facts.about(all[0]) {
                let found = edges
                    .iter()
                    .zip(&all)
                    .map(|(edge, &words)| edge.state.facts.find(words, fact.property));
                if let Some(found) = found.collect::<Option<Vec<_>>>()
                    && state.facts.find(joined, fact.property).is_none()
                {
                    let values = self.join_findings(block, &found, &mut args);
                    state.facts.add(joined, fact.property, values);
                }
            }
        }
        for (edge, args) in edges.iter().zip(&args) {
            self.emit.switch_to(edge.block);
            self.emit.jump(block, args);
        }
        self.emit.switch_to(block);
        self.state = state;
    }

    fn join_findings(
        &mut self,
        block: Block,
        facts: &[&Fact],
        args: &mut [Vec<Value>],
    ) -> Findings {
        let join = |(position, &first): (usize, &Value)| {
            if facts.iter().all(|fact| fact.values[position] == first) {
                return first;
            }
            facts.iter().zip(&mut *args).for_each(|(fact, args)| args.push(fact.values[position]));
            self.emit.param(block, self.emit.type_of(first))
        };
        facts[0].values.iter().enumerate().map(join).collect()
    }

    /// Starts the loop whose header is the current instruction, as its plan says.
    pub(super) fn open_loop(&mut self, opened: Loop) {
        let index = self.index;
        let mut plan = self.plans.by_loop.remove(&opened).unwrap_or_default();
        for &(register, property) in plan.wanted.difference(&plan.lost_facts) {
            if let Some(words) = self.state.get(register) {
                self.start_instruction();
                self.establish(words, property);
            }
        }

        let counter_range = match plan.counting {
            Counting::Upwards { counter, stop } if plan.wanted_ranges.contains(&counter) => {
                self.check_counter(counter, stop).map(|range| (counter, range))
            }
            _ => None,
        };

        let before = std::mem::take(&mut self.state);
        let (block, mut args) = (self.emit.block_that_is(false), Vec::new());
        let state = State {
            registers: vec![None; before.registers.len()],
            may_call: before.may_call,
            ..State::default()
        };
        let mut header = Header { block, state, params: Vec::new(), facts: Vec::new() };
        for (register, entering) in before.iter() {
            if !self.is_needed(register, entering, index) || plan.forgotten.contains(&register) {
                continue;
            }
            let mut words = entering;
            if let Some(class) = plan.varying.get_mut(&register) {
                *class = class.join(entering.class);
                self.emit.pass(entering, *class, &mut args);
                words = Words::take(*class, |ty| self.emit.param(block, ty));
                header.params.push((register, *class));
                if let Some((_, range)) = counter_range.filter(|counter| counter.0 == register) {
                    self.within(range, words.payload);
                }
            }
            header.state.registers[register.0 as usize] = Some(words);
            // A fact that the loop has no use for would only take up registers.
            let is_kept = |fact: &&Fact| {
                let key = (register, fact.property);
                (fact.values.is_empty() || plan.wanted.contains(&key))
                    && !plan.lost_facts.contains(&key)
            };
            for fact in before.facts.about(entering).filter(is_kept) {
                let is_parameter = plan.varying_facts.contains(&(register, fact.property));
                header.facts.push((
                    register,
                    Fact { subject: words, ..fact.clone() },
                    is_parameter,
                ));
            }
        }
        for (_, fact, is_parameter) in &mut header.facts {
            for value in fact.values.iter_mut().filter(|_| *is_parameter) {
                args.push(*value);
                *value = self.emit.param(block, self.emit.type_of(*value));
            }
            header.state.facts.add(fact.subject, fact.property, fact.values.clone());
        }
        self.emit.jump(block, &args);
        self.emit.switch_to(block);
        self.state = header.state.clone();
        self.headers.insert(opened, header);
        self.plans.by_loop.insert(opened, plan);
    }

    /// Goes back to a header, and corrects its plan wherever that was too hopeful.
    fn close_loop(&mut self, closed: Loop) {
        let counting = self.counting_towards(closed.header, &self.headers[&closed].state);
        let (header, plans) = (&self.headers[&closed], &mut *self.plans);
        let plan = plans.by_loop.entry(closed).or_default();
        let agreed = match plan.counting {
            Counting::Unseen => counting,
            planned if planned == counting => counting,
            _ => Counting::Irregular,
        };
        let planned = std::mem::replace(&mut plan.counting, agreed);
        plans.have_changed |=
            planned != agreed && (planned, agreed) != (Counting::Unseen, Counting::Irregular);
        let live = self.flow.futures[closed.header].live;
        for (register, expected) in header.state.iter() {
            match self.state.get(register) {
                Some(words) if words == expected => {}
                Some(words) if live.contains(register) => {
                    let class = expected.class.join(words.class);
                    plans.have_changed |= plan.varying.insert(register, class) != Some(class);
                }
                _ => plans.have_changed |= plan.forgotten.insert(register),
            }
        }
        let mut args = Vec::new();
        for &(register, class) in &header.params {
            self.state.get(register).inspect(|&words| self.emit.pass(words, class, &mut args));
        }
        for (register, fact, is_parameter) in &header.facts {
            let key = (*register, fact.property);
            match self
                .state
                .get(*register)
                .and_then(|words| self.state.facts.find(words, fact.property))
            {
                Some(found) if *is_parameter => args.extend(&found.values),
                Some(found) if found.values == fact.values => {}
                Some(_) => plans.have_changed |= plan.varying_facts.insert(key),
                None => plans.have_changed |= plan.lost_facts.insert(key),
            }
        }
        self.emit.jump(header.block, &args);
    }

    /// Asks for the range of a value, in case it is the counter of a loop around here.
    pub(super) fn ask_loops_for_range(&mut self, value: Value) {
        for around in self.flow.loops_around(self.block) {
            let Some(header) = self.headers.get(around) else { continue };
            let plan = self.plans.by_loop.entry(*around).or_default();
            for (register, _) in header.state.iter().filter(|(_, words)| words.payload == value) {
                let is_counter = matches!(plan.counting, Counting::Upwards { counter, .. } if counter == register);
                self.plans.have_changed |= plan.wanted_ranges.insert(register) && is_counter;
            }
        }
    }

    /// Asks each loop around here to work out a fact ahead, if its subject is there by then.
    pub(super) fn ask_loops_for(&mut self, subject: Words, property: Property) {
        if property.can_fail() && self.job.assumptions.checks_late {
            return;
        }
        for around in self.flow.loops_around(self.block) {
            let holders =
                self.headers.get(around).into_iter().flat_map(|header| header.state.iter());
            if let Some((register, _)) = holders.into_iter().find(|&(_, words)| words == subject) {
                let plan = self.plans.by_loop.entry(*around).or_default();
                self.plans.have_changed |= plan.wanted.insert((register, property));
            }
        }
    }
}
