//! The prelude and the `std` modules: their Ori sources, and the Rust natives behind them.
//!
//! The front end is handed [`LIBRARY`] by whoever starts it, so it does not depend on this crate,
//! nor on the crates that this one uses. Natives deal in plain values. The Ori sources give those
//! their types, names and capabilities.
//!
//! This crate is internal: its API changes without notice. Use the `ori` crate.

mod data;
mod host;
#[cfg(feature = "http")]
mod http;
mod row;
mod streams;
mod system;
mod time;

#[cfg(feature = "crypto")]
use data::crypto;
use data::{encoding, glob, json, log, numbers, regex};
pub use host::{Access, Host};
#[cfg(feature = "http")]
use http::{client, server};
use ori_runtime::library::{Library, Module};
use streams::csv;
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
    ($($(#[$when:meta])? $first:ident $(. $second:ident)? $(: $($natives:ident),+)?;)*) => {
        &[$($(#[$when])? Module {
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
        args: process;
        collections;
        #[cfg(feature = "crypto")]
        crypto: crypto, encoding;
        #[cfg(feature = "crypto")]
        crypto.rand: crypto;
        encoding;
        encoding.base64: encoding;
        encoding.hex: encoding;
        encoding.url: encoding;
        env: environment;
        fmt;
        fs: files, glob, job, temporary;
        io: streams;
        json: json, time;
        json.derive;
        // A hint for an unknown name gives the first module that has it, and `parse` is likelier
        // JSON's.
        csv: csv;
        csv.derive;
        list;
        log: json, log;
        math: numbers;
        math.rand: numbers;
        #[cfg(feature = "http")]
        net.http: client, encoding, job, server;
        path;
        process: job, process;
        resilience;
        string;
        testing: regex;
        text;
        text.regex: regex;
        time: time;
        validate;
    },
    missing: &["async", "cache", "compress", "crypto.cipher", "ffi", "iter", "net", "reflect"],
    disabled: &[
        #[cfg(not(feature = "crypto"))]
        ("crypto", "crypto"),
        #[cfg(not(feature = "http"))]
        ("net.http", "http"),
    ],
};

#[cfg(test)]
mod tests {
    use super::LIBRARY;

    #[test]
    fn a_module_is_there_or_else_names_its_feature() {
        let optional = [
            ("std.crypto", "crypto", cfg!(feature = "crypto")),
            ("std.crypto.rand", "crypto", cfg!(feature = "crypto")),
            ("std.net.http", "http", cfg!(feature = "http")),
        ];
        for (path, feature, is_on) in optional {
            assert_eq!(LIBRARY.module(path).is_some(), is_on);
            assert_eq!(LIBRARY.feature_for(path), (!is_on).then_some(feature));
        }
    }
}
