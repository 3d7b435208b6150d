//! What is compiled, and when.
//!
//! There is no queue. A hot site is taken up only if nothing is being compiled, and otherwise asks
//! again a little later. So the compiler always works on what is hot now, and not on a loop that
//! ended while it waited. Its thread lasts for one job, and a script that is idle has none.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU32};
use std::sync::{Arc, Mutex, OnceLock, Weak};

use ori_bytecode::isa::Instr;
use ori_runtime::FunctionId;
use ori_vm::Machine;
use ori_vm::tier::{Compiler, MOST_INSTRUCTIONS, Request, Tier};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::backend::Backend;
use crate::callees::Callees;
use crate::pages::{Code, Store};
use crate::translate::{self, Assumptions, Job, Start, Translated};
use crate::{Refusal, Settings};

/// Leaving this often for a case that the code lacks costs about as much as compiling it again.
const MOST_MISSES: u32 = 64;

/// After this many new versions, a function is compiled with no assumptions and left so.
const MOST_VERSIONS: u32 = 4;

/// A hot loop in a function that has been called this often is reached by compiling the function.
const MANY_CALLS: u32 = 16;

/// An eager compiler is asked for every loop that the interpreter reaches after an exit, hot or
/// not. Each takes a copy of the whole function, so without a limit the time would be quadratic.
const MOST_COLD_LOOPS: usize = 4;

/// Cranelift recurses over the shape of the code.
const COMPILER_STACK: usize = 8 << 20;

pub struct Scheduler(Arc<Shared>);

struct Shared {
    settings: Settings,
    machine: Weak<Machine>,
    is_busy: AtomicBool,
    /// These are made on first need, so that a program that is never hot pays nothing.
    misses: OnceLock<Box<[AtomicU32]>>,
    workshop: Mutex<Option<Workshop>>,
}

enum Task {
    Compile(Request),
    Recompile(FunctionId),
}

/// What compiling one machine's code needs, and all that it has made.
struct Workshop {
    backend: Backend,
    callees: Callees,
    store: Store,
    preserving_stub: usize,
    forces_exits: bool,
    histories: FxHashMap<FunctionId, History>,
}

/// How a function has been compiled so far.
#[derive(Default)]
struct History {
    /// The loops for which it has a copy that starts there.
    loops: Vec<Request>,
    assumptions: Assumptions,
    version: u32,
    is_refused: bool,
}

impl Scheduler {
    pub fn new(machine: Weak<Machine>, settings: Settings) -> Scheduler {
        let (is_busy, misses, workshop) = Default::default();
        Scheduler(Arc::new(Shared { settings, machine, is_busy, misses, workshop }))
    }

    /// Says whether the task has been taken up.
    fn start(&self, machine: &Machine, task: Task) -> bool {
        if self.0.settings.threshold == 0 {
            stacker::maybe_grow(COMPILER_STACK / 8, COMPILER_STACK, || self.0.work(machine, task));
            return true;
        }
        if self.0.is_busy.swap(true, Acquire) {
            return false;
        }
        let shared = self.0.clone();
        let work = move || {
            shared.machine.upgrade().inspect(|machine| shared.work(machine, task));
            shared.is_busy.store(false, Release);
        };
        // If there is no thread to be had, the scheduler stays busy and the interpreter carries on.
        let thread = std::thread::Builder::new().name("ori compiler".to_owned());
        thread.stack_size(COMPILER_STACK).spawn(work).is_ok()
    }
}

impl Compiler for Scheduler {
    fn compile(&self, machine: &Machine, request: Request) {
        self.start(machine, Task::Compile(request));
    }

    fn note_miss(&self, machine: &Machine, function: FunctionId) {
        let counters = || machine.program().functions.iter().map(|_| AtomicU32::new(0)).collect();
        let misses = &self.0.misses.get_or_init(counters)[function.index()];
        if misses.fetch_add(1, Relaxed) >= MOST_MISSES
            && self.start(machine, Task::Recompile(function))
        {
            misses.store(0, Relaxed);
        }
    }
}

impl Shared {
    fn work(&self, machine: &Machine, task: Task) {
        let (Some(tier), Ok(mut workshop)) = (machine.tier(), self.workshop.lock()) else { return };
        if workshop.is_none() {
            *workshop = Workshop::new(machine, self.settings).inspect_err(report).ok();
        }
        match (task, &mut *workshop) {
            (Task::Compile(request), workshop) => {
                let site = tier.site(request.site);
                let compile = |workshop: &mut Workshop| {
                    workshop.compile(machine, tier, request).inspect_err(report).ok()
                };
                if !site.has_code() && workshop.as_mut().and_then(compile).is_none() {
                    site.give_up();
                }
            }
            (Task::Recompile(function), Some(workshop)) => {
                let _ = workshop.recompile(machine, tier, function).inspect_err(report);
                // What the old code missed in the meantime is not held against the new.
                self.misses.get().inspect(|misses| misses[function.index()].store(0, Relaxed));
            }
            (Task::Recompile(_), None) => {}
        }
    }
}

/// The interpreter carries on whatever happens, but a test should not miss a bug.
fn report(refusal: &Refusal) {
    debug_assert!(!matches!(refusal, Refusal::Bug(_)), "{refusal}");
}

impl Workshop {
    fn new(machine: &Machine, settings: Settings) -> Result<Workshop, Refusal> {
        let mut workshop = Workshop {
            backend: Backend::new(settings.forces_exits)?,
            callees: Callees::new(machine.program()),
            store: Store::default(),
            preserving_stub: 0,
            forces_exits: settings.forces_exits,
            histories: FxHashMap::default(),
        };
        let stub = workshop.assemble(translate::preserving_stub(workshop.backend.convention()))?;
        workshop.preserving_stub = workshop.store.keep(stub);
        Ok(workshop)
    }

    fn compile(&mut self, machine: &Machine, tier: &Tier, request: Request) -> Result<(), Refusal> {
        let site = tier.site(request.site);
        let (function, is_loop) = (site.function, site.index > 0);
        let start = tier.site_at(function, 0).map(|start| tier.site(start));
        let is_called_often = !tier.is_eager() && tier.calls_exceed(function, MANY_CALLS);
        for callee in self.missing_callees(machine, tier, function) {
            if let Err(refusal) = self.compile_function(machine, tier, callee) {
                report(&refusal);
                self.histories.entry(callee).or_default().is_refused = true;
            }
        }
        match start {
            Some(start) if !start.has_code() && (is_called_often || !is_loop) => {
                if !self.callees.has_code(function) {
                    self.compile_function(machine, tier, function)?;
                }
                let entry = translate::function_entry(
                    &self.job(machine, function, Start::Call),
                    self.backend.convention(),
                );
                let code = self.assemble(entry)?;
                self.store.publish(code, start);
            }
            _ => {
                let copies = self.histories.entry(function).or_default().loops.len();
                if tier.is_eager() && self.callees.has_code(function) && copies >= MOST_COLD_LOOPS {
                    return Err(Refusal::TooLarge);
                }
                self.compile_loop(machine, tier, &request)?;
                self.histories.entry(function).or_default().loops.push(request);
            }
        }
        Ok(())
    }

    /// Compiles a function again for what it has met since. If that is nothing that the interpreter
    /// could note, it assumes less.
    fn recompile(
        &mut self,
        machine: &Machine,
        tier: &Tier,
        function: FunctionId,
    ) -> Result<(), Refusal> {
        let history = self.histories.entry(function).or_default();
        let assumptions = &mut history.assumptions;
        if assumptions.has_every_slow_path && assumptions.checks_late {
            return Ok(());
        }
        history.version += 1;
        if history.version >= MOST_VERSIONS
            || machine.slow_paths(function) == assumptions.slow_paths
        {
            assumptions.has_every_slow_path |=
                assumptions.checks_late || history.version >= MOST_VERSIONS;
            assumptions.checks_late = true;
        }
        let loops = history.loops.clone();
        if self.callees.has_code(function) {
            self.compile_function(machine, tier, function)?;
        }
        loops.iter().try_for_each(|request| self.compile_loop(machine, tier, request))
    }

    /// The functions that a function may call and that have run but have no code, callees first.
    fn missing_callees(&self, machine: &Machine, tier: &Tier, root: FunctionId) -> Vec<FunctionId> {
        let program = machine.program();
        let lacks_code = |id: FunctionId| {
            !self.callees.has_code(id)
                && !self.histories.get(&id).is_some_and(|history| history.is_refused)
        };
        if tier.is_eager() {
            let is_wanted =
                |&id: &FunctionId| id != root && tier.site_at(id, 0).is_some() && lacks_code(id);
            return program.functions.indices().filter(is_wanted).collect();
        }
        let is_missing = |id, calls| tier.calls_exceed(id, calls) && lacks_code(id);
        let (mut found, mut seen, mut size, mut calls_blindly) =
            (vec![root], FxHashSet::default(), 0, false);
        let mut next = 0;
        // The rest of a large program is compiled as it gets hot, so as not to hold this up.
        while let Some(&id) = found.get(next).filter(|_| size < MOST_INSTRUCTIONS) {
            next += 1;
            for instr in program.functions[id].iter().flat_map(|function| &function.code) {
                size += 1;
                let callees: Vec<_> = match instr {
                    Instr::Call { function, .. } if is_missing(function.0, 0) => vec![function.0],
                    Instr::CallClosure { .. } | Instr::CallMethod { .. } if !calls_blindly => {
                        calls_blindly = true;
                        let is_likely = |&id: &FunctionId| {
                            self.callees.is_uniform(id) && is_missing(id, MANY_CALLS)
                        };
                        program.functions.indices().filter(is_likely).collect()
                    }
                    _ => continue,
                };
                found.extend(
                    callees.into_iter().filter(|&callee| callee != root && seen.insert(callee)),
                );
            }
        }
        found[1..next].iter().rev().copied().collect()
    }

    fn compile_function(
        &mut self,
        machine: &Machine,
        tier: &Tier,
        function: FunctionId,
    ) -> Result<(), Refusal> {
        let code = self.translate(machine, tier, function, Start::Call)?;
        self.callees.publish(function, self.store.keep(code));
        Ok(())
    }

    fn compile_loop(
        &mut self,
        machine: &Machine,
        tier: &Tier,
        request: &Request,
    ) -> Result<(), Refusal> {
        let site = tier.site(request.site);
        let start = Start::Loop { header: site.index, tags: &request.tags };
        let code = self.translate(machine, tier, site.function, start)?;
        self.store.publish(code, site);
        Ok(())
    }

    fn translate(
        &mut self,
        machine: &Machine,
        tier: &Tier,
        function: FunctionId,
        start: Start,
    ) -> Result<Code, Refusal> {
        let assumptions = &mut self.histories.entry(function).or_default().assumptions;
        assumptions.slow_paths = machine.slow_paths(function);
        // Code that has never run says nothing of its slow paths.
        assumptions.has_every_slow_path |= tier.is_eager() && !self.forces_exits;
        let translated =
            translate::translate(&self.job(machine, function, start), self.backend.convention())?;
        self.assemble(translated)
    }

    fn job<'a>(&'a self, machine: &'a Machine, function: FunctionId, start: Start<'a>) -> Job<'a> {
        Job {
            program: machine.program(),
            callees: &self.callees,
            function,
            start,
            assumptions: self
                .histories
                .get(&function)
                .map(|history| history.assumptions.clone())
                .unwrap_or_default(),
            preserving_stub: self.preserving_stub,
            forces_exits: self.forces_exits,
        }
    }

    fn assemble(&mut self, translated: Translated) -> Result<Code, Refusal> {
        Ok(Code::new(self.backend.machine_code(translated.function)?, translated.attachments)?)
    }
}
