//! Writes instructions as words. `execute::operands` reads them back.

use ori_bytecode::Function;
use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::*;
use ori_runtime::Value;

use super::accumulators::Accumulators;
use super::mode::{self, Mode, Variant};
use super::{Address, Entry, Extras, SLOT_BYTES};
use crate::execute::dispatch::{self, Handler};
use crate::execute::{pairs, versions};
use crate::tier::{Site, Tier};

#[derive(Default)]
pub struct Output {
    pub code: Vec<u32>,
    pub constants: Vec<Value>,
    /// The instruction that each probe counts.
    pub probed: Vec<(FunctionId, usize)>,
    /// The variant of each of those.
    pub variants: Vec<Variant>,
    pub sites: Vec<Site>,
    calls: Vec<Gap<FunctionId>>,
}

/// A word that will hold the distance from its instruction to a place that is not known yet.
struct Gap<To> {
    word: usize,
    from: Address,
    to: To,
}

impl<To> Gap<To> {
    fn fill(&self, code: &mut [u32], to: Address) {
        code[self.word] = to.0.wrapping_sub(self.from.0).wrapping_mul(size_of::<u32>() as u32);
    }
}

impl Output {
    pub fn resolve_calls(&mut self, start: impl Fn(FunctionId) -> Address) {
        self.calls.drain(..).for_each(|gap| gap.fill(&mut self.code, start(gap.to)));
    }
}

pub struct Encoder<'a> {
    pub output: Output,
    entries: &'a [Entry],
    extras: Extras,
    /// These describe the function and the instruction being written.
    frame_bytes: u32,
    first_constant: usize,
    jumps: Vec<Gap<Target>>,
    accumulators: Accumulators,
    start: Address,
    callee_weight: u32,
}

impl<'a> Encoder<'a> {
    pub fn new(entries: &'a [Entry], extras: Extras) -> Encoder<'a> {
        Encoder {
            output: Output::default(),
            entries,
            extras,
            frame_bytes: 0,
            first_constant: 0,
            jumps: Vec::new(),
            accumulators: Accumulators::default(),
            start: Address(0),
            callee_weight: 0,
        }
    }

    /// The end of a call whose result goes to the first register, and then the handler.
    pub fn finish_line(&mut self, handler: Handler) -> Address {
        self.register(Reg(0));
        let address = self.here();
        self.wide(handler as usize as u64);
        address
    }

    /// Returns the address of each instruction.
    pub fn function(&mut self, id: FunctionId, function: &Function) -> Vec<Address> {
        self.frame_bytes = self.entries[id.index()].frame_bytes;
        self.first_constant = self.output.constants.len();
        self.output.constants.extend_from_slice(&function.constants);
        let is_site = self.extras.threshold.map(|_| Tier::sites_in(function)).unwrap_or_default();
        let mut previous = None;
        let mut starts = Vec::with_capacity(function.code.len());
        for (index, (instr, is_target)) in
            function.code.iter().zip(function.jump_targets()).enumerate()
        {
            if is_target || index == 0 {
                self.accumulators = Accumulators::default();
            }
            starts.push(self.here());
            if let Some(threshold) = self.extras.threshold.filter(|_| is_site[index]) {
                self.wide(dispatch::COUNT as usize as u64);
                self.word(self.output.sites.len() as u32);
                self.output.sites.push(Site::new(id, index, threshold));
            }
            if self.extras.returns_to_loop {
                self.wide(dispatch::RETURN_TO_LOOP as usize as u64);
            }
            if self.extras.is_probed {
                self.wide(dispatch::PROBE as usize as u64);
                self.word(self.output.probed.len() as u32);
                self.output.probed.push((id, index));
            }
            let mut oriented = instr.clone();
            self.accumulators.orient(&mut oriented);
            let form = (instr, self.instruction(&oriented));
            self.set_handler(self.start, versions::handler(instr, form.1));
            self.output.variants.extend(self.extras.is_probed.then_some(form.1));
            if let Some((start, first)) = previous.replace((self.start, form))
                && starts[index] == self.start
                && let Some(pair) = pairs::handler(first, form)
            {
                self.set_handler(start, pair);
            }
            self.accumulators.advance(instr);
        }
        for gap in self.jumps.drain(..) {
            gap.fill(&mut self.output.code, starts[gap.to.0 as usize]);
        }
        starts
    }

    /// An instruction by itself, and then a handler each for when it goes on and when it jumps.
    pub fn isolated(instr: &Instr) -> Box<[u32]> {
        let mut encoder = Encoder::new(&[], Extras::default());
        let variant = encoder.instruction(instr);
        encoder.set_handler(Address(0), versions::handler(instr, variant));
        encoder.wide(dispatch::FINISH as usize as u64);
        let jumped = encoder.here();
        encoder.wide(dispatch::JUMPED as usize as u64);
        encoder.jumps.iter().for_each(|gap| gap.fill(&mut encoder.output.code, jumped));
        encoder.output.code.into()
    }

    /// Writes all but the handler.
    fn instruction(&mut self, instr: &Instr) -> Variant {
        (self.start, self.callee_weight) = (self.here(), 0);
        self.wide(0);
        let (mut variant, mut shift) = (0, 0);
        instr.for_each_operand(|operand| {
            variant |= self.operand(operand) << shift;
            shift += mode::BITS;
        });
        variant
    }

    fn set_handler(&mut self, start: Address, handler: Handler) {
        self.output.code[start.0 as usize..][..2].copy_from_slice(&halves(handler as usize as u64));
    }

    fn operand(&mut self, operand: Operand) -> Mode {
        match operand {
            one_register!(register) => self.register(*register),
            Operand::Returned(Returned(register)) => {
                self.word(self.frame_bytes);
                self.register(*register);
            }
            Operand::Int(Int(source)) => return self.scalar(*source, self.accumulators.int),
            Operand::Float(Float(source)) => return self.scalar(*source, self.accumulators.float),
            Operand::Ref(&Ref(source)) => return self.arg(Arg::borrowed(source)),
            Operand::Arg(arg) => return self.arg(*arg),
            Operand::Args(args) => return self.args(&args.0),
            Operand::Dying(dying) => {
                return self.args(&dying.0.iter().copied().map(Arg::moved).collect::<Vec<_>>());
            }
            Operand::Path(path) => return self.path(&path.0),
            Operand::Target(target) => self.target(*target),
            Operand::Targets(table) => {
                self.word(table.0.len() as u32);
                table.0.iter().for_each(|&target| self.target(target));
            }
            Operand::When(when) => return if when.0 { mode::TRUE } else { mode::FALSE },
            Operand::Number(number) => self.word(number.0),
            Operand::Divisor(divisor) => return self.divisor(divisor.0),
            Operand::Callee(&Callee(to)) => {
                self.output.calls.push(Gap { word: self.output.code.len(), from: self.start, to });
                self.word(0);
                self.word(self.entries[to.index()].frame_bytes);
                self.callee_weight = self.entries[to.index()].weight;
            }
            Operand::Depth(depth) => self.word(depth.0.saturating_add(self.callee_weight)),
            Operand::Builtin(builtin) => self.wide(builtin.native() as usize as u64),
            Operand::FunctionId(function) => self.word(function.raw()),
            Operand::VtableId(vtable) => self.word(vtable.raw()),
            Operand::Shape(shape) => self.wide(shape.to_bits()),
            Operand::Wrapper(Wrapper::Some) => return mode::SOME,
            Operand::Wrapper(Wrapper::Ok) => return mode::OK,
            Operand::Wrapper(Wrapper::Err) => return mode::ERR,
        }
        mode::ONLY
    }

    fn scalar(&mut self, source: Source, accumulated: Option<Reg>) -> Mode {
        match source {
            Source::Reg(register) => {
                self.register(register);
                if Some(register) == accumulated { mode::ACCUMULATOR } else { mode::REGISTER }
            }
            Source::Constant(index) => {
                self.wide(self.output.constants[self.first_constant + index as usize].bits());
                mode::CONSTANT
            }
        }
    }

    fn item(&self, arg: Arg) -> u32 {
        match arg.source {
            Source::Reg(register) if arg.moves => (register.0 * SLOT_BYTES) | mode::MOVED,
            Source::Reg(register) => (register.0 * SLOT_BYTES) | mode::REGISTER,
            Source::Constant(index) => {
                let index = self.first_constant as u32 + index;
                index.wrapping_mul(SLOT_BYTES) | mode::CONSTANT
            }
        }
    }

    fn arg(&mut self, arg: Arg) -> Mode {
        let item = self.item(arg);
        self.word(item & !mode::ITEM_MODE);
        item & mode::ITEM_MODE
    }

    fn args(&mut self, args: &[Arg]) -> Mode {
        let are_registers = args.iter().all(|arg| matches!(arg.source, Source::Reg(_)));
        if are_registers && args.len() <= mode::MOST_SHORT_ARGS {
            args.iter().for_each(|&arg| _ = self.arg(arg));
            return args.iter().rfold(1, |mode, arg| mode << 1 | Mode::from(arg.moves));
        }
        self.word(args.len() as u32);
        args.iter().for_each(|&arg| self.word(self.item(arg)));
        let are_borrowed = are_registers && !args.iter().any(|arg| arg.moves);
        if are_borrowed { mode::BORROWED_ARGS } else { mode::ANY_ARGS }
    }

    fn path(&mut self, steps: &[PathStep]) -> Mode {
        let is_plain = |step| matches!(step, PathStep::Field(_) | PathStep::Index(Source::Reg(_)));
        let is_short =
            steps.len() <= mode::LONGEST_SHORT_PATH && steps.iter().copied().all(is_plain);
        if !is_short {
            self.word(steps.len() as u32);
        }
        let mut short = 0;
        for (position, &step) in steps.iter().enumerate() {
            let item = |source| self.item(Arg::borrowed(source));
            let (kind, word) = match step {
                PathStep::Field(index) => (mode::step::FIELD, index),
                PathStep::Index(index) => (mode::step::INDEX, item(index)),
                PathStep::Key(key) => (mode::step::KEY, item(key)),
            };
            if is_short {
                short |= kind << position;
            } else {
                self.word(kind);
            }
            self.word(word);
        }
        if is_short { mode::short(steps.len() as u32, short) } else { mode::LONG_PATH }
    }

    /// Division by multiplying, after Granlund and Montgomery (1994).
    fn divisor(&mut self, divisor: i64) -> Mode {
        let bits = (divisor - 1).ilog2() + 1;
        self.wide(divisor as u64);
        if divisor.count_ones() == 1 {
            self.word(bits);
            return mode::POWER_OF_TWO;
        }
        self.word(bits - 1);
        self.wide(((1 << (63 + bits)) / divisor as u128 + 1) as u64);
        mode::MULTIPLIER
    }

    fn target(&mut self, to: Target) {
        self.jumps.push(Gap { word: self.output.code.len(), from: self.start, to });
        self.word(0);
    }

    fn register(&mut self, register: Reg) {
        self.word(register.0 * SLOT_BYTES);
    }

    fn wide(&mut self, bits: u64) {
        self.output.code.extend(halves(bits));
    }

    fn word(&mut self, word: u32) {
        self.output.code.push(word);
    }

    fn here(&self) -> Address {
        Address(self.output.code.len() as u32)
    }
}

fn halves(bits: u64) -> [u32; 2] {
    [bits as u32, (bits >> 32) as u32]
}
