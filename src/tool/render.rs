//! Diagnostics and panics as text for people.

use std::fmt::Write;

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use ori_ir::Program;
use ori_runtime::{Failure, FaultKind, Span, TraceFrame};
use ori_syntax::diagnostic::{Diagnostic, Label};
use ori_syntax::source::SourceMap;

/// A long backtrace shows this many calls at each end.
const BACKTRACE_END: usize = 8;

/// Nobody reads further, and a file that is not Ori at all has thousands.
const MAX_DIAGNOSTICS: usize = 50;

/// A line longer than this is machine-made, and only its position is shown.
const MAX_EXCERPT_LINE: usize = 10_000;

pub const BUG_NOTE: &str = "this is a bug in ori, not in your program; please report it";

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Style {
    Plain,
    Coloured,
}

/// `file:line:column`
pub fn place(sources: &SourceMap, span: Span) -> String {
    let position = sources.position(span);
    format!("{}:{}:{}", sources.file(span.file).name(), position.line, position.column)
}

/// Each followed by an empty line. When there are too many, errors are kept before warnings.
pub fn diagnostics(sources: &SourceMap, all: &[&Diagnostic], style: Style) -> String {
    let mut shown = all.to_vec();
    if shown.len() > MAX_DIAGNOSTICS {
        shown.sort_by_key(|diagnostic| !diagnostic.is_error());
        shown.truncate(MAX_DIAGNOSTICS);
    }
    let mut text: String = shown.iter().map(|d| diagnostic(sources, d, style) + "\n").collect();
    if all.len() > shown.len() {
        let _ = writeln!(text, "... and {} more\n", all.len() - shown.len());
    }
    text
}

pub fn diagnostic(sources: &SourceMap, diagnostic: &Diagnostic, style: Style) -> String {
    let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
    let title = level.primary_title(&diagnostic.message).id(diagnostic.code.as_str());
    let group =
        excerpts(Group::with_title(title), sources, &diagnostic.primary, &diagnostic.secondary)
            .elements(diagnostic.notes.iter().map(|note| Level::NOTE.message(note)))
            .elements(diagnostic.hint.iter().map(|hint| Level::HELP.message(hint)));
    finish(group, style)
}

/// The message, the place and the backtrace.
pub fn failure(sources: &SourceMap, program: &Program, failure: &Failure, style: Style) -> String {
    let (name, footer) = match failure.fault.kind() {
        FaultKind::Internal => ("internal error", Some(Level::NOTE.message(BUG_NOTE))),
        FaultKind::StackOverflow => {
            let hint = "if the recursion does end, raise the limit on calls with `--max-depth`";
            ("panic", Some(Level::HELP.message(hint)))
        }
        FaultKind::Panic => ("panic", None),
        _ => ("error", None),
    };
    let title = Level::ERROR.with_name(name).primary_title(failure.fault.message());
    let label = failure.trace.first().map(|frame| Label { span: frame.span, text: String::new() });
    let mut group = Group::with_title(title);
    if let Some(label) = &label {
        group = excerpts(group, sources, label, &[]);
    }
    let mut text =
        finish(group.elements(footer), style) + &backtrace(sources, program, &failure.trace);
    for note in failure.fault.notes() {
        let at = note.place.map(|frame| {
            format!(
                " in {} at {}",
                program.functions[frame.function].name,
                place(sources, frame.span)
            )
        });
        let _ = writeln!(text, "note: {}{}", note.text, at.unwrap_or_default());
    }
    text
}

fn backtrace(sources: &SourceMap, program: &Program, trace: &[TraceFrame]) -> String {
    let lines = |frames: &[TraceFrame]| -> String {
        let line = |frame: &TraceFrame| {
            let name = &program.functions[frame.function].name;
            format!("  {name} at {}\n", place(sources, frame.span))
        };
        frames.iter().map(line).collect()
    };
    let calls = match trace.len().saturating_sub(2 * BACKTRACE_END) {
        _ if trace.is_empty() => return String::new(),
        0 | 1 => lines(trace),
        hidden => {
            let (inner, outer) = (&trace[..BACKTRACE_END], &trace[BACKTRACE_END + hidden..]);
            format!("{}  ... {hidden} more calls ...\n{}", lines(inner), lines(outer))
        }
    };
    format!("backtrace, innermost call first:\n{calls}")
}

/// Adds the labelled lines, file by file, the primary label's first.
fn excerpts<'a>(
    mut group: Group<'a>,
    sources: &'a SourceMap,
    primary: &'a Label,
    secondary: &'a [Label],
) -> Group<'a> {
    let context = secondary.iter().map(|label| (AnnotationKind::Context, label));
    let mut labels: Vec<_> =
        [(AnnotationKind::Primary, primary)].into_iter().chain(context).collect();
    labels.sort_by_key(|(_, label)| (label.span.file != primary.span.file, label.span.file));
    for labels in labels.chunk_by(|a, b| a.1.span.file == b.1.span.file) {
        let first = labels[0].1.span;
        let file = sources.file(first.file);
        let whole = labels.iter().fold(first, |whole, (_, label)| whole.to(label.span));
        let first_line = file.line_of(whole.start);
        let offset = file.line_start(first_line);
        let text =
            &file.text()[offset as usize..file.line_start(file.line_of(whole.end) + 1) as usize];
        if file.text().is_empty() {
            group = group.element(Origin::path(file.name()));
        } else if file.line(file.line_of(first.start)).len() > MAX_EXCERPT_LINE {
            let position = file.position(first.start);
            let origin = Origin::path(file.name()).line(position.line as usize);
            group = group.element(origin.char_column(position.column as usize));
        } else {
            let annotations = labels.iter().map(|(kind, Label { span, text })| {
                let range = (span.start - offset) as usize..(span.end - offset) as usize;
                kind.span(range).label((!text.is_empty()).then_some(text.as_str()))
            });
            let snippet = Snippet::source(text).path(file.name()).line_start(first_line as usize);
            group = group.element(snippet.annotations(annotations));
        }
    }
    group
}

fn finish(group: Group, style: Style) -> String {
    let renderer = if style == Style::Coloured { Renderer::styled() } else { Renderer::plain() };
    renderer.render(&[group]) + "\n"
}

/// `1 test`, `2 tests`
pub fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn indented(text: &str, by: usize) -> String {
    text.lines().map(|line| format!("{:by$}{line}", "").trim_end().to_owned() + "\n").collect()
}
