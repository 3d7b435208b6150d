//! Which registers have a copy in a machine register.
//!
//! Handlers pass the last int and the last float that they wrote on to the next, as arguments. An
//! instruction that reads those does not have to wait for a store to reach its load.

use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::*;

#[derive(Clone, Copy, Default)]
pub struct Accumulators {
    pub int: Option<Reg>,
    pub float: Option<Reg>,
}

impl Accumulators {
    /// What the accumulators hold after straight code. A jump's target among it expects nothing of
    /// them, so for code with jumps this covers all that can be expected.
    pub fn after(code: &[Instr]) -> Accumulators {
        let mut accumulators = Accumulators::default();
        let start = code.iter().rposition(|instr| !instr.falls_through()).unwrap_or(0);
        code[start..].iter().for_each(|instr| accumulators.advance(instr));
        accumulators
    }

    /// Where the order of two operands does not matter, puts an accumulator first and a constant
    /// last. Fewer variants are then common, so more of them can be paired.
    pub fn orient(&self, instr: &mut Instr) {
        let (a, b, accumulated) = match instr {
            Instr::Add { a, b, .. }
            | Instr::Mul { a, b, .. }
            | Instr::MulAdd { a, b, .. }
            | Instr::JumpEqual { a, b, .. } => (&mut a.0, &mut b.0, self.int),
            Instr::FloatAdd { a, b, .. }
            | Instr::FloatMul { a, b, .. }
            | Instr::FloatMulAdd { a, b, .. } => (&mut a.0, &mut b.0, self.float),
            _ => return,
        };
        let rank = |source: Source| match source {
            Source::Reg(register) if Some(register) == accumulated => 0,
            Source::Reg(_) => 1,
            Source::Constant(_) => 2,
        };
        if rank(*a) > rank(*b) {
            std::mem::swap(a, b);
        }
    }

    /// Follows what `execute::operands` does with each kind of operand.
    pub fn advance(&mut self, instr: &Instr) {
        let (mut written, mut holds) = (None, (false, false));
        // These call a function, or go on after their slow path.
        let mut is_lost = matches!(
            instr,
            Instr::Checkpoint {}
                | Instr::Tick {}
                | Instr::JumpSame { .. }
                | Instr::JumpBefore { .. }
                | Instr::Lookup { .. }
                | Instr::HasKey { .. }
        );
        instr.for_each_operand(|operand| {
            let (register, held) = match operand {
                Operand::IntOut(IntOut(register))
                | Operand::Counter(Counter(register))
                | Operand::NewOut(NewOut(register))
                | Operand::Returned(Returned(register)) => (register, (true, false)),
                Operand::FloatOut(FloatOut(register)) => (register, (false, true)),
                Operand::ScalarOut(ScalarOut(register)) => (register, (true, true)),
                Operand::ViewOut(ViewOut(register)) => (register, (false, false)),
                Operand::Mut(_)
                | Operand::Reg(_)
                | Operand::Arg(_)
                | Operand::Args(_)
                | Operand::Dying(_) => {
                    return is_lost = true;
                }
                _ => return,
            };
            (written, holds) = (Some(*register), held);
        });
        for (accumulator, holds_it) in [(&mut self.int, holds.0), (&mut self.float, holds.1)] {
            if holds_it {
                *accumulator = written;
            } else if is_lost || *accumulator == written {
                *accumulator = None;
            }
        }
    }
}
