//! "Did you mean".

use ori_runtime::library::Library;
use ori_syntax::diagnostic::{Diagnostic, Edit};

use crate::items::{Context, ModuleId};

/// Hints that need a search among names.
pub(crate) trait Suggest {
    /// Hints at the candidate that is most like a misspelt name, if any is close.
    #[must_use]
    fn suggesting<'n>(self, wrong: &str, candidates: impl IntoIterator<Item = &'n str>) -> Self;

    /// Hints at putting another name in the place of the one that is at fault.
    #[must_use]
    fn renaming(self, wrong: &str, right: &str) -> Self;

    /// Hints at importing a name that the standard library has, unless there is a hint already.
    #[must_use]
    fn or_importing(self, cx: &Context, module: ModuleId, name: &str) -> Self;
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
            Some((_, name)) => self.renaming(wrong, name),
            None => self,
        }
    }

    fn renaming(self, wrong: &str, right: &str) -> Self {
        // The span may also cover a `$` before the name, or the quotes around it.
        let span = self.span();
        let edit = match ((span.end - span.start) as usize).checked_sub(wrong.len()) {
            Some(0) => Some(Edit::replace(span, right)),
            Some(1) => Some(Edit::replace(span, format!("${right}"))),
            _ => None,
        };
        self.with_fix(format!("did you mean `{right}`?"), edit)
    }

    fn or_importing(self, cx: &Context, module: ModuleId, name: &str) -> Self {
        let Some(exporter) = exporter_of(cx.loader.library(), name).filter(|_| self.hint.is_none())
        else {
            return self;
        };
        let import = format!("use {exporter} {{ {name} }};");
        let first =
            cx.modules[module].items.first().filter(|item| item.span.file == self.span().file);
        let edit = first.map(|item| Edit::before(item.span, format!("{import}\n")));
        self.with_fix(format!("import it: `{import}`"), edit)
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

/// The name of each trait that `std` exports, with that of its module.
pub(crate) fn library_traits(
    library: &Library,
) -> impl Iterator<Item = (&'static str, &'static str)> {
    library.modules.iter().flat_map(|module| {
        let declarations = module.text.split("\npub trait ").skip(1);
        declarations.filter_map(|rest| Some((rest.split([' ', '<', ':']).next()?, module.name)))
    })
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
