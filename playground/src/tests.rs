use std::sync::Arc;

use ori_runtime::{CapturedOutput, Stream};
use serde_json::{Value as Json, json};

use crate::Request;

/// The reply, the standard output and the standard error.
fn ask(command: &str, source: &str) -> (Json, String, String) {
    let request = json!({
        "command": command,
        "source": source,
        "name": "src/main.ori",
        "files": { "shared/twice.ori": "pub @twice (n: int) -> int = n * 2;" },
        "engine": "vm",
        "args": [],
        "stdin": "",
    });
    let output = Arc::new(CapturedOutput::default());
    let reply = serde_json::from_value::<Request>(request).unwrap().answer(output.clone());
    (reply, output.take(Stream::Stdout), output.take(Stream::Stderr))
}

#[test]
fn a_program_imports_the_files_that_come_with_it_and_no_others() {
    let program = |path| format!("use \"{path}\" {{ twice }};\n@main () -> int = twice(n: 21);");
    assert_eq!(ask("run", &program("../shared/twice")).0, 42);
    let (status, _, errors) = ask("run", &program("../examples/life"));
    assert!(status == 1 && errors.contains("examples/life"), "{errors}");
}

#[test]
fn tests_are_listed_and_cannot_reach_files() {
    let source = "use std.fs { read };
        @denied tests _ () -> void uses FileSystem = assert(read(path: \"Cargo.toml\").is_err());
        @wrong tests _ () -> void = assert(1 > 2);";
    let (status, report, _) = ask("test", source);
    assert_eq!(status, 1);
    assert!(report.starts_with("  PASS: denied\n  FAIL: wrong"), "{report}");
    assert!(report.ends_with("1 passed, 1 failed, 0 skipped\n"), "{report}");
}

#[test]
fn each_instruction_has_its_line() {
    let (rows, ..) =
        ask("disassemble", "@f (a: int, b: int) -> int = {\n  let c = a * b;\n  c - a\n}");
    let line_of = |name: &str| {
        let is_named = |row: &&Json| row["text"].as_str().unwrap().trim_start().starts_with(name);
        rows.as_array().unwrap().iter().find(is_named).unwrap()["line"].clone()
    };
    assert_eq!([line_of("Mul"), line_of("Sub")], [2, 3]);
    assert_eq!(ask("disassemble", "@f () -> int = true;").0, Json::Null);
}
