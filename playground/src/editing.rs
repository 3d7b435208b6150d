//! What the editor shows of a program that it does not run: its mistakes, its layout and its bytecode.

use ori::engine::OptLevel;
use ori::tool::compile::Goal;
use ori::tool::json;
use ori::tool::render::BUG_NOTE;
use ori_runtime::Span;
use serde_json::{Value as Json, json};

use crate::Request;

/// The errors and warnings, as `ori check --json` gives them.
pub fn check(request: &Request) -> Json {
    let compiled = request.compile(Goal::Everything);
    let all = compiled.unexpected_diagnostics().into_iter().chain(&compiled.unused);
    all.map(|diagnostic| json::diagnostic(&compiled.sources, diagnostic)).collect()
}

pub fn format(request: &Request) -> Json {
    match ori_format::format(&request.source, ori_format::Options::default()) {
        Ok(text) => json!({ "text": text }),
        Err(ori_format::Error::Syntax(_)) => {
            json!({ "error": "a program with a syntax error is not formatted" })
        }
        Err(ori_format::Error::Changed(_)) => {
            json!({ "error": format!("formatting would change its meaning; {BUG_NOTE}") })
        }
    }
}

/// The rows of `ori disasm` for the program's own functions, or nothing if it has an error. Each
/// has the line of the program that it comes from, if there is one.
pub fn disassemble(request: &Request) -> Json {
    // A function that is inlined wherever it is called would otherwise have no code to show.
    let compiled = request.compile(Goal::Everything);
    let lower = |prepared: &ori::engine::Prepared| {
        prepared.lowering(&compiled.entries, OptLevel::Full).program().ok()
    };
    let Some((prepared, program)) =
        compiled.prepared.as_ref().and_then(|it| Some((it, lower(it)?)))
    else {
        return Json::Null;
    };
    let source_line = |span: Span| {
        let file = compiled.sources.file(span.file);
        let line = file.line_of(span.start);
        (line, file.line(line).to_owned())
    };
    let is_own =
        |span: &Span| *compiled.sources.file(span.file).name() == *request.name.as_os_str();
    let functions = &prepared.program.functions;
    let mut shown: Vec<_> = functions.indices().filter(|&id| is_own(&functions[id].span)).collect();
    shown.sort_by_key(|&id| functions[id].span.start);
    let rows = shown.into_iter().flat_map(|id| ori_bytecode::rows(&program, id, &source_line));
    rows.map(|row| {
        let line = row.span.filter(is_own).map(|span| source_line(span).0);
        json!({ "text": row.text, "line": line })
    })
    .collect()
}
