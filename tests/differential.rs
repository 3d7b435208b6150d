//! The comparison behind `ori diff` has to notice an engine that is wrong.

use std::path::Path;

use ori::engine::Engine;
use ori::tool::compile::{Compiled, Goal};
use ori::tool::differential::{Difference, Input, compare};
use ori::tool::run::Caller;
use ori_runtime::{Context, Failure, Fault, FunctionId, Stream, Value};

type Outcome = Result<Value, Failure>;

/// The oracle, with something done to what each call gives.
struct Faulty<'a>(&'a dyn Caller, fn(Outcome, &mut Context) -> Outcome);

impl Caller for Faulty<'_> {
    fn call(&self, function: FunctionId, args: Vec<Value>, context: &mut Context) -> Outcome {
        self.1(self.0.call(function, args, context), context)
    }
}

fn differences(source: &str, fault: fn(Outcome, &mut Context) -> Outcome) -> Vec<Difference> {
    let compiled = Compiled::from_text(Path::new("case.ori"), source, Goal::MainAndTests);
    let oracle = compiled.executable(Engine::Tree).unwrap().unwrap();
    compare(
        &compiled,
        &Input::default(),
        &[("oracle", Some(&oracle)), ("faulty", Some(&Faulty(&oracle, fault)))],
    )
    .differences
}

fn aspects(source: &str, fault: fn(Outcome, &mut Context) -> Outcome) -> Vec<&'static str> {
    differences(source, fault).iter().map(|difference| difference.aspect).collect()
}

const PRINTS: &str = "@main () -> int = { print(msg: \"one\"); 3 }";
const PANICS: &str = "@main () -> void = panic(msg: \"stop\");";

#[test]
fn a_right_engine_shows_no_difference() {
    assert_eq!(differences(PRINTS, |outcome, _| outcome), []);
    assert_eq!(differences(PANICS, |outcome, _| outcome), []);
}

#[test]
fn wrong_output_is_reported_with_its_line() {
    let found = differences(PRINTS, |outcome, context| {
        context.write(Stream::Stdout, &["two\n"])?;
        outcome
    });
    let report =
        "@main: the standard output differs at line 2\n  oracle  nothing\n  faulty  \"two\\n\"";
    assert_eq!(found.iter().map(ToString::to_string).collect::<Vec<_>>(), [report]);
}

#[test]
fn a_wrong_status_message_or_place_is_reported() {
    assert_eq!(aspects(PRINTS, |_, _| Ok(Value::int(4))), ["exit status"]);
    let reword = |outcome: Outcome, _: &mut Context| {
        outcome.map_err(|failure| Failure { fault: Fault::panic("halt"), ..failure })
    };
    assert_eq!(aspects(PANICS, reword), ["panic message"]);
    let misplace = |mut outcome: Outcome, _: &mut Context| {
        outcome.as_mut().unwrap_err().trace[0].span.start += 1;
        outcome
    };
    assert_eq!(aspects(PANICS, misplace), ["backtrace"]);
}

#[test]
fn a_test_that_only_one_engine_passes_is_reported() {
    let source = "@test_sum () -> void = assert(cond: 1 + 1 == 2);";
    let found = differences(source, |_, _| Err(Fault::panic("wrong").into()));
    assert_eq!((found[0].entry.as_str(), found[0].aspect), ("@test_sum", "exit status"));
}
