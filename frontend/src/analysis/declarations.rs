//! What is declared at a place. A declaration is known by where its name starts.

use std::collections::BTreeMap;

use ori_runtime::{FileId, Span};
use ori_syntax::ast::{self, TypeBody};

use super::Analysis;
use crate::check::Database;
use crate::items::{AdtId, FnId, ModuleId, Source, TraitId};
use crate::typed::LocalId;

#[derive(Clone, Copy)]
pub(super) enum Declared {
    Function(FnId),
    Adt(AdtId),
    Trait(TraitId),
    Module(ModuleId),
    Variant(AdtId, u32),
    Field { of: AdtId, variant: u32, position: usize },
    Parameter { of: FnId, position: usize },
    Variable { of: FnId, local: LocalId },
}

/// Those that stand outside every function. Parameters and variables are found when asked for.
pub(super) struct Declarations(BTreeMap<(FileId, u32), Declared>);

impl Declarations {
    pub fn of(cx: &Database) -> Declarations {
        let mut all = BTreeMap::new();
        let mut add = |span: Span, declared| {
            let sigil = u32::from(cx.sources.snippet(span).starts_with('$'));
            all.entry((span.file, span.start + sigil)).or_insert(declared);
        };
        for (id, adt) in cx.adts.iter_enumerated() {
            add(adt.syntax.name.span, Declared::Adt(id));
            let variants: Vec<&[ast::Field]> = match adt.syntax.body {
                TypeBody::Struct(fields) => vec![fields],
                TypeBody::Sum(variants) => variants.iter().map(|each| each.fields).collect(),
                TypeBody::Newtype(_) => vec![&[]],
            };
            for (variant, fields) in (0..).zip(variants) {
                add(cx.variant_declaration(id, variant), Declared::Variant(id, variant));
                for (position, field) in
                    fields.iter().enumerate().filter(|(_, f)| !f.is_positional())
                {
                    add(field.name.span, Declared::Field { of: id, variant, position });
                }
            }
        }
        for (id, declared) in cx.traits.iter_enumerated() {
            add(declared.syntax.name.span, Declared::Trait(id));
        }
        for (id, function) in cx.functions.iter_enumerated() {
            if !cx.is_derived(id) && !matches!(function.source, Source::Default { .. }) {
                add(function.span, Declared::Function(id));
            }
        }
        Declarations(all)
    }

    pub fn starts_in(&self, file: FileId) -> impl Iterator<Item = u32> {
        self.0.range((file, 0)..=(file, u32::MAX)).map(|(&(_, start), _)| start)
    }
}

impl Analysis<'_, '_> {
    pub(super) fn declared_at(&self, name: Span) -> Option<Declared> {
        let cx = self.cx;
        if name.end == 0 {
            let is_there = |&id: &ModuleId| super::file_of(cx, id) == Some(name.file);
            return cx.modules.indices().find(is_there).map(Declared::Module);
        }
        let mut before = self.declarations.0.range((name.file, 0)..=(name.file, name.start));
        let function = match before.next_back() {
            Some((&(_, start), &declared)) if start == name.start => return Some(declared),
            Some((_, &Declared::Function(id))) => Some(id),
            _ => None,
        };
        let is_here = |span: Span| span.file == name.file && self.name_in(span).start == name.start;
        function.into_iter().chain(self.checked.iter().copied()).find_map(|of| {
            if let Some(position) =
                cx.declared_signature(of).params.iter().position(|p| is_here(p.span))
            {
                return Some(Declared::Parameter { of, position });
            }
            let local = cx
                .body(of)?
                .locals
                .position(|local| local.name.is_some() && is_here(local.span))?;
            Some(Declared::Variable { of, local })
        })
    }

    /// The name that a span starts with, without its `$`.
    pub(super) fn name_in(&self, span: Span) -> Span {
        let text = self.cx.sources.snippet(span);
        let name = text.trim_start_matches('$');
        let start = span.start + (text.len() - name.len()) as u32;
        let length =
            name.bytes().take_while(|&byte| byte.is_ascii_alphanumeric() || byte == b'_').count();
        Span { start, end: start + length as u32, ..span }
    }

    /// A trait's method and its implementations are one thing to rename, and so are their
    /// parameters. This gives the trait's, and any other declaration itself.
    pub fn family_of(&self, declaration: Span) -> Span {
        let cx = self.cx;
        let root = |id| cx.original(cx.implemented_method(id).unwrap_or(id));
        // Variables need no look-up, and finding one would check its function.
        let mut before = self
            .declarations
            .0
            .range((declaration.file, 0)..=(declaration.file, declaration.start));
        let Some((_, &Declared::Function(id))) = before.next_back() else { return declaration };
        if root(id) == id {
            return declaration;
        } else if cx.functions[id].span.start == declaration.start {
            return cx.functions[root(id)].span;
        }
        let [own, original] = [id, root(id)].map(|id| cx.declared_signature(id).after_receiver());
        let mut pairs = own.iter().zip(original);
        let pair = pairs.find(|(own, original)| {
            self.name_in(own.span) == declaration && own.name == original.name
        });
        pair.map_or(declaration, |(_, original)| self.name_in(original.span))
    }
}
