//! `ori new` and `ori build`, and the commands that need no path in a project.

use std::fs;
use std::process::Command;

use crate::{Output, Project, success};

impl Project {
    fn ori_in(&self, directory: &str, args: &[&str]) -> Output {
        self.output_of(self.command(args).current_dir(self.0.path().join(directory)))
    }

    fn built(&self, path: &str, args: &[&str]) -> Output {
        self.output_of(Command::new(self.0.path().join(path)).args(args))
    }
}

#[test]
fn a_new_project_runs_and_passes_from_any_of_its_directories() {
    let project = Project::new::<&str>(&[]);
    assert_eq!(project.ori(&["new", "café"]).status, 0);
    for directory in ["café", "café/src"] {
        assert_eq!(project.ori_in(directory, &["run"]), success("Hello, world!\n"));
        assert_eq!(project.ori_in(directory, &["run", "--", "-x"]), success("Hello, -x!\n"));
        assert_eq!(project.ori_in(directory, &["check", "--strict"]), success(""));
        assert_eq!(project.ori_in(directory, &["fmt", "--check"]), success(""));
        assert!(project.ori_in(directory, &["test"]).stdout.contains("1 passed, 0 failed"));
    }
    assert_eq!(project.ori_in("café", &["run", "--", "src/main.ori", "A"]), success("Hello, A!\n"));
    assert_eq!(project.ori_in("café/src", &["build"]), success("Built ../target/café\n"));
    fs::remove_dir_all(project.0.path().join("café/src")).unwrap();
    assert_eq!(project.built("café/target/café", &["--help"]), success("Hello, --help!\n"));
}

#[test]
fn new_overwrites_nothing() {
    let project = Project::new(&[("a/src/main.ori", "mine"), ("b/.gitignore", "mine")]);
    assert!(project.ori(&["new", "a"]).stderr.contains("already has"));
    assert!(project.ori(&["new", "my \"app\""]).stderr.contains("cannot name a project"));
    assert_eq!(project.ori_in("b", &["new", "."]).status, 0);
    for file in ["a/src/main.ori", "b/.gitignore"] {
        assert_eq!(fs::read_to_string(project.0.path().join(file)).unwrap(), "mine");
    }
}

#[test]
fn a_manifest_may_have_keys_from_the_future_but_no_bad_name() {
    let main = ("src/main.ori", "@main () -> void = ();");
    let build = |manifest| Project::new(&[main, ("ori.toml", manifest)]).ori(&["build"]);
    let later = "\u{feff}[project]\r\nname = \"app\"\r\nedition = 2030\r\n[tools]\r\n";
    assert_eq!(build(later), success("Built target/app\n"));
    for manifest in ["[project]\nname = \"../app\"", "[project]\nname = 1", "[project"] {
        assert!(build(manifest).stderr.starts_with("error: `ori.toml` is not valid"), "{manifest}");
    }
}

#[test]
fn a_built_program_has_its_modules_its_embedded_files_and_its_source() {
    let project = Project::new(&[
        ("app/ori.toml", ""),
        ("app/note.txt", "embedded"),
        ("app/src/half/mod.ori", "pub @part (n: int) -> int = 100 / n;"),
        (
            "app/src/tool.ori",
            "use \"./half\" { part };\n@main (args: [str]) -> int = {\n\
             let note: str = embed(\"../note.txt\"); print(msg: note); part(n: args.len()) }",
        ),
    ]);
    assert_eq!(project.ori(&["build", "app/src/tool.ori"]), success("Built tool\n"));
    let refused = project.ori(&["build", "app/src/tool.ori", "-o", "app/note.txt"]);
    assert!(refused.stderr.contains("is one of the program's files"), "{refused:?}");
    fs::remove_dir_all(project.0.path().join("app")).unwrap();

    assert_eq!(
        project.built("tool", &["run", "--"]),
        Output { status: 50, ..success("embedded\n") }
    );
    let panicked = project.built("tool", &[]);
    assert!(panicked.stderr.contains("1 | pub @part (n: int) -> int = 100 / n;"), "{panicked:?}");
}

#[test]
fn build_writes_nothing_for_a_program_that_cannot_run() {
    for text in ["@main () -> int = true;", "@other () -> int = 1;"] {
        let project = Project::of(text);
        assert_eq!(project.ori(&["build", "main.ori"]).status, 1);
        assert!(!project.0.path().join("main").exists());
    }
}

#[test]
fn commands_from_the_guide_say_what_to_use_instead() {
    let project = Project::of("");
    for (args, instead) in [
        (&["why", "test_a"][..], "ori test --filter"),
        (&["impact", "a.ori::f"], "ori lsp"),
        (&["build", "--target=linux-x86_64"], "the kind of system"),
        (&["build"], "ori new"),
    ] {
        let output = project.ori(args);
        assert!(output.status == 2 && output.stderr.contains(instead), "{output:?}");
    }
}
