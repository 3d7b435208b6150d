//! `ori run --profile`: where a program spends its instructions and its time, and where it copies.
//!
//! The VM counts every instruction, and a second thread samples which one is running. Both are
//! charged to the innermost function and line of the user's code, through any inlining.

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fmt::Write;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

use ori_bytecode::isa::Instr;
use ori_ir as ir;
use ori_runtime::{Builtin, FileId, FunctionId};
use ori_syntax::source::SourceMap;
use ori_vm::{Machine, Probe};

const SAMPLE_INTERVAL: Duration = Duration::from_micros(500);
const FUNCTIONS_SHOWN: usize = 20;
const LINES_SHOWN: usize = 10;
const EXCERPT_CHARS: usize = 60;

/// How often each instruction, by function and index, was seen running.
struct Samples {
    hits: HashMap<(FunctionId, usize), u64>,
    elapsed: Duration,
}

#[derive(Clone, Copy, Default)]
struct Cost {
    calls: u64,
    instructions: u64,
    samples: u64,
    copied_bytes: u64,
}

/// Does some work on a machine that has a probe, and gives the report as well. The program must
/// have had its calls [marked](ir::Program::mark_calls).
pub fn measure<R>(
    machine: &Machine,
    program: &ir::Program,
    sources: &SourceMap,
    work: impl FnOnce() -> R,
) -> (R, String) {
    let (result, samples) = sample(machine, work);
    (result, report(machine, program, sources, &samples))
}

fn sample<R>(machine: &Machine, work: impl FnOnce() -> R) -> (R, Samples) {
    let (running, ended) = channel::<()>();
    std::thread::scope(|scope| {
        let watcher = scope.spawn(move || {
            let mut hits = HashMap::new();
            while ended.recv_timeout(SAMPLE_INTERVAL) == Err(RecvTimeoutError::Timeout) {
                if let Some(instruction) = machine.probe().and_then(Probe::latest) {
                    *hits.entry(instruction).or_default() += 1;
                }
            }
            hits
        });
        let start = Instant::now();
        let result = work();
        let elapsed = start.elapsed();
        drop(running);
        (result, Samples { hits: watcher.join().unwrap_or_default(), elapsed })
    })
}

fn report(
    machine: &Machine,
    program: &ir::Program,
    sources: &SourceMap,
    samples: &Samples,
) -> String {
    // The instances of a generic function share its place, and so its row.
    let mut functions: HashMap<_, Cost> = HashMap::new();
    let mut lines: HashMap<(FileId, u32), Cost> = HashMap::new();
    let mut total = Cost::default();
    let tallies =
        machine.probe().into_iter().flat_map(|probe| probe.counts().zip(probe.copied_bytes()));
    for ((id, index, count), copied_bytes) in tallies {
        let Some(code) = machine.program().functions[id].as_ref().filter(|_| count > 0) else {
            continue;
        };
        let cost = match code.code[index] {
            Instr::CallBuiltin { builtin: Builtin::MarkCall, .. } => {
                Cost { calls: count, ..Cost::default() }
            }
            _ => Cost {
                calls: 0,
                instructions: count,
                samples: samples.hits.get(&(id, index)).map_or(0, |&hits| hits),
                copied_bytes,
            },
        };
        let frame = code.frames(code.origins[index].site).next();
        let function = &program.functions[frame.map_or(id, |frame| frame.function)];
        let span = function.span;
        let place = (!function.is_library)
            .then(|| (span.file, sources.file(span.file).line_of(span.start), span.start));
        functions.entry((&*function.name, place)).or_default().add(cost);
        if let Some(span) = frame.map(|frame| frame.span).filter(|_| cost.instructions > 0) {
            lines
                .entry((span.file, sources.file(span.file).line_of(span.start)))
                .or_default()
                .add(cost);
        }
        total.add(cost);
    }

    let place = |file, line| format!("{}:{line}", sources.file(file).name());
    let mut text = format!(
        "profile: {} instructions in {:.3} s, {} samples\n\n{:>7} {:>14} {:>12}  function\n",
        total.instructions,
        samples.elapsed.as_secs_f64(),
        total.samples,
        "time",
        "instructions",
        "calls",
    );
    for ((name, at), cost) in hottest(functions, FUNCTIONS_SHOWN) {
        let (calls, at) = match at {
            Some((file, line, _)) => (cost.calls.to_string(), place(file, line)),
            None => ("-".to_owned(), "library".to_owned()),
        };
        let _ = writeln!(text, "{} {calls:>12}  {name} ({at})", cost.columns(total));
    }
    let quoted = |(file, line)| {
        let excerpt: String =
            sources.file(file).line(line).trim().chars().take(EXCERPT_CHARS).collect();
        format!("{}  {excerpt}", place(file, line))
    };
    let mut copying: Vec<_> =
        lines.iter().map(|(&line, cost)| (Reverse(cost.copied_bytes), line)).collect();
    let _ = writeln!(text, "\n{:>7} {:>14}  line", "time", "instructions");
    for (line, cost) in hottest(lines, LINES_SHOWN) {
        let _ = writeln!(text, "{}  {}", cost.columns(total), quoted(line));
    }
    if total.copied_bytes > 0 {
        copying.retain(|&(Reverse(bytes), _)| bytes > 0);
        copying.sort_unstable();
        let _ = writeln!(text, "\n{:>22}  line", "bytes copied");
        for (Reverse(bytes), line) in copying.into_iter().take(LINES_SHOWN) {
            let _ = writeln!(text, "{bytes:>22}  {}", quoted(line));
        }
    }
    text
}

fn hottest<K: Ord + Copy>(costs: HashMap<K, Cost>, count: usize) -> Vec<(K, Cost)> {
    let mut rows: Vec<_> = costs.into_iter().collect();
    rows.sort_by_key(|&(key, cost)| (Reverse((cost.samples, cost.instructions)), key));
    rows.truncate(count);
    rows
}

impl Cost {
    fn add(&mut self, other: Cost) {
        self.calls += other.calls;
        self.instructions += other.instructions;
        self.samples += other.samples;
        self.copied_bytes += other.copied_bytes;
    }

    /// A run that was too short to be sampled has no shares of time.
    fn columns(self, total: Cost) -> String {
        let share = match total.samples {
            0 => "-".to_owned(),
            all => format!("{:.1}%", 100.0 * self.samples as f64 / all as f64),
        };
        format!("{share:>7} {:>14}", self.instructions)
    }
}
