//! The form in which the prelude and `std` are handed to the front end.

use crate::builtins::External;

pub struct Library {
    /// The files of the prelude, which are parsed on every run.
    pub prelude: &'static [Module],
    /// The `std` modules. One is parsed only when it is imported.
    pub modules: &'static [Module],
    /// The modules under `std` that Ori's documents describe, but that are not here.
    pub missing: &'static [&'static str],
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
        let first = path.strip_prefix("std.").and_then(|rest| rest.split('.').next());
        first.is_some_and(|name| self.missing.contains(&name))
    }
}
