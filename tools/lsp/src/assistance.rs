//! Help with reading and writing one file: hover, completion, signatures, inlay types and
//! formatting.

use std::path::Path;

use lsp_types::*;
use ori_frontend::analysis::{self, Analysis, Completion, Description, Kind, Repaired};
use ori_frontend::compile::Loader;
use ori_syntax::Span;

use crate::positions::{offset_of, position_of, range_of};
use crate::workspace::Workspace;

pub fn hover(workspace: &Workspace, params: HoverParams) -> Option<Hover> {
    workspace.ask_at(&params.text_document_position_params, |analysis, offset| {
        let (span, Description { signature, comment, .. }) = analysis.hover(offset)?;
        let text = format!("```ori\n{signature}\n```\n\n{}", as_markdown(&comment));
        let contents = HoverContents::Markup(markdown(text.trim_end().to_owned()));
        Some(Hover { contents, range: Some(range_of(analysis.sources(), span)) })
    })
}

pub fn complete(workspace: &Workspace, params: CompletionParams) -> Option<CompletionResponse> {
    let place = &params.text_document_position;
    let (path, text) = workspace.read(&place.text_document.uri)?;
    let before = &text[..offset_of(&text, place.position)];
    if let Some(written) = import_path(before) {
        return Some(complete_path(&path, written, position_of(before, before.len())).into());
    } else if params
        .context
        .is_some_and(|context| context.trigger_character.as_deref() == Some("/"))
        || before.ends_with("..")
    {
        return None;
    }
    let completions =
        ask_while_typing(workspace, place, |analysis, offset| Some(analysis.completions(offset)))?;
    let item = |(rank, Completion { text, description }): (usize, Completion)| CompletionItem {
        label: text.trim_end().to_owned(),
        insert_text: Some(text),
        kind: Some(item_kind(description.kind)),
        documentation: documentation(&description),
        detail: Some(description.signature).filter(|signature| !signature.is_empty()),
        sort_text: Some(format!("{rank:05}")),
        ..CompletionItem::default()
    };
    Some(Vec::from_iter(completions.into_iter().enumerate().map(item)).into())
}

/// What has been written of the path, if the text ends within that of an import.
fn import_path(before: &str) -> Option<&str> {
    let (keywords, path) = before.rsplit('\n').next()?.split_once('"')?;
    let is_import = matches!(keywords.split_whitespace().last(), Some("use" | "extension"));
    (is_import && !path.contains('"')).then_some(path)
}

/// The modules and directories in the directory that has been written so far.
fn complete_path(importer: &Path, written: &str, cursor: Position) -> Vec<CompletionItem> {
    let (directory, partial) = written.rsplit_once('/').unwrap_or(("", written));
    let start =
        Position::new(cursor.line, cursor.character - partial.encode_utf16().count() as u32);
    let item = |entry: std::fs::DirEntry| {
        let (path, name) = (entry.path(), entry.file_name().into_string().ok()?);
        let (label, kind) = match path.is_dir() {
            true => (&*name, CompletionItemKind::FOLDER),
            false => (name.strip_suffix(".ori")?, CompletionItemKind::MODULE),
        };
        let text = if directory.is_empty() { format!("./{label}") } else { label.to_owned() };
        (!name.starts_with('.') && path != importer).then(|| CompletionItem {
            label: text.clone(),
            kind: Some(kind),
            text_edit: Some(TextEdit::new(Range::new(start, cursor), text).into()),
            ..CompletionItem::default()
        })
    };
    let entries = importer.parent().and_then(|home| home.join(directory).read_dir().ok());
    let mut items: Vec<_> = entries.into_iter().flatten().flatten().filter_map(item).collect();
    items.sort_by(|a, b| a.label.cmp(&b.label));
    items
}

pub fn signature_help(workspace: &Workspace, params: SignatureHelpParams) -> Option<SignatureHelp> {
    let place = &params.text_document_position_params;
    // Within a string or a number there is no room for a name, but the call may be whole already.
    let help = ask_while_typing(workspace, place, |analysis, offset| analysis.call_help(offset))
        .or_else(|| {
            workspace.ask_at(place, |analysis, offset| analysis.call_help(offset.checked_sub(1)?))
        })?;
    let units = |end: usize| help.callee.signature[..end].encode_utf16().count() as u32;
    let parameter = |place: &std::ops::Range<usize>| ParameterInformation {
        label: ParameterLabel::LabelOffsets([units(place.start), units(place.end)]),
        documentation: None,
    };
    let signature = SignatureInformation {
        parameters: Some(help.params.iter().map(parameter).collect()),
        documentation: documentation(&help.callee),
        label: help.callee.signature.clone(),
        active_parameter: None,
    };
    let active_parameter = Some(help.active.unwrap_or(help.params.len()) as u32);
    Some(SignatureHelp { signatures: vec![signature], active_signature: Some(0), active_parameter })
}

/// Asks about a position in text that has been repaired there.
fn ask_while_typing<R>(
    workspace: &Workspace,
    place: &TextDocumentPositionParams,
    question: impl FnOnce(&Analysis, u32) -> Option<R>,
) -> Option<R> {
    let (path, text) = workspace.read(&place.text_document.uri)?;
    let Repaired { text, offset } = Repaired::new(&text, offset_of(&text, place.position))?;
    analysis::ask(&path, &text, offset..offset, workspace, |analysis| question(analysis, offset))
}

pub fn inlay_hints(workspace: &Workspace, params: InlayHintParams) -> Option<Vec<InlayHint>> {
    let (path, text) = workspace.read(&params.text_document.uri)?;
    let [start, end] = [params.range.start, params.range.end].map(|at| offset_of(&text, at) as u32);
    analysis::ask(&path, &text, start..end, workspace, |analysis| {
        let hint = |(name, ty): (Span, String)| InlayHint {
            position: range_of(analysis.sources(), name).end,
            label: format!(": {ty}").into(),
            kind: Some(InlayHintKind::TYPE),
            text_edits: None,
            tooltip: None,
            padding_left: None,
            padding_right: None,
            data: None,
        };
        let types = analysis
            .inferred_types()
            .into_iter()
            .filter(|(name, _)| (start..=end).contains(&name.end));
        Some(types.map(hint).collect())
    })
}

/// A file with a syntax error is left alone. Its diagnostics say why.
pub fn format(workspace: &Workspace, params: DocumentFormattingParams) -> Option<Vec<TextEdit>> {
    let (path, text) = workspace.read(&params.text_document.uri)?;
    let mut formatted = ori_format::format(&text, ori_format::Options::default()).ok()?;
    if formatted == text {
        return Some(Vec::new());
    }
    if workspace
        .documents
        .get(&workspace.identify(&path))
        .is_some_and(|open| open.has_carriage_returns)
    {
        formatted = formatted.replace('\n', "\r\n");
    }
    Some(vec![TextEdit::new(
        Range::new(Position::new(0, 0), position_of(&text, text.len())),
        formatted,
    )])
}

fn item_kind(kind: Kind) -> CompletionItemKind {
    match kind {
        Kind::Function => CompletionItemKind::FUNCTION,
        Kind::Method => CompletionItemKind::METHOD,
        Kind::Constant => CompletionItemKind::CONSTANT,
        Kind::Variable => CompletionItemKind::VARIABLE,
        Kind::Struct | Kind::Impl => CompletionItemKind::STRUCT,
        Kind::Sum => CompletionItemKind::ENUM,
        Kind::Variant => CompletionItemKind::ENUM_MEMBER,
        Kind::Field => CompletionItemKind::FIELD,
        Kind::Trait => CompletionItemKind::INTERFACE,
        Kind::Module => CompletionItemKind::MODULE,
        Kind::Label => CompletionItemKind::PROPERTY,
        Kind::Keyword => CompletionItemKind::KEYWORD,
    }
}

fn documentation(description: &Description) -> Option<Documentation> {
    let text = as_markdown(&description.comment);
    (!text.is_empty()).then(|| Documentation::MarkupContent(markdown(text)))
}

/// A comment's `*` lines are a list already. Its warnings and examples get paragraphs of their own.
fn as_markdown(comment: &str) -> String {
    let line = |line: &str| match line.split_at_checked(1) {
        Some(("!", warning)) => format!("\n**Warning:** {}", warning.trim()),
        Some((">", example)) => format!("\n```ori\n{}\n```", example.trim()),
        _ => line.to_owned(),
    };
    comment.lines().map(line).collect::<Vec<_>>().join("\n")
}

fn markdown(value: String) -> MarkupContent {
    MarkupContent { kind: MarkupKind::Markdown, value }
}
