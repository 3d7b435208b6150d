//! Checking a program that has syntax errors, without reporting what only follows from them.
//!
//! ```text
//! @one () -> int = 1 +* ;        a syntax error: nothing else is reported in this function
//! @two (n: ) -> int = n;         another: the function is lost, and its name fits any use
//! @three () -> int = "three";    a type error, which is reported
//! ```
//!
//! Whatever the parser kept is checked as usual, which gives an editor its types. A diagnostic is
//! then dropped if it lies in a declaration with a syntax error, or says that something is missing
//! which the lost text may have declared.

use ori_runtime::Span;
use ori_syntax::ast::{self, ItemKind, SkippedKind};
use ori_syntax::diagnostic::{Code, Diagnostic};
use ori_syntax::source::SourceMap;
use rustc_hash::FxHashSet;

/// What syntax errors have done to a program.
#[derive(Default)]
pub struct Damage {
    errors: FxHashSet<(Span, Code)>,
    /// The declarations and members that have a syntax error in them.
    broken: FxHashSet<Span>,
    /// Every word of the text that the parser skipped.
    lost_words: FxHashSet<String>,
    has_lost_member: bool,
    /// An impl is lost, or an attribute that may have derived one.
    has_lost_impl: bool,
    has_lost_import: bool,
}

impl Damage {
    /// Records the errors that parsing this module gave.
    pub(super) fn add(
        &mut self,
        module: &ast::Module,
        diagnostics: &[Diagnostic],
        sources: &SourceMap,
    ) {
        let errors: Vec<_> = diagnostics.iter().filter(|each| each.is_error()).collect();
        let Some(first) = errors.first() else { return };
        let starts = declaration_starts(module, sources.file(first.span().file).text());
        for error in errors {
            self.errors.insert((error.span(), error.code));
            // An error at a declaration's first token is about the text before it, which is lost.
            if let Err(next) = starts.binary_search(&error.span().start) {
                let start = next.checked_sub(1).map_or(0, |previous| starts[previous]);
                let end = starts.get(next).copied().unwrap_or(u32::MAX);
                self.broken.insert(Span { start, end, ..error.span() });
            }
        }
        for skipped in module.skipped {
            let text = sources.snippet(skipped.span);
            let words = text.split(|each: char| !each.is_alphanumeric() && each != '_');
            self.lost_words.extend(words.map(str::to_owned));
            match skipped.kind {
                SkippedKind::Named(_) => {}
                SkippedKind::Member => self.has_lost_member = true,
                SkippedKind::Impl => self.has_lost_impl = true,
                SkippedKind::Other => {
                    self.has_lost_impl |= text.starts_with('#');
                    self.has_lost_import |= text.trim_start_matches("pub ").starts_with("use");
                }
            }
        }
    }

    /// Records a file that could not be decoded, and so is empty.
    pub(super) fn add_unreadable(&mut self, error: &Diagnostic) {
        self.errors.insert((error.span(), error.code));
        (self.has_lost_import, self.has_lost_impl) = (true, true);
    }

    pub fn is_empty(&self) -> bool {
        self.errors.is_empty()
    }

    pub fn is_syntax_error(&self, diagnostic: &Diagnostic) -> bool {
        self.errors.contains(&(diagnostic.span(), diagnostic.code))
    }

    /// Whether mending the syntax errors could make the diagnostic go away.
    pub fn may_cause(&self, diagnostic: &Diagnostic, sources: &SourceMap) -> bool {
        use Code::*;
        let span = diagnostic.span();
        if self.is_empty() || self.is_syntax_error(diagnostic) {
            return false;
        }
        let names_lost_word =
            || self.lost_words.contains(sources.snippet(span).trim_start_matches('$'));
        let lacks_something_lost = match diagnostic.code {
            UnknownName | UnknownType | NoSuchMember => self.has_lost_import || names_lost_word(),
            NoSuchMethod => self.has_lost_impl || names_lost_word(),
            NoSuchField | UnknownOperation | NonExhaustive | NotConstant => names_lost_word(),
            IncompleteImpl => self.has_lost_member || self.has_lost_impl,
            BoundUnmet
            | NoSuchOperator
            | NotPrintable
            | NotIterable
            | NotIndexable
            | InvalidKey
            | InvalidCast
            | NoSuchConversion
            | FieldLacksTrait
            | ProviderLacksTrait
            | ImplTraitBoundUnmet
            | CapabilityUnavailable
            | MissingCapability => self.has_lost_impl,
            _ => !diagnostic.is_error(),
        };
        lacks_something_lost
            || self
                .broken
                .iter()
                .any(|broken| broken.file == span.file && broken.to(span) == *broken)
    }
}

/// Where each declaration and member starts, in order.
///
/// A stray `}` ends a function early, and its last statements are then read at the top level. They
/// are indented, so they start nothing here, and their errors count against that function.
fn declaration_starts(module: &ast::Module, text: &str) -> Vec<u32> {
    let is_unindented = |span: Span| {
        let (before, own) = text.split_at(span.start as usize);
        (before.is_empty() || before.ends_with('\n')) && !own.starts_with(['}', ')', ']'])
    };
    let mut starts = Vec::new();
    for item in module.items {
        let methods = match item.kind {
            ItemKind::Constant(_) if !is_unindented(item.span) => continue,
            ItemKind::Impl(block) => block.methods,
            ItemKind::Trait(declared) => declared.methods,
            _ => &[],
        };
        starts.push(item.span.start);
        starts.extend(methods.iter().map(|method| method.function.span.start));
    }
    for ast::Skipped { kind, span } in module.skipped {
        if is_unindented(*span)
            || text[span.start as usize..].starts_with('@')
            || matches!(kind, SkippedKind::Impl)
        {
            starts.push(span.start);
        }
    }
    starts.sort_unstable();
    starts
}
