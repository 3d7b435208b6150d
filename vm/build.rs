//! Chooses how handlers hand over to each other. See `execute::dispatch`.

use std::env;

fn main() {
    let setting = |name| env::var(name).unwrap_or_default();
    let is_optimised = matches!(setting("OPT_LEVEL").as_str(), "2" | "3");
    let is_instrumented = env::var_os("CARGO_CFG_DEBUG_ASSERTIONS").is_some()
        || ["sanitize", "sancov", "instrument-"]
            .iter()
            .any(|flag| setting("CARGO_ENCODED_RUSTFLAGS").contains(flag));
    // Elsewhere a handler's arguments do not all fit in registers.
    let has_registers = match setting("CARGO_CFG_TARGET_ARCH").as_str() {
        "x86_64" => setting("CARGO_CFG_TARGET_OS") != "windows",
        architecture => architecture == "aarch64",
    };
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::rustc-check-cfg=cfg(tail_calls)");
    if is_optimised && !is_instrumented && has_registers {
        println!("cargo::rustc-cfg=tail_calls");
    }
}
