//! Types as a programmer would write them.

use super::{Head, Ty};
use crate::items::Context;

/// Beyond this many bytes the rest of a type is shown as `…`.
const MAX_TEXT: usize = 200;

impl<'a> Context<'a> {
    pub fn show(&self, ty: Ty<'a>) -> String {
        let mut text = String::new();
        self.write_type(ty, &mut text);
        text
    }

    fn write_type(&self, ty: Ty<'a>, out: &mut String) {
        if out.len() > MAX_TEXT {
            return out.push('…');
        }
        let args = ty.args;
        match ty.head {
            Head::List => self.write_types("[", args, ", ", "]", out),
            Head::FixedList => self.write_types("[", args, ", max ", "]", out),
            Head::Map => self.write_types("{", args, ": ", "}", out),
            Head::Tuple if args.len() == 1 => self.write_types("(", args, "", ",)", out),
            Head::Tuple => self.write_types("(", args, ", ", ")", out),
            Head::Function => {
                self.write_types("(", &args[..args.len() - 1], ", ", ") -> ", out);
                self.write_type(args[args.len() - 1], out);
            }
            Head::Adt(id) => self.write_named(&self.adts[id].name, args, out),
            Head::Object => self.write_types("", args, " + ", "", out),
            Head::Trait(id) => self.write_named(&self.traits[id].name, &args[1..], out),
            Head::Projection(id, index) => {
                self.write_types("", &args[..1], "", ".", out);
                out.push_str(&self.traits[id].syntax.types[index as usize].name.name);
            }
            Head::Opaque(function, index) => {
                let predicates = self.declared_signature(function).opaques[index as usize];
                // The `Self` that `Add` takes by default would lead back here.
                let is_own = |part: Ty<'a>| part.head == Head::Opaque(function, index);
                let shortened = |bound: Ty<'a>| match bound.args[1..]
                    .iter()
                    .any(|arg| arg.any(&mut |part| is_own(part)))
                {
                    true => self.types.make(bound.head, &bound.args[..1]),
                    false => bound,
                };
                let bounds: Vec<_> =
                    predicates.iter().filter_map(|p| p.bound()).map(shortened).collect();
                self.write_types("impl ", &bounds, " + ", "", out);
            }
            Head::Provider(_) => out.push_str("def impl"),
            Head::Handler(_) => out.push_str("handler"),
            Head::Const(value) => out.push_str(&value.to_string()),
            Head::ConstUnary(op) => self.write_types(op.symbol(), args, "", "", out),
            Head::ConstBinary(op) => {
                for (operand, after) in args.iter().zip([&format!(" {} ", op.symbol()), ""]) {
                    let (open, close) = if operand.args.len() == 2 { ("(", ")") } else { ("", "") };
                    self.write_types(open, &[*operand], "", close, out);
                    out.push_str(after);
                }
            }
            Head::Param(_) => out.extend(self.types.param(ty).map(|param| param.name.as_str())),
            head => self.write_named(head.builtin_name().unwrap_or("_"), args, out),
        }
    }

    fn write_named(&self, name: &str, args: &[Ty<'a>], out: &mut String) {
        out.push_str(name);
        if !args.is_empty() {
            self.write_types("<", args, ", ", ">", out);
        }
    }

    fn write_types(&self, open: &str, all: &[Ty<'a>], between: &str, end: &str, out: &mut String) {
        out.push_str(open);
        for (index, &ty) in all.iter().enumerate() {
            out.push_str(if index > 0 { between } else { "" });
            let is_last = out.len() > MAX_TEXT;
            self.write_type(ty, out);
            if is_last {
                break;
            }
        }
        out.push_str(end);
    }
}

impl Head {
    /// The types that have a name but no declaration, with their number of arguments.
    pub const NAMED: [(&'static str, Head, usize); 14] = [
        ("int", Head::Int, 0),
        ("float", Head::Float, 0),
        ("bool", Head::Bool, 0),
        ("str", Head::Str, 0),
        ("char", Head::Char, 0),
        ("byte", Head::Byte, 0),
        ("void", Head::Void, 0),
        ("Never", Head::Never, 0),
        ("Duration", Head::Duration, 0),
        ("Size", Head::Size, 0),
        ("Set", Head::Set, 1),
        ("__Native", Head::Native, 0),
        ("Iterator", Head::Iterator, 1),
        ("DoubleEndedIterator", Head::DoubleEnded, 1),
    ];

    fn builtin_name(self) -> Option<&'static str> {
        Self::NAMED.iter().find(|entry| entry.1 == self).map(|entry| entry.0)
    }
}
