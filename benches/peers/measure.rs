//! The time and memory of whole processes, each of which must print the right output.

use std::fs;
use std::io::Read;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use wait4::Wait4;

use crate::Result;
use crate::runner::{ORACLE, Runner};
use crate::suite::Workload;

#[derive(Clone, Copy)]
pub struct Cost {
    pub seconds: f64,
    pub megabytes: f64,
}

/// What one workload cost on each runner, in the order of the runners.
pub struct Row {
    pub name: String,
    pub costs: Vec<Cost>,
}

pub fn best_costs(runners: &[Runner], workload: &Workload, ori: &Path, rounds: u32) -> Result<Row> {
    let expected = fs::read_to_string(&workload.expected)?;
    let mut commands =
        runners.iter().map(|runner| runner.command(workload, ori)).collect::<Result<Vec<_>>>()?;
    let mut costs = vec![Cost { seconds: f64::INFINITY, megabytes: f64::INFINITY }; runners.len()];
    // Taking turns spreads a busy machine's slow moments over all of them.
    for round in 0..rounds {
        for ((runner, command), best) in runners.iter().zip(&mut commands).zip(&mut costs) {
            if round > 0 && runner.name == ORACLE.name && best.seconds > 1.0 {
                continue;
            }
            let cost =
                measure(command, &expected).map_err(|error| format!("{command:?}: {error}"))?;
            best.seconds = best.seconds.min(cost.seconds);
            best.megabytes = best.megabytes.min(cost.megabytes);
        }
    }
    Ok(Row { name: workload.name.clone(), costs })
}

fn measure(command: &mut Command, expected: &str) -> Result<Cost> {
    command.stdout(Stdio::piped());
    let start = Instant::now();
    let mut child = command.spawn()?;
    let mut output = String::new();
    child.stdout.take().ok_or("no pipe")?.read_to_string(&mut output)?;
    let end = child.wait4()?;
    let seconds = start.elapsed().as_secs_f64();
    if !end.status.success() || output != expected {
        return Err(format!("wrong result ({}):\n{output}", end.status).into());
    }
    Ok(Cost { seconds, megabytes: end.rusage.maxrss as f64 / 1e6 })
}
