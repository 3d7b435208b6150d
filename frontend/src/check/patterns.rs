//! Patterns.

use ori_runtime::Span;

use super::Checker;
use super::expr::literal_value;
use super::names::Global;
use super::revisions::Revision;
use crate::diagnostic::Diagnostic;
use crate::items::{AdtKind, Item, Namespace, PRELUDE};
use crate::limits::with_stack;
use crate::patterns::Pattern;
use crate::suggest::{counted, listed};
use crate::syntax::ast::{self, Binder, FieldPattern, Ident, Literal, PatternKind};
use crate::typed::{LocalId, LocalKind};
use crate::types::{Head, Ty};

/// The names that a pattern binds, and what else was learnt on the way.
pub(super) struct Binding<'a> {
    kind: LocalKind,
    /// Whether a bare name may be a variant or a constant.
    is_refutable: bool,
    names: Vec<(Ident<'a>, LocalId)>,
    /// What the first alternative of an enclosing `|` bound, for the others to bind again.
    alternatives: Vec<(Ident<'a>, LocalId)>,
    pub tests_length: bool,
    /// A part that lets some `Err` go unmatched.
    pub drops_error: Option<Span>,
}

impl Binding<'_> {
    pub(super) fn refutable(kind: LocalKind) -> Self {
        Self {
            kind,
            is_refutable: true,
            names: Vec::new(),
            alternatives: Vec::new(),
            tests_length: false,
            drops_error: None,
        }
    }

    pub(super) fn irrefutable(kind: LocalKind) -> Self {
        Self { is_refutable: false, ..Self::refutable(kind) }
    }
}

impl<'a> Checker<'_, 'a> {
    pub(super) fn enter_bindings(&mut self, binding: Binding<'a>) {
        binding.names.into_iter().for_each(|(name, local)| self.bring_into_scope(name.name, local));
    }

    pub(super) fn note_binding(
        &mut self,
        name: Ident<'a>,
        local: LocalId,
        binding: &mut Binding<'a>,
    ) {
        if let Some((first, _)) = binding.names.iter().find(|(first, _)| first.name == name.name) {
            let error =
                Diagnostic::error("E2006", name.span, format!("`{}` is bound twice", name.name));
            self.report(error.with_secondary(first.span, "first bound here"));
        }
        binding.names.push((name, local));
    }

    pub(super) fn pattern(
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
    fn expect_shape(&mut self, subject: Ty<'a>, shape: Ty<'a>, span: Span) {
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
                let earlier = self.locals[local].ty;
                if !self.infer.unify(earlier, ty) {
                    let (earlier, here) = (self.show(earlier), self.show(ty));
                    let message = format!(
                        "type mismatch: `{}` is `{here}` here, but `{earlier}` in another alternative",
                        name.name
                    );
                    self.report(
                        Diagnostic::error("E2053", name.span, message)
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
            if is_constant && self.local_named(name.name).is_none() {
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

    /// The variant that a bare name in a pattern means, if it means one.
    pub(super) fn unit_variant_pattern(
        &mut self,
        name: Ident<'a>,
        ty: Ty<'a>,
    ) -> Option<Global<'a>> {
        let ty = self.known(ty);
        if let Head::Adt(id) = ty.head
            && let Some(variant) = self.cx.variant_index(id, name.name)
        {
            return Some(Global::Constructor(ty, variant));
        }
        let is_variant_like = name.name.starts_with(char::is_uppercase);
        [self.module, PRELUDE]
            .into_iter()
            .filter(|_| is_variant_like)
            .find_map(|module| self.variant_in(module, name))
    }

    fn unknown_variant(&mut self, name: Ident<'a>, ty: Ty<'a>) -> Global<'a> {
        let cx = self.cx;
        let error = match ty.head {
            Head::Error => return Global::Broken,
            Head::Adt(id) if cx.adts[id].kind == AdtKind::Sum => {
                let names: Vec<_> =
                    cx.variants(id).iter().map(|variant| variant.name.as_str()).collect();
                Diagnostic::error(
                    "E2003",
                    name.span,
                    format!("`{}` has no variant `{}`", cx.adts[id].name, name.name),
                )
                .with_hint(format!("its variants are {}", listed(&names)))
                .suggesting(&name.name, names)
            }
            _ => Diagnostic::error("E2003", name.span, format!("unknown variant `{}`", name.name)),
        };
        self.report(error);
        Global::Broken
    }

    fn constructor_named(&mut self, path: &[Ident<'a>], ty: Ty<'a>) -> Global<'a> {
        let cx = self.cx;
        let Some((&name, prefix)) = path.split_last() else { return Global::Broken };
        let owner = match (prefix, prefix.first().map(|_| self.scope.resolve_path(prefix).0)) {
            ([], _) => {
                let newtype = match cx.lookup(self.module, Namespace::Type, name.name) {
                    Some(Item::Adt(id)) if cx.adts[id].kind != AdtKind::Sum => Some(id),
                    Some(Item::Broken) => return Global::Broken,
                    _ => None,
                };
                let is_subject = |id: &crate::items::AdtId| ty.head == Head::Adt(*id);
                let found = newtype
                    .filter(is_subject)
                    .map(|_| Global::Constructor(ty, 0))
                    .or_else(|| self.unit_variant_pattern(name, ty));
                let found = found
                    .or_else(|| Some(Global::Constructor(self.fresh_adt(newtype?, name.span), 0)));
                return found.unwrap_or_else(|| self.unknown_variant(name, ty));
            }
            (_, Some(Some(Item::Module(source)))) => return self.module_member(source, name),
            _ => self.lower_type(&ast::Type {
                kind: ast::TypeKind::Named { path: cx.keep(prefix), args: &[] },
                span: name.span,
            }),
        };
        match owner.head {
            Head::Adt(id) if let Some(variant) = cx.variant_index(id, name.name) => {
                Global::Constructor(owner, variant)
            }
            _ => self.unknown_variant(name, owner),
        }
    }

    fn struct_of_pattern(
        &mut self,
        path: Option<&'a [Ident<'a>]>,
        ty: Ty<'a>,
        span: Span,
    ) -> Global<'a> {
        let error = match (path, ty.head) {
            (Some(path), _) => {
                let written = ast::Type { kind: ast::TypeKind::Named { path, args: &[] }, span };
                let (ty, variant) = self.struct_named(&written, Some(ty));
                return Global::Constructor(ty, variant);
            }
            (None, Head::Adt(id)) if self.cx.adts[id].kind == AdtKind::Struct => {
                return Global::Constructor(ty, 0);
            }
            (None, Head::Error) => return Global::Broken,
            (None, Head::Var(_)) => {
                Diagnostic::error("E2005", span, "cannot infer which struct this pattern matches")
                    .with_hint("write the struct's name before the `{`")
            }
            (None, _) => Diagnostic::error(
                "E2001",
                span,
                format!("type mismatch: expected `{}`, found a struct pattern", self.show(ty)),
            ),
        };
        self.report(error);
        Global::Broken
    }

    fn fields_pattern(
        &mut self,
        constructor: Global<'a>,
        (fields, has_rest): (&[FieldPattern<'a>], bool),
        subject: Ty<'a>,
        binding: &mut Binding<'a>,
        span: Span,
    ) -> Pattern {
        let cx = self.cx;
        let (ty, variant, id) = match constructor {
            Global::Constructor(ty, variant) if let Head::Adt(id) = ty.head => (ty, variant, id),
            _ => {
                if matches!(constructor, Global::Function(_)) {
                    self.report(Diagnostic::error(
                        "E2003",
                        span,
                        "a function cannot be used as a pattern",
                    ));
                }
                fields
                    .iter()
                    .for_each(|field| drop(self.pattern(&field.pattern, cx.types.error, binding)));
                return Pattern::Wildcard;
            }
        };
        self.expect_shape(subject, ty, span);
        let (declared, types) =
            (&cx.variants(id)[variant as usize], self.fields_of(ty, variant, span));
        let is_labelled = !fields.is_empty() && fields.iter().all(|field| field.label.is_some());
        if fields.len() > types.len() && !is_labelled
            || (fields.len() < types.len() && !has_rest && !is_labelled)
        {
            let message = format!(
                "`{}` has {}, but this pattern has {}",
                declared.name,
                counted(types.len(), "field"),
                fields.len()
            );
            self.report(
                Diagnostic::error("E2004", span, message)
                    .with_hint("write `_` for a field, or `..` for the rest"),
            );
        }
        let mut parts: Vec<Option<Pattern>> = vec![None; types.len()];
        for (index, field) in fields.iter().enumerate() {
            let position = match field.label {
                None => Some(index).filter(|&index| index < types.len()),
                Some(label) => {
                    let is_visible = cx.may_use(self.module, label.name, cx.adts[id].module);
                    let position = declared
                        .fields
                        .iter()
                        .position(|field| field.name == label.name && is_visible);
                    if position.is_none() {
                        let message = format!("`{}` has no field `{}`", declared.name, label.name);
                        let known = declared.fields.iter().map(|field| field.name.as_str());
                        self.report(
                            Diagnostic::error("E2012", label.span, message)
                                .suggesting(&label.name, known),
                        );
                    }
                    position
                }
            };
            let part = self.pattern(
                &field.pattern,
                position.map_or(cx.types.error, |at| types[at]),
                binding,
            );
            if position.is_some_and(|at| parts[at].replace(part).is_some()) {
                self.report(Diagnostic::error(
                    "E2013",
                    field.pattern.span,
                    "this field is matched twice",
                ));
            }
        }
        let parts: Vec<_> =
            parts.into_iter().map(|part| part.unwrap_or(Pattern::Wildcard)).collect();
        let is_total = |part: &Pattern| {
            matches!(part, Pattern::Wildcard)
                || matches!(part, Pattern::Bind(_, inner) if matches!(**inner, Pattern::Wildcard))
        };
        if cx.is_result(ty) && (variant == 0 || !parts.iter().all(is_total)) {
            binding.drops_error.get_or_insert(span);
        }
        if cx.adts[id].kind == AdtKind::Struct {
            Pattern::Record(parts)
        } else {
            Pattern::Variant(variant, parts)
        }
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
                    Diagnostic::error("E2052", alternative.span, message)
                        .with_secondary(name.span, "bound here"),
                );
            }
        }
        binding.alternatives.truncate(outer);
        binding.names.extend(first);
        Pattern::Or(patterns)
    }

    fn constant_literal(&mut self, name: Ident<'a>) -> Option<Literal<'a>> {
        let expr = ast::Expr { kind: ast::ExprKind::Name(name), span: name.span };
        let value = self.scope.evaluate(&expr);
        if value.is_none() {
            let message = format!("`{}` is not a constant that a pattern can match", name.name);
            let error = Diagnostic::error("E1030", name.span, message)
                .with_hint("compare it in a guard: `x if x == ...`");
            self.report(self.scope.note_limit(error, &expr));
        }
        Some(value?.literal())
    }

    /// A literal's bits, after checking that it is of the subject's type.
    fn literal_bits(&mut self, literal: Literal<'a>, ty: Ty<'a>, span: Span) -> i64 {
        let (value, head) = literal_value(literal);
        if !(ty.head == Head::Byte && matches!(literal, Literal::Int(0..=255))) {
            self.expect_shape(ty, self.cx.types.simple(head), span);
        }
        if head == Head::Str { 0 } else { value.bits() as i64 }
    }

    fn literal_pattern(&mut self, literal: Literal<'a>, ty: Ty<'a>, span: Span) -> Pattern {
        let bits = self.literal_bits(literal, ty, span);
        match literal {
            Literal::Str(text) => Pattern::Str(text.to_owned()),
            Literal::Float(value) => Pattern::Float(value),
            _ => Pattern::Range(bits, bits),
        }
    }

    fn range_pattern(
        &mut self,
        start: Option<&ast::Pattern<'a>>,
        end: Option<&ast::Pattern<'a>>,
        inclusive: bool,
        ty: Ty<'a>,
        span: Span,
    ) -> Pattern {
        let [low, high] = [start, end].map(|end| {
            let literal = match end?.kind {
                PatternKind::Literal(literal) => literal,
                PatternKind::Name(binder) => self.constant_literal(binder.ident)?,
                _ => return None,
            };
            if matches!(literal, Literal::Str(_) | Literal::Float(_) | Literal::Bool(_)) {
                let error = Diagnostic::error(
                    "E2001",
                    end?.span,
                    "type mismatch: a range pattern needs whole numbers or characters",
                );
                self.report(error.with_hint("compare in a guard instead: `x if x < ...`"));
                return None;
            }
            Some(self.literal_bits(literal, ty, end?.span))
        });
        // A `Size` has no sign, so the upper half of its values have negative bits.
        let is_size = self.infer.shallow(ty).head == Head::Size;
        let number = |bits: i64| if is_size { i128::from(bits as u64) } else { i128::from(bits) };
        let (least, greatest) = if is_size { (0, -1) } else { (i64::MIN, i64::MAX) };
        let low = number(low.unwrap_or(least));
        let high = high.map_or(number(greatest), |high| number(high) - i128::from(!inclusive));
        if low > high {
            self.report(Diagnostic::error("E3004", span, "this range pattern is empty"));
            return Pattern::Wildcard;
        }
        match (low as i64, high as i64) {
            (low, high) if low <= high => Pattern::Range(low, high),
            (low, high) => {
                Pattern::Or(vec![Pattern::Range(low, i64::MAX), Pattern::Range(i64::MIN, high)])
            }
        }
    }
}
