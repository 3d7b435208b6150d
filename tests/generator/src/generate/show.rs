//! Code that turns a value of any type into text, so that a difference in any part of it shows.

use super::Generator;
use super::declarations::{Fields, Form};
use super::types::{Class, Head, Type};
use crate::code::code;

impl Generator {
    /// An expression for the text of a value.
    pub(super) fn shown(&mut self, value: &str, ty: &Type) -> String {
        if self.class(ty) >= Class::Data {
            return format!("{value}.debug()");
        }
        format!("{}({value})", self.shower(ty))
    }

    /// The name of a function from the type to text.
    pub(super) fn shower(&mut self, ty: &Type) -> String {
        if let Some(name) = self.showers.get(ty) {
            return name.clone();
        }
        let name = self.fresh("show");
        self.showers.insert(ty.clone(), name.clone());
        let body = self.shower_body(ty);
        self.declare(code![format!("@{name} (value: {ty}) -> str = {body};")]);
        name
    }

    fn shower_body(&mut self, ty: &Type) -> String {
        let parts = |this: &mut Self, tag: &str, prefix: &str, fields: &[(String, Type)]| {
            let each = fields.iter().map(|(name, ty)| this.shown(&format!("{prefix}{name}"), ty));
            format!(
                "`{tag}({})`",
                each.map(|part| format!("{{{part}}}")).collect::<Vec<_>>().join(" ")
            )
        };
        match (&ty.head, ty.name(), self.form(ty)) {
            _ if self.class(ty) >= Class::Data => "value.debug()".into(),
            (_, name, Some(Form::Struct(fields))) => parts(self, name, "value.", &fields),
            (_, _, Some(Form::Newtype(inner))) => self.shown("value.inner", &inner),
            (_, _, Some(Form::Sum(variants))) => {
                let arm = |(name, fields): &(String, Fields)| {
                    let names: Vec<_> = fields.iter().map(|field| &*field.0).collect();
                    let names = if names.is_empty() {
                        String::new()
                    } else {
                        format!("({})", names.join(", "))
                    };
                    format!("{name}{names} -> {}", parts(self, name, "", fields))
                };
                format!(
                    "match value {{ {} }}",
                    variants.iter().map(arm).collect::<Vec<_>>().join(", ")
                )
            }
            (Head::Tuple, ..) => {
                let fields: Fields =
                    ty.args.iter().zip(0..).map(|(ty, i)| (i.to_string(), ty.clone())).collect();
                parts(self, "", "value.", &fields)
            }
            (Head::Function, ..) => {
                let (result, params) = ty.args.split_last().expect("a function has a result");
                let args: Vec<_> = params.iter().map(|param| self.simplest(param)).collect();
                self.shown(&format!("value({})", args.join(", ")), result)
            }
            (_, "Shape" | "Gauge", _) => "value.describe()".into(),
            (_, "Bulk" | "Ledger" | "Scroll", _) => "digest(value)".into(),
            (_, "void", _) => "\"()\"".into(),
            (head, ..) => {
                let entry = Type { head: Head::Tuple, args: ty.args.clone() };
                let item = if *head == Head::Map { &entry } else { &ty.args[0] };
                format!("(for item in value yield {}).join(sep: \" \")", self.shown("item", item))
            }
        }
    }
}
