//! Runs one program on every engine, and a variant of it on the oracle, and says whether anything
//! is wrong.

use std::sync::Mutex;

use ori::engine::{Engine, Executable, Extras, OptLevel};
use ori::tool::compile::Compiled;
use ori::tool::differential::{self, Comparison, ENGINES, Input, Observation};
use ori::tool::render::{self, Style};
use ori::tool::run::Caller;
use ori_runtime::memory::{Budget, settled_usage};
use ori_runtime::{Context, Failure, Fault, FaultKind, FunctionId, Value};
use ori_syntax::diagnostic::Code;
use serde::{Deserialize, Serialize};

use crate::files::Files;
use crate::generate::CHANGED_COPY;

/// What the oracle may spend on a program: calls and loop iterations, bytes, and nested calls.
const FUEL: u64 = 50_000;
const MEMORY: u64 = 8 << 20;
const DEPTH: u32 = 200;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Case {
    pub original: Files,
    /// The same program, written in another way.
    pub variant: Option<Files>,
    /// Then the program's own checks mean nothing, since they may be what was changed.
    pub is_mutant: bool,
    /// Also runs it with checkpoints and a probe, which finds the instructions that it uses.
    pub is_probed: bool,
    /// Whether the native configurations are among the engines.
    pub is_compiled: bool,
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
    /// The variant leaves a type open, which is a fault unless it has lost annotations.
    Undetermined(Finding),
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

    fn of_bug(bug: &Fault) -> Finding {
        Finding::new(bug.message().rsplit(": ").next().unwrap_or_default(), bug.to_string())
    }

    fn expecting(self, run: &Observation) -> Finding {
        let panic = (run.status != 0).then(|| format!("// The oracle panics: {}\n", run.message));
        let lines = run.stdout.lines().map(|line| format!("// expect: {line}\n"));
        Finding { expectations: lines.chain(panic).collect(), ..self }
    }
}

pub fn judge(case: &Case) -> Verdict {
    let live_bytes = || {
        let usage = settled_usage();
        usage.allocated.wrapping_sub(usage.freed)
    };
    let before = live_bytes();
    let verdict = compile_and_run(case).unwrap_or_else(|bug| Verdict::Wrong(Finding::of_bug(&bug)));
    match live_bytes().wrapping_sub(before) {
        leaked @ 1.. if !matches!(verdict, Verdict::Wrong(_)) => {
            Verdict::Wrong(Finding::new("leak", format!("{leaked} bytes were never freed")))
        }
        _ => verdict,
    }
}

fn compile_and_run(case: &Case) -> Result<Verdict, Fault> {
    let compiled = case.original.compile();
    if let Some((_, finding)) = rejection(&compiled) {
        return Ok(Verdict::Rejected(finding));
    }
    let mut engines: Vec<_> =
        ENGINES.map(|(name, engine)| (name, engine, Extras::default())).into();
    engines.retain(|(_, engine, _)| case.is_compiled || !matches!(engine, Engine::Native(_)));
    if case.is_probed {
        let extras = Extras { checkpoints: true, probe: true };
        engines.push(("probed vm", Engine::Vm(OptLevel::Full), extras));
    }
    let Some((comparison, instructions)) = run(&compiled, &engines, 1)? else {
        return Ok(Verdict::TooHeavy);
    };
    let expected = &comparison.reference[0];
    let verdict = if let Some(difference) = comparison.differences.first() {
        let kind = format!("{} differs", difference.sides[1].0);
        Verdict::Wrong(Finding::new(&kind, difference.to_string()))
    } else if !case.is_mutant && expected.stdout.contains(CHANGED_COPY) {
        return Ok(Verdict::Wrong(Finding::new(CHANGED_COPY, "on every engine".to_owned())));
    } else {
        let objection = case.variant.as_ref().and_then(|variant| objection(variant, expected));
        objection.unwrap_or(Verdict::Agreed { panicked: expected.status != 0, instructions })
    };
    Ok(match verdict {
        Verdict::Wrong(finding) => Verdict::Wrong(finding.expecting(expected)),
        Verdict::Undetermined(finding) => Verdict::Undetermined(finding.expecting(expected)),
        other => other,
    })
}

/// What is wrong with a variant, if anything. Only the front end is in question, so it runs on the
/// engine that takes least time to start. Backtraces are not compared, since names and places move.
fn objection(variant: &Files, expected: &Observation) -> Option<Verdict> {
    let of_variant =
        |finding: Finding| Finding { kind: format!("variant: {}", finding.kind), ..finding };
    let compiled = variant.compile();
    let finding = match rejection(&compiled) {
        Some((Some(Code::CannotInfer), finding)) => {
            return Some(Verdict::Undetermined(of_variant(finding)));
        }
        Some((_, finding)) => finding,
        None => match run(&compiled, &[("oracle", Engine::Tree, Extras::default())], 2) {
            Err(bug) => Finding::of_bug(&bug),
            Ok(None) => Finding::new("too heavy", "it needs over twice the limits".to_owned()),
            Ok(Some((comparison, _))) => {
                let [ours, theirs] = [expected, &comparison.reference[0]]
                    .map(|run| format!("{}status {} {}\n", run.stdout, run.status, run.message));
                let (ours, theirs) = ours.lines().zip(theirs.lines()).find(|(a, b)| a != b)?;
                Finding::new("output differs", format!("original {ours:?}\nvariant  {theirs:?}"))
            }
        },
    };
    Some(Verdict::Wrong(of_variant(finding)))
}

/// The first error, if there is one.
fn rejection(compiled: &Compiled) -> Option<(Option<Code>, Finding)> {
    let Some(error) = compiled.diagnostics.iter().find(|diagnostic| diagnostic.is_error()) else {
        return compiled.main.is_none().then(|| (None, Finding::new("no @main", String::new())));
    };
    let details = render::diagnostic(&compiled.sources, error, Style::Plain);
    Some((Some(error.code), Finding::new(&error.message, details)))
}

/// Compares the engines, and also gives the instructions that a probe saw. Gives nothing if the
/// oracle needs more than `allowance` times its limits.
fn run(
    compiled: &Compiled,
    engines: &[(&str, Engine, Extras)],
    allowance: u32,
) -> Result<Option<(Comparison, Vec<String>)>, Fault> {
    let prepared = compiled.prepared.as_ref().expect("a program with a `@main` is prepared");
    prepared.program.validate().map_err(|invalid| Fault::internal(invalid.to_string()))?;
    let stop = Mutex::new(None);
    let mut runners = Vec::new();
    for &(name, engine, extras) in engines {
        let executable =
            Executable::with_extras(prepared.clone(), engine, &compiled.entries, extras)?;
        let is_oracle = engine == Engine::Tree;
        runners.push((name, Runner { executable, is_oracle, allowance, stop: &stop }));
    }
    let callers: Vec<_> =
        runners.iter().map(|(name, runner)| (*name, Some(runner as &dyn Caller))).collect();
    let comparison = differential::compare(compiled, &Input::default(), &callers);
    let used = runners.iter().flat_map(|(_, runner)| instructions(&runner.executable)).collect();
    match stop.lock().expect("no runner panicked").take() {
        Some(bug) if bug.kind() == FaultKind::Internal => Err(bug),
        Some(_) => Ok(None),
        None => Ok(Some((comparison, used))),
    }
}

/// Calls an engine with no access to the system.
struct Runner<'a> {
    executable: Executable,
    is_oracle: bool,
    /// What the limits are multiplied by.
    allowance: u32,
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
        context.max_depth = DEPTH * self.allowance;
        context.set_fuel(self.is_oracle.then_some(FUEL * u64::from(self.allowance)));
        let budget = self.is_oracle.then(|| Budget::new(MEMORY * u64::from(self.allowance)));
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

#[cfg(test)]
mod tests {
    use super::*;

    /// The kind of what is found, if each is the body of a `@main`.
    fn found(original: &str, variant: &str) -> Option<String> {
        let [original, variant] = [original, variant].map(|body| Files {
            name: "case".to_owned(),
            root: format!("@main () -> void = {{ {body}; }}"),
            modules: Default::default(),
        });
        let case = Case {
            original,
            variant: Some(variant),
            is_mutant: false,
            is_probed: false,
            is_compiled: true,
        };
        match compile_and_run(&case).unwrap() {
            Verdict::Agreed { .. } => None,
            Verdict::Wrong(finding) => Some(finding.kind),
            other => panic!("{other:?}"),
        }
    }

    #[test]
    fn a_variant_has_to_check_and_to_end_in_the_same_way() {
        let one = "print(msg: str(1))";
        assert_eq!(found(one, "let n: int = 1; print(msg: str(n))"), None);
        for wrong in ["print(msg: str(2))", "()", "print(msg: str(1)); panic(msg: \"late\")"] {
            assert_eq!(found(one, wrong).unwrap(), "variant: output differs");
        }
        assert!(found(one, "print(msg: 1)").unwrap().starts_with("variant: type mismatch"));
    }

    #[test]
    fn a_changed_copy_is_wrong_though_the_engines_agree() {
        let report = format!("print(msg: \"{CHANGED_COPY}\")");
        assert_eq!(found(&report, &report).unwrap(), CHANGED_COPY);
        assert!(include_str!("generate/support.ori").contains(&report));
    }
}
