//! The `ori` command as a user meets it.

mod examples;
mod fmt;
mod library;
mod output;
mod projects;
mod run;
mod source;
mod testing;
mod tools;
mod tutorial;

use std::fs;
use std::process::Command;

use tempfile::TempDir;

/// A directory of files in which to run the command.
struct Project(TempDir);

#[derive(Debug, PartialEq, Eq)]
struct Output {
    status: i32,
    stdout: String,
    stderr: String,
}

impl Project {
    fn new<T: AsRef<[u8]>>(files: &[(&str, T)]) -> Project {
        let directory = TempDir::new().unwrap();
        for (name, content) in files {
            let path = directory.path().join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, content).unwrap();
        }
        Project(directory)
    }

    fn of(main: &str) -> Project {
        Project::new(&[("main.ori", main)])
    }

    fn command(&self, args: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_ori"));
        command.args(args).current_dir(self.0.path());
        command
    }

    fn ori(&self, args: &[&str]) -> Output {
        self.output_of(&mut self.command(args))
    }

    fn output_of(&self, command: &mut Command) -> Output {
        let output = command.output().unwrap();
        let text = |bytes| String::from_utf8(bytes).unwrap();
        Output {
            status: output.status.code().unwrap(),
            stdout: text(output.stdout),
            stderr: text(output.stderr),
        }
    }

    fn ori_with_input(&self, args: &[&str], input: &[u8]) -> Output {
        let path = self.0.path().join(".input");
        fs::write(&path, input).unwrap();
        self.output_of(self.command(args).stdin(fs::File::open(path).unwrap()))
    }

    /// Runs a subcommand on both engines, which must do just the same.
    fn on_both(&self, subcommand: &str, args: &[&str]) -> Output {
        let [vm, tree] = ["--vm", "--tree"].map(|engine| {
            let mut output = self.ori(&[&[subcommand, engine], args].concat());
            output.stdout = output
                .stdout
                .split_inclusive('\n')
                .filter(|l| !l.contains("Completed in"))
                .collect();
            output
        });
        assert_eq!(vm, tree);
        vm
    }
}

fn success(stdout: &str) -> Output {
    Output { status: 0, stdout: stdout.to_owned(), stderr: String::new() }
}

fn refusal(line: &str) -> Output {
    Output { status: 1, stdout: String::new(), stderr: format!("error: {line}\n") }
}
