//! The form in which the prelude and `std` are handed to the front end.

use crate::builtins::External;

pub struct Library {
    /// The files of the prelude, which are parsed on every run.
    pub prelude: &'static [Module],
    /// The `std` modules. One is parsed only when it is imported.
    pub modules: &'static [Module],
    /// The modules under `std` that Ori's documents describe, but that are not here.
    pub missing: &'static [&'static str],
    /// The modules under `std` that this build leaves out, each with the Cargo feature that adds it.
    pub disabled: &'static [(&'static str, &'static str)],
}

pub struct Module {
    /// What messages call a file of the prelude, or the path of a module, such as `std.math.rand`.
    pub name: &'static str,
    pub text: &'static str,
    /// The tables of the natives that the text calls. They are declared when it is loaded.
    pub natives: &'static [&'static [External]],
}

impl Library {
    pub fn module(&self, path: &str) -> Option<&'static Module> {
        self.modules.iter().find(|module| module.name == path)
    }

    /// Whether a path lies in one of the [missing](Library::missing) modules.
    pub fn lacks(&self, path: &str) -> bool {
        self.missing.iter().any(|module| lies_in(path, module))
    }

    /// The Cargo feature without which a module was left out.
    pub fn feature_for(&self, path: &str) -> Option<&'static str> {
        self.disabled.iter().find(|(module, _)| lies_in(path, module)).map(|&(_, feature)| feature)
    }
}

/// Whether a path such as `std.net.http` is a module such as `net`, or one below it.
fn lies_in(path: &str, module: &str) -> bool {
    let rest = path.strip_prefix("std.").and_then(|path| path.strip_prefix(module));
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('.'))
}
