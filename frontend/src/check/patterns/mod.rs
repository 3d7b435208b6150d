//! The entry to every kind of pattern, and the names that patterns bind.

pub mod coverage;
mod literal_patterns;
mod record_patterns;

use ori_runtime::Span;
use ori_syntax::Name;
use ori_syntax::ast::{self, Binder, Ident, PatternKind};
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashSet;

use crate::check::Checker;
use crate::check::body::revisions::Revision;
use crate::items::{AdtKind, Namespace};
use crate::limits::with_stack;
use crate::patterns::Pattern;
use crate::typed::{LocalId, LocalKind};
use crate::types::{Head, Ty};

/// The names that a pattern binds, and what else was learnt on the way.
pub struct Binding<'a> {
    kind: LocalKind,
    /// Whether a bare name may be a variant or a constant.
    is_refutable: bool,
    names: Vec<(Ident<'a>, LocalId)>,
    /// Every name met so far, in any alternative. It spares most names a search.
    met: FxHashSet<Name<'a>>,
    /// What the first alternative of an enclosing `|` bound, for the others to bind again.
    alternatives: Vec<(Ident<'a>, LocalId)>,
    pub tests_length: bool,
    /// A part that lets some `Err` go unmatched.
    pub drops_error: Option<Span>,
}

impl Binding<'_> {
    pub fn refutable(kind: LocalKind) -> Self {
        Self {
            kind,
            is_refutable: true,
            names: Vec::new(),
            met: FxHashSet::default(),
            alternatives: Vec::new(),
            tests_length: false,
            drops_error: None,
        }
    }

    pub fn irrefutable(kind: LocalKind) -> Self {
        Self { is_refutable: false, ..Self::refutable(kind) }
    }
}

impl<'a> Checker<'_, 'a> {
    pub fn enter_bindings(&mut self, binding: Binding<'a>) {
        binding.names.into_iter().for_each(|(name, local)| self.scope.bind(name.name, local));
    }

    pub fn note_binding(&mut self, name: Ident<'a>, local: LocalId, binding: &mut Binding<'a>) {
        if !binding.met.insert(name.name)
            && let Some((first, _)) =
                binding.names.iter().find(|(first, _)| first.name == name.name)
        {
            let error = Diagnostic::error(
                Code::DefinedTwice,
                name.span,
                format!("`{}` is bound twice", name.name),
            );
            self.report(error.with_secondary(first.span, "first bound here"));
        }
        self.cx.resolutions.note(name, self.tree.locals[local].span);
        binding.names.push((name, local));
    }

    pub fn pattern(
        &mut self,
        written: &ast::Pattern<'a>,
        ty: Ty<'a>,
        binding: &mut Binding<'a>,
    ) -> Pattern {
        let (span, ty) = (written.span, self.known(ty));
        with_stack(|| match written.kind {
            PatternKind::Wildcard | PatternKind::Error => Pattern::Wildcard,
            PatternKind::Name(binder) => self.name_pattern(binder, ty, binding),
            PatternKind::At { binder, pattern } => {
                let inner = self.pattern(pattern, ty, binding);
                self.binder(binder, ty, inner, binding)
            }
            PatternKind::Literal(literal) => self.literal_pattern(literal, ty, span),
            PatternKind::Range { start, end, inclusive } => {
                self.range_pattern(start, end, inclusive, ty, span)
            }
            PatternKind::Variant { path, fields, has_rest } => {
                let constructor = self.constructor_named(path, ty);
                self.fields_pattern(constructor, (fields, has_rest), ty, binding, span)
            }
            PatternKind::Parenthesized(_) => {
                unreachable!("sugar is removed before a body is checked")
            }
            PatternKind::Struct { path, fields, .. } => {
                let constructor = self.struct_of_pattern(path, ty, span);
                self.fields_pattern(constructor, (fields, true), ty, binding, span)
            }
            PatternKind::Tuple(parts) => {
                let types: Vec<_> = parts.iter().map(|_| self.infer.fresh()).collect();
                self.expect_shape(ty, self.cx.types.tuple(&types), span);
                let parts: Vec<_> = parts
                    .iter()
                    .zip(types)
                    .map(|(part, ty)| self.pattern(part, ty, binding))
                    .collect();
                if parts.is_empty() { Pattern::Wildcard } else { Pattern::Record(parts) }
            }
            PatternKind::List { before, rest, after } => {
                let (types, element) = (&self.cx.types, self.infer.fresh());
                self.expect_shape(types.supertype(ty).unwrap_or(ty), types.list(element), span);
                binding.tests_length |= rest.is_none() || before.len() + after.len() > 0;
                let before =
                    before.iter().map(|part| self.pattern(part, element, binding)).collect();
                let rest = rest.map(|rest| match rest.kind {
                    PatternKind::Name(binder) => Box::new(self.binder(
                        binder,
                        types.list(element),
                        Pattern::Wildcard,
                        binding,
                    )),
                    _ => Box::new(Pattern::Wildcard),
                });
                let after = after.iter().map(|part| self.pattern(part, element, binding)).collect();
                Pattern::List { before, rest, after }
            }
            PatternKind::Or(alternatives) => self.or_pattern(alternatives, ty, binding),
        })
    }

    /// On a mismatch the parts of the pattern are left with a type that causes no more errors.
    pub fn expect_shape(&mut self, subject: Ty<'a>, shape: Ty<'a>, span: Span) {
        if !self.infer.unify(subject, shape) {
            let mut error = self.mismatch(subject, shape, span);
            (error.primary.text, error.hint) =
                (format!("this pattern matches `{}`", self.show(shape)), None);
            self.report(error);
            self.infer.unify(shape, self.cx.types.error);
        }
    }

    fn binder(
        &mut self,
        binder: Binder<'a>,
        ty: Ty<'a>,
        inner: Pattern,
        binding: &mut Binding<'a>,
    ) -> Pattern {
        let name = binder.ident;
        let local = match binding.alternatives.iter().find(|(first, _)| first.name == name.name) {
            Some(&(first, local)) => {
                let earlier = self.tree.locals[local].ty;
                if !self.infer.unify(earlier, ty) {
                    let (earlier, here) = (self.show(earlier), self.show(ty));
                    let message = format!(
                        "type mismatch: `{}` is `{here}` here, but `{earlier}` in another alternative",
                        name.name
                    );
                    self.report(
                        Diagnostic::error(Code::AlternativeTypesDiffer, name.span, message)
                            .with_secondary(first.span, "first bound here"),
                    );
                }
                local
            }
            None => {
                let kind = if binder.is_immutable { LocalKind::Immutable } else { binding.kind };
                let wider = self
                    .cx
                    .types
                    .supertype(ty)
                    .filter(|_| self.revisions.contains(&Revision::WidenVariable(name.span)));
                let ty = wider.unwrap_or(ty);
                self.new_local(Some(name.name), ty, kind, name.span)
            }
        };
        self.note_binding(name, local, binding);
        Pattern::Bind(local, Box::new(inner))
    }

    fn name_pattern(
        &mut self,
        binder: Binder<'a>,
        ty: Ty<'a>,
        binding: &mut Binding<'a>,
    ) -> Pattern {
        let (cx, name) = (self.cx, binder.ident);
        if binding.is_refutable {
            let is_constant = binder.is_immutable
                && cx.lookup(self.module, Namespace::Constant, name.name).is_some();
            if is_constant && self.scope.local_named(name.name).is_none() {
                let literal = self.constant_literal(name);
                return literal.map_or(Pattern::Wildcard, |literal| {
                    self.literal_pattern(literal, ty, name.span)
                });
            }
            if let Some(constructor) =
                self.unit_variant_pattern(name, ty).filter(|_| !binder.is_immutable)
            {
                return self.fields_pattern(constructor, (&[], false), ty, binding, name.span);
            }
            if name.name.starts_with(char::is_uppercase)
                && matches!(ty.head, Head::Adt(id) if cx.adts[id].kind == AdtKind::Sum)
            {
                self.unknown_variant(name, ty);
            }
        }
        self.binder(binder, ty, Pattern::Wildcard, binding)
    }

    fn or_pattern(
        &mut self,
        alternatives: &[ast::Pattern<'a>],
        ty: Ty<'a>,
        binding: &mut Binding<'a>,
    ) -> Pattern {
        let (start, outer) = (binding.names.len(), binding.alternatives.len());
        let mut patterns = vec![self.pattern(&alternatives[0], ty, binding)];
        let first = binding.names.split_off(start);
        binding.alternatives.extend(&first);
        for alternative in &alternatives[1..] {
            patterns.push(self.pattern(alternative, ty, binding));
            let own = binding.names.split_off(start);
            let absent_from = |names: &[(Ident<'a>, LocalId)], name: Ident<'a>| {
                names.iter().all(|(other, _)| other.name != name.name)
            };
            let mut uneven = first
                .iter()
                .filter(|(name, _)| absent_from(&own, *name))
                .chain(own.iter().filter(|(name, _)| absent_from(&first, *name)));
            if let Some((name, _)) = uneven.next() {
                let message =
                    format!("`{}` is not bound in every alternative of the pattern", name.name);
                self.report(
                    Diagnostic::error(Code::UnevenAlternatives, alternative.span, message)
                        .with_secondary(name.span, "bound here"),
                );
            }
        }
        binding.alternatives.truncate(outer);
        binding.names.extend(first);
        Pattern::Or(patterns)
    }
}
