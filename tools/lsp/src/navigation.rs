//! From a name to its declaration and back, and a file's outline.

use std::path::{Path, PathBuf};

use lsp_types::*;
use ori_frontend::analysis::{self, Analysis, Entry, Kind, Occurrence};
use ori_frontend::compile::Loader;
use ori_syntax::Span;
use ori_syntax::source::SourceMap;

use crate::positions::{offset_of, range_of};
use crate::workspace::{Workspace, is_library};

/// A declaration, in a form that is the same in every file's analysis.
#[derive(PartialEq, Eq)]
pub struct Target {
    file: PathBuf,
    offset: u32,
    pub name: String,
    pub is_library: bool,
}

/// One file's references to a target.
pub struct References {
    pub path: PathBuf,
    pub text: String,
    pub found: Vec<(Occurrence, Range)>,
}

impl Target {
    /// An implementation of a trait's method counts as that method.
    pub fn of(occurrence: Occurrence, analysis: &Analysis, workspace: &Workspace) -> Target {
        let declaration = analysis.family_of(occurrence.declaration);
        let file = analysis.sources().file(declaration.file).name();
        Target {
            file: if is_library(file) { file.into() } else { workspace.identify(Path::new(file)) },
            offset: declaration.start,
            name: analysis.sources().snippet(declaration).to_owned(),
            is_library: is_library(file),
        }
    }

    /// Searches each of the files that has the name, or another that it was asked about under.
    pub fn references(
        &self,
        files: Vec<PathBuf>,
        alias: &str,
        workspace: &Workspace,
    ) -> Vec<References> {
        let search = |path: PathBuf| {
            let text = workspace
                .text_of(&path)
                .filter(|text| text.contains(&self.name) || text.contains(alias))?;
            let found = analysis::ask(&path, &text, 0..u32::MAX, workspace, |analysis| {
                let is_match = |each: &&Occurrence| {
                    analysis.family_of(each.declaration).start == self.offset
                        && Target::of(**each, analysis, workspace) == *self
                };
                let matches = analysis.occurrences().iter().filter(is_match);
                Some(Vec::from_iter(
                    matches.map(|&each| (each, range_of(analysis.sources(), each.span))),
                ))
            })?;
            (!found.is_empty()).then_some(References { path, text, found })
        };
        files.into_iter().filter_map(search).collect()
    }
}

/// What the name at a position refers to, how it is written there, and where.
pub fn target_at(
    workspace: &Workspace,
    place: &TextDocumentPositionParams,
) -> Option<(Target, String, Range)> {
    workspace.ask_at(place, |analysis, offset| {
        let (occurrence, sources) = (analysis.occurrence_at(offset)?, analysis.sources());
        let written = sources.snippet(occurrence.span).to_owned();
        Some((
            Target::of(occurrence, analysis, workspace),
            written,
            range_of(sources, occurrence.span),
        ))
    })
}

pub fn definition(
    workspace: &Workspace,
    params: GotoDefinitionParams,
) -> Option<GotoDefinitionResponse> {
    workspace.ask_at(&params.text_document_position_params, |analysis, offset| {
        let Occurrence { span, declaration, .. } = analysis.occurrence_at(offset)?;
        // From a method in an impl, the only way on is to its trait.
        let declaration =
            if span == declaration { analysis.family_of(declaration) } else { declaration };
        workspace.location(analysis.sources(), declaration).map(Into::into)
    })
}

pub fn references(workspace: &Workspace, params: ReferenceParams) -> Option<Vec<Location>> {
    let place = &params.text_document_position;
    let ((target, written, _), (path, _)) =
        (target_at(workspace, place)?, workspace.read(&place.text_document.uri)?);
    let mut locations = Vec::new();
    for References { path, mut found, .. } in
        target.references(workspace.neighbours(&path), &written, workspace)
    {
        found.retain(|(each, _)| {
            params.context.include_declaration || each.span != each.declaration
        });
        found.dedup_by_key(|(_, range)| *range);
        let uri = workspace.uri_of(&path)?;
        locations.extend(found.into_iter().map(|(_, range)| Location::new(uri.clone(), range)));
    }
    Some(locations)
}

pub fn highlights(
    workspace: &Workspace,
    params: DocumentHighlightParams,
) -> Option<Vec<DocumentHighlight>> {
    let place = &params.text_document_position_params;
    let (path, text) = workspace.read(&place.text_document.uri)?;
    analysis::ask(&path, &text, 0..u32::MAX, workspace, |analysis| {
        let wanted = analysis.occurrence_at(offset_of(&text, place.position) as u32)?.declaration;
        let same = analysis.occurrences().iter().filter(|each| each.declaration == wanted);
        Some(
            same.map(|each| DocumentHighlight {
                range: range_of(analysis.sources(), each.span),
                kind: None,
            })
            .collect(),
        )
    })
}

pub fn symbols(
    workspace: &Workspace,
    params: DocumentSymbolParams,
) -> Option<DocumentSymbolResponse> {
    let (_, text) = workspace.read(&params.text_document.uri)?;
    let (entries, mut sources) = (analysis::outline(&text), SourceMap::default());
    let file = sources.add("", text);
    let range = |span| range_of(&sources, Span { file, ..span });
    Some(Vec::from_iter(entries.into_iter().map(|entry| symbol(entry, &range))).into())
}

#[expect(deprecated, reason = "the protocol's type has a deprecated field, which has to be given")]
fn symbol(entry: Entry, range: &impl Fn(Span) -> Range) -> DocumentSymbol {
    let kind = match entry.kind {
        Kind::Method => SymbolKind::METHOD,
        Kind::Constant => SymbolKind::CONSTANT,
        Kind::Struct => SymbolKind::STRUCT,
        Kind::Sum => SymbolKind::ENUM,
        Kind::Variant => SymbolKind::ENUM_MEMBER,
        Kind::Field => SymbolKind::FIELD,
        Kind::Trait => SymbolKind::INTERFACE,
        Kind::Impl => SymbolKind::OBJECT,
        _ => SymbolKind::FUNCTION,
    };
    DocumentSymbol {
        name: entry.name,
        kind,
        range: range(entry.span),
        selection_range: range(entry.name_span),
        children: Some(entry.members.into_iter().map(|member| symbol(member, range)).collect()),
        detail: None,
        tags: None,
        deprecated: None,
    }
}
