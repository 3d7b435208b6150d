//! Builds syntax trees for derived impls.

use ori_syntax::ast::{
    self, Arg, Arm, Binder, Block, Element, Expr, ExprKind, FieldForm, FieldInit, FieldPattern,
    Function, GenericKind, GenericParam, Ident, ImplKind, ImportSource, Item, ItemKind, Literal,
    Method, MethodCall, Param, Path, Pattern, PatternKind, Type, TypeDecl, TypeKind,
};
use ori_syntax::{Names, Span};

/// Every node that it makes gets one span: the piece of the type's declaration that the node is
/// there for. So an error in a derived impl is shown at the field that causes it.
///
/// Wherever a method takes a path, that is names joined by dots, such as `json.Value`.
#[derive(Clone, Copy)]
pub struct SyntaxBuilder<'a> {
    names: &'a Names<'a>,
    span: Span,
}

impl<'a> SyntaxBuilder<'a> {
    pub fn new(names: &'a Names<'a>, span: Span) -> Self {
        Self { names, span }
    }

    #[must_use]
    pub fn at(self, span: Span) -> Self {
        Self { span, ..self }
    }

    fn alloc<T: Copy>(self, node: T) -> &'a T {
        self.names.arena().alloc(node)
    }

    fn slice<T: Copy>(self, nodes: impl IntoIterator<Item = T>) -> &'a [T] {
        self.names.arena().alloc_slice_copy(&nodes.into_iter().collect::<Vec<_>>())
    }

    fn ident(self, name: &str) -> Ident<'a> {
        Ident::new(self.names.intern(name), self.span)
    }

    fn path(self, path: &str) -> Path<'a> {
        self.slice(path.split('.').map(|name| self.ident(name)))
    }

    /// `path<args>`
    pub fn ty(self, path: &str, args: &[Type<'a>]) -> Type<'a> {
        let kind =
            TypeKind::Named { path: self.path(path), args: self.slice(args.iter().copied()) };
        Type { kind, span: self.span }
    }

    /// `[item]`
    pub fn list_type(self, item: Type<'a>) -> Type<'a> {
        Type { kind: TypeKind::List(self.alloc(item)), span: self.span }
    }

    fn expr(self, kind: ExprKind<'a>) -> Expr<'a> {
        Expr { kind, span: self.span }
    }

    /// A variable, or a field or member of one.
    pub fn name(self, path: &str) -> Expr<'a> {
        let path = self.path(path);
        path[1..].iter().fold(self.expr(ExprKind::Name(path[0])), |receiver, &name| {
            self.expr(ExprKind::Field { receiver: self.alloc(receiver), name })
        })
    }

    pub fn text(self, text: &str) -> Expr<'a> {
        self.expr(ExprKind::Literal(Literal::Str(self.names.arena().alloc_str(text))))
    }

    pub fn int(self, value: usize) -> Expr<'a> {
        self.expr(ExprKind::Literal(Literal::Int(value as i64)))
    }

    pub fn boolean(self, value: bool) -> Expr<'a> {
        self.expr(ExprKind::Literal(Literal::Bool(value)))
    }

    /// `path(args)`: a function, a constructor, or a method of a variable.
    pub fn call(self, path: &str, args: &[Expr<'a>]) -> Expr<'a> {
        self.generic_call(path, &[], args)
    }

    /// `path<type_args>(args)`
    pub fn generic_call(self, path: &str, type_args: &[Type<'a>], args: &[Expr<'a>]) -> Expr<'a> {
        let type_args = self.slice(type_args.iter().copied());
        let args = self.slice(args.iter().map(|&arg| Arg {
            label: None,
            is_spread: false,
            value: self.alloc(arg),
        }));
        self.expr(match path.rsplit_once('.') {
            None => ExprKind::Call { callee: self.alloc(self.name(path)), type_args, args },
            Some((receiver, name)) => {
                let (receiver, name) = (self.alloc(self.name(receiver)), self.ident(name));
                ExprKind::MethodCall(self.alloc(MethodCall { receiver, name, type_args, args }))
            }
        })
    }

    /// `value?`
    pub fn propagate(self, value: Expr<'a>) -> Expr<'a> {
        self.expr(ExprKind::Propagate(self.alloc(value)))
    }

    pub fn binary(self, left: Expr<'a>, op: ast::BinaryOp, right: Expr<'a>) -> Expr<'a> {
        self.expr(ExprKind::Binary { op, left: self.alloc(left), right: self.alloc(right) })
    }

    pub fn tuple(self, parts: &[Expr<'a>]) -> Expr<'a> {
        self.expr(ExprKind::Tuple(self.slice(parts.iter().copied())))
    }

    pub fn list(self, items: impl IntoIterator<Item = Expr<'a>>) -> Expr<'a> {
        self.expr(ExprKind::List(
            self.slice(items.into_iter().map(|value| Element { is_spread: false, value })),
        ))
    }

    /// `Name { field: value, ... }`, with a value for each of the fields.
    pub fn struct_literal(
        self,
        name: &str,
        fields: &[ast::Field<'a>],
        values: &[Expr<'a>],
    ) -> Expr<'a> {
        let fields = fields
            .iter()
            .zip(values)
            .map(|(field, &value)| FieldInit::Field(field.name, self.alloc(value)));
        self.expr(ExprKind::Struct {
            ty: self.alloc(self.ty(name, &[])),
            fields: self.slice(fields),
        })
    }

    fn binder(self, name: &str) -> Pattern<'a> {
        let kind = PatternKind::Name(Binder { ident: self.ident(name), is_immutable: false });
        Pattern { kind, span: self.span }
    }

    /// `let name = value`
    pub fn bind(self, name: &str, value: Expr<'a>) -> Expr<'a> {
        let binding = ast::Let {
            pattern: self.binder(name),
            ty: None,
            value: self.alloc(value),
            is_fallible: false,
        };
        self.expr(ExprKind::Let(self.alloc(binding)))
    }

    pub fn block(self, statements: impl IntoIterator<Item = Expr<'a>>, tail: Expr<'a>) -> Expr<'a> {
        let block = Block {
            statements: self.slice(statements),
            tail: Some(self.alloc(tail)),
            span: self.span,
        };
        self.expr(ExprKind::Block(self.alloc(block)))
    }

    /// `Type.Variant(binders) -> body`
    pub fn arm(self, variant: &str, binders: &[String], body: Expr<'a>) -> Arm<'a> {
        let field = |name: &String| FieldPattern {
            label: None,
            pattern: self.binder(name),
            form: FieldForm::Written,
        };
        let fields = self.slice(binders.iter().map(field));
        let kind = PatternKind::Variant { path: self.path(variant), fields, has_rest: false };
        let pattern = Pattern { kind, span: self.span };
        Arm { pattern, guard: None, has_method_guard: false, body: self.alloc(body) }
    }

    pub fn match_on(self, subject: Expr<'a>, arms: impl IntoIterator<Item = Arm<'a>>) -> Expr<'a> {
        self.expr(ExprKind::Match { subject: self.alloc(subject), arms: self.slice(arms) })
    }

    fn params(self, params: &[(&str, Type<'a>)]) -> &'a [Param<'a>] {
        self.slice(params.iter().map(|&(name, ty)| Param {
            pattern: self.binder(name),
            aliases: &[],
            ty: Some(self.alloc(ty)),
            is_variadic: false,
            default: None,
            span: self.span,
        }))
    }

    /// `(params) -> result = body`
    pub fn lambda(self, params: &[(&str, Type<'a>)], result: Type<'a>, body: Expr<'a>) -> Expr<'a> {
        let (params, result, body) =
            (self.params(params), Some(self.alloc(result)), self.alloc(body));
        self.expr(ExprKind::Lambda(self.alloc(ast::Lambda {
            params,
            has_parens: true,
            result,
            body,
        })))
    }

    /// `@name (params) -> result = body`
    pub fn function(
        self,
        name: &str,
        params: &[(&str, Type<'a>)],
        result: Type<'a>,
        body: Expr<'a>,
    ) -> Function<'a> {
        Function {
            params: self.params(params),
            result: Some(self.alloc(result)),
            body: Some(self.alloc(body)),
            ..Function::bare(self.ident(name), self.span)
        }
    }

    /// `@name (self, params) -> result = body`
    pub fn method(
        self,
        name: &str,
        params: &[(&str, Type<'a>)],
        result: Type<'a>,
        body: Expr<'a>,
    ) -> Function<'a> {
        Function { receiver: Some(self.span), ..self.function(name, params, result, body) }
    }

    fn item(self, kind: ItemKind<'a>) -> &'a Item<'a> {
        self.alloc(Item { kind, attributes: &[], is_public: false, span: self.span })
    }

    /// `use module as alias`
    pub fn import(self, module: &str, alias: &str) -> &'a Item<'a> {
        let source = ImportSource::Dotted(self.path(module), self.span);
        self.item(ItemKind::Use(self.alloc(ast::Use {
            source,
            alias: Some(self.ident(alias)),
            names: None,
        })))
    }

    /// `impl<T: Trait> Trait for Declared<T> { functions }`: each type parameter needs the trait too.
    pub fn implement(
        self,
        path: &str,
        declared: &TypeDecl<'a>,
        functions: &[Function<'a>],
    ) -> &'a Item<'a> {
        self.implement_requiring(path, path, declared, functions)
    }

    /// `impl<T: Bound> Trait for Declared<T> { functions }`
    pub fn implement_requiring(
        self,
        path: &str,
        bound: &str,
        declared: &TypeDecl<'a>,
        functions: &[Function<'a>],
    ) -> &'a Item<'a> {
        let (implemented, bound) = (self.ty(path, &[]), self.ty(bound, &[]));
        let generics = declared.generics.iter().map(|param| {
            let kind = match param.kind {
                GenericKind::Type { bounds, has_with, .. } => {
                    let bounds = self.slice([bound].into_iter().chain(bounds.iter().copied()));
                    GenericKind::Type { bounds, has_with, default: None }
                }
                GenericKind::Const { ty, .. } => GenericKind::Const { ty, default: None },
            };
            GenericParam { kind, ..*param }
        });
        let args: Vec<_> =
            declared.generics.iter().map(|param| self.ty(&param.name.name, &[])).collect();
        let subject = self.alloc(self.ty(&declared.name.name, &args));
        let methods = functions.iter().map(|&function| Method {
            attributes: &[],
            is_public: false,
            function,
        });
        self.item(ItemKind::Impl(self.alloc(ast::Impl {
            kind: ImplKind::Trait { implemented: self.alloc(implemented), subject },
            generics: self.slice(generics),
            predicates: &[],
            types: &[],
            methods: self.slice(methods),
            head: self.span,
        })))
    }
}
