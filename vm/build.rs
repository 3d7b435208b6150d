//! Chooses how handlers hand over to each other. See `execute::dispatch`.

use std::env;

fn main() {
    let setting = |name| env::var(name).unwrap_or_default();
    let flags = setting("CARGO_ENCODED_RUSTFLAGS");
    let level = flags.rsplit('\x1f').find_map(level_in).map_or(setting("OPT_LEVEL"), str::to_owned);
    let is_instrumented = env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_some()
        || ["sanitize", "sancov", "instrument-"].iter().any(|flag| flags.contains(flag));
    // Elsewhere a handler's arguments do not all fit in registers.
    let has_registers = match setting("CARGO_CFG_TARGET_ARCH").as_str() {
        "x86_64" => setting("CARGO_CFG_TARGET_OS") != "windows",
        architecture => architecture == "aarch64",
    };
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(tail_calls)");
    if matches!(level.as_str(), "2" | "3") && !is_instrumented && has_registers {
        println!("cargo::rustc-cfg=tail_calls");
    }
}

/// The level of optimisation that a flag sets. The last such flag overrules Cargo's profile.
fn level_in(flag: &str) -> Option<&str> {
    if flag == "-O" {
        return Some("3");
    }
    ["opt-level=", "opt_level="].iter().find_map(|name| Some(flag.split_once(name)?.1))
}
