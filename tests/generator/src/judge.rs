//! Runs one program on every engine and says whether anything is wrong.

use std::path::Path;
use std::sync::Mutex;

use ori::engine::{Engine, Executable, Extras, OptLevel};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::differential::{self, Comparison, ENGINES, Input};
use ori::tool::render::{self, Style};
use ori::tool::run::Caller;
use ori_runtime::memory::{Budget, settled_usage};
use ori_runtime::{Context, Failure, Fault, FaultKind, FunctionId, Value};
use serde::{Deserialize, Serialize};

/// What the oracle may spend on a program: calls and loop iterations, bytes, and nested calls.
const FUEL: u64 = 50_000;
const MEMORY: u64 = 8 << 20;
const DEPTH: u32 = 200;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub source: String,
    /// Also runs it with checkpoints and a probe, which finds the instructions that it uses.
    pub is_probed: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Verdict {
    Agreed {
        panicked: bool,
        instructions: Vec<String>,
    },
    /// It needs more time or memory than is worth spending.
    TooHeavy,
    /// The checker found an error in it.
    Rejected(Finding),
    Wrong(Finding),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Finding {
    /// Stays the same while a program is shrunk.
    pub kind: String,
    pub details: String,
    /// What the oracle did, as the comments of a test case.
    pub expectations: String,
}

impl Finding {
    pub fn new(kind: &str, details: String) -> Finding {
        let kind = kind.chars().filter(|c| !c.is_ascii_digit()).take(100).collect();
        Finding { kind, details, expectations: String::new() }
    }
}

pub fn judge(case: &Case) -> Verdict {
    let live_bytes = || {
        let usage = settled_usage();
        usage.allocated.wrapping_sub(usage.freed)
    };
    let before = live_bytes();
    let verdict = compile_and_run(case).unwrap_or_else(|bug| {
        let problem = bug.message().rsplit(": ").next().unwrap_or_default();
        Verdict::Wrong(Finding::new(problem, bug.to_string()))
    });
    match live_bytes().wrapping_sub(before) {
        leaked @ 1.. if !matches!(verdict, Verdict::Wrong(_)) => {
            Verdict::Wrong(Finding::new("leak", format!("{leaked} bytes were never freed")))
        }
        _ => verdict,
    }
}

fn compile_and_run(case: &Case) -> Result<Verdict, Fault> {
    let compiled = Compiled::from_text(Path::new("generated.ori"), &case.source, Goal::Main);
    let error = compiled.diagnostics.iter().find(|diagnostic| diagnostic.is_error());
    if let Some(error) = error {
        let details = render::diagnostic(&compiled.sources, error, Style::Plain);
        return Ok(Verdict::Rejected(Finding::new(&error.message, details)));
    }
    let Some(prepared) = compiled.main.and(compiled.prepared.as_ref()) else {
        return Ok(Verdict::Rejected(Finding::new("no @main", String::new())));
    };

    let mut engines: Vec<_> =
        ENGINES.map(|(name, engine)| (name, engine, Extras::default())).into();
    if case.is_probed {
        engines.push((
            "probed vm",
            Engine::Vm(OptLevel::Full),
            Extras { checkpoints: true, probe: true },
        ));
    }
    let stop = Mutex::new(None);
    let mut runners = Vec::new();
    for (name, engine, extras) in engines {
        let executable =
            Executable::with_extras(prepared.clone(), engine, &compiled.entries, extras)?;
        runners.push((name, Runner { executable, is_oracle: engine == Engine::Tree, stop: &stop }));
    }
    let callers: Vec<_> =
        runners.iter().map(|(name, runner)| (*name, Some(runner as &dyn Caller))).collect();
    let comparison = differential::compare(&compiled, &Input::default(), &callers);

    match stop.lock().expect("no runner panicked").take() {
        Some(bug) if bug.kind() == FaultKind::Internal => return Err(bug),
        Some(_) => return Ok(Verdict::TooHeavy),
        None => {}
    }
    Ok(match comparison.differences.first() {
        Some(difference) => Verdict::Wrong(Finding {
            expectations: expectations(&comparison),
            ..Finding::new(&format!("{} differs", difference.sides[1].0), difference.to_string())
        }),
        None => Verdict::Agreed {
            panicked: comparison.reference.iter().any(|run| run.status != 0),
            instructions: runners
                .iter()
                .flat_map(|(_, runner)| instructions(&runner.executable))
                .collect(),
        },
    })
}

/// Calls an engine with no access to the system.
struct Runner<'a> {
    executable: Executable,
    is_oracle: bool,
    /// An internal error, or a limit that the oracle met. After either, nothing else is run.
    stop: &'a Mutex<Option<Fault>>,
}

impl Caller for Runner<'_> {
    fn call(
        &self,
        function: FunctionId,
        args: Vec<Value>,
        context: &mut Context,
    ) -> Result<Value, Failure> {
        let mut stop = self.stop.lock().expect("no runner panicked");
        if stop.is_some() {
            return Ok(Value::int(0));
        }
        context.set_host(ori_library::Host::default());
        context.max_depth = DEPTH;
        context.set_fuel(self.is_oracle.then_some(FUEL));
        let budget = self.is_oracle.then(|| Budget::new(MEMORY));
        let result = Budget::apply(budget, || self.executable.call(function, args, context));
        if let Err(Failure { fault, .. }) = &result {
            // Inlining changes where the stack runs out, so that too ends the comparison.
            let is_limit = matches!(
                fault.kind(),
                FaultKind::OutOfFuel | FaultKind::OutOfMemory | FaultKind::StackOverflow
            );
            if fault.kind() == FaultKind::Internal || (is_limit && self.is_oracle) {
                *stop = Some(fault.clone());
            }
        }
        result
    }
}

/// The names of those that have run.
fn instructions(executable: &Executable) -> Vec<String> {
    let Some((machine, probe)) =
        executable.machine().and_then(|machine| Some((machine, machine.probe()?)))
    else {
        return Vec::new();
    };
    let name = |(function, index, count): (FunctionId, usize, u64)| {
        Some(machine.program().functions[function].as_ref()?.code[index].name())
            .filter(|_| count > 0)
    };
    let mut names: Vec<_> = probe.counts().filter_map(name).collect();
    names.sort_unstable();
    names.dedup();
    names.into_iter().map(str::to_owned).collect()
}

fn expectations(comparison: &Comparison) -> String {
    let lines = comparison.reference.iter().flat_map(|run| {
        let panic = (run.status != 0).then(|| format!("// The oracle panics: {}\n", run.message));
        run.stdout.lines().map(|line| format!("// expect: {line}\n")).chain(panic)
    });
    lines.collect()
}
