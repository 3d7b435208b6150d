//! From verified bytecode to threaded code.
//!
//! Each instruction becomes the address of its handler, followed by its operands as 32-bit words.
//! Every handler comes in one version for each combination of its operands' [modes](mode), so
//! whether an input is a register, a constant or the last result is settled here, once.

mod accumulators;
mod encode;
pub(crate) mod mode;

use ori_bytecode::{Function, Verified};
use ori_runtime::{Fault, FaultKind, FunctionId, Value};

use self::encode::Encoder;
use crate::Probe;
use crate::execute::dispatch;

/// The size of a register.
pub(crate) const SLOT_BYTES: u32 = size_of::<Value>() as u32;

/// The index of a word of threaded code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address(pub u32);

/// A program that is ready to run, on any number of threads at once.
#[derive(Debug)]
pub struct Machine {
    program: Verified,
    pub(crate) code: Vec<u32>,
    pub(crate) constants: Vec<Value>,
    /// By [`FunctionId`].
    pub(crate) entries: Vec<Entry>,
    pub(crate) vtables: Vec<Box<[Entry]>>,
    /// Where a fiber's outermost call returns to.
    pub(crate) finish: Address,
    /// In the order of their code.
    layouts: Vec<Layout>,
    probe: Option<Probe>,
}

/// What a caller needs to know about a function.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Entry {
    pub start: Address,
    /// The registers, and the link of a call that the function makes.
    pub frame_bytes: u32,
    pub arity: u32,
    /// How much of the call depth it uses.
    pub weight: u32,
}

/// Where the instructions of one function are.
#[derive(Debug)]
struct Layout {
    function: FunctionId,
    starts: Vec<Address>,
}

/// An instruction, as bytecode.
#[derive(Clone, Copy)]
pub(crate) struct Location<'m> {
    pub function: &'m Function,
    pub index: usize,
    /// The address of each of the function's instructions.
    pub starts: &'m [Address],
}

impl Entry {
    /// No call has this many arguments.
    const ABSENT: Entry = Entry { start: Address(0), frame_bytes: 0, arity: u32::MAX, weight: 0 };

    fn of(function: &Function) -> Entry {
        Entry {
            start: Address(0),
            frame_bytes: (function.registers + 1) * SLOT_BYTES,
            arity: function.arity,
            weight: u32::from(!function.is_library),
        }
    }
}

impl Machine {
    pub fn new(program: Verified) -> Result<Machine, Fault> {
        Machine::link(program, false)
    }

    /// A machine that counts every instruction, and so runs several times slower.
    pub fn with_probe(program: Verified) -> Result<Machine, Fault> {
        Machine::link(program, true)
    }

    fn link(program: Verified, is_probed: bool) -> Result<Machine, Fault> {
        let functions = program.functions.iter();
        let mut entries: Vec<_> =
            functions.map(|function| function.as_ref().map_or(Entry::ABSENT, Entry::of)).collect();
        let mut encoder = Encoder::new(&entries, is_probed);
        let finish = encoder.finish_line(dispatch::FINISH);
        let mut layouts = Vec::new();
        for (id, function) in program.functions.iter_enumerated() {
            if let Some(function) = function {
                layouts.push(Layout { function: id, starts: encoder.function(id, function) });
            }
        }
        let mut output = encoder.output;
        let probe = is_probed.then(|| Probe::new(&program, std::mem::take(&mut output.probed)));
        // Jumps and constants are addressed by signed 32-bit offsets in bytes.
        if size_of_val(&output.code[..]).max(size_of_val(&output.constants[..])) > 1 << 31 {
            return Err(Fault::new(FaultKind::Fatal, "the program's code takes more than 2 GB"));
        }
        for layout in &layouts {
            entries[layout.function.index()].start = layout.starts[0];
        }
        output.resolve_calls(|function| entries[function.index()].start);

        let entry = |method: &FunctionId| entries[method.index()];
        let vtables = program.vtables.iter().map(|methods| methods.iter().map(entry).collect());
        Ok(Machine {
            vtables: vtables.collect(),
            program,
            code: output.code,
            constants: output.constants,
            entries,
            finish,
            layouts,
            probe,
        })
    }

    pub fn program(&self) -> &Verified {
        &self.program
    }

    pub fn probe(&self) -> Option<&Probe> {
        self.probe.as_ref()
    }

    /// The instruction that a word belongs to. The finish line belongs to none.
    pub(crate) fn locate(&self, word: Address) -> Option<Location<'_>> {
        let after = self.layouts.partition_point(|layout| layout.starts[0] <= word);
        let Layout { function, starts } = &self.layouts[after.checked_sub(1)?];
        let index = starts.partition_point(|&start| start <= word) - 1;
        Some(Location { function: self.program.functions[*function].as_ref()?, index, starts })
    }
}
