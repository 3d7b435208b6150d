//! Variables, imports and private functions of one file that nothing uses.
//!
//! A name can be used where no typed tree shows it: in a type, or in code for another target. So a
//! name counts as used if it stands anywhere among the file's tokens that is not known to mean
//! something else. That misses a few, and never reports one that is needed.

use ori_runtime::{FileId, Span};
use ori_syntax::ast::{self, Ident, ItemKind};
use ori_syntax::diagnostic::{Code, Diagnostic, Edit};
use ori_syntax::{TokenKind, tokenize};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::check::Database;
use crate::items::{FnId, Item, ModuleId, Namespace, Owner};
use crate::typed::{Body, ExprKind, LocalKind};
use crate::types::Head;

/// The warnings for a module that has been checked without an error, in the order of the source.
pub fn unused(cx: &Database, module: ModuleId) -> Vec<Diagnostic> {
    let Some(first) = cx.modules[module].items.first() else { return Vec::new() };
    let mut finder =
        Finder { cx, module, words: Words::of(cx, first.span.file), warnings: Vec::new() };
    cx.modules[module].imports.iter().for_each(|&(item, source)| finder.import(item, source));
    for id in
        cx.functions.indices().filter(|&id| cx.functions[id].module == module && !cx.is_derived(id))
    {
        finder.function(id);
        cx.body(id).filter(|body| !body.has_errors).inspect(|body| finder.variables(id, body));
    }
    finder.warnings.sort_by_key(Diagnostic::span);
    finder.warnings.dedup_by_key(|warning| warning.span());
    finder.warnings
}

/// Where each name stands in a file.
struct Words<'t>(FxHashMap<&'t str, Vec<Word>>);

#[derive(Clone, Copy)]
struct Word {
    span: Span,
    /// It follows a `.`, or is a label with a value after it. So it is no variable.
    is_member: bool,
}

impl<'t> Words<'t> {
    fn of(cx: &'t Database, file: FileId) -> Self {
        let text = cx.sources.file(file).text();
        let (tokens, mut words) =
            (tokenize(file, text, &mut Vec::new()), FxHashMap::<_, Vec<_>>::default());
        let kind = |index: usize| tokens.get(index).map_or(TokenKind::End, |token| token.kind);
        for (index, token) in tokens.iter().enumerate().filter(|(_, token)| token.kind.is_word()) {
            let is_label = kind(index + 1) == TokenKind::Colon
                && !matches!(kind(index + 2), TokenKind::Comma | TokenKind::ParenClose);
            let is_member = is_label || kind(index.wrapping_sub(1)) == TokenKind::Dot;
            let span = Span { file, start: token.start, end: token.end };
            words
                .entry(&text[token.start as usize..token.end as usize])
                .or_default()
                .push(Word { span, is_member });
        }
        Self(words)
    }

    fn places(&self, name: &str) -> &[Word] {
        self.0.get(name).map_or(&[], |places| places)
    }

    fn stands_outside(&self, name: &str, spans: &[Span]) -> bool {
        self.places(name).iter().any(|word| spans.iter().all(|span| span.to(word.span) != *span))
    }
}

struct Finder<'c, 'a> {
    cx: &'c Database<'a>,
    module: ModuleId,
    words: Words<'c>,
    warnings: Vec<Diagnostic>,
}

impl<'a> Finder<'_, 'a> {
    fn import(&mut self, item: &ast::Item<'a>, source: Option<ModuleId>) {
        let is_written =
            self.cx.modules[self.module].items.iter().any(|own| std::ptr::eq(*own, item));
        let (ItemKind::Use(import), false, true, Some(_)) =
            (item.kind, item.is_public, is_written, source)
        else {
            return;
        };
        let alias = import.module_name();
        // `without def` has its effect by being there.
        let names = import.names.unwrap_or_default().iter().filter(|each| !each.without_default);
        for name in names.map(|each| each.alias.unwrap_or(each.name)).chain(alias) {
            let mut implied = self.names_brought_by(name).into_iter().chain([name.name.as_str()]);
            if !implied.any(|word| self.words.stands_outside(word, &[item.span])) {
                let warning = Diagnostic::warning(
                    Code::UnusedImport,
                    name.span,
                    format!("`{}` is imported but never used", name.name),
                );
                self.warnings.push(warning.with_hint("remove it from the import"));
            }
        }
    }

    /// The variants and methods that importing a name makes usable without it.
    fn names_brought_by(&self, name: Ident<'a>) -> Vec<&'a str> {
        let cx = self.cx;
        let items = match cx.lookup_own(self.module, Namespace::Type, name.name) {
            Some(Item::Module(source)) => cx.modules[source]
                .scope
                .iter()
                .map(|(.., entry)| entry.item)
                .filter(|item| matches!(item, Item::Trait(_)))
                .collect(),
            other => Vec::from_iter(other),
        };
        let names = items.into_iter().flat_map(|item| match item {
            Item::Adt(id) => cx
                .variants(id)
                .iter()
                .map(|variant| variant.name)
                .filter(|&own| own != cx.adts[id].name)
                .collect(),
            Item::Trait(id) => cx
                .all_trait_methods(id)
                .into_iter()
                .map(|method| cx.functions[method].name)
                .collect(),
            _ => Vec::new(),
        });
        names.map(|name| name.as_str()).collect()
    }

    fn function(&mut self, id: FnId) {
        let (cx, function) = (self.cx, &self.cx.functions[id]);
        let entry = cx.modules[self.module].scope.get(Namespace::Function, function.name);
        let is_private = entry.is_some_and(|entry| {
            !entry.is_public && matches!(entry.item, Item::Function(own) if own == id)
        });
        let clauses: Vec<_> =
            function.clauses().iter().map(|clause| clause.span.to(clause.name.span)).collect();
        if is_private
            && function.owner == Owner::Module
            && function.has_body()
            && !cx.is_entry_point(id)
            && !function.name.starts_with('_')
            && !self.words.stands_outside(&function.name, &clauses)
        {
            let warning = Diagnostic::warning(
                Code::UnusedFunction,
                function.span,
                format!("the function `{}` is never used", function.name),
            );
            self.warnings.push(warning.with_hint("remove it, or mark it `pub`"));
        }
    }

    fn variables(&mut self, function: FnId, body: &Body<'a>) {
        let cx = self.cx;
        let assigned: FxHashSet<_> = body
            .exprs
            .iter()
            .filter_map(|expr| match expr.kind {
                ExprKind::Assign { target, .. } => Some(target),
                _ => None,
            })
            .collect();
        // A lambda may be checked several times, so a variable is known by where it is bound.
        let (mut read, mut written) = (FxHashSet::default(), FxHashSet::default());
        let mut explained: FxHashSet<_> = body
            .locals
            .iter()
            .filter(|local| local.name.is_some())
            .map(|local| local.span.end)
            .collect();
        for (id, expr) in body.exprs.iter_enumerated() {
            if let ExprKind::Local(local)
            | ExprKind::Take(local)
            | ExprKind::Specialize { local, .. } = expr.kind
                && body.locals[local].name.is_some()
            {
                if assigned.contains(&id) { &mut written } else { &mut read }
                    .insert(body.locals[local].span);
                explained.insert(expr.span.end);
            }
        }
        let end =
            cx.functions[function].clauses().last().map_or(u32::MAX, |clause| clause.span.end);
        for local in &body.locals {
            let Some(name) =
                local.name.filter(|name| !name.starts_with('_') && !read.contains(&local.span))
            else {
                continue;
            };
            let places = self.words.places(&name);
            let later = &places[places.partition_point(|word| word.span.start < local.span.end)..];
            let mut unexplained = later
                .iter()
                .take_while(|word| word.span.end <= end)
                .filter(|word| !word.is_member && !explained.contains(&word.span.end));
            // A variable may be there only to keep a value alive until its scope ends.
            let has_destructor = |ty: crate::types::Ty<'a>| {
                matches!(ty.head, Head::Adt(_))
                    && cx.index.impls_of(cx.language.drop, ty).next().is_some()
            };
            if matches!(local.kind, LocalKind::Parameter | LocalKind::Receiver)
                || unexplained.next().is_some()
                || cx.held_types(local.ty).into_iter().any(has_destructor)
            {
                continue;
            }
            let is_assigned = written.contains(&local.span);
            let message = format!(
                "the variable `{name}` is {}",
                if is_assigned { "assigned but never read" } else { "never used" }
            );
            // In `{ x }` or `Rect(w:)` the name is a label too, and cannot change.
            let before = cx.sources.snippet(Span {
                start: local.span.start.saturating_sub(5),
                end: local.span.start,
                ..local.span
            });
            let is_plain = !is_assigned && (before.ends_with("let ") || before.ends_with("for "));
            let edit = is_plain.then(|| Edit::before(local.span, "_"));
            self.warnings.push(
                Diagnostic::warning(Code::UnusedVariable, local.span, message)
                    .with_fix(format!("remove it, or name it `_{name}`"), edit),
            );
        }
    }
}
