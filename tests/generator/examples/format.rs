//! Formats generated programs that have comments scattered through them.
//!
//! `cargo run --profile quick -p ori-generator --example format -- FIRST_SEED COUNT`

use std::process::ExitCode;

fn main() -> ExitCode {
    let mut numbers = std::env::args().skip(1).map(|arg| arg.parse::<u64>().expect("a number"));
    let (first, count) = (numbers.next().unwrap_or(0), numbers.next().unwrap_or(20_000));
    let outcomes = (first..first + count).map(ori_generator::formatting::check_generated);
    let failed =
        outcomes.filter_map(Result::err).inspect(|problem| println!("{problem}\n")).count();
    println!("{} passed, {failed} failed", count - failed as u64);
    ExitCode::from(u8::from(failed > 0))
}
