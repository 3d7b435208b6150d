//! A file's tests, and what their attributes expect of them.

use ori_runtime::{FunctionId, Span};

use ori_syntax::ast::{Attribute, ExprKind, Item, Literal};

use crate::items::Function;
use ori_syntax::diagnostic::Diagnostic;

pub struct Test {
    pub name: String,
    /// From the first attribute to the end.
    pub span: Span,
    /// The functions that its `tests` clause names.
    pub targets: Vec<String>,
    /// Missing if it is not to be run, or could not be compiled.
    pub function: Option<FunctionId>,
    /// The diagnostics inside it.
    pub diagnostics: Vec<Diagnostic>,
    /// The reason in `#skip`.
    pub skip: Option<String>,
    /// The text in `#fail`.
    pub fail: Option<String>,
    pub compile_fail: Option<ExpectedError>,
}

/// What `#compile_fail` asks for.
pub struct ExpectedError {
    pub code: Option<String>,
    pub text: Option<String>,
}

impl Test {
    pub(super) fn declared_by(item: &Item, function: &Function) -> Self {
        let attribute = |name: &str| item.attributes.iter().find(|each| each.name.name == name);
        let is_for_interpreter = |skip: &&Attribute| {
            text_of(skip, &["backend"], false).is_none_or(|backend| backend.starts_with("interp"))
        };
        let mut skips = item.attributes.iter().filter(|each| each.name.name == "skip");
        Self {
            name: function.name.to_string(),
            span: item.span,
            targets: function
                .syntax()
                .and_then(|syntax| syntax.tests)
                .unwrap_or_default()
                .iter()
                .map(|target| target.name.name.to_string())
                .collect(),
            function: None,
            diagnostics: Vec::new(),
            skip: skips
                .find(is_for_interpreter)
                .map(|skip| text_of(skip, &["reason"], true).unwrap_or_default()),
            fail: attribute("fail")
                .map(|fail| text_of(fail, &["message", "msg"], true).unwrap_or_default()),
            compile_fail: attribute("compile_fail").map(|expected| ExpectedError {
                code: text_of(expected, &["code"], false),
                text: text_of(expected, &["message", "msg"], true),
            }),
        }
    }

    pub(super) fn is_to_be_run(&self) -> bool {
        self.skip.is_none()
            && self.compile_fail.is_none()
            && !self.diagnostics.iter().any(Diagnostic::is_error)
    }
}

/// The attribute's string under one of the labels, or under none if that is allowed.
fn text_of(attribute: &Attribute, labels: &[&str], may_be_bare: bool) -> Option<String> {
    attribute.args.iter().find_map(|arg| match arg.value.kind {
        ExprKind::Literal(Literal::Str(text))
            if arg.label.map_or(may_be_bare, |label| labels.contains(&&*label.name)) =>
        {
            Some(text.to_owned())
        }
        _ => None,
    })
}

impl ExpectedError {
    /// A warning counts if it is asked for by its text or code, or is for a rule of the
    /// specification.
    pub fn describes(&self, diagnostic: &Diagnostic) -> bool {
        let code = diagnostic.code;
        let has_code = |wanted: &str| {
            [Some(code), code.enforced_as()]
                .into_iter()
                .flatten()
                .any(|code| code.as_str() == wanted)
        };
        let mut texts =
            [&diagnostic.message, &diagnostic.primary.text].into_iter().chain(&diagnostic.hint);
        (diagnostic.is_error()
            || code.enforced_as().is_some()
            || self.code.is_some()
            || self.text.is_some())
            && self.code.as_deref().is_none_or(has_code)
            && self
                .text
                .as_deref()
                .is_none_or(|wanted| has_code(wanted) || texts.any(|text| text.contains(wanted)))
    }
}

impl std::fmt::Display for ExpectedError {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        let text = self.text.as_ref().map(|text| format!("{text:?}"));
        f.write_str(&self.code.iter().cloned().chain(text).collect::<Vec<_>>().join(" "))
    }
}
