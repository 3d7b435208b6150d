//! `ori new` and `ori build`, and the paths that a project gives to the other commands.

use std::path::{Path, PathBuf};
use std::{env, fs};

use clap::Args;
use ori::tool::bundle::Bundle;
use ori::tool::project::{MANIFEST, Project};
use ori::tool::replace::replace;

use super::run;
use super::terminal::{self, Status, Stop};

#[derive(Args)]
pub struct New {
    /// The directory to make, or . for the current one
    name: PathBuf,
}

impl New {
    pub fn execute(self) -> Status {
        let project = Project::create(&self.name).map_err(Stop::because)?;
        let (name, main) = (project.name().map_err(Stop::because)?, project.main());
        terminal::say(&format!(
            "Made the project `{name}`, which starts in {}.\n\
             In its directory, try `ori run` and `ori test`.\n",
            main.display()
        ))?;
        Ok(0)
    }
}

#[derive(Args)]
pub struct Build {
    /// The program [default: the project's src/main.ori]
    file: Option<PathBuf>,
    /// Where to write it [default: the file's name without .ori, or target/NAME in a project]
    #[arg(short, long)]
    output: Option<PathBuf>,
}

impl Build {
    pub fn execute(self) -> Status {
        let (file, output) = match (self.file, self.output) {
            (Some(file), Some(output)) => (file, output),
            (Some(file), None) => {
                let mut name = file.file_stem().unwrap_or_default().to_owned();
                name.push(env::consts::EXE_SUFFIX);
                (file, name.into())
            }
            (None, output) => {
                let project = required("build")?;
                let default = project.executable().map_err(Stop::because)?;
                (project.main(), output.unwrap_or(default))
            }
        };
        let (bundle, compiled) = Bundle::collect(&file)?;
        run::report(&compiled)?;
        run::main_of(&compiled, &file)?;
        if bundle.holds(&output) || output.is_dir() {
            let what = if output.is_dir() { "a directory" } else { "one of the program's files" };
            let output = output.display();
            return Err(Stop::because(format!("`{output}` is {what}; name another with `-o`")));
        }
        write_executable(&bundle, &output).map_err(|error| {
            Stop::because(format!("cannot write `{}`: {error}", output.display()))
        })?;
        terminal::say(&format!("Built {}\n", output.display()))?;
        Ok(0)
    }
}

fn write_executable(bundle: &Bundle, output: &Path) -> std::io::Result<()> {
    output.parent().map(fs::create_dir_all).transpose()?;
    replace(output, &bundle.executable()?, fs::metadata(env::current_exe()?)?.permissions())
}

/// The current project, for a command that was given no file.
pub fn required(command: &str) -> Result<Project, Stop> {
    Project::current().ok_or_else(|| {
        Stop::usage(format!(
            "there is no {MANIFEST} here or above; name a file, as in `ori {command} main.ori`, \
             or start a project with `ori new NAME`"
        ))
    })
}

/// The paths that were given, or else the current project, or else the current directory.
pub fn paths_or_default(paths: &[PathBuf]) -> Vec<PathBuf> {
    match paths {
        [] => vec![Project::current().map_or(".".into(), |project| project.directory())],
        _ => paths.to_vec(),
    }
}
