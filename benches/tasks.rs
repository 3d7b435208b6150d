//! Times the programs in `benches/tasks/` on one thread and on two: `cargo bench --bench tasks`.

use std::error::Error;
use std::io::Read;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

const PROGRAMS: [&str; 4] = ["crunch", "ping", "many_to_many", "blocked"];
const ROUNDS: usize = 5;

struct Run {
    seconds: f64,
    megabytes: f64,
    output: String,
}

fn run(program: &str, threads: &str) -> Result<Run, Box<dyn Error>> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ori"));
    command.args(["run", "--threads", threads, &format!("benches/tasks/{program}.ori")]);
    let start = Instant::now();
    let mut child = command.stdout(Stdio::piped()).spawn()?;
    let mut output = String::new();
    child.stdout.take().ok_or("no pipe")?.read_to_string(&mut output)?;
    let end = child.wait4()?;
    if !end.status.success() {
        return Err(format!("{program} failed on {threads} threads: {}", end.status).into());
    }
    Ok(Run {
        seconds: start.elapsed().as_secs_f64(),
        megabytes: end.rusage.maxrss as f64 / 1e6,
        output,
    })
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("| Program | 1 thread | 2 threads | Speed-up | Peak memory |\n|---|---|---|---|---|");
    for program in PROGRAMS {
        let (mut best, mut megabytes) = ([f64::MAX; 2], 0.0_f64);
        for _ in 0..ROUNDS {
            let runs = [run(program, "1")?, run(program, "2")?];
            if runs[0].output != runs[1].output {
                return Err(format!("{program} prints something else on two threads").into());
            }
            for (best, run) in best.iter_mut().zip(runs) {
                *best = best.min(run.seconds);
                megabytes = megabytes.max(run.megabytes);
            }
        }
        let [one, two] = best;
        println!(
            "| `{program}` | {one:.2} s | {two:.2} s | {:.2} | {megabytes:.0} MB |",
            one / two
        );
    }
    Ok(())
}
