//! Makes bytecode out of arbitrary bytes, with no regard for types.
//!
//! Hardly any random program would pass the verifier, so this adds one instruction at a time and
//! keeps only those that it accepts. That reaches the far corners of what the verifier allows.

use arbitrary::{Result, Unstructured};
use ori_bytecode::isa::Instr;
use ori_bytecode::isa::operand::*;
use ori_bytecode::{Function, Handler, HandlerId, Kind, Origin, Program, Recovery, verify};
use ori_runtime::builtins::Effect;
use ori_runtime::{FaultKind, Value};

const FUNCTIONS: u32 = 3;
const REGISTERS: u32 = 5;
/// Each function has this many instructions. Those that are not filled in yet return.
const LENGTH: u32 = 24;
/// Every so many instructions is a checkpoint, and only those can be jumped back to.
const CHECKPOINT_EVERY: u32 = 6;

/// Function 0 takes two values. Function 1 takes one and is a method, and 2 is a closure.
pub fn assemble(bytes: &[u8]) -> Program {
    let function = |arity, has_captures| {
        let leave =
            Instr::Return { value: Arg::borrowed(Source::Constant(0)), dying: Dying([].into()) };
        let start = |index| {
            if index % CHECKPOINT_EVERY == 0 { Instr::Checkpoint {} } else { leave.clone() }
        };
        let code = (0..LENGTH).map(start).collect();
        Some(Function { has_captures, ..Function::assemble(arity, REGISTERS, samples(), code) })
    };
    let mut program = Program {
        shapes: Default::default(),
        functions: [function(2, false), function(1, false), function(1, true)]
            .into_iter()
            .collect(),
        vtables: [vec![FunctionId::new(1)]].into_iter().collect(),
    };
    let mut chooser = Chooser { bytes: Unstructured::new(bytes), place: 0 };
    for function in program.functions.iter_mut().flatten() {
        function.param_kinds = (0..function.arity).map(|_| chooser.kind()).collect();
        function.result_kind = chooser.kind();
    }
    let mut next_places = [1; FUNCTIONS as usize];
    while !chooser.bytes.is_empty() {
        let id = chooser.below(FUNCTIONS + 2).saturating_sub(2) as usize;
        chooser.place = next_places[id];
        let mut candidate = program.clone();
        let function = candidate.functions[id].as_mut().expect("it was made above");
        if chooser.place < LENGTH - 1
            && chooser.fill(function).is_ok()
            && verify(candidate.clone()).is_ok()
        {
            program = candidate;
            next_places[id] += 1 + u32::from((chooser.place + 1).is_multiple_of(CHECKPOINT_EVERY));
        }
    }
    program
}

/// Values of most kinds, each with blocks of its own.
pub fn samples() -> Vec<Value> {
    let text = || Value::string("long enough to be on the heap, é");
    let list = || Value::list([text(), Value::list([Value::int(1), Value::int(2)])]);
    let spilled = (0..5).fold(list(), |value, _| Value::some(value));
    vec![
        Value::int(0),
        Value::int(1),
        Value::int(-1),
        Value::float(1.5),
        Value::string("é"),
        text(),
        list(),
        Value::list([list(), list()]),
        Value::tuple([list(), Value::tuple([text(), list()])]),
        Value::map([(Value::int(0), list()), (text(), text())]),
        Value::some(text()),
        spilled,
    ]
}

struct Chooser<'a> {
    bytes: Unstructured<'a>,
    /// The index of the instruction that is being chosen.
    place: u32,
}

impl Chooser<'_> {
    fn below(&mut self, end: u32) -> u32 {
        self.bytes.int_in_range(0..=end - 1).unwrap_or_default()
    }

    /// A kind is only a hint, so native code has to stay safe when it is wrong.
    fn kind(&mut self) -> Kind {
        let kinds = [Kind::Scalar, Kind::Int, Kind::Float, Kind::Bool, Kind::Char, Kind::Byte];
        kinds.get(self.below(24) as usize).copied().unwrap_or(Kind::Any)
    }

    fn several<T: Choose>(&mut self) -> Box<[T]> {
        (0..[0, 1, 1, 1, 2, 2, 3, 5][self.below(8) as usize]).map(|_| T::choose(self)).collect()
    }

    fn fill(&mut self, function: &mut Function) -> Result<()> {
        let mut instr = self.bytes.choose(INSTRUCTIONS)?(self);
        if let Instr::CallBuiltin { builtin, args, .. } = &mut instr {
            args.0 = builtin.behaviour().consumes.iter().map(|_| Arg::choose(self)).collect();
        }
        let handler = (self.below(4) == 0).then(|| self.handler(function));
        function.code[self.place as usize] = instr;
        function.origins[self.place as usize] =
            Origin { handler, writes: self.kind(), ..Origin::default() };
        Ok(())
    }

    fn handler(&mut self, function: &mut Function) -> HandlerId {
        let target = Target::choose(self);
        let recovery = match self.below(4) {
            0 => Recovery::Catch { caught: FaultKind::Panic, target, error: Reg::choose(self) },
            1 => Recovery::Catch { caught: FaultKind::Internal, target, error: Reg::choose(self) },
            2 => Recovery::CleanUp(target),
            _ => Recovery::Overtake,
        };
        let mask = self.below(1 << REGISTERS);
        let kept = (0..REGISTERS).filter(|register| mask >> register & 1 == 1).map(Reg).collect();
        // An outer handler's target may lie behind this instruction, where there is no checkpoint.
        let can_enclose = |outer: &HandlerId| {
            let mut targets = function
                .handlers_from(Some(*outer))
                .filter_map(|handler| handler.recovery.target());
            targets.all(|Target(index)| index > self.place || index % CHECKPOINT_EVERY == 0)
        };
        let outer = function.handlers.indices().next_back().filter(can_enclose);
        function.handlers.push(Handler { recovery, kept, outer })
    }
}

trait Choose {
    fn choose(chooser: &mut Chooser) -> Self;
}

macro_rules! choices {
    (|$chooser:ident| wrappers: $($wrapper:ident),*; $($kind:ty => $choice:expr;)*) => {
        $(impl Choose for $wrapper {
            fn choose(chooser: &mut Chooser) -> Self {
                $wrapper(Choose::choose(chooser))
            }
        })*
        $(impl Choose for $kind {
            fn choose($chooser: &mut Chooser) -> Self {
                $choice
            }
        })*
    };
}

// Each range goes one past what is valid, so that the verifier has to refuse something.
choices! { |chooser|
    wrappers: IntOut, FloatOut, ScalarOut, ViewOut, NewOut, Returned, Mut, Counter, Int, Float, Ref, Callee;
    Reg => Reg([0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 4, REGISTERS][chooser.below(13) as usize]);
    Source => match chooser.below(3) {
        0 => Source::Constant(chooser.below(13)),
        _ => Source::Reg(Reg::choose(chooser)),
    };
    Arg => Arg { source: Source::choose(chooser), moves: chooser.below(2) == 0 };
    PathStep => match chooser.below(3) {
        0 => PathStep::Field(chooser.below(3)),
        1 => PathStep::Index(Source::choose(chooser)),
        _ => PathStep::Key(Source::choose(chooser)),
    };
    Target => match chooser.below(LENGTH + 1) {
        behind if behind <= chooser.place => Target(behind - behind % CHECKPOINT_EVERY),
        ahead => Target(ahead),
    };
    Args => Args(chooser.several());
    Dying => Dying(chooser.several());
    Path => Path(chooser.several());
    Targets => Targets(chooser.several());
    When => When(chooser.below(2) == 0);
    Number => Number(chooser.below(3));
    Depth => Depth([0, 1, u32::MAX][chooser.below(3) as usize]);
    Divisor => Divisor([1, 2, 7, i64::MAX][chooser.below(4) as usize]);
    FunctionId => FunctionId::from_raw(chooser.below(FUNCTIONS + 1));
    VtableId => VtableId::from_raw(chooser.below(2));
    Shape => [Shape::TUPLE, Shape::of_ordering(std::cmp::Ordering::Greater)][chooser.below(2) as usize];
    Wrapper => [Wrapper::Some, Wrapper::Ok, Wrapper::Err][chooser.below(3) as usize];
    // Those with effects would wait for input or for time to pass.
    Builtin => Some(Builtin::ALL[chooser.below(Builtin::ALL.len() as u32) as usize])
        .filter(|builtin| builtin.behaviour().effect != Effect::Observable)
        .unwrap_or(Builtin::Panic);
}

macro_rules! choosers {
    ($(#[doc = $effect:literal] $name:ident $handler:ident($($operand:ident: $kind:ident),*);)*) => {
        const INSTRUCTIONS: &[fn(&mut Chooser) -> Instr] =
            &[$(|_chooser| Instr::$name { $($operand: Choose::choose(_chooser)),* }),*];
    };
}

ori_bytecode::with_instructions!(choosers);
