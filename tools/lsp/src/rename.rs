//! Renames a declaration and every reference to it.
//!
//! The edits are first tried on a copy of the workspace. If a file then has more errors, or one of
//! its names has come to mean something else, the rename is refused.

use std::collections::HashMap;
use std::path::Path;

use lsp_server::ErrorCode;
use lsp_types::{
    PrepareRenameResponse, Range, RenameParams, TextDocumentItem, TextDocumentPositionParams,
    TextEdit, WorkspaceEdit,
};
use ori_frontend::analysis::{self, Occurrence, Shorthand};
use ori_frontend::compile::{Goal, compile};
use ori_syntax::TokenKind;

use crate::diagnostics::shown;
use crate::navigation::{References, Target, target_at};
use crate::positions::{offset_of, position_of};
use crate::server::Refusal;
use crate::uris;
use crate::workspace::Workspace;

pub fn prepare(
    workspace: &Workspace,
    place: TextDocumentPositionParams,
) -> Result<Option<PrepareRenameResponse>, Refusal> {
    renamable(workspace, &place).map(|(_, _, range)| Some(PrepareRenameResponse::Range(range)))
}

pub fn rename(
    workspace: &Workspace,
    params: RenameParams,
) -> Result<Option<WorkspaceEdit>, Refusal> {
    let place = &params.text_document_position;
    let (target, old, _) = renamable(workspace, place)?;
    let new = params.new_name.trim().trim_start_matches(['@', '$']);
    if !is_name(new) {
        return Err(refusal(format!("`{new}` is not a name that Ori allows")));
    }
    let path = uris::path_of(&place.text_document.uri);
    // The new name that an import gave to something belongs to that file alone.
    let files = if old == target.name { workspace.neighbours(&path) } else { vec![path] };
    let (files, mut trial) = (target.references(files, &old, workspace), workspace.clone());
    let mut changes = Vec::new();
    for file in &files {
        let Some(uri) = workspace.uri_of(&file.path) else { continue };
        let edits = edits_of(file, &old, new);
        trial.open(TextDocumentItem::new(
            uri.clone(),
            String::new(),
            0,
            edited(&file.text, &edits),
        ));
        changes.push((uri, edits));
    }
    for References { path, .. } in &files {
        let name = path.file_name().unwrap_or_default().display();
        let before = Meaning::of(path, workspace).ok_or_else(|| {
            refusal(format!("mend the syntax errors in `{name}` and its imports first"))
        })?;
        if Meaning::of(path, &trial)
            .is_none_or(|after| after.errors > before.errors || after.names != before.names)
        {
            return Err(refusal(format!(
                "renaming `{old}` to `{new}` would change the meaning of `{name}`"
            )));
        }
    }
    Ok(Some(WorkspaceEdit::new(changes.into_iter().collect())))
}

fn renamable(
    workspace: &Workspace,
    place: &TextDocumentPositionParams,
) -> Result<(Target, String, Range), Refusal> {
    match target_at(workspace, place) {
        Some((target, ..)) if target.name.is_empty() => {
            Err(refusal("a module is renamed with its file".into()))
        }
        Some((target, written, _)) if target.is_library && written == target.name => {
            Err(refusal(format!("`{written}` belongs to the standard library")))
        }
        Some(found) if is_name(&found.1) => Ok(found),
        _ => Err(refusal("there is nothing to rename here".into())),
    }
}

fn refusal(reason: String) -> Refusal {
    Refusal(ErrorCode::RequestFailed, reason)
}

fn is_name(text: &str) -> bool {
    let tokens = ori_syntax::tokenize(ori_syntax::FileId::new(0), text, &mut Vec::new());
    matches!(tokens[..], [only, _] if only.kind == TokenKind::Name && only.end as usize == text.len())
}

/// A shorthand is written out, so that its other half keeps its name.
fn edits_of(file: &References, old: &str, new: &str) -> Vec<TextEdit> {
    let slice = |start: u32, end: u32| &file.text[start as usize..end as usize];
    let edit = |same_place: &[(Occurrence, Range)]| {
        let (Occurrence { span, shorthand, .. }, mut range) = same_place[0];
        // Under another name it is an alias, or the parameter of a later clause.
        (slice(span.start, span.end) == old).then_some(())?;
        let (label, value) = match shorthand.filter(|_| same_place.len() == 1) {
            None => return Some(TextEdit::new(range, new.to_owned())),
            Some(Shorthand::Label) => (new, old),
            Some(Shorthand::Value) => (old, new),
        };
        let sigil = if slice(0, span.start).ends_with('$') { "$" } else { "" };
        range.start.character -= sigil.len() as u32;
        let after = &file.text[span.end as usize..];
        if let Some(rest) = after.trim_start().strip_prefix(':') {
            range.end = position_of(&file.text, file.text.len() - rest.len());
        }
        Some(TextEdit::new(range, format!("{label}: {sigil}{value}")))
    };
    file.found.chunk_by(|a, b| a.1 == b.1).filter_map(edit).collect()
}

/// Applies edits that are in order.
fn edited(text: &str, edits: &[TextEdit]) -> String {
    let mut text = text.to_owned();
    for TextEdit { range, new_text } in edits.iter().rev() {
        text.replace_range(offset_of(&text, range.start)..offset_of(&text, range.end), new_text);
    }
    text
}

/// What a rename has to leave as it is in a file.
struct Meaning {
    errors: usize,
    /// For each name in order, the position of the first that refers to the same declaration.
    names: Vec<usize>,
}

impl Meaning {
    /// Gives nothing if there is a syntax error, behind which a reference could hide.
    fn of(path: &Path, workspace: &Workspace) -> Option<Meaning> {
        let text = workspace.text_of(path)?;
        let compilation = Some(compile(path, text.clone().into(), Goal::Diagnostics, workspace))
            .filter(|c| c.is_parsed)?;
        let names = analysis::ask(path, &text, 0..u32::MAX, workspace, |analysis| {
            // The label of a shorthand comes first, as it does when it is written out.
            let mut all = analysis.occurrences().to_vec();
            all.sort_by_key(|each| (each.span.start, each.shorthand == Some(Shorthand::Value)));
            let mut first = HashMap::new();
            Some(
                all.iter()
                    .enumerate()
                    .map(|(at, each)| *first.entry(each.declaration).or_insert(at))
                    .collect(),
            )
        })?;
        Some(Meaning { errors: shown(&compilation).filter(|each| each.is_error()).count(), names })
    }
}
