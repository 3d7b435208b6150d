//! Errors and warnings as data. The command renders them.

mod codes;

use ori_span::Span;

pub use codes::Code;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagnostic {
    pub severity: Severity,
    pub code: Code,
    /// One line, in lower case, with no full stop.
    pub message: String,
    /// Where the fault is. Its text may be empty.
    pub primary: Label,
    /// Other places that explain it.
    pub secondary: Vec<Label>,
    pub notes: Vec<String>,
    /// What to try.
    pub hint: Option<String>,
    /// The changes that carry the hint out, if it names any. They do not overlap.
    pub edits: Vec<Edit>,
}

/// A change to the source. An empty span inserts, and an empty replacement deletes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    pub span: Span,
    pub replacement: String,
}

impl Edit {
    pub fn replace(span: Span, replacement: impl Into<String>) -> Self {
        Self { span, replacement: replacement.into() }
    }

    pub fn before(span: Span, text: impl Into<String>) -> Self {
        Self::replace(Span { end: span.start, ..span }, text)
    }

    pub fn after(span: Span, text: impl Into<String>) -> Self {
        Self::replace(Span { start: span.end, ..span }, text)
    }

    /// The two insertions that put text around a span.
    pub fn around(span: Span, before: impl Into<String>, after: impl Into<String>) -> [Self; 2] {
        [Self::before(span, before), Self::after(span, after)]
    }

    /// The text with the edits made. They must all be in its file.
    pub fn apply(edits: &[Self], text: &str) -> String {
        let mut edits: Vec<_> = edits.iter().collect();
        edits.sort_by_key(|edit| (edit.span.start, edit.span.end));
        let (mut edited, mut copied) = (String::new(), 0);
        for Self { span, replacement } in edits {
            edited.extend([&text[copied..copied.max(span.start as usize)], replacement]);
            copied = copied.max(span.end as usize);
        }
        edited + &text[copied..]
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Severity {
    Warning,
    Error,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Label {
    pub span: Span,
    pub text: String,
}

impl Diagnostic {
    pub fn error(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self {
            severity: Severity::Error,
            code,
            message: message.into(),
            primary: Label { span, text: String::new() },
            secondary: Vec::new(),
            notes: Vec::new(),
            hint: None,
            edits: Vec::new(),
        }
    }

    pub fn warning(code: Code, span: Span, message: impl Into<String>) -> Self {
        Self { severity: Severity::Warning, ..Self::error(code, span, message) }
    }

    /// Sets the text under the primary span.
    #[must_use]
    pub fn with_label(mut self, text: impl Into<String>) -> Self {
        self.primary.text = text.into();
        self
    }

    #[must_use]
    pub fn with_secondary(mut self, span: Span, text: impl Into<String>) -> Self {
        self.secondary.push(Label { span, text: text.into() });
        self
    }

    #[must_use]
    pub fn with_note(mut self, note: impl Into<String>) -> Self {
        self.notes.push(note.into());
        self
    }

    /// Replaces any earlier hint, and its edits.
    #[must_use]
    pub fn with_hint(self, hint: impl Into<String>) -> Self {
        self.with_fix(hint, [])
    }

    /// A hint that an editor can carry out.
    #[must_use]
    pub fn with_fix(
        mut self,
        hint: impl Into<String>,
        edits: impl IntoIterator<Item = Edit>,
    ) -> Self {
        (self.hint, self.edits) = (Some(hint.into()), edits.into_iter().collect());
        self
    }

    /// The same report as a warning, for a rule that earlier releases did not enforce.
    #[must_use]
    pub fn into_warning(self, code: Code) -> Self {
        Self { severity: Severity::Warning, code, ..self }
    }

    pub fn span(&self) -> Span {
        self.primary.span
    }

    pub fn is_error(&self) -> bool {
        self.severity == Severity::Error
    }
}
