//! Runs a range of seeds on several workers, and shrinks and saves what fails.

use std::collections::BTreeSet;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Mutex;
use std::{io, thread};

use fastrand::Rng;

use crate::code::Code;
use crate::generate::{DOUBTFUL, Program, generate};
use crate::judge::{Case, Finding, Verdict};
use crate::mutate::mutate;
use crate::shrink::shrink;
use crate::variant::{Change, Variant};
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
    /// What is done to each program to make its variant. All are made at once, to save time.
    pub changes: Vec<Change>,
    /// One program in this many also runs as machine code.
    pub compiled_one_in: u64,
    pub shrinks: bool,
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
    /// The mutants and the doubtful programs that the checker refused.
    pub rejected: u64,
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

    /// The files of a seed's program, and those of its variant.
    pub fn sources(&self, seed: u64) -> String {
        let (program, variant) = self.program(seed);
        let Case { original, variant, .. } = self.case(&program, &variant);
        match variant {
            Some(variant) => format!("{original}// Its variant\n{variant}"),
            None => original.to_string(),
        }
    }

    fn program(&self, seed: u64) -> (Code, Variant) {
        let Program { code, has_modules } = generate(seed, &self.features);
        let variant = Variant { seed, changes: self.changes.clone(), has_modules };
        if !self.mutates {
            return (code, variant);
        }
        let mutant = mutate(&code, &mut Rng::with_seed(seed));
        (mutant, variant.with_only(|change| !change.relies_on_types()))
    }

    fn case(&self, program: &Code, variant: &Variant) -> Case {
        let name = format!("{}_{}", if self.mutates { "mutant" } else { "seed" }, variant.seed);
        let is_changed = !variant.changes.is_empty();
        Case {
            original: variant.with_only(|_| false).files(program, &name),
            variant: is_changed.then(|| variant.files(program, &format!("{name}_variant"))),
            is_mutant: self.mutates,
            is_probed: variant.seed.is_multiple_of(PROBED_ONE_IN),
            is_compiled: variant.seed.is_multiple_of(self.compiled_one_in),
        }
    }

    /// A variant that needs the annotations which it has lost gets them back.
    fn judge(&self, program: &Code, variant: &Variant, worker: &mut Worker) -> io::Result<Verdict> {
        match worker.judge(&self.case(program, variant))? {
            Verdict::Undetermined(_) if variant.has(Change::Infer) => {
                self.judge(program, &variant.with_only(|change| change != Change::Infer), worker)
            }
            verdict => Ok(verdict),
        }
    }

    fn work(&self, tally: &Mutex<Tally>) -> io::Result<()> {
        let tally = || tally.lock().expect("no job panicked");
        let mut worker = Worker::default();
        while let Some(seed) = { self.next_seed(&mut tally()) } {
            let (program, variant) = self.program(seed);
            match self.judge(&program, &variant, &mut worker)? {
                Verdict::Agreed { panicked, instructions } => {
                    let mut tally = tally();
                    tally.agreed += 1;
                    tally.panicked += u64::from(panicked);
                    tally.instructions.extend(instructions);
                }
                Verdict::TooHeavy => tally().too_heavy += 1,
                Verdict::Rejected(_) if self.mutates || program.marked().contains(DOUBTFUL) => {
                    tally().rejected += 1;
                }
                Verdict::Rejected(finding)
                | Verdict::Undetermined(finding)
                | Verdict::Wrong(finding) => {
                    println!("seed {seed} fails: {}", finding.kind);
                    tally().failed += 1;
                    if tally().kinds_of_failure.insert(finding.kind.clone()) {
                        self.report(program, variant, finding, &mut worker)?;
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

    /// Leaves out the changes and then the code that a failure does not need, and saves the rest.
    fn report(
        &self,
        mut program: Code,
        mut variant: Variant,
        mut finding: Finding,
        worker: &mut Worker,
    ) -> io::Result<()> {
        let mut still_fails =
            |program: &Code, variant: &Variant| match self.judge(program, variant, worker) {
                Ok(
                    Verdict::Rejected(smaller)
                    | Verdict::Undetermined(smaller)
                    | Verdict::Wrong(smaller),
                ) if smaller.kind == finding.kind => {
                    finding = smaller;
                    true
                }
                _ => false,
            };
        for unwanted in variant.changes.clone() {
            let fewer = variant.with_only(|change| change != unwanted);
            if still_fails(&program, &fewer) {
                variant = fewer;
            }
        }
        let in_one_file = Variant { has_modules: false, ..variant.clone() };
        if variant.has_modules && still_fails(&program, &in_one_file) {
            variant = in_one_file;
        }
        if self.shrinks {
            program = shrink(program, |smaller| still_fails(smaller, &variant));
        }
        let case = self.case(&program, &variant);
        for files in [case.original].into_iter().chain(case.variant) {
            println!("saved {}", files.save(&self.directory, &finding.expectations)?.display());
        }
        if !variant.changes.is_empty() {
            println!("the variant's changes: {:?}", variant.changes);
        }
        println!("{}\n", finding.details);
        Ok(())
    }
}
