//! Projects: a directory with an `ori.toml`.

use std::path::{Path, PathBuf};
use std::{env, fs, io};

use super::compile::ReadError;

pub const MANIFEST: &str = "ori.toml";

const MAIN: &str = r#"use "./greeting" { greeting };

@main (args: [str]) -> void = print(msg: greeting(name: args.first() ?? "world"));
"#;

const GREETING: &str = r#"// What to say to somebody of this name.
pub @greeting (name: str) -> str = `Hello, {name}!`;

@test_greeting tests @greeting () -> void = {
    assert_eq(actual: greeting(name: "Ada"), expected: "Hello, Ada!");
}
"#;

pub struct Project {
    /// As seen from the current directory, so that messages have short paths.
    root: PathBuf,
}

#[derive(Debug, thiserror::Error)]
pub enum ProjectError {
    #[error(transparent)]
    Read(#[from] ReadError),
    #[error("`{}` is not valid: {reason}", path.display())]
    Manifest { path: PathBuf, reason: String },
    #[error(
        "`{0}` cannot name a project; use letters, digits, `_` and `-`, and start with a letter"
    )]
    Name(String),
    #[error("`{}` already has an {MANIFEST} or a `src`; choose another name", .0.display())]
    Exists(PathBuf),
    #[error("cannot write `{}`: {source}", path.display())]
    Write { path: PathBuf, source: io::Error },
}

impl Project {
    /// The nearest project that holds the current directory.
    pub fn current() -> Option<Project> {
        let here = env::current_dir().ok()?;
        let levels = here.ancestors().position(|directory| directory.join(MANIFEST).is_file())?;
        Some(Project { root: std::iter::repeat_n("..", levels).collect() })
    }

    /// Makes a project that is named after its directory. Nothing is ever overwritten.
    pub fn create(root: &Path) -> Result<Project, ProjectError> {
        let project = Project { root: root.to_owned() };
        let name = project.directory_name();
        if !is_name(&name) {
            return Err(ProjectError::Name(name));
        } else if root.join(MANIFEST).exists() || root.join("src").exists() {
            return Err(ProjectError::Exists(root.to_owned()));
        }
        let manifest = format!("[project]\nname = \"{name}\"\nversion = \"0.1.0\"\n");
        let files = [
            ("src/main.ori", MAIN),
            ("src/greeting.ori", GREETING),
            (".gitignore", "/target\n"),
            (MANIFEST, &manifest),
        ];
        for (file, text) in files.into_iter().filter(|(file, _)| !root.join(file).exists()) {
            let path = root.join(file);
            let written =
                fs::create_dir_all(root.join("src")).and_then(|()| fs::write(&path, text));
            written.map_err(|source| ProjectError::Write { path, source })?;
        }
        Ok(project)
    }

    pub fn directory(&self) -> PathBuf {
        if self.root.as_os_str().is_empty() { ".".into() } else { self.root.clone() }
    }

    /// The file with `@main`.
    pub fn main(&self) -> PathBuf {
        self.root.join("src").join("main.ori")
    }

    /// Where `ori build` puts the program.
    pub fn executable(&self) -> Result<PathBuf, ProjectError> {
        Ok(self.root.join("target").join(self.name()? + env::consts::EXE_SUFFIX))
    }

    /// Reads the manifest. Tables and keys that mean nothing yet are ignored, so that a project
    /// made for a later version still opens.
    pub fn name(&self) -> Result<String, ProjectError> {
        let path = self.root.join(MANIFEST);
        let bytes = fs::read(&path).map_err(|source| ReadError { path: path.clone(), source })?;
        let invalid = |reason: String| ProjectError::Manifest { path: path.clone(), reason };
        let text = ori_syntax::source::decode(bytes).map_err(|error| invalid(error.to_string()))?;
        let manifest: toml::Table =
            text.parse().map_err(|error: toml::de::Error| invalid(error.to_string()))?;
        // Ori's documents call the table by both names.
        let table = manifest.get("project").or_else(|| manifest.get("package"));
        match table.and_then(|table| table.get("name")).map(toml::Value::as_str) {
            None => Ok(self.directory_name()),
            Some(Some(name)) if is_name(name) => Ok(name.to_owned()),
            Some(Some(name)) => Err(invalid(ProjectError::Name(name.to_owned()).to_string())),
            Some(None) => Err(invalid("`name` has to be a string".to_owned())),
        }
    }

    fn directory_name(&self) -> String {
        let whole = self.directory().canonicalize().unwrap_or_default();
        let name = self.root.file_name().or(whole.file_name());
        name.unwrap_or_default().to_string_lossy().into_owned()
    }
}

/// The name becomes that of an executable, so it must be no path.
fn is_name(text: &str) -> bool {
    text.starts_with(char::is_alphabetic)
        && text.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-'))
}
