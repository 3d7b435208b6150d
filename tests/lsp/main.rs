//! `ori lsp` as an editor meets it.

mod assistance;
mod client;
mod diagnostics;
mod navigation;
mod neovim;
mod robustness;

use serde_json::Value;

/// Such as `3:4-3:9`, counting from 0.
fn span(range: &Value) -> String {
    let [start, end] =
        ["start", "end"].map(|end| format!("{}:{}", range[end]["line"], range[end]["character"]));
    format!("{start}-{end}")
}

fn items(value: &Value) -> &[Value] {
    value.as_array().map_or(&[], |items| items)
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap_or_default()
}

/// Applies a list of `TextEdit`s.
fn applied(original: &str, edits: &Value) -> String {
    let mut units: Vec<u16> = original.encode_utf16().collect();
    let offset = |position: &Value| {
        let lines =
            original.split_inclusive('\n').take(position["line"].as_u64().unwrap() as usize);
        lines.map(|line| line.encode_utf16().count()).sum::<usize>()
            + position["character"].as_u64().unwrap() as usize
    };
    let mut edits = items(edits).to_vec();
    edits.sort_by_key(|edit| offset(&edit["range"]["start"]));
    for edit in edits.iter().rev() {
        units.splice(
            offset(&edit["range"]["start"])..offset(&edit["range"]["end"]),
            text(&edit["newText"]).encode_utf16(),
        );
    }
    String::from_utf16(&units).unwrap()
}
