//! The command for a run of any length. `docs/testing.md` describes it.

use std::io;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Parser, ValueEnum};
use ori_bytecode::isa::DESCRIPTIONS;
use ori_generator::campaign::{Campaign, Tally};
use ori_generator::{Change, FEATURES, worker};

/// Runs generated programs on every engine, and a variant of each that means the same. Saves a
/// shrunk copy of each one on which they differ, crash or leak.
#[derive(Parser)]
struct Options {
    /// How many programs to run
    #[arg(long, default_value_t = 10_000)]
    count: u64,
    /// The first seed
    #[arg(long, default_value_t = 0)]
    from: u64,
    /// Change each program at random: the checker must reject it, or the engines must agree on it
    #[arg(long)]
    mutate: bool,
    /// Give every program this feature
    #[arg(long, value_name = "FEATURE", value_parser = FEATURES.map(|(name, _)| name))]
    with: Vec<String>,
    /// Make only this change in each program's variant [default: all of them]
    #[arg(long)]
    change: Vec<Change>,
    /// Run only one program in this many as machine code, which takes most of the time
    #[arg(long, value_name = "N", default_value_t = 1, value_parser = clap::value_parser!(u64).range(1..))]
    native_every: u64,
    /// Save failures without shrinking them
    #[arg(long)]
    no_shrink: bool,
    /// How many programs to run at once [default: the cores]
    #[arg(long)]
    jobs: Option<NonZeroUsize>,
    /// Stop after this many different kinds of failure
    #[arg(long, default_value_t = 5)]
    failures: usize,
    /// Where to save failures
    #[arg(long, default_value = "tests/cases/generated")]
    save: PathBuf,
    /// Print the program of one seed and its variant, and run nothing
    #[arg(long, value_name = "SEED")]
    print: Option<u64>,
    #[arg(long, hide = true)]
    worker: bool,
}

fn main() -> io::Result<ExitCode> {
    let options = Options::parse();
    if options.worker {
        return worker::serve().map(|()| ExitCode::SUCCESS);
    }
    let campaign = Campaign {
        seeds: options.from..options.from.saturating_add(options.count),
        features: options.with,
        changes: match options.change[..] {
            [] => Change::value_variants().to_vec(),
            _ => options.change,
        },
        compiled_one_in: options.native_every,
        shrinks: !options.no_shrink,
        mutates: options.mutate,
        jobs: options.jobs.map_or_else(std::thread::available_parallelism, Ok)?.get(),
        most_failures: options.failures,
        directory: options.save,
    };
    if let Some(seed) = options.print {
        print!("{}", campaign.sources(seed));
        return Ok(ExitCode::SUCCESS);
    }
    let tally = campaign.run()?;
    summarise(&tally);
    Ok(if tally.failed == 0 { ExitCode::SUCCESS } else { ExitCode::FAILURE })
}

fn summarise(tally: &Tally) {
    println!("agreed: {}", tally.agreed);
    println!("  on a panic: {}", tally.panicked);
    println!("rejected: {}", tally.rejected);
    println!("too heavy to run: {}", tally.too_heavy);
    println!("failed: {}", tally.failed);
    let names = DESCRIPTIONS.iter().map(|instruction| instruction.name);
    let unused: Vec<_> = names.filter(|&name| !tally.instructions.contains(name)).collect();
    println!(
        "instructions that never ran: {}",
        if unused.is_empty() { "none".into() } else { unused.join(" ") }
    );
}
