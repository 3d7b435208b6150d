//! `#derive(Csv)`. The impl is calls into `std.csv.derive`:
//!
//! ```text
//! #derive(Csv) type Sale = { count: int }
//!
//! impl __csv.Record for Sale {
//!     @columns () -> [__csv.Column] = [__csv.column<int>("count", false)];
//!     @from_row (__row: __csv.Row) -> Result<Self, __csv.CsvError> =
//!         Ok(Sale { count: __csv.field<int>(__row, 0)? });
//!     @to_row (self) -> [str] = [__csv.text(self.count)];
//! }
//! ```

use ori_syntax::Names;
use ori_syntax::ast::{BinaryOp, Field, Item, ItemKind, TypeBody, TypeDecl};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::attributes::{self, Format, Member};
use super::builder::SyntaxBuilder;

pub(super) fn expand<'a>(
    names: &'a Names<'a>,
    items: &[&'a Item<'a>],
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<&'a Item<'a>> {
    let mut derived = Vec::new();
    for item in items {
        let ItemKind::Type(declared) = item.kind else { continue };
        let derive = declared.derives.iter().find(|each| each.name == "Csv");
        attributes::check_unused(item, declared, Format::Csv, derive.is_some(), diagnostics);
        let Some(derive) = derive else { continue };
        let TypeBody::Struct(fields) = declared.body else {
            diagnostics.push(
                Diagnostic::error(
                    Code::NotDerivable,
                    derive.span,
                    "only a struct can derive `Csv`",
                )
                .with_hint("for a type that fills one cell, implement `std.csv`'s `Field`"),
            );
            continue;
        };
        attributes::check_fields(declared, Format::Csv, diagnostics);
        let build = SyntaxBuilder::new(names, derive.span);
        if derived.is_empty() {
            derived.push(build.import("std.csv.derive", "__csv"));
        }
        derived.push(record(build, declared, fields));
    }
    derived
}

fn record<'a>(
    build: SyntaxBuilder<'a>,
    declared: &TypeDecl<'a>,
    fields: &[Field<'a>],
) -> &'a Item<'a> {
    let (mut columns, mut values, mut texts) = (Vec::new(), Vec::new(), Vec::new());
    for field in fields {
        let member = Member::of(field, Format::Csv);
        let build = build.at(member.span);
        let call = |function, args: &[_]| build.generic_call(function, &[*field.ty], args);
        let read = |function| {
            build.propagate(call(function, &[build.name("__row"), build.int(columns.len())]))
        };
        values.push(match (member.default, member.is_skipped) {
            (Some(default), true) => *default,
            (None, true) => call("__csv.fallback", &[]),
            (Some(default), false) => {
                build.binary(read("__csv.optional"), BinaryOp::Coalesce, *default)
            }
            (None, false) => read("__csv.field"),
        });
        if !member.is_skipped {
            let has_default = build.boolean(member.default.is_some());
            columns.push(call("__csv.column", &[build.text(member.key), has_default]));
            texts.push(call("__csv.text", &[build.name(&format!("self.{}", field.name.name))]));
        }
    }
    let named = |path| build.ty(path, &[]);
    let result = build.ty("Result", &[named("Self"), named("__csv.CsvError")]);
    let reading = build.call("Ok", &[build.struct_literal(&declared.name.name, fields, &values)]);
    let functions = [
        build.function("columns", &[], build.list_type(named("__csv.Column")), build.list(columns)),
        build.function("from_row", &[("__row", named("__csv.Row"))], result, reading),
        build.method("to_row", &[], build.list_type(named("str")), build.list(texts)),
    ];
    build.implement_requiring("__csv.Record", "__csv.Field", declared, &functions)
}
