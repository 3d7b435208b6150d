//! Links the `ori` command so that a run maps less of it, with whatever the linker and the C
//! library here support. That saves about a sixth of a small program's memory.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs};

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rerun-if-changed=rare_code.ld");
    let is_native = setting("HOST") == setting("TARGET");
    let has_command = env::var_os("CARGO_FEATURE_COMMAND").is_some();
    if !has_command
        || !is_native
        || setting("CARGO_CFG_TARGET_OS") != "linux"
        || setting("OPT_LEVEL") == "0"
    {
        return;
    }
    let script = Path::new(&setting("CARGO_MANIFEST_DIR")).join("rare_code.ld");
    let script = format!("-T{}", script.display());
    for flag in [&script, "-Wl,-z,pack-relative-relocs", "-Wl,--icf=all"] {
        if links_and_runs(flag) == Some(true) {
            println!("cargo::rustc-link-arg-bins={flag}");
        }
    }
}

fn setting(name: &str) -> String {
    env::var(name).unwrap_or_default()
}

/// Tries a flag on an empty program.
fn links_and_runs(flag: &str) -> Option<bool> {
    let program = PathBuf::from(setting("OUT_DIR")).join("trial");
    let source = program.with_extension("rs");
    fs::write(&source, "fn main() {}").ok()?;
    let mut rustc = Command::new(setting("RUSTC"));
    rustc.args(setting("CARGO_ENCODED_RUSTFLAGS").split('\x1f').filter(|flag| !flag.is_empty()));
    rustc.args(env::var("RUSTC_LINKER").map(|linker| format!("-Clinker={linker}")));
    rustc.arg(format!("-Clink-arg={flag}")).arg(source).arg("-o").arg(&program);
    let succeeds = |command: &mut Command| Some(command.output().ok()?.status.success());
    Some(succeeds(&mut rustc)? && succeeds(&mut Command::new(program))?)
}
