//! From verified bytecode to threaded code.
//!
//! Each instruction becomes the address of its handler, followed by its operands as 32-bit words.
//! Every handler comes in one version for each combination of its operands' [modes](mode), so
//! whether an input is a register, a constant or the last result is settled here, once.

mod accumulators;
mod encode;
mod isolated;
pub(crate) mod mode;

use std::sync::{Arc, Weak};

use ori_bytecode::isa::operand::Operand;
use ori_bytecode::{Function, Verified};
use ori_runtime::{Fault, FaultKind, FunctionId, Value};

use self::accumulators::Accumulators;
use self::encode::Encoder;
pub use self::isolated::Isolated;
use crate::Probe;
use crate::execute::{dispatch, pairs};
use crate::tier::{Compiler, Site, Tier};

/// The size of a register.
pub(crate) const SLOT_BYTES: u32 = size_of::<Value>() as u32;

/// The index of a word of threaded code.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Address(pub u32);

/// A program that is ready to run, on any number of threads at once.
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
    /// The variant of each instruction that the probe counts.
    variants: Vec<mode::Variant>,
    tier: Option<Tier>,
}

/// What the linker puts before instructions.
#[derive(Clone, Copy, Default)]
struct Extras {
    is_probed: bool,
    /// If there is a tier, how often a site is passed before it is hot.
    threshold: Option<u32>,
    returns_to_loop: bool,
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
        Machine::link(program, Extras::default()).map(|(machine, _)| machine)
    }

    /// A machine that counts every instruction, and so runs several times slower.
    pub fn with_probe(program: Verified) -> Result<Machine, Fault> {
        Machine::link(program, Extras { is_probed: true, ..Extras::default() })
            .map(|(machine, _)| machine)
    }

    /// A machine that turns to a compiler for each site that is passed more than this often.
    pub fn with_tier(
        program: Verified,
        threshold: u32,
        compiler: impl FnOnce(Weak<Machine>) -> Box<dyn Compiler>,
    ) -> Result<Arc<Machine>, Fault> {
        let (machine, sites) =
            Machine::link(program, Extras { threshold: Some(threshold), ..Extras::default() })?;
        Ok(Arc::new_cyclic(|weak| {
            let tier = Tier::new(sites, machine.code.len(), threshold, compiler(weak.clone()));
            Machine { tier: Some(tier), ..machine }
        }))
    }

    fn link(program: Verified, mut extras: Extras) -> Result<(Machine, Vec<Site>), Fault> {
        extras.returns_to_loop = cfg!(tail_calls) && !dispatch::makes_tail_calls();
        let functions = program.functions.iter();
        let mut entries: Vec<_> =
            functions.map(|function| function.as_ref().map_or(Entry::ABSENT, Entry::of)).collect();
        let mut encoder = Encoder::new(&entries, extras);
        let finish = encoder.finish_line(dispatch::FINISH);
        let mut layouts = Vec::new();
        for (id, function) in program.functions.iter_enumerated() {
            if let Some(function) = function {
                layouts.push(Layout { function: id, starts: encoder.function(id, function) });
            }
        }
        let mut output = encoder.output;
        let probe =
            extras.is_probed.then(|| Probe::new(&program, std::mem::take(&mut output.probed)));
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
        let machine = Machine {
            vtables: vtables.collect(),
            program,
            code: output.code,
            constants: output.constants,
            entries,
            finish,
            layouts,
            probe,
            variants: output.variants,
            tier: None,
        };
        Ok((machine, output.sites))
    }

    pub fn program(&self) -> &Verified {
        &self.program
    }

    pub fn probe(&self) -> Option<&Probe> {
        self.probe.as_ref()
    }

    /// For each instruction that the probe counts: its variant, as the table of fused pairs would
    /// name it, whether it is in that table, and how often it has run.
    pub fn census(&self) -> impl Iterator<Item = (String, bool, u64)> {
        let counts = self.probe.iter().flat_map(Probe::counts).zip(&self.variants);
        counts.filter_map(|((function, index, count), &variant)| {
            let form = (&self.program.functions[function].as_ref()?.code[index], variant);
            Some((pairs::row_for(form), pairs::has_row(form), count))
        })
    }

    #[inline(always)]
    pub fn tier(&self) -> Option<&Tier> {
        self.tier.as_ref()
    }

    /// Where jumps and returns arrive at each instruction of a function.
    pub(crate) fn starts(&self, function: FunctionId) -> &[Address] {
        let found = self.layouts.binary_search_by_key(&function, |layout| layout.function);
        found.map_or(&[], |position| &self.layouts[position].starts)
    }

    /// The same for one instruction, but past its counting if it is a site.
    pub(crate) fn address_of(&self, function: FunctionId, index: usize) -> Address {
        let start = self.starts(function)[index];
        let is_site = self.tier().is_some_and(|tier| tier.site_at(function, index).is_some());
        Address(start.0 + if is_site { dispatch::COUNT_WORDS as u32 } else { 0 })
    }

    /// Which registers an instruction, or a later one, expects to find in the accumulators.
    pub(crate) fn accumulators_before(&self, function: FunctionId, index: usize) -> Accumulators {
        let code = self.program.functions[function]
            .as_ref()
            .map_or(&[][..], |function| &function.code[..index]);
        Accumulators::after(code)
    }

    /// How many of the user's calls have been inlined around a call.
    pub(crate) fn inlined_depth(&self, function: FunctionId, index: usize) -> u32 {
        let mut found = 0;
        for function in self.program.functions[function].iter() {
            function.code[index].for_each_operand(|operand| {
                if let Operand::Depth(depth) = operand {
                    found = depth.0;
                }
            });
        }
        found
    }

    /// The instruction that a word belongs to. The finish line belongs to none.
    pub(crate) fn locate(&self, word: Address) -> Option<Location<'_>> {
        let after = self.layouts.partition_point(|layout| layout.starts[0] <= word);
        let Layout { function, starts } = &self.layouts[after.checked_sub(1)?];
        let index = starts.partition_point(|&start| start <= word) - 1;
        Some(Location { function: self.program.functions[*function].as_ref()?, index, starts })
    }
}
