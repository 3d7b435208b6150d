//! What the VM offers a compiler to machine code, and when it turns to one.
//!
//! A machine with a [`Tier`] counts how often each *site* is passed: the start of a function or the
//! header of a loop. When one gets hot, its [`Compiler`] is asked for code that starts there. From
//! then on the interpreter calls that code, which either finishes the frame or *leaves*: it hands
//! its frames back, as [`Exit`]s describe them, and the interpreter carries on.

mod exit;
mod site;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use ori_bytecode::Function;
use ori_runtime::FunctionId;

pub use self::exit::{Exit, ExitKind, Saved};
pub use self::site::{Site, SiteId};
use crate::Machine;
pub use crate::execute::native::{Compiler, abi};
use crate::link::Address;
pub use crate::link::Isolated;

/// A function with more registers is only ever interpreted, and so it is not counted either.
pub const MOST_REGISTERS: usize = 256;

/// The same goes for the start of a function with more instructions, though not for its loops.
/// Compile time grows faster than the size.
pub const MOST_INSTRUCTIONS: usize = 2000;

pub struct Tier {
    /// In the order of their functions and instructions.
    pub(crate) sites: Box<[Site]>,
    /// For each word of threaded code, whether an instruction that starts there has taken its slow
    /// path. The compiler leaves out the slow paths that have never run.
    slow_paths: Box<[AtomicBool]>,
    pub(crate) compiler: Box<dyn Compiler>,
    /// How often a site is passed before it is hot.
    threshold: u32,
}

/// A site that has become hot.
#[derive(Clone, Debug)]
pub struct Request {
    pub site: SiteId,
    /// The tag in each register of the frame that found it so.
    pub tags: Vec<u64>,
}

impl Tier {
    pub(crate) fn new(
        sites: Vec<Site>,
        words: usize,
        threshold: u32,
        compiler: Box<dyn Compiler>,
    ) -> Tier {
        let slow_paths = (0..words).map(|_| AtomicBool::new(false)).collect();
        Tier { sites: sites.into(), slow_paths, compiler, threshold }
    }

    /// The instructions of a function that are sites.
    pub(crate) fn sites_in(function: &Function) -> Vec<bool> {
        let mut is_site = vec![false; function.code.len()];
        if function.registers as usize <= MOST_REGISTERS {
            is_site[0] = function.code.len() <= MOST_INSTRUCTIONS;
            for (index, instr) in function.code.iter().enumerate() {
                instr.for_each_target(|target| {
                    is_site[target.0 as usize] |= target.0 as usize <= index
                });
            }
        }
        is_site
    }

    pub fn site(&self, id: SiteId) -> &Site {
        &self.sites[id.index()]
    }

    /// How many sites have code so far.
    pub fn compiled_sites(&self) -> usize {
        self.sites.iter().filter(|site| site.has_code()).count()
    }

    pub fn site_at(&self, function: FunctionId, index: usize) -> Option<SiteId> {
        let found =
            self.sites.binary_search_by_key(&(function, index), |site| (site.function, site.index));
        found.ok().map(SiteId::new)
    }

    /// Whether the interpreter has called a function more than this many times, as far as it counts.
    pub fn calls_exceed(&self, function: FunctionId, count: u32) -> bool {
        self.site_at(function, 0).is_some_and(|site| self.site(site).passes(self.threshold) > count)
    }

    /// Whether everything is compiled before it first runs.
    pub fn is_eager(&self) -> bool {
        self.threshold == 0
    }

    pub(crate) fn note_slow_path(&self, at: Address) {
        // A plain load first, so that threads do not fight over the line.
        if let Some(flag) = self.slow_paths.get(at.0 as usize).filter(|flag| !flag.load(Relaxed)) {
            flag.store(true, Relaxed);
        }
    }
}

impl Machine {
    /// For each instruction of a function, whether it has taken its slow path so far.
    pub fn slow_paths(&self, function: FunctionId) -> Vec<bool> {
        let Some(tier) = self.tier() else { return Vec::new() };
        let was_taken =
            |index| tier.slow_paths[self.address_of(function, index).0 as usize].load(Relaxed);
        (0..self.starts(function).len()).map(was_taken).collect()
    }
}
