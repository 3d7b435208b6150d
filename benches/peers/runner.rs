//! The ways to run a workload: ori's engines, and its peers.

use std::env;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Result;
use crate::suite::Workload;

/// One column of the tables.
#[derive(Clone, Copy)]
pub struct Runner {
    pub name: &'static str,
    launch: Launch,
    /// The extensions of its sources. The first that a workload has is taken.
    extensions: &'static [&'static str],
}

#[derive(Clone, Copy)]
enum Launch {
    /// `ori run`, with the flag that picks an engine.
    Ori(&'static str),
    /// A program, with the arguments that come before the script.
    Interpreter(&'static str, &'static [&'static str]),
    /// `rustc -O` compiles the source, and only the result is timed.
    Rustc,
}

/// LuaJIT speaks Lua 5.1, so a twin that uses later syntax has a second version for it.
const LUAJIT_EXTENSIONS: &[&str] = &["luajit.lua", "lua"];

pub const NATIVE: Runner = Runner::new("ori", Launch::Ori("--native"), &["ori"]);
pub const VM: Runner = Runner::new("ori --vm", Launch::Ori("--vm"), &["ori"]);
pub const ORACLE: Runner = Runner::new("oracle", Launch::Ori("--tree"), &["ori"]);
pub const LUAJIT: Runner =
    Runner::new("luajit", Launch::Interpreter("luajit", &[]), LUAJIT_EXTENSIONS);

pub const PEERS: [Runner; 7] = [
    Runner::new("lua5.4", Launch::Interpreter("lua5.4", &[]), &["lua"]),
    Runner::new("luajit-joff", Launch::Interpreter("luajit", &["-joff"]), LUAJIT_EXTENSIONS),
    LUAJIT,
    Runner::new("python3", Launch::Interpreter("python3", &[]), &["py"]),
    Runner::new("node", Launch::Interpreter("node", &[]), &["js"]),
    Runner::new("rust", Launch::Rustc, &["rs"]),
    ORACLE,
];

impl Runner {
    const fn new(
        name: &'static str,
        launch: Launch,
        extensions: &'static [&'static str],
    ) -> Runner {
        Runner { name, launch, extensions }
    }

    pub fn is_installed(&self) -> bool {
        let program = match self.launch {
            Launch::Ori(_) => return true,
            Launch::Interpreter(program, _) => program,
            Launch::Rustc => "rustc",
        };
        let path = env::var_os("PATH").unwrap_or_default();
        env::split_paths(&path).any(|directory| directory.join(program).is_file())
    }

    /// The workload in this runner's language, if it has been written in it.
    pub fn source(&self, workload: &Workload) -> Option<PathBuf> {
        self.extensions
            .iter()
            .map(|extension| workload.expected.with_extension(extension))
            .find(|path| path.is_file())
    }

    /// The command to time. Whatever is compiled ahead of time has been when this returns.
    pub fn command(&self, workload: &Workload, ori: &Path) -> Result<Command> {
        let source = self
            .source(workload)
            .ok_or_else(|| format!("{} has no source for {}", workload.name, self.name))?;
        Ok(match self.launch {
            Launch::Ori(engine) => script_command(ori, &["run", engine], &source),
            Launch::Interpreter(program, args) => script_command(Path::new(program), args, &source),
            Launch::Rustc => Command::new(compile_rust(&source, &workload.name)?),
        })
    }
}

fn script_command(program: &Path, args: &[&str], script: &Path) -> Command {
    let mut command = Command::new(program);
    command.args(args).arg(script);
    command
}

/// Returns the path of the executable.
fn compile_rust(source: &Path, name: &str) -> Result<PathBuf> {
    let directory = Path::new(env!("CARGO_TARGET_TMPDIR")).join("rust-twins");
    fs::create_dir_all(&directory)?;
    let executable = directory.join(name);
    let status = Command::new("rustc")
        .args(["-O", "--edition", "2024", "-o"])
        .arg(&executable)
        .arg(source)
        .status()?;
    if !status.success() {
        return Err(format!("rustc could not compile {} ({status})", source.display()).into());
    }
    Ok(executable)
}
