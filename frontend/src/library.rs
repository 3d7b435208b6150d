//! The Ori sources that are inside the binary.

macro_rules! prelude {
    ($($name:literal),* $(,)?) => {
        &[$((concat!("<prelude>/", $name, ".ori"), include_str!(concat!("../library/prelude/", $name, ".ori")))),*]
    };
}

macro_rules! standard {
    ($($first:ident $(. $second:ident)?),* $(,)?) => {
        &[$((
            concat!("std.", stringify!($first) $(, ".", stringify!($second))?),
            include_str!(concat!("../library/std/", stringify!($first), $("/", stringify!($second),)? ".ori")),
        )),*]
    };
}

/// The files that make up the prelude, each with its name. They are parsed on every run.
pub const PRELUDE: &[(&str, &str)] = prelude![
    "core",
    "core_capabilities",
    "core_collections",
    "core_intrinsics",
    "core_iteration",
    "core_traits",
    "cursors",
    "functions",
    "iterator",
    "list",
    "map",
    "option",
    "primitives",
    "range",
    "tasks"
];

/// The `std` modules, each with its path. One is parsed only when it is imported.
pub const STANDARD_MODULES: &[(&str, &str)] = standard![
    collections,
    encoding,
    encoding.base64,
    encoding.hex,
    encoding.url,
    env,
    fs,
    io,
    json,
    json.derive,
    math,
    math.rand,
    path,
    process,
    resilience,
    testing,
    text,
    text.regex,
    time,
    validate
];

/// The source of a module such as `std.math.rand`.
pub(crate) fn standard_module(path: &str) -> Option<&'static str> {
    STANDARD_MODULES.iter().find(|(name, _)| *name == path).map(|(_, text)| *text)
}

/// The `std` module that exports a name, for a hint. Its text is searched, so nothing is parsed.
pub(crate) fn exporter_of(wanted: &str) -> Option<&'static str> {
    let exports = |line: &str| {
        let starts = ["pub @", "pub type ", "pub trait ", "pub let $"];
        let rest = starts.iter().find_map(|start| line.strip_prefix(start)).unwrap_or_default();
        rest.split([' ', '<'])
            .next()
            .is_some_and(|names| names.split('|').any(|name| name == wanted))
    };
    let mut modules = STANDARD_MODULES.iter().filter(|(path, _)| !path.ends_with(".derive"));
    modules.find(|(_, text)| text.lines().any(exports)).map(|(path, _)| *path)
}

/// Whether Ori's documents describe a module that is not here.
pub(crate) fn is_missing_module(path: &str) -> bool {
    const MISSING: &str = "async cache compress crypto ffi fmt iter list log net reflect string";
    let first = path.strip_prefix("std.").and_then(|rest| rest.split('.').next());
    MISSING.split(' ').any(|name| Some(name) == first)
}

#[cfg(test)]
mod tests {
    use ori_runtime::FileId;

    use crate::syntax::{self, Mode, Names};

    #[test]
    fn every_source_parses() {
        let mut problems = Vec::new();
        for (name, text) in super::PRELUDE.iter().chain(super::STANDARD_MODULES) {
            let (arena, mut diagnostics) = (bumpalo::Bump::new(), Vec::new());
            syntax::parse(
                &Names::new(&arena),
                FileId::new(0),
                text,
                Mode::Library,
                &mut diagnostics,
            );
            problems.extend(diagnostics.iter().map(|diagnostic| {
                let line = text[..diagnostic.span().start as usize].split('\n').count();
                format!("{name}:{line}: {}", diagnostic.message)
            }));
        }
        assert!(problems.is_empty(), "{problems:#?}");
    }
}
