//! The native tier, where the cases cannot reach: the background thread, loops that are already
//! running, deep recursion, limits, and its memory. The cases themselves all run natively too.

use std::sync::Arc;

use ori::engine::{Engine, Executable, Extras, OptLevel, Tiering};
use ori::tool::compile::{Compiled, Goal};
use ori_runtime::memory::Budget;
use ori_runtime::{CapturedOutput, Context, EvalMode, Failure, FaultKind, Value};

const VM: Engine = Engine::Vm(OptLevel::Full);
const EAGER: Engine = Engine::Native(Tiering { threshold: 0, forces_exits: false });
const WITH_EXITS: Engine = Engine::Native(Tiering { threshold: 0, forces_exits: true });
const BACKGROUND: Engine = Engine::Native(Tiering { threshold: 20, forces_exits: false });

struct Program {
    compiled: Compiled,
    executable: Executable,
}

impl Program {
    fn new(source: &str, engine: Engine, checkpoints: bool) -> Program {
        let compiled = Compiled::from_text("native.ori".as_ref(), source, Goal::Everything);
        let prepared =
            compiled.prepared.clone().unwrap_or_else(|| panic!("{:?}", compiled.diagnostics));
        let extras = Extras { checkpoints, ..Extras::default() };
        let executable =
            Executable::with_extras(prepared, engine, &compiled.entries, extras).unwrap();
        Program { compiled, executable }
    }

    /// Calls `@run (n: int) -> int`.
    fn run(&self, n: i64, prepare: impl FnOnce(&mut Context)) -> Result<i64, Failure> {
        let mut entries = self.compiled.entries.iter().copied();
        let run = entries.find(|&entry| self.compiled.function_name(entry) == "@run").unwrap();
        let mut context = Context::new(EvalMode::Interpret, Arc::new(CapturedOutput::default()));
        prepare(&mut context);
        Ok(self.executable.call(run, vec![Value::int(n)], &mut context)?.as_int().unwrap())
    }

    fn result(&self, n: i64) -> i64 {
        self.run(n, |_| {}).unwrap()
    }

    fn compiled_sites(&self) -> usize {
        self.executable.machine().unwrap().tier().unwrap().compiled_sites()
    }

    /// Runs until the background thread has published code, and then some more.
    fn keeps_giving(&self, n: i64, expected: i64) {
        while Tiering::IS_AVAILABLE && self.compiled_sites() == 0 {
            assert_eq!(self.result(n), expected);
            std::thread::yield_now();
        }
        (0..3).for_each(|_| assert_eq!(self.result(n), expected));
    }
}

fn described(failure: Failure) -> (FaultKind, String, Vec<u32>) {
    let places = failure.trace.iter().map(|frame| frame.span.start).collect();
    (failure.fault.kind(), failure.fault.message().to_owned(), places)
}

const SUM: &str = "@run (n: int) -> int = if n == 0 then 0 else n + run(n - 1);";

#[test]
fn a_running_loop_is_taken_over_with_all_its_variables() {
    let source = r#"@run (n: int) -> int = {
        let (count, half, flag, last) = (0, 0.0, false, None);
        let words = ["a word that lives on the heap"];
        for i in 0..n do {
            count += words[0].len();
            half += 0.5;
            flag = !flag;
            last = Some(i);
        };
        count + int(half) + (if flag then 1 else 0) + (last ?? 0)
    }"#;
    Program::new(source, BACKGROUND, false).keeps_giving(20_001, 29 * 20_001 + 10_000 + 1 + 20_000);
}

#[test]
fn a_loop_of_a_function_that_is_too_large_is_compiled_alone() {
    let steps: String =
        (0..1500).map(|step| format!("total = total * 3 % 1000003 + {step};\n")).collect();
    let source = format!(
        "@run (n: int) -> int = {{ let total = 0; for i in 0..n do total += i; {steps} total }}"
    );
    let expected = (0..1500).fold(499_500, |total, step| total * 3 % 1_000_003 + step);
    let program = Program::new(&source, EAGER, false);
    assert_eq!(program.result(1000), expected);
    assert_eq!(program.compiled_sites(), usize::from(Tiering::IS_AVAILABLE));
}

/// The list is unshared while the code is compiled, and shared on every turn after that.
#[test]
fn code_that_meets_a_new_case_is_compiled_again() {
    let source = "@run (n: int) -> int = {
        let (items, kept) = ([0, 0, 0], [0]);
        for i in 0..5000 do {
            if i >= n then kept = items;
            items[i % 3] += 1;
        };
        items.sum() + kept.sum()
    }";
    let program = Program::new(source, BACKGROUND, false);
    program.keeps_giving(5000, 5000);
    (0..20).for_each(|_| assert_eq!(program.result(0), 5000 + 4999));
}

#[test]
fn a_million_calls_nest() {
    for engine in [EAGER, BACKGROUND] {
        assert_eq!(Program::new(SUM, engine, false).result(1_000_000), 500_000_500_000);
    }
}

#[test]
fn the_depth_limit_falls_on_the_same_call() {
    for limit in [1, 2, 100, 20_000] {
        let outcomes = |engine| {
            let program = Program::new(SUM, engine, false);
            [-2, -1, 0, 5].map(|extra| {
                program
                    .run((limit + extra).max(0), |context| context.max_depth = limit as u32)
                    .map_err(described)
            })
        };
        let expected = outcomes(VM);
        assert!(expected[0].is_ok() && expected[3].is_err());
        [EAGER, WITH_EXITS].into_iter().for_each(|engine| assert_eq!(outcomes(engine), expected));
    }
}

#[test]
fn fuel_runs_out_at_the_same_checkpoint() {
    let source = "@fib (n: int) -> int = if n < 2 then n else fib(n - 1) + fib(n - 2);
        @run (n: int) -> int = { let total = 0; for i in 0..n do total += fib(i % 8); total }";
    let outcomes = |engine| {
        let program = Program::new(source, engine, true);
        let with_fuel =
            |fuel| program.run(400, |context| context.set_fuel(Some(fuel))).map_err(described);
        (0..40).chain((4000..6000).step_by(97)).chain([1 << 20]).map(with_fuel).collect::<Vec<_>>()
    };
    let expected = outcomes(VM);
    assert_eq!(expected.last(), Some(&Ok(50 * 33)));
    [EAGER, WITH_EXITS].into_iter().for_each(|engine| assert_eq!(outcomes(engine), expected));
}

#[test]
fn native_frames_count_against_a_memory_limit() {
    let program = Program::new(SUM, EAGER, true);
    let failure =
        Budget::apply(Some(Budget::new(1 << 20)), || program.run(1_000_000, |_| {}).unwrap_err());
    assert_eq!(failure.fault.kind(), FaultKind::OutOfMemory);
    // This many native frames would fit in the part of the thread's stack that has no limit.
    let failure =
        Budget::apply(Some(Budget::new(100_000)), || program.run(15_000, |_| {}).unwrap_err());
    assert_eq!(failure.fault.kind(), FaultKind::OutOfMemory);
}

#[test]
fn threads_share_the_code_of_one_script() {
    let source =
        "@run (n: int) -> int = (for i in 0..n yield (i, `{i}`)).map(pair -> pair.1.len()).sum();";
    let script =
        ori::Builder::new().engine(ori::Engine::Native).compile("shared.ori", source).unwrap();
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                (0..30).for_each(|_| assert_eq!(script.call::<i64>("run", (1000,)).unwrap(), 2890))
            });
        }
    });
}

#[cfg(target_os = "linux")]
#[test]
fn pages_are_never_writable_and_executable_and_go_with_their_script() {
    /// The executable bytes that belong to no file.
    fn executable_bytes() -> usize {
        let maps = std::fs::read_to_string("/proc/self/maps").unwrap();
        let size = |line: &str| {
            let fields: Vec<_> = line.split_whitespace().collect();
            assert!(!fields[1].contains("wx"), "{line}");
            let (start, end) = fields[0].split_once('-')?;
            let [start, end] =
                [start, end].map(|address| usize::from_str_radix(address, 16).unwrap());
            (fields[1].contains('x') && fields.len() == 5).then_some(end - start)
        };
        maps.lines().filter_map(size).sum()
    }
    const SCRIPTS: usize = 200;
    for _ in 0..SCRIPTS {
        let program = Program::new(SUM, EAGER, false);
        assert_eq!(program.result(3), 6);
        assert_eq!(executable_bytes() > 0, Tiering::IS_AVAILABLE);
    }
    // The other tests hold a few pages meanwhile. These scripts had three each.
    assert!(executable_bytes() < SCRIPTS * 4096);
}
