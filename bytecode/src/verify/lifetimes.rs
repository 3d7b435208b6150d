//! Checks that no instruction reads a register that is unset, moved from, or borrowed from a value
//! that has since been dropped, moved or updated. A leak is not an error here: it is safe.
//!
//! It is a forward dataflow analysis, which gives each register a [`State`] at each instruction. If
//! the compiler forgot that `xs` has to outlive `p` in `let xs = p.xs; consume(p); xs.len()`, it
//! would see:
//!
//! ```text
//!                                 r0 (p)     r1 (xs)
//! Field  r1 = r0, 0               Held       Borrowed from r0
//! Call   r2 = consume(move r0)    Invalid    Invalid
//! Len    r3 = r1                  refused: r1 may hold no valid value
//! ```
//!
//! The rule: a borrowed value, or *loan*, is valid only while the register that it came from holds
//! the same reference. A `Steal` ends just the loans that may lie in the part which it takes.

use std::collections::BTreeSet;

use smallvec::SmallVec;

use super::Problem;
use crate::isa::Instr;
use crate::isa::operand::*;
use crate::part::Part;
use crate::{Function, Handler, Recovery};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Invalid,
    /// Owns nothing and is valid until the function returns: a scalar, or borrowed from a constant.
    Free,
    /// Either owns a reference or is as good as `Free`.
    Held,
    /// Owns nothing, and is valid while the `Held` root is left alone.
    Borrowed {
        root: Reg,
        part: Part,
    },
}

impl State {
    fn join(self, other: State) -> State {
        match (self, other) {
            _ if self == other => self,
            (State::Free, state) | (state, State::Free) => state,
            // A cursor goes round its loop as one part of its root after another.
            (State::Borrowed { root, part }, State::Borrowed { root: same, part: other })
                if root == same =>
            {
                State::Borrowed { root, part: part.either(other) }
            }
            _ => State::Invalid,
        }
    }
}

/// The state of every register at one instruction.
#[derive(Clone)]
struct Registers {
    states: Vec<State>,
    /// Every register that is borrowed, and perhaps some that were.
    borrowers: Vec<Reg>,
}

pub fn check(function: &Function) -> Result<(), (usize, Problem)> {
    let is_target = function.jump_targets();
    let mut entry = Registers {
        states: vec![State::Invalid; function.registers as usize],
        borrowers: Vec::new(),
    };
    entry.states[..(function.arity + u32::from(function.has_captures)) as usize].fill(State::Held);
    let mut worklist =
        Worklist { known: vec![None; function.code.len()], pending: BTreeSet::new() };
    worklist.reach(0, &entry);

    while let Some(start) = worklist.pending.pop_first() {
        let Some(mut registers) = worklist.known[start].clone() else { continue };
        for (index, instr) in function.code.iter().enumerate().skip(start) {
            if index > start && is_target[index] {
                worklist.reach(index, &registers);
                break;
            }
            let output = registers.read_inputs(instr).map_err(|problem| (index, problem))?;
            for handler in function.handlers_from(function.origins[index].handler) {
                worklist.unwind(handler, &registers);
                if matches!(handler.recovery, Recovery::CleanUp(_)) {
                    break;
                }
            }
            output.into_iter().for_each(|(register, state)| registers.write(register, state));
            instr.for_each_target(|target| worklist.reach(target.0 as usize, &registers));
            if !instr.falls_through() {
                break;
            }
        }
    }
    Ok(())
}

/// What is known at each instruction that a jump leads to, and which of those to visit again.
struct Worklist {
    known: Vec<Option<Registers>>,
    pending: BTreeSet<usize>,
}

impl Worklist {
    fn reach(&mut self, index: usize, registers: &Registers) {
        let Some(known) = &mut self.known[index] else {
            self.known[index] = Some(registers.clone());
            self.pending.insert(index);
            return;
        };
        let mut has_changed = false;
        for (register, (old, new)) in (0..).zip(known.states.iter_mut().zip(&registers.states)) {
            let joined = old.join(*new);
            if joined != *old {
                (*old, has_changed) = (joined, true);
                known.borrowers.push(Reg(register));
            }
        }
        if has_changed {
            known.end_broken_loans();
            self.pending.insert(index);
        }
    }

    fn unwind(&mut self, handler: &Handler, registers: &Registers) {
        let Some(target) = handler.recovery.target() else { return };
        let mut left = Registers {
            states: vec![State::Invalid; registers.states.len()],
            borrowers: handler.kept.clone(),
        };
        for &register in &handler.kept {
            left.states[register.0 as usize] = registers.state(register);
        }
        left.end_broken_loans();
        if let Recovery::Catch { error, .. } = handler.recovery {
            left.write(error, State::Held);
        }
        self.reach(target.0 as usize, &left);
    }
}

impl Registers {
    fn state(&self, register: Reg) -> State {
        self.states[register.0 as usize]
    }

    fn valid(&self, source: Source) -> Result<State, Problem> {
        match source {
            Source::Constant(_) => Ok(State::Free),
            Source::Reg(register) if self.state(register) == State::Invalid => {
                Err(Problem::Invalid(register))
            }
            Source::Reg(register) => Ok(self.state(register)),
        }
    }

    /// Invalidates the loans that the predicate picks.
    fn end_loans(&mut self, ends: impl Fn(&[State], Reg, Part) -> bool) {
        let states = &mut self.states;
        self.borrowers.retain(|borrower| {
            let State::Borrowed { root, part } = states[borrower.0 as usize] else { return false };
            let has_ended = ends(states, root, part);
            if has_ended {
                states[borrower.0 as usize] = State::Invalid;
            }
            !has_ended
        });
    }

    fn end_broken_loans(&mut self) {
        self.end_loans(|states, root, _| states[root.0 as usize] != State::Held);
    }

    fn write(&mut self, register: Reg, mut state: State) {
        let old = self.state(register);
        if old == State::Held {
            self.end_loans(|_, root, _| root == register);
        }
        match state {
            State::Borrowed { root, .. } if root == register => state = State::Invalid,
            State::Borrowed { .. } if !matches!(old, State::Borrowed { .. }) => {
                self.borrowers.push(register)
            }
            _ => {}
        }
        self.states[register.0 as usize] = state;
    }

    /// Applies all that an instruction does before it can fail. Returns what it writes after that.
    fn read_inputs(&mut self, instr: &Instr) -> Result<Option<(Reg, State)>, Problem> {
        match *instr {
            Instr::Move { dst, src } => {
                let state = self.valid(Source::Reg(src))?;
                self.write(src, State::Invalid);
                Ok(Some((dst, state)))
            }
            Instr::Keep { dst, src, root } => {
                match (self.valid(Source::Reg(src))?, self.valid(Source::Reg(root))?) {
                    (State::Borrowed { root: actual, .. }, _) if actual != root => {
                        Err(Problem::WrongRoot(src))
                    }
                    (State::Held, _) if src != root => Err(Problem::WrongRoot(src)),
                    _ => Ok(Some((dst, State::Held))),
                }
            }
            Instr::Steal { value, root, ref path } => self.steal(value, root, path),
            // A view has only one root.
            Instr::UnwrapOr { other: Ref(Source::Reg(other)), .. } => {
                Err(Problem::WrongRoot(other))
            }
            Instr::Return { value, ref dying } => {
                // The value is made an owner before anything is dropped.
                self.valid(value.source)?;
                dying
                    .0
                    .iter()
                    .try_for_each(|&dead| self.valid(Source::Reg(dead)).map(drop))
                    .map(|()| None)
            }
            _ => self.read_operands(instr),
        }
    }

    fn steal(
        &mut self,
        value: Reg,
        root: Reg,
        path: &Path,
    ) -> Result<Option<(Reg, State)>, Problem> {
        for key in path.0.iter().filter_map(PathStep::source) {
            self.valid(key)?;
        }
        let hole = along(Part::WHOLE, path);
        match (self.valid(Source::Reg(value))?, self.valid(Source::Reg(root))?) {
            (State::Free, State::Free) if value != root => {}
            (state, State::Held) if state == (State::Borrowed { root, part: hole }) => {}
            _ => return Err(Problem::WrongRoot(value)),
        }
        self.end_loans(|_, owner, part| owner == root && !part.is_outside(hole));
        Ok(Some((value, State::Held)))
    }

    fn read_operands(&mut self, instr: &Instr) -> Result<Option<(Reg, State)>, Problem> {
        let (mut read, mut moved) = (SmallVec::<[Source; 8]>::new(), SmallVec::<[Reg; 8]>::new());
        let (mut output, mut view, mut updated) = (None, None, None);
        let mut input = |source, moves| match source {
            Source::Reg(register) if moves => moved.push(register),
            _ => read.push(source),
        };
        instr.for_each_operand(|operand| match operand {
            Operand::IntOut(IntOut(register))
            | Operand::FloatOut(FloatOut(register))
            | Operand::ScalarOut(ScalarOut(register)) => {
                output = Some((*register, State::Free));
            }
            Operand::Counter(Counter(register)) => {
                input(Source::Reg(*register), false);
                output = Some((*register, State::Free));
            }
            Operand::NewOut(NewOut(register)) | Operand::Returned(Returned(register)) => {
                output = Some((*register, State::Held))
            }
            Operand::ViewOut(ViewOut(register)) => view = Some(*register),
            Operand::Mut(Mut(register)) => updated = Some(*register),
            Operand::Int(Int(source))
            | Operand::Float(Float(source))
            | Operand::Ref(Ref(source)) => input(*source, false),
            Operand::Arg(arg) => input(arg.source, arg.moves),
            Operand::Args(args) => args.0.iter().for_each(|arg| input(arg.source, arg.moves)),
            Operand::Dying(dying) => {
                dying.0.iter().for_each(|&dead| input(Source::Reg(dead), true))
            }
            Operand::Path(path) => {
                path.0.iter().filter_map(PathStep::source).for_each(|key| input(key, false))
            }
            _ => {}
        });

        // Every input has to stay valid through the moves and the update.
        for register in moved {
            match self.valid(Source::Reg(register))? {
                State::Held => self.write(register, State::Invalid),
                _ => read.push(Source::Reg(register)),
            }
        }
        if let Some(register) = updated {
            let before = self.valid(Source::Reg(register))?;
            self.write(register, State::Invalid);
            read.iter().try_for_each(|&source| self.valid(source).map(drop))?;
            // An update that fails may or may not have made its own copy.
            self.write(
                register,
                if matches!(before, State::Borrowed { .. }) { State::Invalid } else { State::Held },
            );
            return Ok(Some((register, State::Held)));
        }
        read.iter().try_for_each(|&source| self.valid(source).map(drop))?;
        Ok(output.or(view.map(|register| (register, self.view_of(read[0], instr)))))
    }

    fn view_of(&self, whole: Source, instr: &Instr) -> State {
        let Source::Reg(register) = whole else { return State::Free };
        let (root, part) = match self.state(register) {
            State::Held => (register, Part::WHOLE),
            State::Borrowed { root, part } => (root, part),
            state => return state,
        };
        let part = match instr {
            Instr::Borrow { .. } | Instr::Unwrap { .. } | Instr::UnwrapOr { .. } => part,
            Instr::Field { field, .. } => part.then(Some(field.0)),
            Instr::Part { path, .. } => along(part, path),
            _ => part.then(None),
        };
        State::Borrowed { root, part }
    }
}

fn along(start: Part, path: &Path) -> Part {
    path.0.iter().map(PathStep::field).fold(start, Part::then)
}
