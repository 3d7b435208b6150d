//! Times each stage by itself: `cargo bench --bench stages`.

use std::fs;
use std::hint::black_box;
use std::path::Path;
use std::sync::Arc;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use ori::engine::{Engine, Executable, OptLevel, Tiering};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::run;
use ori_runtime::{CapturedOutput, EvalMode, FileId, Value};
use ori_syntax::{self as syntax, Mode, Names};

/// Each workload's `$size`, for a run of a few milliseconds on the VM.
const SIZES: [(&str, u32); 12] = [
    ("binary_trees", 9),
    ("expr_eval", 40),
    ("fannkuch", 10_000),
    ("fib", 24),
    ("mandelbrot", 70),
    ("merge_sort", 5_000),
    ("nbody", 3_000),
    ("pipeline", 700),
    ("shapes", 600),
    ("sieve", 20_000),
    ("spectral_norm", 60),
    ("word_freq", 30_000),
];

/// A `$size` at which a workload ends at once, so that its time goes on compiling.
const SMALLEST_SIZE: u32 = 4;

const HELLO: &str = "@main () -> void = print(msg: \"hello\");";

fn workloads() -> impl Iterator<Item = (&'static str, String)> {
    SIZES.into_iter().map(|(name, size)| (name, workload(name, size)))
}

fn workload(name: &str, size: u32) -> String {
    let text = fs::read_to_string(format!("benches/workloads/{name}.ori")).unwrap();
    let full = text.lines().find(|line| line.starts_with("let $size = ")).unwrap();
    text.replace(full, &format!("let $size = {size};"))
}

fn compile(text: &str) -> Compiled {
    Compiled::from_text(Path::new("workload.ori"), text, Goal::Main)
}

fn run_main(compiled: &Compiled, executable: &Executable) -> Value {
    let mut context = run::context(EvalMode::Interpret, None, Arc::new(CapturedOutput::default()));
    executable.call(compiled.main.unwrap().function, Vec::new(), &mut context).unwrap()
}

fn parsing(criterion: &mut Criterion) {
    let text: String = workloads().map(|(_, text)| text).collect();
    let mut group = criterion.benchmark_group("parse");
    group.throughput(Throughput::Bytes(text.len() as u64)).bench_function("all", |bencher| {
        bencher.iter(|| {
            let arena = bumpalo::Bump::new();
            black_box(syntax::parse(
                &Names::new(&arena),
                FileId::new(0),
                &text,
                Mode::User,
                &mut Vec::new(),
            ));
        });
    });
}

fn compiling(criterion: &mut Criterion) {
    for (name, text) in workloads().chain([("hello", HELLO.to_owned())]) {
        criterion
            .bench_function(&format!("frontend/{name}"), |bencher| bencher.iter(|| compile(&text)));
        let compiled = compile(&text);
        criterion.bench_function(&format!("lowering/{name}"), |bencher| {
            bencher.iter(|| compiled.executable(Engine::Vm(OptLevel::Full)).unwrap().unwrap());
        });
    }
}

/// This includes lowering, which `lowering/` gives by itself.
fn compiling_natively(criterion: &mut Criterion) {
    if !Tiering::IS_AVAILABLE {
        return;
    }
    let engine = Engine::Native(Tiering { threshold: 0, forces_exits: false });
    for (name, _) in SIZES {
        let compiled = compile(&workload(name, SMALLEST_SIZE));
        criterion.bench_function(&format!("codegen/{name}"), |bencher| {
            bencher.iter(|| run_main(&compiled, &compiled.executable(engine).unwrap().unwrap()));
        });
    }
}

/// Every sample uses the same executable, so the native tier compiles while Criterion warms up.
fn running(criterion: &mut Criterion) {
    let mut engines = vec![("vm", Engine::Vm(OptLevel::Full)), ("oracle", Engine::Tree)];
    if Tiering::IS_AVAILABLE {
        engines.push(("native", Engine::Native(Tiering::DEFAULT)));
    }
    for (name, text) in workloads() {
        let compiled = compile(&text);
        for &(label, engine) in &engines {
            let executable = compiled.executable(engine).unwrap().unwrap();
            criterion.bench_function(&format!("{label}/{name}"), |bencher| {
                bencher.iter(|| run_main(&compiled, &executable));
            });
        }
    }
}

criterion_group! {
    name = stages;
    config = Criterion::default().sample_size(10);
    targets = parsing, compiling, compiling_natively, running
}
criterion_main!(stages);
