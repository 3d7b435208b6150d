//! `ori run`: arguments, panics, limits and the profile.

use std::fs;

use insta::assert_snapshot;

use crate::{Output, Project, success};

#[test]
fn arguments_after_the_file_go_to_main() {
    let project = Project::of("@main (args: [str]) -> int = { print(msg: args.debug()); 259 }");
    let expected = Output { status: 3, ..success("[\"a b\", \"--tree\", \"-h\"]\n") };
    assert_eq!(project.on_both("run", &["main.ori", "a b", "--tree", "-h"]), expected);
    assert_eq!(project.ori(&["main.ori", "--", "a b", "--tree", "-h"]), expected);
}

#[test]
fn a_program_can_come_from_standard_input() {
    let program = b"@main (args: [str]) -> void = print(msg: args[0]);";
    assert_eq!(Project::of("").ori_with_input(&["run", "-", "hello"], program), success("hello\n"));
}

#[test]
fn a_panic_shows_each_call_through_modules_and_lambdas() {
    let project = Project::new(&[
        (
            "main.ori",
            "use \"./lib/apply\" { apply };\n\n@main () -> void = {\n    print(msg: \"before\");\n    apply(f: n -> 10 / n);\n}\n",
        ),
        (
            "lib/apply.ori",
            "pub @apply (f: (int) -> int) -> [int] =\n    [1, 0].map(transform: f);\n",
        ),
    ]);
    let output = project.on_both("run", &["main.ori"]);
    assert_eq!((output.status, output.stdout.as_str()), (1, "before\n"));
    assert_snapshot!(output.stderr);
}

#[test]
fn a_panic_handler_takes_the_place_of_the_report() {
    let project = Project::of(
        "@panic (info: PanicInfo) -> void = print(msg: `{info.message} on line {info.location.line}`);\n\
         @main () -> int = [1][2 - 2] / 0;",
    );
    let expected =
        Output { status: 1, stdout: String::new(), stderr: "division by zero on line 2\n".into() };
    assert_eq!(project.on_both("run", &["main.ori"]), expected);
}

#[test]
fn a_panic_handler_can_choose_any_exit_status_but_success() {
    for (code, status) in [(3, 3), (0, 1)] {
        let project = Project::of(&format!(
            "use std.process {{ exit }};
            @panic (info: PanicInfo) -> void = exit(code: {code});
            @main () -> void = panic(msg: \"unseen\");"
        ));
        assert_eq!(project.on_both("run", &["main.ori"]), Output { status, ..success("") });
    }
}

#[test]
fn a_long_backtrace_keeps_both_ends() {
    let project =
        Project::of("@down (n: int) -> int = 1 + down(n: n + 1);\n@main () -> int = down(n: 0);\n");
    let output = project.ori(&["run", "--tree", "--max-depth", "100", "main.ori"]);
    assert_eq!(output.status, 1);
    assert_snapshot!(output.stderr);
    let on_vm = project.ori(&["run", "main.ori"]).stderr;
    assert!(
        on_vm.starts_with("panic: stack overflow") && on_vm.ends_with("@main at main.ori:2:19\n"),
        "{on_vm}"
    );
    assert!(on_vm.lines().count() < 30);
}

#[test]
fn a_deadlock_lists_where_each_task_waits() {
    let project = Project::of(
        "@main () -> void uses Suspend = {
    let (producer, consumer) = channel_all<int>(buffer: 0);
    let (unread, _) = channel<int>(buffer: 0);
    spawn(tasks: [() -> unread.send(value: 1)]);
    parallel(tasks: for _ in 0..3 yield () -> consumer.receive());
}",
    );
    for engine in ["--vm", "--tree"] {
        let output = project.ori(&["run", engine, "main.ori"]);
        let notes: Vec<_> =
            output.stderr.lines().filter(|line| line.starts_with("note:")).collect();
        assert_eq!(
            notes,
            [
                "note: the main task waits for its tasks to end in @main at main.ori:5:5",
                "note: task 1 waits to send on a full channel in <lambda> at main.ori:4:25",
                "note: task 2 and 2 others wait to receive from an empty channel in <lambda> at main.ori:5:47",
                "note: a producer that the main task made is still open",
            ]
        );
    }
}

#[test]
fn limits_stop_a_program() {
    let project = Project::of(
        "@all (items: Iterator<int>) -> [int] = items.collect();
        @main () -> void = print(msg: all((0..).iter()).debug());",
    );
    for engine in ["--vm", "--tree"] {
        let starved = project.ori(&["run", engine, "--fuel", "1000", "main.ori"]);
        assert!(
            starved.stderr.starts_with("error: out of fuel: more than 1000 calls"),
            "{starved:?}"
        );
        let cramped = project.ori(&["run", engine, "--max-memory", "50kb", "main.ori"]);
        assert!(
            cramped.stderr.starts_with("error: out of memory: the limit is 50000 bytes"),
            "{cramped:?}"
        );
        assert_eq!([starved.status, cramped.status], [1, 1]);
    }
    for bad in [["--max-memory", "lots"], ["--threads", "0"], ["--profile", "--tree"]] {
        assert_eq!(project.ori(&["run", bad[0], bad[1], "main.ori"]).status, 2);
    }
}

#[test]
fn the_profile_counts_calls_even_when_they_are_inlined() {
    let project = Project::of(
        "@square (n: int) -> int = n * n;\n@main () -> void = print(msg: `{(0..123).iter().map(square).sum()}`);",
    );
    let output = project.ori(&["run", "--profile", "main.ori"]);
    assert_eq!((output.status, output.stdout.as_str()), (0, "612745\n"));
    assert!(output.stderr.contains(" 123  @square (main.ori:1)"), "{}", output.stderr);
    assert!(output.stderr.contains(" 123  main.ori:1  @square (n: int)"), "{}", output.stderr);
}

#[test]
fn copying_a_file_onto_a_link_to_itself_leaves_it_whole() {
    let main = r#"use std.fs { FileSystem, copy, read };
        @main () -> void uses FileSystem = print(msg: `{copy("a", "b").is_err()} {read("a")}`);"#;
    let project = Project::new(&[("main.ori", main), ("a", "text")]);
    fs::hard_link(project.0.path().join("a"), project.0.path().join("b")).unwrap();
    assert_eq!(project.on_both("run", &["main.ori"]), success("true Ok(text)\n"));
}
