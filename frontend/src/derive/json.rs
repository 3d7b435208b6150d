//! `#derive(Serialize, Deserialize)`. The impls are calls into `std.json.derive`:
//!
//! ```text
//! #derive(Json) type Point = { x: int }
//!
//! impl __json.Serialize for Point {
//!     @to_json (self) -> __json.Value = __json.to_value(self);
//!     @write_json (self, out: __json.Printer) -> __json.Printer = {
//!         let out = out.open("{"); let out = out.member("x", self.x); let out = out.close("}"); out
//!     }
//! }
//! impl __json.Deserialize for Point {
//!     @from_json (__value: __json.Value) -> Result<Self, __json.JsonError> = {
//!         let __members = __json.members(__value)?;
//!         Ok(Point { x: __json.field<int>(__members, "x")? })
//!     }
//! }
//! ```

use ori_syntax::Names;
use ori_syntax::ast::{
    Arm, BinaryOp, Expr, Field, Item, ItemKind, Type, TypeBody, TypeDecl, Variant,
};
use ori_syntax::diagnostic::Diagnostic;

use super::attributes::{self, Format, Member, Tagging};
use super::builder::SyntaxBuilder;

pub(super) fn expand<'a>(
    names: &'a Names<'a>,
    items: &[&'a Item<'a>],
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<&'a Item<'a>> {
    let mut derived = Vec::new();
    for item in items {
        let ItemKind::Type(declared) = item.kind else { continue };
        let derive =
            |name| declared.derives.iter().find(|each| each.name == name || each.name == "Json");
        let (serialize, deserialize) = (derive("Serialize"), derive("Deserialize"));
        let first = serialize.or(deserialize);
        attributes::check_unused(item, declared, Format::Json, first.is_some(), diagnostics);
        let Some(first) = first else { continue };
        attributes::check_fields(declared, Format::Json, diagnostics);
        let deriver = Deriver { declared, tagging: Tagging::of(item, declared, diagnostics) };
        let build = SyntaxBuilder::new(names, first.span);
        if derived.is_empty() {
            derived.push(build.import("std.json.derive", "__json"));
        }
        derived.extend(serialize.map(|derive| deriver.serialize(build.at(derive.span))));
        derived.extend(deserialize.map(|derive| deriver.deserialize(build.at(derive.span))));
    }
    derived
}

struct Deriver<'a> {
    declared: &'a TypeDecl<'a>,
    tagging: Tagging<'a>,
}

impl<'a> Deriver<'a> {
    fn serialize(&self, build: SyntaxBuilder<'a>) -> &'a Item<'a> {
        let writing = match self.declared.body {
            TypeBody::Newtype(inner) => {
                let build = build.at(inner.span);
                build.call("out.whole", &[build.name("self.inner")])
            }
            TypeBody::Struct(fields) => {
                let values: Vec<_> =
                    fields.iter().map(|field| format!("self.{}", field.name.name)).collect();
                build.block(write_object(build, fields, &values), build.name("out"))
            }
            TypeBody::Sum(variants) => {
                let arms = variants
                    .iter()
                    .map(|variant| self.write_variant(build.at(variant.name.span), variant));
                build.match_on(build.name("self"), arms)
            }
        };
        let (printer, whole) =
            (build.ty("__json.Printer", &[]), build.call("__json.to_value", &[build.name("self")]));
        let methods = [
            build.method("to_json", &[], build.ty("__json.Value", &[]), whole),
            build.method("write_json", &[("out", printer)], printer, writing),
        ];
        build.implement("__json.Serialize", self.declared, &methods)
    }

    /// Unless the type has a tag, a variant without fields is its name, and any other is an object
    /// with that one key.
    fn write_variant(&self, build: SyntaxBuilder<'a>, variant: &Variant<'a>) -> Arm<'a> {
        let (path, name, fields) =
            (self.path_of(variant), build.text(&variant.name.name), variant.fields);
        let binders: Vec<_> = (0..fields.len()).map(|index| format!("field{index}")).collect();
        let value = |method, index: usize| {
            let build = build.at(fields[index].ty.span);
            write(build, method, &[build.name(&binders[index])])
        };
        let mut steps = vec![write(build, "out.open", &[build.text("{")])];
        let tag = |key| write(build, "out.member", &[build.text(key), name]);
        match self.tagging {
            Tagging::External if fields.is_empty() => {
                return build.arm(&path, &[], build.call("out.whole", &[name]));
            }
            Tagging::External => steps.push(write(build, "out.key", &[name])),
            Tagging::Internal { tag: key } => steps.push(tag(key)),
            Tagging::Adjacent { tag: key, content } => {
                steps.push(tag(key));
                steps.extend(
                    fields.first().map(|_| write(build, "out.key", &[build.text(content)])),
                );
            }
        }
        match fields {
            [] => {}
            _ if matches!(self.tagging, Tagging::Internal { .. }) => {
                steps.extend(write_members(build, fields, &binders))
            }
            _ if !fields.iter().any(Field::is_positional) => {
                steps.extend(write_object(build, fields, &binders))
            }
            [_] => steps.push(value("out.whole", 0)),
            _ => {
                steps.push(write(build, "out.open", &[build.text("[")]));
                steps.extend((0..fields.len()).map(|index| value("out.item", index)));
                steps.push(write(build, "out.close", &[build.text("]")]));
            }
        }
        build.arm(&path, &binders, build.block(steps, build.call("out.close", &[build.text("}")])))
    }

    fn deserialize(&self, build: SyntaxBuilder<'a>) -> &'a Item<'a> {
        let name = self.declared.name.name.as_str();
        let reading = match self.declared.body {
            TypeBody::Newtype(inner) => read_whole(build.at(inner.span), name),
            TypeBody::Struct(fields) => {
                self.read_object(build, fields, |values| build.struct_literal(name, fields, values))
            }
            TypeBody::Sum(variants) => {
                let readers = variants
                    .iter()
                    .map(|variant| self.read_variant(build.at(variant.name.span), variant));
                let (value, readers) = (build.name("__value"), build.list(readers));
                match self.tagging {
                    Tagging::External => build.call("__json.variant", &[value, readers]),
                    Tagging::Internal { tag } => build.call(
                        "__json.tagged",
                        &[value, build.text(tag), build.name("None"), readers],
                    ),
                    Tagging::Adjacent { tag, content } => {
                        let content = build.call("Some", &[build.text(content)]);
                        build.call("__json.tagged", &[value, build.text(tag), content, readers])
                    }
                }
            }
        };
        let (param, result) = reader_signature(build);
        build.implement(
            "__json.Deserialize",
            self.declared,
            &[build.function("from_json", &[param], result, reading)],
        )
    }

    /// The variant's name, and a function that reads its contents.
    fn read_variant(&self, build: SyntaxBuilder<'a>, variant: &Variant<'a>) -> Expr<'a> {
        let (path, fields) = (self.path_of(variant), variant.fields);
        let reading = match fields {
            [] => build.call("Ok", &[build.name(&path)]),
            _ if !fields.iter().any(Field::is_positional) => {
                self.read_object(build, fields, |values| build.call(&path, values))
            }
            [only] => read_whole(build.at(only.ty.span), &path),
            _ => {
                let item = |(index, field): (usize, &Field)| {
                    let build = build.at(field.ty.span);
                    let args = [build.name("__value"), build.int(index), build.int(fields.len())];
                    build.propagate(build.call("__json.item", &args))
                };
                let items: Vec<_> = fields.iter().enumerate().map(item).collect();
                build.call("Ok", &[build.call(&path, &items)])
            }
        };
        let (param, result) = reader_signature(build);
        build.tuple(&[build.text(&variant.name.name), build.lambda(&[param], result, reading)])
    }

    fn read_object(
        &self,
        build: SyntaxBuilder<'a>,
        fields: &[Field<'a>],
        construct: impl FnOnce(&[Expr<'a>]) -> Expr<'a>,
    ) -> Expr<'a> {
        let read = |field: &Field<'a>| {
            let member = Member::of(field, Format::Json);
            let build = build.at(member.span);
            let args = [build.name("__members"), build.text(member.key)];
            let read_with =
                |function| build.propagate(build.generic_call(function, &[*field.ty], &args));
            match (member.default, member.is_skipped) {
                (Some(default), true) => *default,
                (None, true) => build.generic_call("__json.fallback", &[*field.ty], &[]),
                (Some(default), false) => {
                    build.binary(read_with("__json.optional"), BinaryOp::Coalesce, *default)
                }
                (None, false) => read_with("__json.field"),
            }
        };
        let values: Vec<_> = fields.iter().map(read).collect();
        let members = build.propagate(build.call("__json.members", &[build.name("__value")]));
        build.block([build.bind("__members", members)], build.call("Ok", &[construct(&values)]))
    }

    fn path_of(&self, variant: &Variant) -> String {
        format!("{}.{}", self.declared.name.name, variant.name.name)
    }
}

/// The statements that write the fields as an object. Their values have these paths.
fn write_object<'a>(
    build: SyntaxBuilder<'a>,
    fields: &[Field<'a>],
    values: &[String],
) -> Vec<Expr<'a>> {
    let (open, close) = (
        write(build, "out.open", &[build.text("{")]),
        write(build, "out.close", &[build.text("}")]),
    );
    [vec![open], write_members(build, fields, values), vec![close]].concat()
}

fn write_members<'a>(
    build: SyntaxBuilder<'a>,
    fields: &[Field<'a>],
    values: &[String],
) -> Vec<Expr<'a>> {
    let member = |(field, value): (&Field<'a>, &String)| {
        let member = Member::of(field, Format::Json);
        let build = build.at(member.span);
        let (key, value) = (build.text(member.key), build.name(value));
        match member {
            Member { is_skipped: true, .. } => None,
            Member { is_skipped_if_none: true, .. } => {
                Some(write(build, "__json.member_if_some", &[build.name("out"), key, value]))
            }
            _ => Some(write(build, "out.member", &[key, value])),
        }
    };
    fields.iter().zip(values).filter_map(member).collect()
}

/// `let out = function(args)`
fn write<'a>(build: SyntaxBuilder<'a>, function: &str, args: &[Expr<'a>]) -> Expr<'a> {
    build.bind("out", build.call(function, args))
}

/// `Ok(constructor(__json.read(__value)?))`
fn read_whole<'a>(build: SyntaxBuilder<'a>, constructor: &str) -> Expr<'a> {
    let inner = build.propagate(build.call("__json.read", &[build.name("__value")]));
    build.call("Ok", &[build.call(constructor, &[inner])])
}

/// `(__value: __json.Value) -> Result<Self, __json.JsonError>`
fn reader_signature(build: SyntaxBuilder<'_>) -> ((&'static str, Type<'_>), Type<'_>) {
    let result = build.ty("Result", &[build.ty("Self", &[]), build.ty("__json.JsonError", &[])]);
    (("__value", build.ty("__json.Value", &[])), result)
}
