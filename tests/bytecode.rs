//! What the compiler makes of small programs, and how the VM runs it.

use std::process::Command;
use std::sync::{Arc, Mutex};
use std::{fs, io};

use ori::engine::{Engine, OptLevel};
use ori::tool::compile::{Compiled, Goal};
use ori::tool::discover::source_files;
use ori_bytecode::Kind;
use ori_bytecode::isa::Instr;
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
    for stage in ["ir", "ssa", "ownership", "bytecode"] {
        let listing = disassembly("stages", "record", &format!("--stage={stage}"));
        assert!(page.contains(&format!("```text\n{listing}```")), "{stage} is now:\n{listing}");
    }
}

/// Native code is slow on a number whose type it is not told.
#[test]
fn each_number_that_is_read_or_returned_has_its_kind() {
    use Instr::{FieldScalar, IndexScalar, PartScalar, Unstash, UnwrapScalarOr};
    let source = "
        type Body = { mass: float, tag: char, hits: [int] }
        @split (n: int, on: bool) -> (float, byte) = if n == 0 then (0.5, 1 as byte) else split(n - 1, !on);
        @tally (start: Body, flags: [bool], seen: {int: int}) -> Body = {
            let body = start;
            for (i, on) in flags.enumerate() do {
                let (part, low) = split(i, on);
                body.mass += part;
                body.hits[i] += (seen[i] ?? 0) + int(low);
                if body.tag == 'a' then break;
            };
            if body.mass > 9.0 then tally(body, flags, seen) else body
        }";
    let compiled = Compiled::from_text("kinds.ori".as_ref(), source, Goal::Everything);
    let prepared = compiled.prepared.unwrap_or_else(|| panic!("{:?}", compiled.diagnostics));
    let program = prepared.lower(&compiled.entries, Default::default()).unwrap();
    let named = |name| program.functions.iter().flatten().find(|it| &*it.name == name).unwrap();
    assert_eq!(named("@split").param_kinds, [Kind::Int, Kind::Bool]);
    assert_eq!(named("@tally").result_kind, Kind::Any);

    let tally = named("@tally");
    let mut kinds = Vec::new();
    for (instr, origin) in tally.code.iter().zip(&tally.origins) {
        match instr {
            FieldScalar { .. }
            | IndexScalar { .. }
            | PartScalar { .. }
            | UnwrapScalarOr { .. }
            | Unstash { .. } => kinds.push(format!("{:?}", origin.writes)),
            _ => {}
        }
    }
    kinds.sort();
    kinds.dedup();
    assert_eq!(kinds, ["Bool", "Byte", "Char", "Float", "Int"]);
}

#[test]
fn the_profile_names_the_line_that_copies() {
    let mut command = Command::new(env!("CARGO_BIN_EXE_ori"));
    let output =
        command.args(["run", "--profile", "tests/cases/bytecode/copying.ori"]).output().unwrap();
    let report = String::from_utf8(output.stderr).unwrap();
    let (_, table) =
        report.split_once("bytes copied  line\n").unwrap_or_else(|| panic!("{report}"));
    let rows: Vec<Vec<_>> = table.lines().map(|row| row.split_whitespace().collect()).collect();
    assert_eq!(rows.len(), 1, "{table}");
    assert!(rows[0][1].ends_with("copying.ori:8"), "{table}");
    // A hundred copies of twenty ints.
    assert!((16_000..=40_000).contains(&rows[0][0].parse::<u64>().unwrap()), "{table}");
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
