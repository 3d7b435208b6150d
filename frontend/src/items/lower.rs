//! Turns written types into [`Ty`]s.

use ori_runtime::Span;
use ori_syntax::ast::{self, GenericKind, Ident, TypeKind};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::constants::LocalName;
use super::{Context, FnId, ImplId, Item, Marker, ModuleId, Namespace};
use crate::limits::{MAX_TYPE_SIZE, type_too_large, with_stack};
use crate::suggest::{Suggest, counted};
use crate::types::{Head, Predicate, Ty, TyList};

/// What the names in a type can mean at one place.
#[derive(Clone)]
pub struct TypeScope<'c, 'a> {
    pub cx: &'c Context<'a>,
    pub module: ModuleId,
    pub params: Vec<Ty<'a>>,
    pub predicates: Vec<Predicate<'a>>,
    pub self_type: Option<Ty<'a>>,
    pub enclosing_impl: Option<ImplId>,
    pub existentials: Existentials<'a>,
    /// Whether `_`, or a generic type without its arguments, is left for inference.
    pub allows_holes: bool,
    /// The types that were written and have rules of their own to be checked.
    pub mentions: Vec<(Ty<'a>, Span)>,
    /// Inside a body, the names in the order in which they were bound.
    pub locals: Vec<LocalName<'a>>,
}

/// What `impl Trait` means at this place.
#[derive(Clone)]
pub enum Existentials<'a> {
    Forbidden,
    /// In a trait's signature, where each impl may choose another type: a trait object.
    Erased,
    /// The same among the parameters, where an iterator of unknown items makes the method generic.
    ErasedParameter,
    /// In a function's result. It collects the bounds of each.
    Opaque(FnId, Vec<&'a [Predicate<'a>]>),
}

impl<'c, 'a> TypeScope<'c, 'a> {
    pub fn new(cx: &'c Context<'a>, module: ModuleId) -> Self {
        Self {
            cx,
            module,
            params: Vec::new(),
            predicates: Vec::new(),
            self_type: None,
            enclosing_impl: None,
            existentials: Existentials::Forbidden,
            allows_holes: false,
            mentions: Vec::new(),
            locals: Vec::new(),
        }
    }

    pub(super) fn fail(&self, error: Diagnostic) -> Ty<'a> {
        self.cx.report(error);
        self.cx.types.error
    }

    pub fn param_named(&self, name: Ident<'a>) -> Option<Ty<'a>> {
        let types = &self.cx.types;
        self.params
            .iter()
            .copied()
            .rfind(|&ty| types.param(ty).is_some_and(|p| p.name == name.name))
    }

    pub fn lower(&mut self, written: &ast::Type<'a>) -> Ty<'a> {
        let ty = with_stack(|| self.lower_kind(written));
        // Defaults can repeat an argument, so a short type may be a huge one.
        if ty.size > MAX_TYPE_SIZE {
            return self.fail(type_too_large(written.span));
        }
        if matches!(ty.head, Head::Map | Head::Set | Head::FixedList | Head::Object | Head::Adt(_))
            && !ty.args.is_empty()
            && !self.cx.is_library(self.module)
        {
            self.mentions.push((ty, written.span));
        }
        ty
    }

    fn lower_all(&mut self, written: &[ast::Type<'a>]) -> TyList<'a> {
        written.iter().map(|ty| self.lower(ty)).collect()
    }

    fn lower_kind(&mut self, written: &ast::Type<'a>) -> Ty<'a> {
        let (types, span) = (&self.cx.types, written.span);
        match written.kind {
            TypeKind::Named { path, args } => self.named(path, args, written),
            TypeKind::List(element) => types.list(self.lower(element)),
            TypeKind::FixedList { element, capacity } => {
                types.make(Head::FixedList, &[self.lower(element), self.constant(capacity)])
            }
            TypeKind::Map { key, value } => {
                types.make(Head::Map, &[self.lower(key), self.lower(value)])
            }
            TypeKind::Tuple(parts) => types.tuple(&self.lower_all(parts)),
            TypeKind::Function { params, result, uses } => {
                self.warn_of_uses(uses);
                types.function(&self.lower_all(params), self.lower(result))
            }
            TypeKind::Object(bounds) => self.object(bounds),
            TypeKind::Impl { bounds, bindings } => self.existential(bounds, bindings, span),
            TypeKind::Const(_) => self.fail(Diagnostic::error(
                Code::UnknownType,
                span,
                "expected a type, found a constant",
            )),
            TypeKind::Inferred if self.allows_holes => types.simple(Head::Hole),
            TypeKind::Inferred => self.fail(Diagnostic::error(
                Code::CannotInfer,
                span,
                "this type has to be written out",
            )),
            TypeKind::Error => types.error,
            TypeKind::Parenthesized(_) => unreachable!("sugar is removed before types are lowered"),
        }
    }

    /// A call of a closure passes no providers, though this looks as if it did.
    fn warn_of_uses(&self, uses: &[Ident<'a>]) {
        if let Some(first) = uses.iter().find(|name| Marker::named(&name.name).is_none()) {
            let message = format!("`uses {}` has no effect in a function type", first.name);
            self.cx.report(
                Diagnostic::warning(Code::UsesInFunctionType, first.span, message)
                    .with_note("a closure keeps the providers of the place where it is written"),
            );
        }
    }

    /// The item that a path starts with, after any modules, and what is left of the path.
    pub fn resolve_path<'p>(&self, path: &'p [Ident<'a>]) -> (Option<Item<'a>>, &'p [Ident<'a>]) {
        let mut item = self.cx.lookup(self.module, Namespace::Type, path[0].name);
        let mut rest = &path[1..];
        while let (Some(Item::Module(source)), [next, after @ ..]) = (item, rest) {
            item = Some(self.cx.member(self.module, source, &[Namespace::Type], *next));
            rest = after;
        }
        (item, rest)
    }

    /// A type that needs no declaration.
    pub fn builtin_named(&self, name: Ident<'a>) -> Option<(Head, usize)> {
        let found = Head::NAMED.iter().find(|named| name.name == named.0)?;
        self.cx.may_use(self.module, name.name, super::PRELUDE).then_some((found.1, found.2))
    }

    fn named(
        &mut self,
        path: &[Ident<'a>],
        args: &[ast::Type<'a>],
        written: &ast::Type<'a>,
    ) -> Ty<'a> {
        let (cx, first, span) = (self.cx, path[0], written.span);
        let local = self.param_named(first).or(self.self_type.filter(|_| first.name == "Self"));
        if let Some(base) = local {
            if !args.is_empty() || cx.types.param(base).is_some_and(|p| p.const_type.is_some()) {
                let problem = if args.is_empty() {
                    "is a constant, not a type"
                } else {
                    "takes no type arguments"
                };
                return self.fail(Diagnostic::error(
                    Code::UnknownType,
                    span,
                    format!("`{}` {problem}", first.name),
                ));
            }
            return self.associated(base, &path[1..]);
        }
        let (item, rest) = self.resolve_path(path);
        let built_in = match item {
            Some(Item::BuiltIn(head, arity)) => Some((head, arity)),
            _ => self.builtin_named(first),
        };
        let base = match (item, built_in) {
            (Some(Item::Broken), _) => cx.types.error,
            (Some(Item::Adt(id)), _) => {
                let adt = &cx.adts[id];
                let declared = (adt.module, adt.syntax.generics, cx.adt_params(id));
                cx.types.make(Head::Adt(id), &self.arguments(declared, None, args, &adt.name, span))
            }
            // `Iterator<T>` is a type, where plain `Iterator` is a trait.
            (Some(Item::Trait(id)), builtin)
                if builtin.is_none() || args.is_empty() || cx.prelude_name(id).is_empty() =>
            {
                return self.object(std::slice::from_ref(written));
            }
            (_, Some((head, 0))) if args.is_empty() => cx.types.simple(head),
            (_, Some((head, 1))) if args.is_empty() && self.allows_holes => {
                cx.types.make(head, &[cx.types.simple(Head::Hole)])
            }
            (_, Some((head, count))) if args.len() == count => {
                cx.types.make(head, &self.lower_all(args))
            }
            (_, Some((_, count))) => self.fail(wrong_count(&first.name, count, args.len(), span)),
            (Some(_), None) => self.fail(Diagnostic::error(
                Code::UnknownType,
                span,
                format!("`{}` is not a type", first.name),
            )),
            (None, None) => self.fail(self.unknown("type", first)),
        };
        self.associated(base, rest)
    }

    pub fn unknown(&self, what: &str, name: Ident<'a>) -> Diagnostic {
        let mut known = self.cx.visible_names(self.module, &[Namespace::Type]);
        known.extend(Head::NAMED.iter().map(|named| named.0));
        known.extend(
            self.params.iter().filter_map(|&p| Some(self.cx.types.param(p)?.name.as_str())),
        );
        let error = Diagnostic::error(
            Code::UnknownType,
            name.span,
            format!("unknown {what} `{}`", name.name),
        );
        match &*name.name {
            "Self" => error.with_hint("`Self` can be used only in a trait or an impl"),
            "String" | "string" => error.renaming(&name.name, "str"),
            "i32" | "i64" | "u32" | "u64" | "usize" | "isize" | "Integer" | "integer" => {
                error.renaming(&name.name, "int")
            }
            "f32" | "f64" | "double" => error.renaming(&name.name, "float"),
            "u8" => error.renaming(&name.name, "byte"),
            "boolean" | "Boolean" => error.renaming(&name.name, "bool"),
            "None" | "unit" => error.renaming(&name.name, "void"),
            "Optional" => error.renaming(&name.name, "Option"),
            "HashSet" => error.renaming(&name.name, "Set"),
            "number" => error.with_hint("a number is an `int` or a `float`"),
            "any" | "Any" | "object" => error.with_hint(
                "Ori has no dynamic type; use a generic parameter, a sum type or a trait",
            ),
            "Box" | "Rc" | "Arc" => error.with_hint(
                "a type may hold itself directly, and values are shared until they change",
            ),
            "list" | "Vec" | "List" | "Array" => error.with_hint("a list's type is written `[T]`"),
            "Map" | "HashMap" | "dict" | "Dict" | "Record" => {
                error.with_hint("a map's type is written `{K: V}`")
            }
            _ => error.suggesting(&name.name, known).or_importing(self.cx, self.module, &name.name),
        }
    }

    /// The arguments for a declaration's parameters, with defaults for those that are left out.
    /// A trait's `Self` is given as the subject.
    pub(super) fn arguments(
        &mut self,
        (module, declared, params): (ModuleId, &[ast::GenericParam<'a>], &[Ty<'a>]),
        subject: Option<Ty<'a>>,
        written: &[ast::Type<'a>],
        name: &str,
        span: Span,
    ) -> TyList<'a> {
        let types = &self.cx.types;
        let mut args: TyList = subject.into_iter().collect();
        let mut is_miscounted = written.len() > declared.len();
        for (position, param) in declared.iter().enumerate() {
            let mut home = TypeScope::new(self.cx, module);
            home.params = params[..args.len()].to_vec();
            let arg = match written.get(position) {
                Some(arg) => self.argument(params[args.len()], arg),
                None => match home.default_of(param, name) {
                    Some(default) => types.substitute(default, params, &args),
                    None if self.allows_holes && written.is_empty() => types.simple(Head::Hole),
                    None => {
                        is_miscounted = true;
                        types.error
                    }
                },
            };
            args.push(arg);
        }
        if is_miscounted {
            self.cx.report(wrong_count(name, declared.len(), written.len(), span));
        }
        args
    }

    /// A parameter's default, in the scope of its declaration.
    pub fn default_of(&mut self, param: &ast::GenericParam<'a>, owner: &str) -> Option<Ty<'a>> {
        match param.kind {
            GenericKind::Const { default, .. } => Some(self.constant(default?)),
            GenericKind::Type { default, .. } => {
                let default = default?;
                let Some(_guard) = self.cx.being_lowered.enter(default.span) else {
                    let message = format!("the default type of `{owner}` refers to itself");
                    return Some(self.fail(Diagnostic::error(
                        Code::UnknownType,
                        default.span,
                        message,
                    )));
                };
                Some(self.lower(default))
            }
        }
    }

    /// `base.Name`, `base::Trait::Name` and chains of them.
    pub fn associated(&mut self, base: Ty<'a>, path: &[Ident<'a>]) -> Ty<'a> {
        let cx = self.cx;
        let (only, name, rest) = match path {
            [] => return base,
            _ if base.has_errors() => return base,
            [qualifier, name, rest @ ..]
                if let Some(Item::Trait(id)) =
                    cx.lookup(self.module, Namespace::Type, qualifier.name) =>
            {
                (Some(id), *name, rest)
            }
            [name, rest @ ..] => (None, *name, rest),
        };
        let own = self.enclosing_impl.and_then(|id| cx.impls[id].header.get()?.bound);
        let assumed = self.predicates.iter().filter_map(|predicate| predicate.bound());
        let mut bounds: Vec<_> =
            own.into_iter().chain(assumed).filter(|b| b.args[0] == base).collect();
        bounds
            .extend(cx.inherent_predicates(base).iter().filter_map(|predicate| predicate.bound()));
        let find = |bounds: &[Ty<'a>]| {
            let allowed = bounds.iter().filter(|bound| only.is_none() || bound.trait_id() == only);
            allowed.copied().find_map(|bound| cx.projection_in(bound, name.name))
        };
        match find(&bounds).or_else(|| find(&cx.implemented_bounds(self.module, base))) {
            Some(projection) => self.associated(projection, rest),
            None => self.fail(no_associated_type(&format!("`{}`", cx.show(base)), name)),
        }
    }
}

pub(super) fn no_associated_type(owner: &str, name: Ident) -> Diagnostic {
    Diagnostic::error(
        Code::UnknownType,
        name.span,
        format!("{owner} has no associated type `{}`", name.name),
    )
    .with_hint("an associated type comes from a trait bound, as in `<T: Iterator>`")
}

fn wrong_count(name: &str, wanted: usize, found: usize, span: Span) -> Diagnostic {
    let message = format!("`{name}` takes {}, but has {found}", counted(wanted, "type argument"));
    Diagnostic::error(Code::WrongArguments, span, message)
}
