//! What `#json(...)` and `#csv(...)` say of a type and its fields.
//!
//! An option is honoured or reported. One that a released program could have, to no effect, is a
//! warning; any other mistake is an error.

use ori_syntax::Span;
use ori_syntax::ast::{Arg, Attribute, Expr, ExprKind, Field, Item, Literal, TypeBody, TypeDecl};
use ori_syntax::diagnostic::{Code, Diagnostic};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Format {
    Json,
    Csv,
}

impl Format {
    fn attribute(self) -> &'static str {
        match self {
            Format::Json => "json",
            Format::Csv => "csv",
        }
    }

    fn among<'a>(self, all: &'a [Attribute<'a>]) -> impl Iterator<Item = &'a Attribute<'a>> {
        all.iter().filter(move |attribute| attribute.name.name == self.attribute())
    }

    fn options<'a>(self, all: &'a [Attribute<'a>]) -> impl Iterator<Item = &'a Arg<'a>> {
        self.among(all).flat_map(|attribute| attribute.args)
    }
}

/// A field, with what its attributes say.
pub(super) struct Member<'a> {
    pub key: &'a str,
    pub default: Option<&'a Expr<'a>>,
    pub is_skipped: bool,
    pub is_skipped_if_none: bool,
    pub span: Span,
    unknown_options: Vec<Span>,
}

impl<'a> Member<'a> {
    pub fn of(field: &Field<'a>, format: Format) -> Member<'a> {
        let mut member = Member {
            key: field.name.name.as_str(),
            default: None,
            is_skipped: false,
            is_skipped_if_none: false,
            span: field.name.span.to(field.ty.span),
            unknown_options: Vec::new(),
        };
        for arg in format.options(field.attributes) {
            match (label_of(arg), arg.value.kind) {
                (Some("rename" | "name"), ExprKind::Literal(Literal::Str(key))) => member.key = key,
                (Some("default"), _) => member.default = Some(arg.value),
                (None, ExprKind::Name(flag)) if flag.name == "skip" => member.is_skipped = true,
                (None, ExprKind::Name(flag))
                    if flag.name == "skip_if_none" && format == Format::Json =>
                {
                    member.is_skipped_if_none = true
                }
                _ => member.unknown_options.push(span_of(arg)),
            }
        }
        member
    }
}

/// How a sum type's JSON says which variant it is.
#[derive(Clone, Copy)]
pub(super) enum Tagging<'a> {
    /// `{"Buy": {"count": 2}}`
    External,
    /// `{"kind": "Buy", "count": 2}`
    Internal { tag: &'a str },
    /// `{"kind": "Buy", "body": {"count": 2}}`
    Adjacent { tag: &'a str, content: &'a str },
}

impl<'a> Tagging<'a> {
    /// What the type's own `#json` asks for, as far as that can be honoured.
    pub fn of(item: &Item<'a>, declared: &TypeDecl<'a>, out: &mut Vec<Diagnostic>) -> Tagging<'a> {
        let TypeBody::Sum(variants) = declared.body else {
            let options = Format::Json.options(item.attributes);
            out.extend(options.map(|arg| ignored(span_of(arg), "only a sum type takes options")));
            return Tagging::External;
        };
        let (mut tag, mut content) = (None, None);
        for arg in Format::Json.options(item.attributes) {
            match (label_of(arg), arg.value.kind) {
                (Some("tag"), ExprKind::Literal(Literal::Str(key))) => {
                    tag = Some((key, span_of(arg)))
                }
                (Some("content"), ExprKind::Literal(Literal::Str(key))) => {
                    content = Some((key, span_of(arg)));
                }
                _ => out.push(ignored(
                    span_of(arg),
                    "a type takes `tag: \"key\"` and `content: \"key\"`",
                )),
            }
        }
        let mut fields = variants.iter().flat_map(|variant| variant.fields);
        let (span, reason) = match (tag, content) {
            (None, None) => return Tagging::External,
            (None, Some((_, span))) => (span, "`content` needs a `tag` beside it"),
            (Some((tag, _)), Some((content, span))) if tag == content => {
                (span, "the tag and the content cannot share a key")
            }
            (Some((tag, _)), Some((content, _))) => return Tagging::Adjacent { tag, content },
            (Some((tag, span)), None) => {
                let has_the_key = |member: Member| member.key == tag && !member.is_skipped;
                if !fields.any(|it| it.is_positional() || has_the_key(Member::of(it, Format::Json)))
                {
                    return Tagging::Internal { tag };
                }
                (span, "without `content`, each field needs a name, and one other than the tag's")
            }
        };
        out.push(ignored(span, reason));
        Tagging::External
    }
}

/// Reports what is wrong with the attributes of a type's fields.
pub(super) fn check_fields(declared: &TypeDecl, format: Format, out: &mut Vec<Diagnostic>) {
    let attribute = format.attribute();
    for fields in field_lists(declared) {
        let members: Vec<_> = fields.iter().map(|field| Member::of(field, format)).collect();
        out.extend(members.iter().flat_map(|member| &member.unknown_options).map(|&span| {
            let last = if format == Format::Json { ", `skip_if_none`" } else { "" };
            Diagnostic::error(
                Code::MalformedDeclaration,
                span,
                format!("`#{attribute}` has no such option"),
            )
            .with_hint(format!(
                "the options are `rename: \"key\"`, `default: value`{last} and `skip`"
            ))
        }));
        let mut first_with_key = rustc_hash::FxHashMap::default();
        for member in members.iter().filter(|member| !member.is_skipped) {
            let Some(first) = first_with_key.insert(member.key, member.span) else { continue };
            let message = format!("two fields have the key {:?}", member.key);
            let report = match format {
                Format::Json => {
                    Diagnostic::warning(Code::SuspiciousAttribute, member.span, message)
                }
                Format::Csv => Diagnostic::error(Code::MalformedDeclaration, member.span, message),
            };
            out.push(report.with_secondary(first, "the first is here").with_hint(format!(
                "give one of them another with `#{attribute}(rename: \"key\")`"
            )));
        }
    }
}

/// Reports the attributes of a format that the type does not derive, and those that only its
/// fields may have.
pub(super) fn check_unused(
    item: &Item,
    declared: &TypeDecl,
    format: Format,
    is_derived: bool,
    out: &mut Vec<Diagnostic>,
) {
    let on_type = format.among(item.attributes);
    if !is_derived {
        let fields = field_lists(declared).into_iter().flatten();
        let all = on_type.chain(fields.flat_map(|field| format.among(field.attributes)));
        let reason = match format {
            Format::Json => "the type does not derive `Serialize`, `Deserialize` or `Json`",
            Format::Csv => "the type does not derive `Csv`",
        };
        out.extend(all.map(|attribute| ignored(attribute.span, reason)));
    } else if format == Format::Csv {
        out.extend(on_type.map(|attribute| ignored(attribute.span, "`#csv` goes on a field")));
    }
}

fn field_lists<'a>(declared: &TypeDecl<'a>) -> Vec<&'a [Field<'a>]> {
    match declared.body {
        TypeBody::Newtype(_) => Vec::new(),
        TypeBody::Struct(fields) => vec![fields],
        TypeBody::Sum(variants) => variants.iter().map(|variant| variant.fields).collect(),
    }
}

fn label_of<'a>(arg: &Arg<'a>) -> Option<&'a str> {
    arg.label.map(|label| label.name.as_str())
}

fn span_of(arg: &Arg) -> Span {
    arg.label.map_or(arg.value.span, |label| label.span)
}

fn ignored(span: Span, reason: &'static str) -> Diagnostic {
    Diagnostic::warning(Code::SuspiciousAttribute, span, "this has no effect").with_hint(reason)
}
