//! Sugar in declarations.

use ori_syntax::ast::{
    AssociatedType, Attribute, Constant, Contract, ExprKind, Extern, Field, Function, Ident, Impl,
    ImplKind, Item, ItemKind, Method, Trait, TypeBody, TypeDecl, Variant,
};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::Desugarer;

impl<'a> Desugarer<'a> {
    pub(super) fn item(&mut self, item: &Item<'a>) -> Item<'a> {
        let attributes = self.attributes(item.attributes);
        let kind = match item.kind {
            ItemKind::Function(function) if function.is_outline => item.kind,
            ItemKind::Function(function) => ItemKind::Function(self.one(function, Self::function)),
            ItemKind::Constant(constant) => self.constant(constant),
            ItemKind::Type(declared) => ItemKind::Type(
                self.one(declared, |this, declared| this.type_declaration(declared, attributes)),
            ),
            ItemKind::Trait(declared) => {
                ItemKind::Trait(self.one(declared, Self::trait_declaration))
            }
            ItemKind::Impl(block) => ItemKind::Impl(self.one(block, Self::implementation)),
            ItemKind::Extern(block) => ItemKind::Extern(self.one(block, |this, block| Extern {
                functions: this.methods(block.functions, false),
                ..*block
            })),
            ItemKind::CompileError(args) => ItemKind::CompileError(self.args(args)),
            ItemKind::Use(_) | ItemKind::ExtensionImport { .. } | ItemKind::Capset { .. } => {
                item.kind
            }
        };
        Item { kind, attributes, ..*item }
    }

    fn attributes(&mut self, attributes: &'a [Attribute<'a>]) -> &'a [Attribute<'a>] {
        self.all(attributes, |this, attribute| Attribute {
            args: this.args(attribute.args),
            ..*attribute
        })
    }

    pub(super) fn function(&mut self, function: &Function<'a>) -> Function<'a> {
        let signature = Function {
            generics: self.generics(function.generics),
            params: self.params(function.params),
            result: self.optional_type(function.result),
            predicates: self.predicates(function.predicates),
            guard: self.optional_expr(function.guard),
            contracts: self.all(function.contracts, Self::contract),
            ..*function
        };
        self.has_met_self = false;
        Function { body: self.optional_expr(function.body), ..signature }
    }

    fn contract(&mut self, contract: &Contract<'a>) -> Contract<'a> {
        Contract {
            result: contract.result.map(|pattern| self.one(pattern, Self::pattern)),
            condition: self.expr_ref(contract.condition),
            message: self.optional_expr(contract.message),
            ..*contract
        }
    }

    /// `let $square = (x: int) -> int = x * x` is a const function: it has labels, and may recurse.
    fn constant(&mut self, constant: &'a Constant<'a>) -> ItemKind<'a> {
        let constant = self.one(constant, |this, constant| Constant {
            ty: this.optional_type(constant.ty),
            value: this.expr_ref(constant.value),
            ..*constant
        });
        let (ExprKind::Lambda(lambda), None) = (constant.value.kind, constant.ty) else {
            return ItemKind::Constant(constant);
        };
        let function = self.arena.alloc(Function {
            is_const: true,
            params: lambda.params,
            result: lambda.result,
            body: Some(lambda.body),
            ..Function::bare(constant.name, constant.value.span)
        });
        self.rewrote(ItemKind::Function(function))
    }

    fn type_declaration(
        &mut self,
        declared: &TypeDecl<'a>,
        attributes: &[Attribute<'a>],
    ) -> TypeDecl<'a> {
        let body = match declared.body {
            TypeBody::Struct(fields) => TypeBody::Struct(self.fields(fields)),
            TypeBody::Sum(variants) => TypeBody::Sum(self.all(variants, |this, variant| Variant {
                fields: this.fields(variant.fields),
                ..*variant
            })),
            TypeBody::Newtype(inner) => TypeBody::Newtype(self.type_ref(inner)),
        };
        TypeDecl {
            generics: self.generics(declared.generics),
            derives: self.derives(attributes, declared.derives),
            predicates: self.predicates(declared.predicates),
            body,
            ..*declared
        }
    }

    /// The traits in `#derive` attributes, and then those after the type's colon.
    fn derives(
        &mut self,
        attributes: &[Attribute<'a>],
        after_colon: &'a [Ident<'a>],
    ) -> &'a [Ident<'a>] {
        let mut derives = Vec::new();
        for arg in
            attributes.iter().filter(|each| each.name.name == "derive").flat_map(|each| each.args)
        {
            match arg.value.kind {
                ExprKind::Name(derived) => derives.push(derived),
                _ => {
                    let message = "expected the name of a trait";
                    self.diagnostics.push(Diagnostic::error(
                        Code::ExpectedName,
                        arg.value.span,
                        message,
                    ));
                }
            }
        }
        if derives.is_empty() {
            return after_colon;
        }
        derives.extend(after_colon);
        self.rewrote(self.arena.alloc_slice_copy(&derives))
    }

    fn fields(&mut self, fields: &'a [Field<'a>]) -> &'a [Field<'a>] {
        self.all(fields, |this, field| Field {
            attributes: this.attributes(field.attributes),
            ty: this.type_ref(field.ty),
            ..*field
        })
    }

    fn trait_declaration(&mut self, declared: &Trait<'a>) -> Trait<'a> {
        Trait {
            generics: self.generics(declared.generics),
            supertraits: self.types(declared.supertraits),
            predicates: self.predicates(declared.predicates),
            types: self.all(declared.types, Self::associated_type),
            methods: self.methods(declared.methods, false),
            ..*declared
        }
    }

    fn implementation(&mut self, block: &Impl<'a>) -> Impl<'a> {
        let kind = match block.kind {
            ImplKind::Inherent { subject } => {
                ImplKind::Inherent { subject: self.type_ref(subject) }
            }
            ImplKind::Trait { implemented, subject } => ImplKind::Trait {
                implemented: self.type_ref(implemented),
                subject: self.type_ref(subject),
            },
            ImplKind::Default { implemented } => {
                ImplKind::Default { implemented: self.type_ref(implemented) }
            }
            ImplKind::Extension { subject } => {
                ImplKind::Extension { subject: self.type_ref(subject) }
            }
        };
        Impl {
            kind,
            generics: self.generics(block.generics),
            predicates: self.predicates(block.predicates),
            types: self.all(block.types, Self::associated_type),
            methods: self.methods(block.methods, matches!(kind, ImplKind::Trait { .. })),
            ..*block
        }
    }

    fn associated_type(&mut self, declared: &AssociatedType<'a>) -> AssociatedType<'a> {
        AssociatedType {
            bounds: self.types(declared.bounds),
            value: self.optional_type(declared.value),
            ..*declared
        }
    }

    /// A capability's methods are declared without `self`, and its providers use it all the same.
    /// So in an impl of a trait, using `self` is enough to take it.
    fn methods(&mut self, methods: &'a [Method<'a>], implements_trait: bool) -> &'a [Method<'a>] {
        if methods.iter().all(|method| method.function.is_outline) {
            return methods;
        }
        self.all(methods, |this, method| {
            let mut function = this.function(&method.function);
            if implements_trait && function.receiver.is_none() && this.has_met_self {
                function.receiver = this.rewrote(Some(function.name.span));
            }
            Method { attributes: this.attributes(method.attributes), function, ..*method }
        })
    }
}
