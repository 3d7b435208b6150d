//! What a function takes, gives and needs.

use ori_runtime::Span;
use ori_syntax::Name;
use ori_syntax::ast::{self, Ident, TypeKind};
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashMap;

use super::lower::Existentials;
use super::{
    Capability, CapabilityKey, Context, FnId, Generics, Marker, Namespace, Owner, Source, TypeScope,
};
use crate::types::{Head, Predicate, Ty};

#[derive(Clone, Copy)]
pub struct Signature<'a> {
    /// The generics of its impl or trait come first, and `inherited` counts them.
    pub generics: Generics<'a>,
    pub inherited: usize,
    pub has_receiver: bool,
    /// The receiver comes first.
    pub params: &'a [Parameter<'a>],
    pub result: Ty<'a>,
    /// Each is a hidden parameter, after the others.
    pub capabilities: &'a [Capability<'a>],
    pub markers: &'a [Marker],
    /// The bounds of each `impl Trait` in the result.
    pub opaques: &'a [&'a [Predicate<'a>]],
    /// See [`TypeScope::mentions`].
    pub mentions: &'a [(Ty<'a>, Span)],
}

#[derive(Clone, Copy)]
pub struct Parameter<'a> {
    /// A parameter that is a pattern in every clause has none.
    pub name: Option<Name<'a>>,
    pub aliases: &'a [Ident<'a>],
    /// As the body sees it.
    pub ty: Ty<'a>,
    pub passing: Passing,
    pub default: Option<FnId>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Passing {
    Plain,
    /// `...T`: any number of arguments, as a list.
    Variadic,
    /// An expression, as a closure: that of `assert_panics(expr:)`.
    Lazy,
    /// The library's `__Optional<T>`: a `T` or an `Option<T>`, as the latter.
    Optional,
    /// A `str` in a `std` module, for which a `Path` may stand.
    Text,
}

impl<'a> Signature<'a> {
    pub fn own_generics(&self) -> &'a [Ty<'a>] {
        &self.generics.params[self.inherited..]
    }

    /// The parameters other than `self`.
    pub fn after_receiver(&self) -> &'a [Parameter<'a>] {
        &self.params[usize::from(self.has_receiver)..]
    }

    /// The signature of a parameter's default, which is a function with the same generics and
    /// providers.
    fn of_default(&self, position: usize) -> Self {
        let result = self.params[position].ty;
        Self { has_receiver: false, params: &[], result, opaques: &[], mentions: &[], ..*self }
    }

    /// Whether the body has to be checked before anything can call it.
    pub fn has_holes(&self) -> bool {
        self.result.has_holes()
            || self.params.iter().any(|param| param.ty.has_holes())
            || self.capabilities.iter().any(|capability| capability.ty.has_holes())
    }
}

impl<'a> Parameter<'a> {
    pub fn plain(name: Option<Name<'a>>, ty: Ty<'a>, span: Span) -> Self {
        Self { name, aliases: &[], ty, passing: Passing::Plain, default: None, span }
    }

    pub fn answers_to(&self, label: Name<'a>) -> bool {
        self.name == Some(label) || self.aliases.iter().any(|alias| alias.name == label)
    }

    /// For each label, the position of the first parameter that answers to it.
    pub fn positions(params: &[Self]) -> FxHashMap<Name<'a>, usize> {
        let labels = params.iter().enumerate().rev().flat_map(|(position, param)| {
            let aliases = param.aliases.iter().map(|alias| alias.name);
            param.name.into_iter().chain(aliases).map(move |label| (label, position))
        });
        labels.collect()
    }
}

impl<'a> Context<'a> {
    /// The signature as it is written.
    pub fn declared_signature(&self, id: FnId) -> &'a Signature<'a> {
        self.functions[id]
            .signature
            .get_or_init(|| self.names.arena().alloc(self.lower_signature(id)))
    }

    /// Gives the parameters these types, whatever is written. Nobody may have asked for them yet.
    pub fn assume_parameters(&self, id: FnId, types: &[Ty<'a>]) {
        self.functions[id].signature.get_or_init(|| {
            let written = self.lower_signature(id);
            let params: Vec<_> = written
                .params
                .iter()
                .zip(types)
                .map(|(param, &ty)| Parameter { ty, ..*param })
                .collect();
            self.names.arena().alloc(Signature { params: self.keep(&params), ..written })
        });
    }

    /// Gives a default argument the inferred signature of its function, in place of the written
    /// one.
    pub fn assume_owner(&self, default: FnId, owner: &Signature<'a>) {
        if let Source::Default { position, .. } = self.functions[default].source {
            self.functions[default]
                .signature
                .get_or_init(|| self.names.arena().alloc(owner.of_default(position)));
        }
    }

    /// Whether it is `@main`, the panic handler or a test.
    pub fn is_entry_point(&self, id: FnId) -> bool {
        let function = &self.functions[id];
        (function.name == "main" && function.owner == Owner::Module)
            || self.modules[function.module].panic_handler == Some(id)
            || self.is_test(id)
    }

    pub fn is_const_function(&self, id: FnId) -> bool {
        self.functions[id].syntax().is_some_and(|syntax| syntax.is_const)
    }

    pub fn is_test(&self, id: FnId) -> bool {
        self.modules[self.functions[id].module]
            .tests
            .binary_search_by_key(&id, |test| test.0)
            .is_ok()
    }

    fn owner_scope(&self, id: FnId) -> TypeScope<'_, 'a> {
        match self.functions[id].owner {
            Owner::Module => TypeScope::new(self, self.functions[id].module),
            Owner::Trait(owner) => self.trait_scope(owner),
            Owner::Impl(owner) => self.impl_scope(owner),
        }
    }

    /// The scope of the types in a function's body.
    pub fn function_scope(&self, id: FnId) -> TypeScope<'_, 'a> {
        let Generics { params, predicates } = self.declared_signature(id).generics;
        TypeScope {
            params: params.to_vec(),
            predicates: predicates.to_vec(),
            ..self.owner_scope(id)
        }
    }

    fn lower_signature(&self, id: FnId) -> Signature<'a> {
        let (function, mut scope) = (&self.functions[id], self.owner_scope(id));
        let mut signature = Signature {
            generics: Generics { params: &[], predicates: &[] },
            inherited: scope.params.len(),
            has_receiver: function.has_receiver(),
            params: &[],
            result: self.types.simple(Head::Hole),
            capabilities: &[],
            markers: &[],
            opaques: &[],
            mentions: &[],
        };
        match (&function.source, function.syntax()) {
            (&Source::Default { of, position, .. }, _) => {
                return self.declared_signature(of).of_default(position);
            }
            (Source::Constant(ast::Constant { ty: Some(ty), .. }), _) => {
                signature.result = scope.lower(ty)
            }
            (_, Some(syntax)) => self.lower_function(id, syntax, &mut scope, &mut signature),
            (_, None) => {}
        }
        Signature { generics: scope.generics(), mentions: self.keep(&scope.mentions), ..signature }
    }

    fn lower_function(
        &self,
        id: FnId,
        syntax: &ast::Function<'a>,
        scope: &mut TypeScope<'_, 'a>,
        signature: &mut Signature<'a>,
    ) {
        let function = &self.functions[id];
        let inherited_predicates = scope.predicates.len();
        let own = self.declare_params(function.module, syntax.generics);
        scope.add_generics(&own, syntax.generics, syntax.predicates);
        let is_inferable = function.owner == Owner::Module && syntax.body.is_some();
        let is_in_trait = matches!(function.owner, Owner::Trait(_));

        if is_in_trait || function.name == "from_iter" {
            scope.existentials = Existentials::ErasedParameter;
        }
        signature.params = self.keep(&self.lower_params(id, syntax, scope, is_inferable));
        scope.existentials =
            if is_in_trait { Existentials::Erased } else { Existentials::Opaque(id, Vec::new()) };
        match syntax.result {
            Some(result) => signature.result = scope.lower(result),
            None if !is_inferable => signature.result = self.types.void,
            None => {}
        }
        if let Existentials::Opaque(_, opaques) = &scope.existentials {
            signature.opaques = self.keep(opaques);
        }
        let written: Vec<_> =
            signature.params.iter().map(|p| p.ty).chain([signature.result]).collect();
        scope.assume_operator_outputs(inherited_predicates, &written);

        let (mut keys, mut markers) = (Vec::new(), Vec::new());
        self.expand_uses(
            function.module,
            syntax.uses,
            &mut FxHashMap::default(),
            &mut keys,
            &mut markers,
        );
        // Any function may print without saying so. It needs a provider only if there can be one.
        if self.provided.iter().any(|&name| name == "Print")
            && !self.is_library(function.module)
            && !syntax.is_const
            && !matches!(function.source, Source::Foreign(_) | Source::Builtin(..))
        {
            let print = CapabilityKey::Trait(self.prelude_trait("Print"));
            if !keys.contains(&print)
                && self
                    .lookup_own(function.module, Namespace::Type, self.names.intern("Print"))
                    .is_none()
            {
                keys.push(print);
            }
        }
        // Nothing could pass providers to an entry point, so its calls fall back on the defaults.
        // But an imported `test_*` function is only ever called, like any other.
        if self.is_entry_point(id)
            && (function.module == super::ROOT || !self.is_test(id) || syntax.tests.is_some())
        {
            keys.clear();
        }
        let is_trait_method = is_in_trait
            || matches!(function.owner, Owner::Impl(block) if self.header(block).bound.is_some());
        let provided = |key| Capability {
            key,
            ty: match key {
                CapabilityKey::Trait(id) => self.provider_type(id),
                CapabilityKey::Undeclared(_) if is_trait_method || syntax.body.is_none() => {
                    self.types.void
                }
                CapabilityKey::Undeclared(_) => self.types.simple(Head::Hole),
            },
        };
        if matches!(function.source, Source::Foreign(_)) {
            markers.push(Marker::Ffi);
        }
        signature.capabilities = self.keep(&keys.into_iter().map(provided).collect::<Vec<_>>());
        signature.markers = self.keep(&markers);
    }

    fn lower_params(
        &self,
        id: FnId,
        syntax: &ast::Function<'a>,
        scope: &mut TypeScope<'_, 'a>,
        is_inferable: bool,
    ) -> Vec<Parameter<'a>> {
        let mut params = Vec::with_capacity(syntax.params.len() + 1);
        if let Some(span) = syntax.receiver {
            let misplaced =
                || Diagnostic::error(Code::UnknownName, span, "only a method can take `self`");
            let ty = scope.self_type.unwrap_or_else(|| scope.fail(misplaced()));
            params.push(Parameter::plain(Some(self.names.intern("self")), ty, span));
        }
        let clauses = self.functions[id].clauses();
        let mut last_default = id;
        for (position, param) in syntax.params.iter().enumerate() {
            let written = || clauses.iter().map(|clause| &clause.params[position]);
            let is_variant =
                |name: &Ident<'a>| name.name.starts_with(char::is_uppercase) && clauses.len() > 1;
            let name = written().find_map(|each| each.name().filter(|name| !is_variant(name)));
            let (ty, passing) = match written().find_map(|each| each.ty) {
                Some(ty) if param.is_variadic => {
                    (self.types.list(scope.lower(ty)), Passing::Variadic)
                }
                Some(ty) => self.lower_param_type(scope, ty),
                None if is_inferable => (self.types.simple(Head::Hole), Passing::Plain),
                None => {
                    let error = Diagnostic::error(
                        Code::CannotInfer,
                        param.span,
                        "this parameter needs a type",
                    );
                    (scope.fail(error), Passing::Plain)
                }
            };
            last_default += usize::from(param.default.is_some());
            let default = param.default.map(|_| last_default);
            let (name, aliases) = (name.map(|name| name.name), param.aliases);
            params.push(Parameter { name, aliases, ty, passing, default, span: param.span });
        }
        params
    }

    fn lower_param_type(
        &self,
        scope: &mut TypeScope<'_, 'a>,
        written: &ast::Type<'a>,
    ) -> (Ty<'a>, Passing) {
        if let TypeKind::Named { path: [name], args: [inner] } = written.kind
            && self.is_library(scope.module)
            && name.name == "__Optional"
        {
            return (self.option(scope.lower(inner)), Passing::Optional);
        }
        let ty = scope.lower(written);
        let is_standard = scope.module != super::PRELUDE && self.is_library(scope.module);
        (ty, if is_standard && ty == self.types.str { Passing::Text } else { Passing::Plain })
    }
}
