//! Tasks on several threads, where no two runs need be alike. The cases in `tests/cases/tasks/` pin the
//! order on one thread, and `cargo bench --bench tasks` runs the same programs at their full size.

use std::fs;
use std::num::NonZeroUsize;
use std::path::Path;
use std::sync::Arc;

use ori::engine::{Engine, OptLevel};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::render::{self, Style};
use ori_runtime::memory::settled_usage;
use ori_runtime::{CapturedOutput, Context, EvalMode, Stream};

const VM: Engine = Engine::Vm(OptLevel::Full);

/// Runs the program many times. Each run must print this, or fail with it, and free all that it made.
fn repeat(text: &str, engine: Engine, threads: usize, runs: usize, expected: &str) {
    let compiled = Compiled::from_text(Path::new("main.ori"), text, Goal::Main);
    assert_eq!(
        render::diagnostics(&compiled.sources, &compiled.unexpected_diagnostics(), Style::Plain),
        ""
    );
    let executable = compiled.executable(engine).unwrap().unwrap();
    let live_bytes = || settled_usage().allocated.wrapping_sub(settled_usage().freed);
    let before = live_bytes();
    for _ in 0..runs {
        let output = Arc::new(CapturedOutput::default());
        let mut context = Context::new(EvalMode::Interpret, output.clone());
        context.threads = NonZeroUsize::new(threads);
        let ending =
            match executable.call(compiled.main.unwrap().function, Vec::new(), &mut context) {
                Ok(_) => output.take(Stream::Stdout),
                Err(failure) => failure.to_string(),
            };
        assert_eq!(ending.trim_end(), expected, "on {threads} threads");
        assert_eq!(live_bytes(), before);
    }
}

fn everywhere(text: &str, runs: usize, expected: &str) {
    for threads in [1, 2, 5] {
        repeat(text, VM, threads, runs, expected);
        repeat(text, Engine::Tree, threads, runs.div_ceil(10), expected);
    }
}

fn benchmark(name: &str, size: u32) -> String {
    let text = fs::read_to_string(format!("benches/tasks/{name}.ori")).unwrap();
    let full = text.lines().find(|line| line.starts_with("let $size = ")).unwrap();
    text.replace(full, &format!("let $size = {size};"))
}

#[test]
fn values_pass_through_a_buffer_of_one_in_order() {
    everywhere(&benchmark("ping", 500), 20, "all arrived in order");
}

#[test]
fn four_producers_and_four_consumers_lose_and_repeat_nothing() {
    everywhere(&benchmark("many_to_many", 1000), 30, "each arrived once");
}

#[test]
fn more_tasks_wait_at_once_than_there_could_be_threads() {
    repeat(&benchmark("blocked", 20_000), VM, 2, 1, "all were released");
    everywhere(&benchmark("blocked", 50), 10, "all were released");
}

#[test]
fn computing_tasks_give_the_same_sum() {
    everywhere(&benchmark("crunch", 10), 10, "2217 steps");
}

#[test]
fn a_failure_cancels_spinning_and_blocked_siblings_on_other_threads() {
    let text = r#"
        @main () -> void uses Suspend = {
            let (producer, consumer) = channel<int>(buffer: 0);
            let results = nursery(on_error: FailFast, body: n -> {
                n.spawn(task: () -> loop {});
                n.spawn(task: () -> Ok(consumer.receive()));
                n.spawn(task: () -> Err("no"));
            });
            print(msg: results.map(transform: result -> result.is_err()).debug())
        }"#;
    everywhere(text, 10, "[true, true, true]");
}

#[test]
fn a_timeout_that_races_a_send_loses_no_value() {
    let text = r#"
        @main () -> void uses Suspend = {
            let (producer, consumer) = channel<int>(buffer: 0);
            spawn(tasks: [() -> for value in 1..=100 do {
                let patience = 1us;
                while timeout(op: producer.send(value:), after: patience).is_err() do patience *= 2;
            }]);
            let (total, patience) = (0, 1us);
            while !consumer.is_closed() do match timeout(op: consumer.receive(), after: patience) {
                Ok(value) -> { total += value ?? 0; patience = 1us },
                Err(_) -> patience *= 2,
            };
            print(msg: `{total}`)
        }"#;
    everywhere(text, 20, "5050");
}

#[test]
fn a_deadlock_is_found_whichever_thread_goes_idle_last() {
    let text = fs::read_to_string("tests/cases/tasks/deadlock.ori").unwrap();
    everywhere(&text, 20, "deadlock: every task is blocked");
}

#[test]
fn a_fatal_fault_in_one_task_ends_them_all() {
    let text = r#"
        @main () -> void uses Suspend = {
            let (producer, consumer) = channel<str>(buffer: 0);
            parallel(tasks: [
                () -> producer.send(value: "a text too long to be stored inline".repeat(count: 2)),
                () -> loop {},
                () -> print(msg: "ab".repeat(count: 4000000000000000)),
            ]);
        }"#;
    everywhere(text, 5, "out of memory: cannot allocate 8000000000000000 bytes");
}

#[test]
fn tasks_that_share_a_provider_lose_no_update() {
    let text = r#"
        use std.time { sleep }
        trait Counter { @add (self, amount: int) -> int; }
        type Tally = { total: int }
        impl Counter for Tally {
            @add (self, amount: int) -> int = { self.total += amount; self.total }
        }
        @count () -> int uses Counter, Suspend = {
            parallel(tasks: for _ in 0..4 yield () -> for _ in 0..200 do { Counter.add(amount: 1); });
            Counter.add(amount: 0)
        }
        @main () -> void uses Suspend = {
            let by_handler = with Counter = handler(state: 0) {
                add: (total, amount) -> { if total == 7 then sleep(duration: 1ms); (total + amount, total + amount) },
            } in count();
            print(msg: `{by_handler} {with Counter = Tally { total: 0 } in count()}`)
        }"#;
    everywhere(text, 10, "800 800");
}
