//! What the compiler makes of small programs, and how the VM runs it.

use std::process::Command;
use std::sync::{Arc, Mutex};
use std::{fs, io};

use ori::engine::{Engine, OptLevel};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::discover::source_files;
use ori_runtime::{Context, EvalMode, PrintHandler, Stream};

fn disassembly(case: &str, function: &str, option: &str) -> String {
    let file = format!("tests/cases/bytecode/{case}.ori");
    let mut command = Command::new(env!("CARGO_BIN_EXE_ori"));
    let output = command.args(["disasm", &file, "--function", function, option]).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn disassembly_reads_as_it_did() {
    for (case, function) in
        [("call", "gcd"), ("counted_loop", "total"), ("match", "size"), ("update", "record")]
    {
        let listings =
            ["-O1", "-O0"].map(|level| format!("{level}\n{}", disassembly(case, function, level)));
        insta::assert_snapshot!(case, listings.join("\n"));
    }
}

#[test]
fn the_optimiser_page_shows_what_each_stage_gives() {
    let page = fs::read_to_string("docs/optimiser.md").unwrap();
    for stage in ["ssa", "ownership", "bytecode"] {
        let listing = disassembly("stages", "record", &format!("--stage={stage}"));
        assert!(page.contains(&format!("```text\n{listing}```")), "{stage} is now:\n{listing}");
    }
}

/// Notes how deep the native stack is at each `print`.
#[derive(Default)]
struct Depths(Mutex<Vec<usize>>);

impl PrintHandler for Depths {
    fn write(&self, _: Stream, pieces: &[&str]) -> io::Result<()> {
        let local = pieces.len();
        self.0.lock().unwrap().push(std::ptr::from_ref(std::hint::black_box(&local)).addr());
        Ok(())
    }
}

/// In an optimised build, a handler that called the next instead of jumping would show here.
#[test]
fn the_native_stack_stays_flat() {
    let depths = Arc::new(Depths::default());
    let paths = source_files(&["benches/workloads"]).unwrap();
    for path in &paths {
        let text = fs::read_to_string(path).unwrap();
        let size = text.lines().find(|line| line.starts_with("let $size = "));
        let text = size.map_or(text.clone(), |size| text.replace(size, "let $size = 10;"));
        let compiled = Compiled::from_text(path, &text, Goal::Everything);
        let executable = compiled.executable(Engine::Vm(OptLevel::Full)).unwrap().unwrap();
        let mut context = Context::new(EvalMode::Interpret, depths.clone());
        executable.call(compiled.main.unwrap().function, Vec::new(), &mut context).unwrap();
    }
    let depths = depths.0.lock().unwrap();
    assert!(depths.len() >= paths.len());
    assert!(depths.iter().all(|&depth| depth == depths[0]), "{depths:x?}");
}
