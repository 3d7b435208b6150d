use crate::{diagnostic::Diagnostic, ir, source::SourceMap};
use ori_runtime::{FunctionId, Span};
use std::path::{Path, PathBuf};
pub trait Loader {
    fn load(&self, path: &Path) -> std::io::Result<Vec<u8>>;
    fn identify(&self, path: &Path) -> PathBuf;
}
#[derive(Clone, Copy)]
pub enum Goal {
    Main,
    Tests,
    MainAndTests,
    Everything,
}
pub fn compile(_: &Path, _: Vec<u8>, _: Goal, _: &dyn Loader) -> Compilation {
    todo!()
}
pub struct Compilation {
    pub sources: SourceMap,
    pub is_parsed: bool,
    pub diagnostics: Vec<Diagnostic>,
    pub program: Option<ir::Program>,
    pub entries: Vec<FunctionId>,
    pub declares_main: bool,
    pub main: Option<Main>,
    pub tests: Vec<Test>,
    pub functions: Vec<(String, Span)>,
}
#[derive(Clone, Copy)]
pub struct Main {
    pub function: FunctionId,
    pub takes_args: bool,
    pub panic_handler: Option<FunctionId>,
}
pub struct Test {
    pub name: String,
    pub span: Span,
    pub targets: Vec<String>,
    pub function: Option<FunctionId>,
    pub diagnostics: Vec<Diagnostic>,
    pub skip: Option<String>,
    pub fail: Option<String>,
    pub compile_fail: Option<ExpectedError>,
}
pub struct ExpectedError {
    pub code: Option<String>,
    pub text: Option<String>,
}
impl ExpectedError {
    /// A warning counts only when it is asked for by its text or code.
    pub fn describes(&self, diagnostic: &Diagnostic) -> bool {
        let mut texts =
            [&diagnostic.message, &diagnostic.primary.text].into_iter().chain(&diagnostic.hint);
        (diagnostic.is_error() || self.code.is_some() || self.text.is_some())
            && self.code.as_ref().is_none_or(|code| code == diagnostic.code.0)
            && self.text.as_ref().is_none_or(|wanted| texts.any(|text| text.contains(wanted)))
    }
}

impl std::fmt::Display for ExpectedError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let text = self.text.as_ref().map(|text| format!("{text:?}"));
        f.write_str(&self.code.iter().cloned().chain(text).collect::<Vec<_>>().join(" "))
    }
}
