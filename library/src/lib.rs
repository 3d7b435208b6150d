//! The prelude and the `std` modules: their Ori sources, and the Rust natives behind them.
//!
//! The front end is handed [`LIBRARY`] by whoever starts it, so it does not depend on this crate,
//! nor on the crates that this one uses. Natives deal in plain values. The Ori sources give those
//! their types, names and capabilities.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

mod data;
mod host;
mod row;
mod streams;
mod system;
mod time;

use data::{encoding, glob, json, numbers, regex, text};
pub use host::{Access, Host};
use ori_runtime::library::{Library, Module};
use system::{environment, files, job, process, temporary};
use time::clock;

/// Files of the prelude, each with the Rust modules whose natives it calls.
macro_rules! prelude {
    ($($name:ident $(: $($natives:ident),+)?;)*) => {
        &[$(Module {
            name: concat!("<prelude>/", stringify!($name), ".ori"),
            text: include_str!(concat!("../prelude/", stringify!($name), ".ori")),
            natives: &[$($($natives::NATIVES),+)?],
        }),*]
    };
}

/// The same for `std`: `math.rand` is the module `std.math.rand`, in `std/math/rand.ori`.
macro_rules! standard {
    ($($first:ident $(. $second:ident)? $(: $($natives:ident),+)?;)*) => {
        &[$(Module {
            name: concat!("std.", stringify!($first) $(, ".", stringify!($second))?),
            text: include_str!(concat!(
                "../std/", stringify!($first), $("/", stringify!($second),)? ".ori"
            )),
            natives: &[$($($natives::NATIVES),+)?],
        }),*]
    };
}

pub static LIBRARY: Library = Library {
    prelude: prelude! {
        core;
        core_capabilities: clock;
        core_collections;
        core_intrinsics;
        core_iteration;
        core_traits;
        cursors;
        functions;
        iterator;
        list;
        map;
        option;
        primitives;
        range;
        tasks;
    },
    modules: standard! {
        collections;
        encoding;
        encoding.base64: encoding;
        encoding.hex: encoding;
        encoding.url: encoding;
        env: environment;
        fs: files, glob, job, temporary;
        io: streams;
        json: json, time;
        json.derive;
        list;
        math: numbers;
        math.rand: numbers;
        path;
        process: job, process;
        resilience;
        string;
        testing: regex;
        text: text;
        text.regex: regex;
        time: time;
        validate;
    },
    missing: &[
        "async", "cache", "compress", "crypto", "ffi", "fmt", "iter", "log", "net", "reflect",
    ],
};
