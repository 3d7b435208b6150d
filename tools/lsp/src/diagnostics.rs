//! Errors and warnings as one types, and their quick fixes.
//!
//! Each open document is checked as a program of its own. Its check also speaks for the files that
//! it imports, unless they are open themselves.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::io;
use std::path::{Path, PathBuf};

use lsp_server::{Message, Notification};
use lsp_types::notification::{Notification as _, PublishDiagnostics};
use lsp_types::{
    CodeAction, CodeActionKind, CodeActionOrCommand, CodeActionParams, Diagnostic,
    DiagnosticRelatedInformation, DiagnosticSeverity, DiagnosticTag, NumberOrString,
    PublishDiagnosticsParams, TextEdit, WorkspaceEdit,
};
use ori_frontend::compile::{Compilation, Goal, Loader, compile};
use ori_runtime::library::Library;
use ori_syntax::diagnostic::{self, Label};
use ori_syntax::source::SourceMap;

use crate::positions::range_of;
use crate::uris;
use crate::workspace::{Workspace, is_library, is_library_copy};

/// A file that is not Ori at all has thousands, which only slow the editor down.
const MAX_PER_CHECK: usize = 500;

/// All paths here are [identities](Loader::identify).
#[derive(Default)]
pub struct Checks {
    latest: BTreeMap<PathBuf, Check>,
    /// The documents to check, the most urgent last.
    pending: Vec<PathBuf>,
}

#[derive(Default)]
struct Check {
    /// The files that the compiler asked for, including those that were not there.
    inputs: BTreeSet<PathBuf>,
    /// By the file that each is in.
    findings: BTreeMap<PathBuf, Vec<Finding>>,
    /// The document's path as the editor knows it.
    path: PathBuf,
}

struct Finding {
    diagnostic: Diagnostic,
    /// A title, and edits to the same file.
    fix: Option<(String, Vec<TextEdit>)>,
}

impl Checks {
    pub fn is_behind(&self) -> bool {
        !self.pending.is_empty()
    }

    pub fn note_change(&mut self, file: &Path, workspace: &Workspace) {
        let importers = self.latest.iter().filter(|(_, check)| check.inputs.contains(file));
        let mut affected: Vec<_> = importers.map(|(document, _)| document.clone()).collect();
        affected.extend(workspace.documents.contains_key(file).then(|| file.to_owned()));
        self.pending.retain(|document| !affected.contains(document));
        self.pending.extend(affected);
    }

    pub fn note_any_change(&mut self) {
        let others = self.latest.keys().filter(|document| !self.pending.contains(document));
        self.pending = others.chain(&self.pending).cloned().collect();
    }

    pub fn check_next(&mut self, workspace: &Workspace) -> Vec<Message> {
        let Some((identity, document)) =
            self.pending.pop().and_then(|each| workspace.documents.get_key_value(&each))
        else {
            return Vec::new();
        };
        let mut check = Check { path: document.path.clone(), ..Check::default() };
        check.findings.insert(identity.clone(), Vec::new());
        if !is_library_copy(&document.path) {
            let loader = Noting { workspace, asked: RefCell::default() };
            let compilation =
                compile(&document.path, document.text.clone().into(), Goal::Diagnostics, &loader);
            check.inputs = loader.asked.take();
            let unused = compilation.unused.iter().map(|found| (found, true));
            let all = shown(&compilation).map(|found| (found, false)).chain(unused);
            for (found, is_unused) in all.take(MAX_PER_CHECK) {
                let name = compilation.sources.file(found.span().file).name();
                if !is_library(name) {
                    let mut finding = finding(found, &compilation.sources, workspace);
                    finding.diagnostic.tags = is_unused.then(|| vec![DiagnosticTag::UNNECESSARY]);
                    check
                        .findings
                        .entry(workspace.identify(Path::new(name)))
                        .or_default()
                        .push(finding);
                }
            }
        }
        let mut files: BTreeSet<_> = check.findings.keys().cloned().collect();
        files.extend(
            self.latest
                .insert(identity.clone(), check)
                .into_iter()
                .flat_map(|old| old.findings.into_keys()),
        );
        files.retain(|file| file == identity || !workspace.documents.contains_key(file));
        files.iter().filter_map(|file| self.publication(file, workspace)).collect()
    }

    /// Withdraws what was said on behalf of a document that has been closed.
    pub fn forget(&mut self, document: &Path, workspace: &Workspace) -> Vec<Message> {
        let Some(check) = self.latest.remove(document) else { return Vec::new() };
        let closed = check.findings.keys().filter(|file| !workspace.documents.contains_key(*file));
        closed
            .filter_map(|file| {
                self.publication(if file == document { &check.path } else { file }, workspace)
            })
            .collect()
    }

    fn publication(&self, file: &Path, workspace: &Workspace) -> Option<Message> {
        let identity = workspace.identify(file);
        let diagnostics =
            self.findings_in(&identity).map(|finding| finding.diagnostic.clone()).collect();
        let version = workspace.documents.get(&identity).map(|document| document.version);
        // A document that was never saved has its URI for a path.
        let unsaved =
            || file.to_str().filter(|_| file.is_relative())?.replace("%2F", "/").parse().ok();
        let params = PublishDiagnosticsParams::new(
            unsaved().or_else(|| workspace.uri_of(file))?,
            diagnostics,
            version,
        );
        Some(Notification::new(PublishDiagnostics::METHOD.to_owned(), params).into())
    }

    /// Those of the file's own check, or else of the first that reached it.
    fn findings_in(&self, file: &Path) -> impl Iterator<Item = &Finding> {
        let mut checks = self.latest.get(file).into_iter().chain(self.latest.values());
        checks.find_map(|check| check.findings.get(file)).into_iter().flatten()
    }

    pub fn quick_fixes(&self, params: CodeActionParams) -> Option<Vec<CodeActionOrCommand>> {
        let (uri, lines) =
            (params.text_document.uri, params.range.start.line..=params.range.end.line);
        let path = uris::path_of(&uri);
        let (identity, _) = self.latest.iter().find(|(_, check)| check.path == path)?;
        let action = |Finding { diagnostic, fix }: &Finding| {
            let is_near = diagnostic.range.start.line <= *lines.end()
                && *lines.start() <= diagnostic.range.end.line;
            let (title, edits) = fix.clone().filter(|_| is_near)?;
            Some(CodeActionOrCommand::CodeAction(CodeAction {
                title,
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![diagnostic.clone()]),
                edit: Some(WorkspaceEdit::new(HashMap::from([(uri.clone(), edits)]))),
                is_preferred: Some(true),
                ..CodeAction::default()
            }))
        };
        Some(self.findings_in(identity).filter_map(action).collect())
    }
}

/// All but those inside a test that is meant not to compile.
pub fn shown(compilation: &Compilation) -> impl Iterator<Item = &diagnostic::Diagnostic> {
    let tests = compilation.tests.iter().filter(|test| test.compile_fail.is_none());
    compilation.diagnostics.iter().chain(tests.flat_map(|test| &test.diagnostics))
}

fn finding(found: &diagnostic::Diagnostic, sources: &SourceMap, workspace: &Workspace) -> Finding {
    let mut lines = vec![found.message.clone()];
    lines.extend(Some(found.primary.text.clone()).filter(|label| !label.is_empty()));
    lines.extend(found.notes.iter().map(|note| format!("note: {note}")));
    lines.extend(found.hint.iter().map(|hint| format!("help: {hint}")));
    let related = |Label { span, text }: &Label| {
        Some(DiagnosticRelatedInformation {
            location: workspace.location(sources, *span)?,
            message: text.clone(),
        })
    };
    let diagnostic = Diagnostic {
        range: range_of(sources, found.span()),
        severity: Some(if found.is_error() {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        code: Some(NumberOrString::String(found.code.to_string())),
        source: Some("ori".to_owned()),
        message: lines.join("\n"),
        related_information: Some(found.secondary.iter().filter_map(related).collect()),
        ..Diagnostic::default()
    };
    let edits = found
        .edits
        .iter()
        .map(|edit| TextEdit::new(range_of(sources, edit.span), edit.replacement.clone()));
    let is_here = !found.edits.is_empty()
        && found.edits.iter().all(|edit| edit.span.file == found.span().file);
    let title = found.hint.as_ref().or(Some(&found.primary.text).filter(|label| !label.is_empty()));
    Finding {
        diagnostic,
        fix: is_here.then(|| (title.unwrap_or(&found.message).clone(), edits.collect())),
    }
}

/// Notes which files a check depends on.
struct Noting<'w> {
    workspace: &'w Workspace,
    asked: RefCell<BTreeSet<PathBuf>>,
}

impl Loader for Noting<'_> {
    fn library(&self) -> &'static Library {
        self.workspace.library()
    }

    fn load(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.asked.borrow_mut().insert(self.identify(path));
        self.workspace.load(path)
    }

    fn identify(&self, path: &Path) -> PathBuf {
        self.workspace.identify(path)
    }
}
