//! What `std` promises of a whole process: its memory, its input, and what it leaves behind.

use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::Stdio;

use super::Project;

#[test]
fn large_files_stream_in_little_memory() {
    let program = "use std.csv { CsvReader };
        use std.fs { FileSystem, create, open_read };
        use std.io { copy };
        @main () -> Result<void, Error> uses FileSystem = {
            print(msg: str(copy(open_read(\"in\")?, create(\"out\")?)?));
            print(msg: `{open_read(\"out\")?.lines().count()} {CsvReader.open(\"out\")?.rows().count()}`);
            Ok(())
        }";
    let data = ("0123456789".repeat(100) + "\n").repeat(10_000);
    let project = Project::new(&[("main.ori", program), ("in", &data)]);
    let output = project.ori(&["run", "--max-memory", "4mb", "main.ori"]);
    assert_eq!((&*output.stdout, &*output.stderr), ("10010000\n10000 10000\n", ""));
}

#[test]
fn a_temporary_directory_goes_however_the_run_ends() {
    for ending in ["loop { print(msg: \"more\") }", "exit(code: 3)", "deep(0)"] {
        let project = Project::of(&format!(
            "use std.fs {{ FileSystem, with_temp_dir, write }};
            use std.process {{ exit }};
            @deep (n: int) -> int = deep(n + 1) + 1;
            @main () -> void uses FileSystem = with_temp_dir(\"w\", dir -> {{
                write(`{{dir}}/file`, \"\").unwrap();
                print(msg: str(dir));
                {ending};
            }}).unwrap();"
        ));
        let mut command = project.command(&["run", "main.ori"]);
        command.env("TMPDIR", project.0.path()).stdout(Stdio::piped()).stderr(Stdio::null());
        let mut child = command.spawn().unwrap();
        let made = BufReader::new(child.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        child.wait().unwrap();
        assert!(made.starts_with(project.0.path().to_str().unwrap()));
        assert!(!fs::exists(made).unwrap(), "{ending}");
    }
}

#[test]
fn a_wait_for_input_can_be_timed_out() {
    let project = Project::of(
        "use std.io { read_line };
        @main () -> void uses Suspend = {
            print(msg: str(timeout(op: read_line(), after: 10ms).is_err()));
            print(msg: read_line().unwrap())
        }",
    );
    for engine in ["--vm", "--tree"] {
        let mut command = project.command(&["run", engine, "main.ori"]);
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let mut lines = BufReader::new(child.stdout.take().unwrap()).lines().map(Result::unwrap);
        assert_eq!(lines.next().unwrap(), "true");
        child.stdin.take().unwrap().write_all(b"late\n").unwrap();
        assert_eq!(lines.next().unwrap(), "late");
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn a_mistake_in_the_arguments_exits_with_two() {
    let project = Project::of(
        "use std.args { Parser };
        @main (args: [str]) -> void = { Parser.new(\"tool\").parse_or_exit(args); }",
    );
    let output = project.ori(&["run", "main.ori", "--fast"]);
    assert_eq!(
        (output.status, &*output.stderr),
        (2, "tool: unknown option --fast\nTry 'tool --help'.\n")
    );
    assert!(
        project.ori(&["run", "main.ori", "--help"]).stdout.starts_with("Usage: tool [options]\n")
    );
}
