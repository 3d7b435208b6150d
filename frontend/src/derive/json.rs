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

use ori_syntax::ast::{
    Arm, BinaryOp, Expr, ExprKind, Field, Item, ItemKind, Literal, Type, TypeBody, TypeDecl,
    Variant,
};
use ori_syntax::diagnostic::{Code, Diagnostic};
use ori_syntax::{Names, Span};

use super::builder::SyntaxBuilder;

pub(super) fn expand<'a>(
    names: &'a Names<'a>,
    items: &[&'a Item<'a>],
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<&'a Item<'a>> {
    let mut derived = Vec::new();
    for item in items {
        let ItemKind::Type(declared) = item.kind else { continue };
        for name in ["Serialize", "Deserialize"] {
            let mut derives = declared.derives.iter();
            let Some(derive) = derives.find(|each| each.name == name || each.name == "Json") else {
                continue;
            };
            let build = SyntaxBuilder::new(names, derive.span);
            if derived.is_empty() {
                derived.push(build.import("std.json.derive", "__json"));
            }
            let mut deriver = Deriver { declared, diagnostics };
            derived.push(if name == "Serialize" {
                deriver.serialize(build)
            } else {
                deriver.deserialize(build)
            });
        }
    }
    derived
}

struct Deriver<'d, 'a> {
    declared: &'a TypeDecl<'a>,
    diagnostics: &'d mut Vec<Diagnostic>,
}

/// A field, with what its `#json` attributes say.
struct Member<'a> {
    key: &'a str,
    default: Option<&'a Expr<'a>>,
    is_skipped: bool,
    is_skipped_if_none: bool,
    span: Span,
}

impl<'a> Deriver<'_, 'a> {
    fn serialize(&mut self, build: SyntaxBuilder<'a>) -> &'a Item<'a> {
        let writing = match self.declared.body {
            TypeBody::Newtype(inner) => {
                let build = build.at(inner.span);
                build.call("out.whole", &[build.name("self.inner")])
            }
            TypeBody::Struct(fields) => {
                let values: Vec<_> =
                    fields.iter().map(|field| format!("self.{}", field.name.name)).collect();
                build.block(self.write_object(build, fields, &values), build.name("out"))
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

    /// A variant without fields is its name, and any other is an object with that one key.
    fn write_variant(&mut self, build: SyntaxBuilder<'a>, variant: &Variant<'a>) -> Arm<'a> {
        let (path, name, fields) =
            (self.path_of(variant), build.text(&variant.name.name), variant.fields);
        let binders: Vec<_> = (0..fields.len()).map(|index| format!("field{index}")).collect();
        let value = |method, index: usize| {
            let build = build.at(fields[index].ty.span);
            write(build, method, &[build.name(&binders[index])])
        };
        let mut steps =
            vec![write(build, "out.open", &[build.text("{")]), write(build, "out.key", &[name])];
        match fields {
            [] => return build.arm(&path, &[], build.call("out.whole", &[name])),
            _ if !fields.iter().any(Field::is_positional) => {
                steps.extend(self.write_object(build, fields, &binders))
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

    /// The statements that write the fields, whose values have these paths.
    fn write_object(
        &mut self,
        build: SyntaxBuilder<'a>,
        fields: &[Field<'a>],
        values: &[String],
    ) -> Vec<Expr<'a>> {
        let mut steps = vec![write(build, "out.open", &[build.text("{")])];
        for (field, value) in fields.iter().zip(values) {
            let member = self.member(field);
            let build = build.at(member.span);
            let (key, value) = (build.text(member.key), build.name(value));
            match member {
                Member { is_skipped: true, .. } => {}
                Member { is_skipped_if_none: true, .. } => steps.push(write(
                    build,
                    "__json.member_if_some",
                    &[build.name("out"), key, value],
                )),
                _ => steps.push(write(build, "out.member", &[key, value])),
            }
        }
        steps.push(write(build, "out.close", &[build.text("}")]));
        steps
    }

    fn deserialize(&mut self, build: SyntaxBuilder<'a>) -> &'a Item<'a> {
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
                build.call("__json.variant", &[build.name("__value"), build.list(readers)])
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
    fn read_variant(&mut self, build: SyntaxBuilder<'a>, variant: &Variant<'a>) -> Expr<'a> {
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
        &mut self,
        build: SyntaxBuilder<'a>,
        fields: &[Field<'a>],
        construct: impl FnOnce(&[Expr<'a>]) -> Expr<'a>,
    ) -> Expr<'a> {
        let read = |field: &Field<'a>| {
            let member = self.member(field);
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

    fn member(&mut self, field: &Field<'a>) -> Member<'a> {
        let mut member = Member {
            key: field.name.name.as_str(),
            default: None,
            is_skipped: false,
            is_skipped_if_none: false,
            span: field.name.span.to(field.ty.span),
        };
        let attributes = field.attributes.iter().filter(|attribute| attribute.name.name == "json");
        for arg in attributes.flat_map(|attribute| attribute.args) {
            match (arg.label.map(|label| label.name.as_str()), arg.value.kind) {
                (Some("rename" | "name"), ExprKind::Literal(Literal::Str(key))) => member.key = key,
                (Some("default"), _) => member.default = Some(arg.value),
                (None, ExprKind::Name(flag)) if flag.name == "skip" => member.is_skipped = true,
                (None, ExprKind::Name(flag)) if flag.name == "skip_if_none" => {
                    member.is_skipped_if_none = true
                }
                _ => self
                    .diagnostics
                    .push(unknown_option(arg.label.map_or(arg.value.span, |label| label.span))),
            }
        }
        member
    }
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

fn unknown_option(span: Span) -> Diagnostic {
    let hint = "the options are `rename: \"key\"`, `default: value`, `skip` and `skip_if_none`";
    Diagnostic::error(Code::MalformedDeclaration, span, "`#json` has no such option")
        .with_hint(hint)
}
