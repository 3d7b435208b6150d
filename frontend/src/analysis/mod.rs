//! Answers an editor's questions about a place in a file.
//!
//! Each question loads the program anew and checks only the bodies that it needs. That takes a few
//! milliseconds, and nothing is kept that could go stale or grow. Places are byte offsets into a
//! file's decoded text, and every answer is plain data.

mod calls;
mod completion;
mod declarations;
mod describe;
mod inlay;
mod occurrences;
mod outline;
mod repair;

use std::ops::Range;
use std::path::Path;

use bumpalo::Bump;
pub use calls::CallHelp;
pub use completion::Completion;
pub use describe::{Description, Kind};
pub use occurrences::{Occurrence, Shorthand};
use ori_runtime::{FileId, Span};
use ori_syntax::source::SourceMap;
use ori_syntax::{Names, Token};
pub use outline::{Entry, outline};
pub use repair::Repaired;

use crate::check::Database;
use crate::compile::Loader;
use crate::items::{Context, FnId, ModuleId, Source};

/// One file of a loaded program, with the names resolved in a part of it.
pub struct Analysis<'c, 'a> {
    cx: &'c Database<'a>,
    module: ModuleId,
    file: FileId,
    tokens: Vec<Token>,
    /// The functions of the file whose bodies have been checked.
    checked: Vec<FnId>,
    declarations: declarations::Declarations,
    /// In the order of the source.
    occurrences: Vec<Occurrence>,
    /// The variables in scope at the start of the part, if an expression stands there.
    visible: Option<Vec<(&'a str, Span)>>,
}

/// Loads the file that has this text, checks the functions that overlap the range of offsets, and
/// asks a question. There is no answer if the program cannot be loaded at all.
pub fn ask<R>(
    path: &Path,
    text: &str,
    range: Range<u32>,
    loader: &dyn Loader,
    question: impl FnOnce(&Analysis) -> Option<R>,
) -> Option<R> {
    let arena = Bump::new();
    let names = Names::new(&arena);
    let (cx, root) = Context::load(&names, path, text.into(), loader);
    let (cx, root) = (Database::new(cx), root?);
    question(&Analysis::new(&cx, root, file_of(&cx, root)?, range))
}

impl<'c, 'a> Analysis<'c, 'a> {
    pub(crate) fn new(
        cx: &'c Database<'a>,
        module: ModuleId,
        file: FileId,
        range: Range<u32>,
    ) -> Self {
        cx.resolutions.start(Some(range.start));
        let is_wanted = |&id: &FnId| {
            let overlaps = |span: Span| {
                span.file == file && span.start <= range.end && range.start <= span.end
            };
            let function = &cx.functions[id];
            function.module == module
                && !cx.is_derived(id)
                && match &function.source {
                    // The REPL's statements are in a function whose own text is in another file.
                    _ if function.name == crate::interactive::WRAPPER => true,
                    Source::Constant(constant) => overlaps(function.span.to(constant.value.span)),
                    Source::Default { value, .. } => overlaps(value.span),
                    _ => function.clauses().iter().any(|clause| overlaps(clause.span)),
                }
        };
        let checked: Vec<_> = cx.functions.indices().filter(is_wanted).collect();
        for &id in &checked {
            cx.signature(id);
            cx.body(id);
        }
        let record = cx.resolutions.take();
        let mut analysis = Analysis {
            cx,
            module,
            file,
            tokens: ori_syntax::tokenize(file, cx.sources.file(file).text(), &mut Vec::new()),
            checked,
            declarations: declarations::Declarations::of(cx),
            occurrences: Vec::new(),
            visible: record.visible,
        };
        analysis.occurrences = analysis.find_occurrences(&record.names, range);
        analysis
    }

    pub fn sources(&self) -> &SourceMap {
        &self.cx.sources
    }

    fn text(&self) -> &'c str {
        self.cx.sources.file(self.file).text()
    }

    /// The text of a token, or nothing if there is none of that index.
    fn word(&self, index: usize) -> &'c str {
        self.tokens
            .get(index)
            .map_or("", |token| &self.text()[token.start as usize..token.end as usize])
    }

    /// The index of the last token that starts at or before the offset.
    fn token_at(&self, offset: u32) -> Option<usize> {
        self.tokens.partition_point(|token| token.start <= offset).checked_sub(1)
    }
}

/// The prelude has several files, and so none.
fn file_of(cx: &Context, module: ModuleId) -> Option<FileId> {
    let name = &cx.modules[module].name;
    cx.sources.find(&if cx.is_library(module) { format!("<{name}>") } else { name.clone() })
}
