//! Times whole processes against other languages: `cargo bench --bench peers`.

mod chart;
mod measure;
mod runner;
mod suite;
mod table;

use std::error::Error;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Parser;

use crate::measure::{Row, best_costs};
use crate::runner::{LUAJIT, NATIVE, ORACLE, PEERS, Runner, VM};
use crate::suite::Workload;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Runs each workload on ori and on each installed peer in turn, and keeps the best of the rounds.
#[derive(Parser)]
struct Options {
    /// Run only the workloads whose names contain one of these
    workloads: Vec<String>,
    /// How many times to run each
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Compare only with these
    #[arg(long, value_delimiter = ',', value_parser = PEERS.map(|peer| peer.name),
          default_value = "lua5.4,luajit-joff,luajit,python3,node,rust")]
    peers: Vec<String>,
    /// Also compare with the tree-walking oracle, which is slow and so runs only once
    #[arg(long)]
    oracle: bool,
    /// The programs to run: workloads, varied, paths, or the absolute path of another folder
    #[arg(long, value_name = "NAME", default_value = "workloads")]
    suite: PathBuf,
    /// The same as `--suite varied`
    #[arg(long, conflicts_with = "suite")]
    varied: bool,
    /// Time this binary instead of the one that cargo has built
    #[arg(long, value_name = "PATH", default_value = env!("CARGO_BIN_EXE_ori"), hide_default_value = true)]
    ori: PathBuf,
    /// Also draw the speeds of the interpreter and the native tier over LuaJIT's into this SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

const STARTUP_ROUNDS: u32 = 100;

// Our own runners come before the peers.
const NATIVE_COLUMN: usize = 0;
const VM_COLUMN: usize = 1;

fn main() -> ExitCode {
    match compare(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compare(options: &Options) -> Result<()> {
    let suite = if options.varied { Path::new("varied") } else { &options.suite };
    let workloads = suite::workloads(suite, &options.workloads)?;
    let runners = choose_runners(options, &workloads);
    let luajit_column = runners.iter().position(|runner| runner.name == LUAJIT.name);
    if options.chart.is_some() && luajit_column.is_none() {
        return Err("a chart needs luajit among the peers".into());
    }
    let time = |workloads: &[Workload], rounds| -> Result<Vec<Row>> {
        let mut rows = Vec::new();
        for workload in workloads {
            eprintln!("timing {}", workload.name);
            rows.push(best_costs(&runners, workload, &options.ori, rounds)?);
        }
        Ok(rows)
    };

    let rounds = options.rounds;
    let rows = time(&workloads, rounds)?;
    println!("\nWall-clock seconds, best of {rounds}. In brackets: the peer's time over ori's.\n");
    table::print(&runners, &rows, 3, |cost| cost.seconds);
    println!("\nPeak resident memory in MB. In brackets: the peer's over ori's.\n");
    table::print(&runners, &rows, 1, |cost| cost.megabytes);
    if let (Some(path), Some(column)) = (&options.chart, luajit_column) {
        fs::write(path, speed_chart(&rows, column))?;
    }

    let rows = time(&suite::workloads(Path::new("startup"), &[])?, STARTUP_ROUNDS)?;
    println!("\nStart-up in milliseconds, best of {STARTUP_ROUNDS}.\n");
    table::print(&runners, &rows, 2, |cost| cost.seconds * 1e3);
    Ok(())
}

/// A peer needs a twin of every workload, so that all the means are over the same programs.
fn choose_runners(options: &Options, workloads: &[Workload]) -> Vec<Runner> {
    let mut runners = vec![NATIVE, VM];
    for peer in PEERS {
        let is_named = options.peers.iter().any(|name| name == peer.name);
        if !(is_named || options.oracle && peer.name == ORACLE.name) {
            continue;
        }
        if let Some(workload) = workloads.iter().find(|workload| peer.source(workload).is_none()) {
            eprintln!("{} is left out: it has no twin of {}", peer.name, workload.name);
        } else if peer.is_installed() {
            runners.push(peer);
        } else {
            eprintln!("{} is not installed", peer.name);
        }
    }
    runners
}

fn speed_chart(rows: &[Row], luajit_column: usize) -> String {
    let speeds = |row: &Row| {
        [VM_COLUMN, NATIVE_COLUMN]
            .map(|ours| row.costs[luajit_column].seconds / row.costs[ours].seconds)
    };
    let bars: Vec<_> = rows.iter().map(|row| (row.name.clone(), speeds(row))).collect();
    chart::svg(["the interpreter", "the native tier"], "LuaJIT with its JIT", &bars)
}
