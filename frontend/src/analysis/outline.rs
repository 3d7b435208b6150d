//! The declarations of a file, as a tree. This needs only its syntax.

use ori_runtime::{FileId, Span};
use ori_syntax::ast::{Field, Ident, Item, ItemKind, Method, TypeBody};
use ori_syntax::{Mode, Names};

use super::Kind;

pub struct Entry {
    pub name: String,
    pub kind: Kind,
    pub name_span: Span,
    pub span: Span,
    pub members: Vec<Entry>,
}

pub fn outline(text: &str) -> Vec<Entry> {
    let arena = bumpalo::Bump::new();
    // This mode accepts the files of `std` too, which an editor opens to show a definition.
    let module = ori_syntax::parse(
        &Names::new(&arena),
        FileId::new(0),
        text,
        Mode::Library,
        &mut Vec::new(),
    );
    module.items.iter().filter_map(|item| of_item(item, text)).collect()
}

fn of_item(item: &Item, text: &str) -> Option<Entry> {
    let methods = |methods: &[Method]| {
        methods
            .iter()
            .map(|each| entry(each.function.name, Kind::Method, each.function.span, Vec::new()))
            .collect()
    };
    let field = |field: &Field| entry(field.name, Kind::Field, field.ty.span, Vec::new());
    let (name, kind, members) = match item.kind {
        ItemKind::Function(function) => (function.name, Kind::Function, Vec::new()),
        ItemKind::Constant(constant) => (constant.name, Kind::Constant, Vec::new()),
        ItemKind::Trait(declared) => (declared.name, Kind::Trait, methods(declared.methods)),
        ItemKind::Capset { name, .. } => (name, Kind::Trait, Vec::new()),
        ItemKind::Type(declared) => match declared.body {
            TypeBody::Struct(fields) => {
                (declared.name, Kind::Struct, fields.iter().map(field).collect())
            }
            TypeBody::Newtype(_) => (declared.name, Kind::Struct, Vec::new()),
            TypeBody::Sum(variants) => {
                let variants = variants
                    .iter()
                    .map(|each| entry(each.name, Kind::Variant, each.span, Vec::new()));
                (declared.name, Kind::Sum, variants.collect())
            }
        },
        ItemKind::Impl(block) => {
            let words: Vec<_> = text[block.head.start as usize..block.head.end as usize]
                .split_whitespace()
                .collect();
            let (name, members) = (words.join(" "), methods(block.methods));
            return Some(Entry {
                name,
                kind: Kind::Impl,
                name_span: block.head,
                span: item.span,
                members,
            });
        }
        _ => return None,
    };
    Some(entry(name, kind, item.span, members))
}

fn entry(name: Ident, kind: Kind, span: Span, members: Vec<Entry>) -> Entry {
    Entry {
        name: name.name.to_string(),
        kind,
        name_span: name.span,
        span: span.to(name.span),
        members,
    }
}
