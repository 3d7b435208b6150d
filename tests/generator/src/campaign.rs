//! Runs a range of seeds on several workers, and shrinks and saves what fails.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;
use std::{fs, io, thread};

use fastrand::Rng;

use crate::code::Code;
use crate::generate::generate;
use crate::judge::{Case, Finding, Verdict};
use crate::mutate::mutate;
use crate::shrink::shrink;
use crate::worker::Worker;

/// One program in this many is also run with a probe.
const PROBED_ONE_IN: u64 = 8;
const PROGRESS_EVERY: u64 = 10_000;

pub struct Campaign {
    pub seeds: Range<u64>,
    /// Whether each program is mutated before it is run.
    pub mutates: bool,
    /// What every program has to have.
    pub features: Vec<String>,
    pub jobs: usize,
    /// It ends early after this many kinds of failure.
    pub most_failures: usize,
    pub directory: PathBuf,
}

#[derive(Default)]
pub struct Tally {
    /// The seeds that have been handed out.
    started: u64,
    pub agreed: u64,
    /// How many of those that agreed did so on a panic.
    pub panicked: u64,
    pub too_heavy: u64,
    pub rejected_mutants: u64,
    pub failed: u64,
    kinds_of_failure: BTreeSet<String>,
    pub instructions: BTreeSet<String>,
}

impl Campaign {
    pub fn run(&self) -> io::Result<Tally> {
        let tally = Mutex::default();
        thread::scope(|scope| {
            let jobs: Vec<_> = (0..self.jobs).map(|_| scope.spawn(|| self.work(&tally))).collect();
            jobs.into_iter().try_for_each(|job| job.join().expect("the generator panicked"))
        })?;
        Ok(tally.into_inner().expect("no job panicked"))
    }

    pub fn program(&self, seed: u64) -> Code {
        let program = generate(seed, &self.features);
        if self.mutates { mutate(&program, &mut Rng::with_seed(seed)) } else { program }
    }

    fn work(&self, tally: &Mutex<Tally>) -> io::Result<()> {
        let tally = || tally.lock().expect("no job panicked");
        let mut worker = Worker::default();
        while let Some(seed) = { self.next_seed(&mut tally()) } {
            let program = self.program(seed);
            let case = Case { source: program.to_string(), is_probed: seed % PROBED_ONE_IN == 0 };
            match worker.judge(&case)? {
                Verdict::Agreed { panicked, instructions } => {
                    let mut tally = tally();
                    tally.agreed += 1;
                    tally.panicked += u64::from(panicked);
                    tally.instructions.extend(instructions);
                }
                Verdict::TooHeavy => tally().too_heavy += 1,
                Verdict::Rejected(_) if self.mutates => tally().rejected_mutants += 1,
                Verdict::Rejected(finding) | Verdict::Wrong(finding) => {
                    println!("seed {seed} fails: {}", finding.kind);
                    tally().failed += 1;
                    if tally().kinds_of_failure.insert(finding.kind.clone()) {
                        self.report(seed, program, case.is_probed, finding, &mut worker)?;
                    }
                }
            }
        }
        Ok(())
    }

    fn next_seed(&self, tally: &mut Tally) -> Option<u64> {
        let seed = self.seeds.start + tally.started;
        if !self.seeds.contains(&seed) || tally.kinds_of_failure.len() >= self.most_failures {
            return None;
        }
        if tally.started > 0 && tally.started.is_multiple_of(PROGRESS_EVERY) {
            eprintln!("{} programs, {} failed", tally.started, tally.failed);
        }
        tally.started += 1;
        Some(seed)
    }

    fn report(
        &self,
        seed: u64,
        program: Code,
        is_probed: bool,
        mut finding: Finding,
        worker: &mut Worker,
    ) -> io::Result<()> {
        let program = shrink(program, |source| {
            match worker.judge(&Case { source: source.to_owned(), is_probed }) {
                Ok(Verdict::Rejected(smaller) | Verdict::Wrong(smaller))
                    if smaller.kind == finding.kind =>
                {
                    finding = smaller;
                    true
                }
                _ => false,
            }
        });
        let stem = if self.mutates { "mutant" } else { "seed" };
        let path = self.directory.join(format!("{stem}_{seed}.ori"));
        fs::create_dir_all(&self.directory)?;
        fs::write(&path, format!("{program}{}", finding.expectations))?;
        println!("saved {}\n{}\n", path.display(), finding.details);
        Ok(())
    }
}
