//! Diagnostics as JSON, for other programs.

use ori_syntax::Span;
use ori_syntax::diagnostic::{Diagnostic, Edit, Label, Severity};
use ori_syntax::source::SourceMap;
use serde_json::json;

/// The format is described in `docs/command.md`.
pub fn diagnostic(sources: &SourceMap, diagnostic: &Diagnostic) -> serde_json::Value {
    let located = |span: Span, key: &str, text: &str| {
        let file = sources.file(span.file);
        let (start, end) = (file.position(span.start), file.position(span.end));
        json!({
            "file": file.name(),
            "line": start.line,
            "column": start.column,
            "end_line": end.line,
            "end_column": end.column,
            key: text,
        })
    };
    let labelled = |label: &Label| located(label.span, "label", &label.text);
    let edit = |edit: &Edit| located(edit.span, "replacement", &edit.replacement);
    let mut object = labelled(&diagnostic.primary);
    object["severity"] = json!(match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    });
    object["code"] = json!(diagnostic.code.as_str());
    object["message"] = json!(diagnostic.message);
    object["related"] = diagnostic.secondary.iter().map(labelled).collect();
    object["notes"] = json!(diagnostic.notes);
    object["hint"] = json!(diagnostic.hint);
    object["edits"] = diagnostic.edits.iter().map(edit).collect();
    object
}
