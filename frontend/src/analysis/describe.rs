//! A declaration as a person wants to read it: its signature and its comment.

use std::fmt::Write;
use std::ops::Range;

use ori_runtime::Span;
use ori_syntax::ast::TypeBody;

use super::Analysis;
use super::declarations::Declared;
use crate::items::{AdtId, AdtKind, FnId, Owner, Parameter, Passing, Source};
use crate::typed::{Body, LocalId, LocalKind};
use crate::types::{Head, Ty};

/// A type's declaration is cut short after this many lines.
const MAX_LINES: usize = 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Function,
    Method,
    Constant,
    Variable,
    Struct,
    Sum,
    Variant,
    Field,
    Trait,
    Impl,
    Module,
    Label,
    Keyword,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Description {
    pub kind: Kind,
    /// In Ori.
    pub signature: String,
    /// The comment above it, without the slashes.
    pub comment: String,
    /// For what can be called: each parameter's label, and its place in the signature.
    pub(super) params: Vec<(Option<String>, Range<usize>)>,
}

impl Description {
    pub(super) fn plain(kind: Kind, signature: String) -> Description {
        Description { kind, signature, comment: String::new(), params: Vec::new() }
    }
}

impl<'a> Analysis<'_, 'a> {
    /// Describes the name at an offset, or else gives the type of the expression there.
    pub fn hover(&self, offset: u32) -> Option<(Span, Description)> {
        let named = self.occurrence_at(offset).and_then(|occurrence| {
            Some((occurrence.span, self.describe(self.declared_at(occurrence.declaration)?)))
        });
        named.or_else(|| {
            let token = self.tokens[self.token_at(offset)?];
            let holds =
                |span: Span| span.start <= offset && offset < span.end && offset < token.end;
            let (span, ty) = self
                .expressions()
                .filter(|&(span, _)| holds(span))
                .min_by_key(|(span, _)| span.end - span.start)?;
            // The braces and keywords of a block or a loop say nothing about its value.
            let is_on_one_line = !self.cx.sources.snippet(span).contains('\n');
            (is_on_one_line && !ty.has_errors())
                .then(|| (span, Description::plain(Kind::Variable, self.cx.show(ty))))
        })
    }

    /// Each expression of the file that has been checked, with its type.
    pub(super) fn expressions(&self) -> impl Iterator<Item = (Span, Ty<'a>)> {
        let bodies = self.checked.iter().filter_map(|&id| self.cx.body(id));
        let typed = bodies.flat_map(|body| {
            body.source_map
                .iter()
                .map(|origin| (origin.written.span, body.exprs[origin.checked].ty))
        });
        typed.filter(|(span, _)| span.file == self.file)
    }

    pub(super) fn describe(&self, declared: Declared) -> Description {
        let cx = self.cx;
        let (description, name) = match declared {
            Declared::Function(id) => return self.describe_function(id),
            Declared::Adt(id) => (self.describe_type(id), cx.adts[id].syntax.name.span),
            Declared::Trait(id) => {
                let mut text = format!("trait {} {{\n", cx.traits[id].name);
                let shown = cx.traits[id]
                    .methods
                    .iter()
                    .filter(|&&each| !cx.functions[each].name.starts_with("__"));
                text.extend(
                    shown.map(|&each| format!("    {}\n", self.describe_function(each).signature)),
                );
                (
                    Description::plain(Kind::Trait, shortened(&(text + "}"))),
                    cx.traits[id].syntax.name.span,
                )
            }
            Declared::Module(id) => {
                let text = super::file_of(cx, id).map_or("", |file| cx.sources.file(file).text());
                let comment = comment_text(text.lines().take_while(|line| line.starts_with("//")));
                return Description {
                    comment,
                    ..Description::plain(Kind::Module, cx.modules[id].name.clone())
                };
            }
            Declared::Variant(id, variant) => {
                (self.describe_variant(id, variant), cx.variant_declaration(id, variant))
            }
            Declared::Field { of, variant, position } => {
                let field = cx.variants(of)[variant as usize].fields[position];
                (
                    Description::plain(
                        Kind::Field,
                        format!("{}: {}", field.name, cx.show(field.ty)),
                    ),
                    field.span,
                )
            }
            Declared::Parameter { of, position } => {
                let param = &cx.signature(of).unwrap_or(cx.declared_signature(of)).params[position];
                let marker = format!("* {}:", param.name.map_or("", |name| name.as_str()));
                let whole = self.comment_above(cx.functions[of].span);
                let comment =
                    whole.lines().find_map(|line| line.strip_prefix(&marker)).unwrap_or_default();
                let description = Description::plain(Kind::Variable, self.parameter(param));
                return Description { comment: comment.trim().to_owned(), ..description };
            }
            Declared::Variable { of, local } => {
                let text = cx.body(of).map(|body| {
                    let name = body.locals[local].name.map_or("", |name| name.as_str());
                    let sigil =
                        if body.locals[local].kind == LocalKind::Immutable { "$" } else { "" };
                    format!("{sigil}{name}: {}", cx.show(self.type_of_local(body, local)))
                });
                return Description::plain(Kind::Variable, text.unwrap_or_default());
            }
        };
        Description { comment: self.comment_above(name), ..description }
    }

    /// A variable that holds a generic lambda has the type of its captures, which is no use here.
    pub(super) fn type_of_local(&self, body: &Body<'a>, local: LocalId) -> Ty<'a> {
        let LocalKind::Generic(id) = body.locals[local].kind else { return body.locals[local].ty };
        let params: Vec<_> =
            body.lambdas[id].params.iter().map(|&param| body.locals[param].ty).collect();
        self.cx.types.function(&params, body.lambdas[id].result)
    }

    fn describe_function(&self, id: FnId) -> Description {
        let (cx, function) = (self.cx, &self.cx.functions[id]);
        let signature = cx.signature(id).unwrap_or(cx.declared_signature(id));
        let mut comment = match function.source {
            Source::Builtin(builtin, _) => builtin.doc().trim().to_owned(),
            _ => self.comment_above(function.span),
        };
        if let Some(declared) =
            cx.implemented_method(id).filter(|_| comment.is_empty() || cx.is_derived(id))
        {
            comment = self.comment_above(cx.functions[declared].span);
        }
        let Some(syntax) = function.syntax() else {
            let text = format!("let ${}: {}", function.name, cx.show(signature.result));
            return Description { comment, ..Description::plain(Kind::Constant, text) };
        };
        let sigil = if syntax.is_const { '$' } else { '@' };
        let mut head = format!("{sigil}{}", function.name);
        if let ([first, ..], [.., last]) = (syntax.generics, syntax.generics)
            && !cx.is_derived(id)
        {
            let _ = write!(head, "<{}>", one_line(cx.sources.snippet(first.span.to(last.span))));
        }
        let kind = if function.owner == Owner::Module { Kind::Function } else { Kind::Method };
        let mut description = self.callable(kind, head + " ", signature.params);
        let _ = write!(description.signature, " -> {}", cx.show(signature.result));
        let uses: Vec<_> = syntax.uses.iter().map(|capability| capability.name.as_str()).collect();
        if !uses.is_empty() {
            let _ = write!(description.signature, " uses {}", uses.join(", "));
        }
        Description { comment, ..description }
    }

    fn describe_type(&self, id: AdtId) -> Description {
        let (cx, adt) = (self.cx, &self.cx.adts[id]);
        let (name, variants) = (cx.show(cx.adt_type(id)), cx.variants(id));
        let fields = || variants[0].fields.iter().filter(|field| !field.name.starts_with("__"));
        let body = match adt.syntax.body {
            _ if adt.kind == AdtKind::Sum => {
                let each = (0..variants.len() as u32)
                    .map(|variant| self.describe_variant(id, variant).signature);
                each.fold(" =".to_owned(), |text, variant| text + "\n    | " + &variant)
            }
            _ if fields().next().is_none() => String::new(),
            TypeBody::Newtype(_) => format!(" = {}", cx.show(variants[0].fields[0].ty)),
            _ => {
                let lines =
                    fields().map(|field| format!("    {}: {},\n", field.name, cx.show(field.ty)));
                format!(" = {{\n{}}}", lines.collect::<String>())
            }
        };
        let kind = if adt.kind == AdtKind::Sum { Kind::Sum } else { Kind::Struct };
        Description::plain(kind, shortened(&format!("type {name}{body}")))
    }

    pub(super) fn describe_variant(&self, id: AdtId, variant: u32) -> Description {
        let declared = &self.cx.variants(id)[variant as usize];
        let label = |name: ori_syntax::Name<'a>| {
            Some(name).filter(|name| !name.starts_with(char::is_numeric))
        };
        let params: Vec<_> =
            declared.fields.iter().map(|f| Parameter::plain(label(f.name), f.ty, f.span)).collect();
        if params.is_empty() {
            return Description::plain(Kind::Variant, declared.name.to_string());
        }
        self.callable(Kind::Variant, declared.name.to_string(), &params)
    }

    /// Describes a call of a value that has a function's type.
    pub(super) fn describe_closure(&self, name: &str, ty: Ty<'a>) -> Option<Description> {
        let (&result, params) = ty.args.split_last().filter(|_| ty.head == Head::Function)?;
        let nowhere = Span { file: self.file, start: 0, end: 0 };
        let params: Vec<_> = params.iter().map(|&ty| Parameter::plain(None, ty, nowhere)).collect();
        let mut description = self.callable(Kind::Variable, format!("{name}: "), &params);
        let _ = write!(description.signature, " -> {}", self.cx.show(result));
        Some(description)
    }

    fn callable(&self, kind: Kind, head: String, params: &[Parameter<'a>]) -> Description {
        let mut description = Description::plain(kind, head + "(");
        for param in
            params.iter().filter(|param| param.name.is_none_or(|name| !name.starts_with("__")))
        {
            if !description.params.is_empty() {
                description.signature += ", ";
            }
            let (start, label) =
                (description.signature.len(), param.name.map(|name| name.to_string()));
            description.signature += &if label.as_deref() == Some("self") {
                "self".into()
            } else {
                self.parameter(param)
            };
            description.params.push((label, start..description.signature.len()));
        }
        description.signature += ")";
        description
    }

    fn parameter(&self, param: &Parameter<'a>) -> String {
        let cx = self.cx;
        let mut text = param.name.map_or(String::new(), |name| format!("{name}: "));
        text += &match (param.passing, param.ty.args) {
            (Passing::Variadic, &[item]) => format!("...{}", cx.show(item)),
            _ => cx.show(param.ty),
        };
        if let Some(Source::Default { value, .. }) =
            param.default.map(|id| &cx.functions[id].source)
        {
            let _ = write!(text, " = {}", one_line(cx.sources.snippet(value.span)));
        }
        text
    }

    /// The comment above the declaration of this name, or above its attributes. A field or variant
    /// that shares its type's line has none.
    fn comment_above(&self, name: Span) -> String {
        let before = &self.cx.sources.file(name.file).text()[..name.start as usize];
        let (above, own_line) = before.rsplit_once('\n').unwrap_or(("", before));
        if own_line.contains(['=', '{']) {
            return String::new();
        }
        let lines =
            above.rsplit('\n').map(str::trim_start).skip_while(|line| line.starts_with('#'));
        let lines: Vec<_> = lines.take_while(|line| line.starts_with("//")).collect();
        comment_text(lines.into_iter().rev())
    }
}

fn comment_text<'t>(lines: impl Iterator<Item = &'t str>) -> String {
    let bare = |line: &'t str| {
        let text = line.trim_start_matches('/');
        let text = text.strip_prefix(' ').unwrap_or(text);
        text.strip_prefix('#').filter(|rest| rest.starts_with(char::is_uppercase)).unwrap_or(text)
    };
    lines.map(bare).collect::<Vec<_>>().join("\n")
}

fn one_line(text: &str) -> String {
    text.lines().map(str::trim).collect::<Vec<_>>().join(" ")
}

fn shortened(text: &str) -> String {
    match text.match_indices('\n').nth(MAX_LINES) {
        Some((end, _)) => format!("{}\n    ...", &text[..end]),
        None => text.to_owned(),
    }
}
