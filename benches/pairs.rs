//! Counts which variants of instructions run most, to choose those that the VM fuses in pairs:
//! `cargo bench --bench pairs`. Each program has the same weight, however long it runs.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::Arc;

use ori::engine::{Engine, Executable, Extras, OptLevel};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::discover::source_files;
use ori_runtime::{CapturedOutput, Context, EvalMode};

const SHOWN: usize = 70;

fn main() {
    let programs = source_files(&["benches/workloads", "benches/varied"]).unwrap();
    let mut shares = BTreeMap::<(String, bool), f64>::new();
    for path in &programs {
        let census = census_of(path);
        let total: u64 = census.iter().map(|&(_, _, count)| count).sum();
        for (variant, is_fused, count) in census {
            *shares.entry((variant, is_fused)).or_default() +=
                count as f64 / total as f64 / programs.len() as f64;
        }
    }
    let mut shares: Vec<_> = shares.into_iter().collect();
    shares.sort_by(|a, b| b.1.total_cmp(&a.1));
    for ((variant, is_fused), share) in shares.iter().take(SHOWN) {
        println!("{:5.2}% {} {variant}", share * 100.0, if *is_fused { "fused" } else { "     " });
    }
    let fused: f64 =
        shares.iter().filter(|((_, is_fused), _)| *is_fused).map(|(_, share)| share).sum();
    println!("The table covers {:.1}% of all dispatches.", fused * 100.0);
}

fn census_of(path: &Path) -> Vec<(String, bool, u64)> {
    let compiled = Compiled::from_file(path, Goal::Main).unwrap();
    let (prepared, main) = compiled.prepared.clone().zip(compiled.main).unwrap();
    let (engine, extras) =
        (Engine::Vm(OptLevel::Full), Extras { probe: true, ..Extras::default() });
    let executable = Executable::with_extras(prepared, engine, &compiled.entries, extras).unwrap();
    let mut context = Context::new(EvalMode::Interpret, Arc::new(CapturedOutput::default()));
    executable.call(main.function, Vec::new(), &mut context).unwrap();
    executable.machine().unwrap().census().collect()
}
