//! Replays the project that `docs/tutorial.md` makes. Its whole programs run with the other cases.

use std::fs;
use std::path::PathBuf;
use std::process::Command;

use crate::Project;

#[test]
fn the_commands_of_the_tutorial_print_what_it_says() {
    let page = include_str!("../../docs/tutorial.md");
    let project = Project::of("");
    let (mut directory, mut commands) = (project.0.path().to_owned(), 0);
    for block in page.split("```").skip(1).step_by(2) {
        let (kind, text) = block.split_once('\n').unwrap();
        if let Some(path) = kind.strip_prefix("ori file=") {
            fs::write(directory.join(path), text).unwrap();
        } else if kind == "console" {
            for step in format!("\n{}", text.trim_end()).split("\n$ ").skip(1) {
                replay(step, &project, &mut directory);
                commands += 1;
            }
        }
    }
    assert!(commands >= 5, "the tutorial's blocks were not found");
}

/// A step is a command and then its output, in which `...` stands for the rest of a line.
fn replay(step: &str, project: &Project, directory: &mut PathBuf) {
    let mut lines = step.lines();
    let words: Vec<_> = lines.next().unwrap().split(' ').collect();
    let program = match words[0] {
        "cd" => return directory.push(words[1]),
        "ori" => env!("CARGO_BIN_EXE_ori").into(),
        path => directory.join(path),
    };
    let mut command = Command::new(program);
    let output = project
        .output_of(command.args(&words[1..]).current_dir(directory).env_remove("GREET_WORD"));
    assert_eq!((output.status, &*output.stderr), (0, ""), "{step}");
    assert_eq!(output.stdout.lines().count(), lines.clone().count(), "{step}\n{}", output.stdout);
    for (actual, expected) in output.stdout.lines().zip(lines) {
        let fits = expected
            .strip_suffix("...")
            .map_or(actual == expected, |start| actual.starts_with(start));
        assert!(fits, "{step}\nbut it printed\n{}", output.stdout);
    }
}
