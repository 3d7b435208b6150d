//! Times whole processes against other languages' interpreters: `cargo bench --bench peers`.

mod chart;

use std::error::Error;
use std::fs;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitCode, Stdio};
use std::time::Instant;

use clap::Parser;
use wait4::Wait4;

/// Runs each workload on ori and on each installed peer in turn, and keeps the best of the rounds.
#[derive(Parser)]
struct Options {
    /// Run only the workloads whose names contain one of these
    workloads: Vec<String>,
    /// How many times to run each
    #[arg(long, default_value_t = 3, value_parser = clap::value_parser!(u32).range(1..))]
    rounds: u32,
    /// Compare only with these
    #[arg(long, value_delimiter = ',', value_parser = ["lua5.4", "luajit-joff", "luajit", "python3", "oracle"],
          default_value = "lua5.4,luajit-joff,luajit,python3")]
    peers: Vec<String>,
    /// Also compare with the tree-walking oracle, which is slow and so runs only once
    #[arg(long)]
    oracle: bool,
    /// Run the programs in benches/varied, which exist only in Ori and Lua, instead
    #[arg(long)]
    varied: bool,
    /// Also draw the speed-ups over the first two peers into this SVG file
    #[arg(long, value_name = "FILE")]
    chart: Option<PathBuf>,
    /// Cargo passes this to every benchmark.
    #[arg(long, hide = true)]
    bench: bool,
}

struct Runner {
    name: &'static str,
    command: &'static [&'static str],
    extension: &'static str,
}

const ORI: &str = env!("CARGO_BIN_EXE_ori");

const STARTUP_ROUNDS: u32 = 100;

const OURS: Runner = Runner { name: "ori", command: &[ORI, "run", "--vm"], extension: "ori" };

const PEERS: [Runner; 5] = [
    Runner { name: "lua5.4", command: &["lua5.4"], extension: "lua" },
    Runner { name: "luajit-joff", command: &["luajit", "-joff"], extension: "lua" },
    Runner { name: "luajit", command: &["luajit"], extension: "lua" },
    Runner { name: "python3", command: &["python3"], extension: "py" },
    Runner { name: "oracle", command: &[ORI, "run", "--tree"], extension: "ori" },
];

#[derive(Clone, Copy)]
struct Cost {
    seconds: f64,
    megabytes: f64,
}

impl Runner {
    fn is_installed(&self) -> bool {
        let path = std::env::var_os("PATH").unwrap_or_default();
        std::env::split_paths(&path).any(|directory| directory.join(self.command[0]).is_file())
    }

    /// `workload` is the path of its expected output.
    fn measure(&self, workload: &Path) -> Result<Cost, Box<dyn Error>> {
        let script = workload.with_extension(self.extension);
        let mut command = Command::new(self.command[0]);
        command.args(&self.command[1..]).arg(&script).stdout(Stdio::piped());
        let start = Instant::now();
        let mut child = command.spawn()?;
        let mut output = String::new();
        child.stdout.take().ok_or("no pipe")?.read_to_string(&mut output)?;
        let end = child.wait4()?;
        let seconds = start.elapsed().as_secs_f64();
        if !end.status.success() || output != fs::read_to_string(workload)? {
            let (name, script) = (self.name, script.display());
            return Err(format!("{name} got {script} wrong ({}):\n{output}", end.status).into());
        }
        Ok(Cost { seconds, megabytes: end.rusage.maxrss as f64 / 1e6 })
    }
}

fn main() -> ExitCode {
    match compare(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn compare(options: &Options) -> Result<(), Box<dyn Error>> {
    let mut runners = vec![&OURS];
    for peer in &PEERS {
        let is_named = options.peers.iter().any(|name| name == peer.name);
        if !(is_named || options.oracle && peer.name == "oracle") {
            continue;
        }
        if options.varied && peer.extension == "py" {
            continue;
        }
        if peer.is_installed() {
            runners.push(peer);
        } else {
            eprintln!("{} is not installed", peer.name);
        }
    }

    let mut rows = Vec::new();
    let directory = if options.varied { "benches/varied" } else { "benches/workloads" };
    for (name, workload) in workloads(directory, &options.workloads)? {
        eprintln!("timing {name}");
        rows.push((name, best_costs(&runners, &workload, options.rounds)?));
    }
    if rows.is_empty() {
        return Err("no workload has such a name".into());
    }

    let rounds = options.rounds;
    println!("\nWall-clock seconds, best of {rounds}. In brackets: the peer's time over ori's.\n");
    print_table(&runners, &rows, 3, |cost| cost.seconds);
    println!("\nPeak resident memory in MB. In brackets: the peer's over ori's.\n");
    print_table(&runners, &rows, 1, |cost| cost.megabytes);

    if let Some(path) = &options.chart {
        let [_, first, second, ..] = runners[..] else {
            return Err("a chart needs two peers".into());
        };
        let ratios = |costs: &[Cost]| [1, 2].map(|peer| costs[peer].seconds / costs[0].seconds);
        let bars: Vec<_> = rows.iter().map(|(name, costs)| (name.clone(), ratios(costs))).collect();
        fs::write(path, chart::svg([first.name, second.name], &bars))?;
    }

    let hello = Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/startup/hello.out");
    let row = ("hello world".to_owned(), best_costs(&runners, &hello, STARTUP_ROUNDS)?);
    println!("\nStart-up in milliseconds, best of {STARTUP_ROUNDS}.\n");
    print_table(&runners, &[row], 2, |cost| cost.seconds * 1e3);
    Ok(())
}

fn best_costs(
    runners: &[&Runner],
    workload: &Path,
    rounds: u32,
) -> Result<Vec<Cost>, Box<dyn Error>> {
    let mut best = vec![Cost { seconds: f64::INFINITY, megabytes: f64::INFINITY }; runners.len()];
    // Taking turns spreads a busy machine's slow moments over all of them.
    for round in 0..rounds {
        for (runner, best) in runners.iter().zip(&mut best) {
            if round > 0 && runner.name == "oracle" && best.seconds > 1.0 {
                continue;
            }
            let cost = runner.measure(workload)?;
            best.seconds = best.seconds.min(cost.seconds);
            best.megabytes = best.megabytes.min(cost.megabytes);
        }
    }
    Ok(best)
}

fn workloads(
    directory: &str,
    filters: &[String],
) -> Result<Vec<(String, PathBuf)>, Box<dyn Error>> {
    let mut found = Vec::new();
    for entry in fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join(directory))? {
        let path = entry?.path();
        let name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let is_wanted = filters.is_empty() || filters.iter().any(|filter| name.contains(filter));
        if is_wanted && path.extension().is_some_and(|extension| extension == "out") {
            found.push((name, path));
        }
    }
    found.sort();
    Ok(found)
}

/// A Markdown table.
fn print_table(
    runners: &[&Runner],
    rows: &[(String, Vec<Cost>)],
    places: usize,
    figure: fn(&Cost) -> f64,
) {
    let print_row = |head: &str, cell: &dyn Fn(usize) -> String| {
        let cells: String =
            (0..runners.len()).map(|column| format!(" {:>15} |", cell(column))).collect();
        println!("| {head:<14} |{cells}");
    };
    let ratio = |costs: &[Cost], column: usize| figure(&costs[column]) / figure(&costs[0]);
    print_row("workload", &|column| runners[column].name.to_owned());
    print_row(&"-".repeat(14), &|_| "-".repeat(14) + ":");
    for (name, costs) in rows {
        print_row(name, &|column| match column {
            0 => format!("{:.places$}", figure(&costs[0])),
            _ => format!("{:.places$} ({:.2})", figure(&costs[column]), ratio(costs, column)),
        });
    }
    if rows.len() == 1 {
        return;
    }
    print_row("geometric mean", &|column| {
        let logarithms = rows.iter().map(|(_, costs)| ratio(costs, column).ln());
        format!("({:.2})", (logarithms.sum::<f64>() / rows.len() as f64).exp())
    });
}
