//! `#derive(Serialize, Deserialize)`: writes the impls as Ori text, to be parsed and checked as part
//! of the type's module. They are calls into `std.json.derive`.

use ori_runtime::Span;

use ori_syntax::ast::{
    ExprKind, Field, GenericKind, Item, ItemKind, Literal, TypeBody, TypeDecl, Variant,
};
use ori_syntax::diagnostic::{Code, Diagnostic};
use ori_syntax::source::SourceMap;

/// The names that this module derives. `Json` stands for the other two.
pub const DERIVES: [&str; 3] = ["Serialize", "Deserialize", "Json"];

/// Ori text, and for each of its lines the place in the program that it stands for.
#[derive(Default)]
pub struct Expansion {
    pub text: String,
    pub origins: Vec<Span>,
    pub diagnostics: Vec<Diagnostic>,
}

/// The impls that a module's types derive. The text is empty if there are none.
pub fn expand<'a>(items: impl IntoIterator<Item = &'a Item<'a>>, sources: &SourceMap) -> Expansion {
    let mut writer = Writer { sources, out: Expansion::default() };
    for item in items {
        if let ItemKind::Type(declared) = item.kind {
            writer.derive(declared);
        }
    }
    writer.out
}

struct Writer<'s> {
    sources: &'s SourceMap,
    out: Expansion,
}

/// A field, with what its `#json` attributes say.
struct Member<'a> {
    name: &'a str,
    /// As an Ori string literal.
    key: String,
    default: Option<String>,
    is_skipped: bool,
    is_skipped_if_none: bool,
    span: Span,
}

impl Writer<'_> {
    fn line(&mut self, origin: Span, text: impl AsRef<str>) {
        for line in text.as_ref().split('\n') {
            self.out.text.extend([line, "\n"]);
            self.out.origins.push(origin);
        }
    }

    fn derive(&mut self, declared: &TypeDecl) {
        let derived = |wanted: &str| {
            let mut names = declared.derives.iter();
            names
                .find(|derive| derive.name == wanted || derive.name == "Json")
                .map(|derive| derive.span)
        };
        let (serialize, deserialize) = (derived("Serialize"), derived("Deserialize"));
        if let Some(span) = serialize.or(deserialize).filter(|_| self.out.text.is_empty()) {
            self.line(span, "use std.json.derive as __json;");
        }
        if let Some(span) = serialize {
            self.head(declared, "Serialize", span);
            self.line(span, "@to_json (self) -> __json.Value = __json.to_value(self);");
            self.line(span, "@write_json (self, out: __json.Printer) -> __json.Printer =");
            self.serialize(declared, span);
            self.line(span, "}");
        }
        if let Some(span) = deserialize {
            self.head(declared, "Deserialize", span);
            self.line(
                span,
                "@from_json (__value: __json.Value) -> Result<Self, __json.JsonError> =",
            );
            self.deserialize(declared, span);
            self.line(span, "}");
        }
        // Both impls read the same attributes.
        self.out.diagnostics.sort_by_key(|diagnostic| diagnostic.span().start);
        self.out.diagnostics.dedup_by_key(|diagnostic| diagnostic.span());
    }

    fn head(&mut self, declared: &TypeDecl, name: &str, span: Span) {
        let (mut params, mut args) = (Vec::new(), Vec::new());
        for param in declared.generics {
            args.push(param.name.name.as_str());
            params.push(match param.kind {
                GenericKind::Type { bounds, .. } => {
                    let bounds = bounds
                        .iter()
                        .map(|bound| format!(" + {}", self.sources.snippet(bound.span)));
                    format!("{}: __json.{name}{}", param.name.name, bounds.collect::<String>())
                }
                GenericKind::Const { ty, .. } => {
                    format!("${}: {}", param.name.name, self.sources.snippet(ty.span))
                }
            });
        }
        let angled = |list: String| if list.is_empty() { list } else { format!("<{list}>") };
        let (params, args) = (angled(params.join(", ")), angled(args.join(", ")));
        self.line(span, format!("impl{params} __json.{name} for {}{args} {{", declared.name.name));
    }

    fn serialize(&mut self, declared: &TypeDecl, span: Span) {
        match declared.body {
            TypeBody::Newtype(inner) => self.line(inner.span, "out.whole(self.inner);"),
            TypeBody::Struct(fields) => {
                self.line(span, "{");
                self.write_object(fields, span, |member, _| format!("self.{}", member.name));
                self.line(span, "out }");
            }
            TypeBody::Sum(variants) => {
                self.line(span, "match self {");
                variants.iter().for_each(|variant| self.write_variant(declared, variant));
                self.line(span, "}");
            }
        }
    }

    fn write_variant(&mut self, declared: &TypeDecl, variant: &Variant) {
        let (span, name, fields) = (variant.name.span, variant.name.name, variant.fields);
        let path = format!("{}.{name}", declared.name.name);
        if fields.is_empty() {
            return self.line(span, format!("{path} -> out.whole(\"{name}\"),"));
        }
        let binders: Vec<_> = (0..fields.len()).map(|index| format!("field{index}")).collect();
        self.line(span, format!("{path}({}) -> {{", binders.join(", ")));
        self.line(span, format!("let out = out.open(\"{{\").key(\"{name}\");"));
        match fields {
            _ if !is_positional(fields) => {
                self.write_object(fields, span, |_, index| binders[index].clone())
            }
            [only] => self.line(only.ty.span, "let out = out.whole(field0);"),
            _ => {
                self.line(span, "let out = out.open(\"[\");");
                for (field, binder) in fields.iter().zip(&binders) {
                    self.line(field.ty.span, format!("let out = out.item({binder});"));
                }
                self.line(span, "let out = out.close(\"]\");");
            }
        }
        self.line(span, "out.close(\"}\") },");
    }

    fn write_object(
        &mut self,
        fields: &[Field],
        span: Span,
        value: impl Fn(&Member, usize) -> String,
    ) {
        self.line(span, "let out = out.open(\"{\");");
        for (index, field) in fields.iter().enumerate() {
            let member = self.member(field);
            let call = if member.is_skipped_if_none {
                "__json.member_if_some(out, "
            } else {
                "out.member("
            };
            if !member.is_skipped {
                self.line(
                    member.span,
                    format!("let out = {call}{}, {});", member.key, value(&member, index)),
                );
            }
        }
        self.line(span, "let out = out.close(\"}\");");
    }

    fn deserialize(&mut self, declared: &TypeDecl, span: Span) {
        let name = declared.name.name;
        match declared.body {
            TypeBody::Newtype(inner) => {
                self.line(inner.span, format!("Ok({name}(__json.read(__value)?));"))
            }
            TypeBody::Struct(fields) => self.read_object(fields, span, &format!("{name} {{"), "}"),
            TypeBody::Sum(variants) => {
                self.line(span, "__json.variant(__value, [");
                variants.iter().for_each(|variant| self.read_variant(declared, variant));
                self.line(span, "]);");
            }
        }
    }

    fn read_variant(&mut self, declared: &TypeDecl, variant: &Variant) {
        let (span, name, fields) = (variant.name.span, variant.name.name, variant.fields);
        let path = format!("{}.{name}", declared.name.name);
        self.line(
            span,
            format!("(\"{name}\", (__value: __json.Value) -> Result<Self, __json.JsonError> ="),
        );
        match fields {
            [] => self.line(span, format!("Ok({path})")),
            _ if !is_positional(fields) => self.read_object(fields, span, &format!("{path}("), ")"),
            [only] => self.line(only.ty.span, format!("Ok({path}(__json.read(__value)?))")),
            _ => {
                self.line(span, format!("Ok({path}("));
                for (index, field) in fields.iter().enumerate() {
                    self.line(
                        field.ty.span,
                        format!("__json.item(__value, {index}, {})?,", fields.len()),
                    );
                }
                self.line(span, "))");
            }
        }
        self.line(span, "),");
    }

    fn read_object(&mut self, fields: &[Field], span: Span, open: &str, close: &str) {
        self.line(span, format!("{{ let __members = __json.members(__value)?; Ok({open}"));
        for field in fields {
            let Member { name, key, default, is_skipped, span, .. } = self.member(field);
            let ty = self.sources.snippet(field.ty.span);
            let value = match (default, is_skipped) {
                (Some(default), true) => default,
                (None, true) => format!("__json.fallback<{ty}>()"),
                (Some(default), false) => {
                    format!("__json.optional<{ty}>(__members, {key})? ?? ({default})")
                }
                (None, false) => format!("__json.field<{ty}>(__members, {key})?"),
            };
            self.line(span, format!("{name}: {value},"));
        }
        self.line(span, format!("{close}) }}"));
    }

    fn member<'a>(&mut self, field: &Field<'a>) -> Member<'a> {
        let name = field.name.name.as_str();
        let mut member = Member {
            name,
            key: format!("\"{name}\""),
            default: None,
            is_skipped: false,
            is_skipped_if_none: false,
            span: field.name.span.to(field.ty.span),
        };
        let attributes = field.attributes.iter().filter(|attribute| attribute.name.name == "json");
        for arg in attributes.flat_map(|attribute| attribute.args) {
            let text = self.sources.snippet(arg.value.span);
            match (arg.label.map(|label| label.name.as_str()), arg.value.kind) {
                (Some("rename" | "name"), ExprKind::Literal(Literal::Str(_))) => member.key = text.to_owned(),
                (Some("default"), _) => member.default = Some(text.to_owned()),
                (None, _) if text == "skip" => member.is_skipped = true,
                (None, _) if text == "skip_if_none" => member.is_skipped_if_none = true,
                (_, _) => self.out.diagnostics.push(
                    Diagnostic::error(Code::MalformedDeclaration, arg.label.map_or(arg.value.span, |label| label.span), "`#json` has no such option")
                        .with_hint("the options are `rename: \"key\"`, `default: value`, `skip` and `skip_if_none`"),
                ),
            }
        }
        member
    }
}

fn is_positional(fields: &[Field]) -> bool {
    fields.iter().any(Field::is_positional)
}
