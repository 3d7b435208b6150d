//! One instruction linked by itself, so that native code can have its handler do it.

use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::*;

use super::encode::Encoder;
use crate::tier::abi::MOST_OPERANDS;

/// An instruction whose operands are the first slots of a frame of its own.
pub struct Isolated {
    /// What each slot stands for. A register that is named twice has one slot.
    pub operands: Vec<Source>,
    pub code: Box<[u32]>,
}

impl Isolated {
    /// Nothing if the instruction has too many operands, or one that needs the rest of the program:
    /// if it is a call, a return or a switch.
    pub fn new(instr: &Instr) -> Option<Isolated> {
        let (mut instr, mut operands) = (instr.clone(), Vec::new());
        let mut stands_alone = !matches!(instr, Instr::Return { .. } | Instr::Rethrow {});
        let mut slot_of = |source: Source| {
            let known = operands.iter().take(MOST_OPERANDS).position(|&known| known == source);
            Reg(known.unwrap_or_else(|| {
                operands.push(source);
                operands.len() - 1
            }) as u32)
        };
        instr.for_each_operand_mut(|operand| {
            use OperandMut as Is;
            let mut renumber = |source: &mut Source| *source = Source::Reg(slot_of(*source));
            match operand {
                Is::Int(Int(source))
                | Is::Float(Float(source))
                | Is::Ref(Ref(source))
                | Is::Arg(Arg { source, .. }) => renumber(source),
                Is::Args(args) => args.0.iter_mut().for_each(|arg| renumber(&mut arg.source)),
                Is::Path(path) => path.0.iter_mut().for_each(|step| match step {
                    PathStep::Index(source) | PathStep::Key(source) => renumber(source),
                    PathStep::Field(_) => {}
                }),
                Is::IntOut(IntOut(register))
                | Is::FloatOut(FloatOut(register))
                | Is::ScalarOut(ScalarOut(register))
                | Is::ViewOut(ViewOut(register))
                | Is::NewOut(NewOut(register))
                | Is::Mut(Mut(register))
                | Is::Counter(Counter(register))
                | Is::Reg(register) => *register = slot_of(Source::Reg(*register)),
                Is::Dying(dying) => {
                    dying.0.iter_mut().for_each(|dead| *dead = slot_of(Source::Reg(*dead)))
                }
                Is::Returned(_) | Is::Targets(_) => stands_alone = false,
                _ => {}
            }
        });
        (stands_alone && operands.len() <= MOST_OPERANDS)
            .then(|| Isolated { code: Encoder::isolated(&instr), operands })
    }
}
