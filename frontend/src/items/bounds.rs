//! Written bounds, and the types that are made of them: trait objects and `impl Trait`.

use ori_runtime::Span;
use ori_syntax::ast::{self, Ident, TypeKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::lower::{Existentials, no_associated_type};
use super::{Item, TraitId, TypeScope};
use crate::types::{Head, Param, Predicate, Ty, TyList};

impl<'a> TypeScope<'_, 'a> {
    /// `subject: Trait<...>`, unless the trait is unknown, which is reported.
    pub fn bound(&mut self, subject: Ty<'a>, written: &ast::Type<'a>) -> Option<Ty<'a>> {
        let id = self.trait_named(written)?;
        let TypeKind::Named { args, .. } = written.kind else { return None };
        let declared = &self.cx.traits[id];
        let generics = (declared.module, declared.syntax.generics, self.cx.trait_params(id));
        let args = if self.takes_item_argument(id, args) { &[] } else { args };
        Some(self.cx.types.bound(
            id,
            &self.arguments(generics, Some(subject), args, &declared.name, written.span),
        ))
    }

    /// The bound `Iterator<T>` is short for `Iterator` with `Item == T`.
    fn takes_item_argument(&self, id: TraitId, args: &[ast::Type<'a>]) -> bool {
        let language = &self.cx.language;
        args.len() == 1
            && [language.iterator, language.double_ended, language.iterable].contains(&id)
    }

    /// What writing the bounds on the subject demands.
    pub(super) fn bounds(
        &mut self,
        subject: Ty<'a>,
        written: &[ast::Type<'a>],
    ) -> Vec<Predicate<'a>> {
        let mut predicates = Vec::new();
        for each in written {
            let Some(bound) = self.bound(subject, each) else { continue };
            predicates.push(Predicate::Implements(bound));
            if let (TypeKind::Named { args, .. }, Some(id)) = (each.kind, bound.trait_id())
                && self.takes_item_argument(id, args)
                && let Some(item) = self.cx.projection_in(bound, self.cx.names.intern("Item"))
            {
                predicates.push(Predicate::Equal(item, self.lower(&args[0])));
            }
        }
        predicates
    }

    pub(super) fn trait_named(&self, written: &ast::Type<'a>) -> Option<TraitId> {
        let error = match written.kind {
            TypeKind::Named { path, .. } => match self.resolve_path(path) {
                (Some(Item::Trait(id)), []) => return Some(id),
                (Some(Item::Adt(id)), []) if id == self.cx.language.error => {
                    return Some(self.cx.prelude_trait("__Error"));
                }
                (Some(Item::Broken), _) => return None,
                // A standard capability needs no import, and neither do its providers.
                (None, [])
                    if self.cx.provided.contains(&path[0].name)
                        && let Some(id) = self.cx.capability_trait(self.module, path[0].name) =>
                {
                    return Some(id);
                }
                (None, _) if self.builtin_named(path[0]).is_none() => {
                    self.unknown("trait", path[0])
                }
                _ => Diagnostic::error(
                    Code::UnknownType,
                    written.span,
                    format!("`{}` is not a trait", path[0].name),
                ),
            },
            TypeKind::Error => return None,
            _ => Diagnostic::error(Code::UnknownType, written.span, "expected a trait"),
        };
        self.cx.report(error);
        None
    }

    pub(super) fn object(&mut self, written: &[ast::Type<'a>]) -> Ty<'a> {
        let types = &self.cx.types;
        let bounds: Option<TyList> =
            written.iter().map(|each| self.bound(types.void, each)).collect();
        let Some(mut bounds) = bounds else { return types.error };
        bounds.sort_by_key(|bound| bound.trait_id());
        bounds.dedup();
        types.make(Head::Object, &bounds)
    }

    pub(super) fn existential(
        &mut self,
        written: &[ast::Type<'a>],
        bindings: &[(Ident<'a>, ast::Type<'a>)],
        span: Span,
    ) -> Ty<'a> {
        let (cx, types) = (self.cx, &self.cx.types);
        let (function, index) = match &mut self.existentials {
            Existentials::Opaque(function, all) => {
                all.push(&[]);
                (*function, all.len() - 1)
            }
            Existentials::Erased | Existentials::ErasedParameter => {
                return self.erased(written, bindings);
            }
            Existentials::Forbidden => {
                let error = Diagnostic::error(
                    Code::MisplacedImplTrait,
                    span,
                    "`impl Trait` is only allowed in return position",
                );
                return self.fail(error.with_hint("use a generic parameter, as in `<T: Trait>`"));
            }
        };
        let opaque = types.make(Head::Opaque(function, index as u32), &self.params);
        let mut predicates = self.bounds(opaque, written);
        for (name, value) in bindings {
            let mut bounds = predicates.iter().filter_map(|predicate| predicate.bound());
            match bounds.find_map(|bound| cx.projection_in(bound, name.name)) {
                Some(projection) => {
                    predicates.push(Predicate::Equal(projection, self.lower(value)))
                }
                None => cx.report(no_associated_type("this `impl` type", *name)),
            }
        }
        if let Existentials::Opaque(_, all) = &mut self.existentials {
            all[index] = cx.keep(&predicates);
        }
        opaque
    }

    fn erased(
        &mut self,
        written: &[ast::Type<'a>],
        bindings: &[(Ident<'a>, ast::Type<'a>)],
    ) -> Ty<'a> {
        let head = match self.trait_named(&written[0]) {
            Some(id) if id == self.cx.language.iterator => Head::Iterator,
            Some(id) if id == self.cx.language.double_ended => Head::DoubleEnded,
            Some(_) => return self.object(written),
            None => return self.cx.types.error,
        };
        let item = match (bindings, self.self_type) {
            ([(_, item)], _) => self.lower(item),
            _ if let TypeKind::Named { args: [item], .. } = written[0].kind => self.lower(item),
            (_, Some(subject)) => self.unstated_item(subject, written[0].span),
            _ => return self.object(written),
        };
        self.cx.types.make(head, &[item])
    }

    /// What a plain `impl Iterator` yields: what the enclosing `Collect` takes, or else
    /// `Self.Item`. A parameter takes any items if `Self` has no such type.
    fn unstated_item(&mut self, subject: Ty<'a>, span: Span) -> Ty<'a> {
        let (cx, name) = (self.cx, self.cx.names.intern("Item"));
        let implemented = self.enclosing_impl.and_then(|id| cx.header(id).bound);
        if let Existentials::ErasedParameter = self.existentials {
            if let Some(bound) =
                implemented.filter(|bound| bound.trait_id() == Some(cx.language.collect))
            {
                return bound.args[1];
            }
            let stated = implemented
                .into_iter()
                .chain(self.predicates.iter().filter_map(|each| each.bound()));
            let inherent = cx
                .implemented_bounds(self.module, subject)
                .into_iter()
                .filter(|_| implemented.is_none());
            if !stated
                .chain(inherent)
                .any(|bound| bound.args[0] == subject && cx.projection_in(bound, name).is_some())
            {
                let item = cx.types.new_param(Param { name, const_type: None });
                self.params.push(item);
                return item;
            }
        }
        self.associated(subject, &[Ident::new(name, span)])
    }
}
