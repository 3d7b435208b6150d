//! "Did you mean".

use ori_runtime::library::Library;
use ori_syntax::diagnostic::Diagnostic;

/// Hints that need a search among names.
pub(crate) trait Suggest {
    /// Hints at the candidate that is most like a misspelt name, if any is close.
    #[must_use]
    fn suggesting<'n>(self, wrong: &str, candidates: impl IntoIterator<Item = &'n str>) -> Self;

    /// Hints at the import of a name that the standard library has.
    #[must_use]
    fn or_importing(self, library: &Library, name: &str) -> Self;
}

impl Suggest for Diagnostic {
    fn suggesting<'n>(self, wrong: &str, candidates: impl IntoIterator<Item = &'n str>) -> Self {
        let tolerance = wrong.len().max(3) / 3;
        let lower = wrong.to_lowercase();
        // Such as `to_upper` for `to_uppercase`, or `max_by_key` for `max_by`.
        let is_cut_short = |short: &str, long: &str| short.len() >= 5 && long.starts_with(short);
        let is_related = |name: &str| is_cut_short(wrong, name) || is_cut_short(name, wrong);
        let closest = candidates
            .into_iter()
            .filter(|name| *name != wrong && !name.starts_with("__"))
            .filter(|name| name.len().abs_diff(wrong.len()) <= tolerance || is_related(name))
            .map(|name| (strsim::osa_distance(&lower, &name.to_lowercase()), name))
            .filter(|&(distance, name)| {
                distance <= tolerance && distance < wrong.len() || is_related(name)
            })
            .min();
        match closest {
            Some((_, name)) => self.with_hint(format!("did you mean `{name}`?")),
            None => self,
        }
    }

    fn or_importing(self, library: &Library, name: &str) -> Self {
        match exporter_of(library, name) {
            Some(module) if self.hint.is_none() => {
                self.with_hint(format!("import it: `use {module} {{ {name} }};`"))
            }
            _ => self,
        }
    }
}

/// The `std` module that exports a name, for a hint. Its text is searched, so nothing is parsed.
pub(crate) fn exporter_of(library: &Library, wanted: &str) -> Option<&'static str> {
    let exports = |line: &str| {
        let starts = ["pub @", "pub type ", "pub trait ", "pub let $"];
        let rest = starts.iter().find_map(|start| line.strip_prefix(start)).unwrap_or_default();
        rest.split([' ', '<'])
            .next()
            .is_some_and(|names| names.split('|').any(|name| name == wanted))
    };
    let mut modules = library.modules.iter().filter(|module| !module.name.ends_with(".derive"));
    modules.find(|module| module.text.lines().any(exports)).map(|module| module.name)
}

/// "1 argument", "2 arguments".
pub(crate) fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

/// "`a`, `b` and `c`", cut short when there are many.
pub(crate) fn listed(names: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    const SHOWN: usize = 8;
    let mut names: Vec<_> = names.into_iter().map(|name| format!("`{name}`")).collect();
    if names.len() > SHOWN + 1 {
        let rest = names.drain(SHOWN..).count();
        names.push(format!("{rest} more"));
    }
    match names.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => names.concat(),
    }
}
