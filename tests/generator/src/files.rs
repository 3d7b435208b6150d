//! A program's source files, held in memory.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::{fmt, fs, io};

use ori::tool::compile::{Compiled, Goal};
use ori_frontend::compile::{Loader, compile};
use ori_runtime::library::Library;
use serde::{Deserialize, Serialize};

/// The paths are those of a test case: `NAME.ori`, which imports from `support/NAME/`.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Files {
    pub name: String,
    pub root: String,
    /// The text of each of the other modules, by its name.
    pub modules: BTreeMap<String, String>,
}

impl Files {
    /// How the root names a module in a `use`.
    pub fn import_path(name: &str, module: &str) -> String {
        format!("./support/{name}/{module}")
    }

    /// Each graph that is made from the result is validated, even in an optimised build.
    pub fn compile(&self) -> Compiled {
        let path = PathBuf::from(format!("{}.ori", self.name));
        let mut compiled =
            Compiled::new(compile(&path, self.root.clone().into(), Goal::Main, self));
        if let Some(prepared) = &mut compiled.prepared {
            Arc::get_mut(prepared).expect("nothing shares it yet").validates = true;
        }
        compiled
    }

    pub fn texts_mut(&mut self) -> impl Iterator<Item = &mut String> {
        self.modules.values_mut().chain([&mut self.root])
    }

    /// Writes a test case, and gives the path of its root.
    pub fn save(&self, directory: &Path, expectations: &str) -> io::Result<PathBuf> {
        let support = directory.join("support").join(&self.name);
        fs::create_dir_all(if self.modules.is_empty() { directory } else { &support })?;
        for (module, text) in &self.modules {
            fs::write(support.join(format!("{module}.ori")), text)?;
        }
        let path = directory.join(format!("{}.ori", self.name));
        fs::write(&path, format!("{}{expectations}", self.root))?;
        Ok(path)
    }
}

impl Loader for Files {
    fn library(&self) -> &'static Library {
        &ori_library::LIBRARY
    }

    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        let text = path.file_stem().and_then(|stem| self.modules.get(stem.to_str()?));
        Ok(text.ok_or(io::ErrorKind::NotFound)?.clone().into())
    }

    fn identify(&self, path: &Path) -> PathBuf {
        path.file_name().unwrap_or_default().into()
    }
}

impl fmt::Display for Files {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.root)?;
        self.modules.iter().try_for_each(|(module, text)| {
            write!(f, "// {}.ori\n{text}", Files::import_path(&self.name, module))
        })
    }
}
