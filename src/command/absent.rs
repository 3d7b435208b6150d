//! Commands and options that Ori's documents describe and this implementation lacks, each with
//! what to use instead.

use std::ffi::OsString;

const COMMANDS: [(&[&str], &str); 8] = [
    (&["impact", "graph"], "find a function's references in an editor that runs `ori lsp`"),
    (&["why"], "`ori test --filter NAME` shows why a test fails, with its backtrace"),
    (&["init"], "`ori new .` makes a project in the current directory"),
    (&["doc"], "`:doc NAME` in `ori repl` shows a declaration and its comment"),
    (&["migrate"], "both editions run as they are, and `ori fmt` formats both"),
    (&["target", "targets"], "`ori build` builds for the system that it runs on"),
    (&["demangle"], "backtraces and `ori disasm` show names as they are written"),
    (
        &["add", "install", "update", "outdated", "publish"],
        "there are no packages; import a file by its path, as in `use \"./lib/json\" { parse }`",
    ),
];

const BUILD_OPTIONS: [(&[&str], &str); 3] = [
    (&["--release", "--debug", "--opt", "--lto"], "leave it out: a program is always optimised"),
    (&["--target", "--wasm"], "run `ori build` on the kind of system that the program is for"),
    (
        &["--feature", "--no-default-features", "--cfg"],
        "no feature is ever set; choose with a constant or an argument of `@main`",
    ),
];

/// What to say about a command line that was refused, if it names one of those.
pub fn advice(args: &[OsString]) -> Option<String> {
    let find = |table: &[(&[&str], &'static str)], name: &str| {
        table.iter().find(|(names, _)| names.contains(&name)).map(|&(_, instead)| instead)
    };
    let command = args.get(1)?.to_str()?;
    if command != "build" {
        return Some(format!("there is no `ori {command}`; {}", find(&COMMANDS, command)?));
    }
    args.iter().find_map(|arg| {
        let option = arg.to_str()?.split('=').next()?;
        Some(format!("`ori build` has no `{option}`; {}", find(&BUILD_OPTIONS, option)?))
    })
}
