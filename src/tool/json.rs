//! Diagnostics as JSON, for other programs.

use ori_syntax::diagnostic::{Diagnostic, Label, Severity};
use ori_syntax::source::SourceMap;
use serde_json::json;

/// The format is described in `docs/command.md`.
pub fn diagnostic(sources: &SourceMap, diagnostic: &Diagnostic) -> serde_json::Value {
    let located = |label: &Label| {
        let file = sources.file(label.span.file);
        let (start, end) = (file.position(label.span.start), file.position(label.span.end));
        json!({
            "file": file.name(),
            "line": start.line,
            "column": start.column,
            "end_line": end.line,
            "end_column": end.column,
            "label": label.text,
        })
    };
    let mut object = located(&diagnostic.primary);
    object["severity"] = json!(match diagnostic.severity {
        Severity::Error => "error",
        Severity::Warning => "warning",
    });
    object["code"] = json!(diagnostic.code.0);
    object["message"] = json!(diagnostic.message);
    object["related"] = diagnostic.secondary.iter().map(located).collect();
    object["notes"] = json!(diagnostic.notes);
    object["hint"] = json!(diagnostic.hint);
    object
}
