//! Conditional compilation: `#target(...)`, `#cfg(...)` and the constants that mirror them.

use std::env::consts::{self, ARCH, OS};

use ori_syntax::ast::{Arg, Attribute, Expr, ExprKind, Literal};
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::{ConstValue, Context};
use crate::suggest::Suggest;

const SYSTEMS: [&str; 8] =
    ["linux", "macos", "windows", "freebsd", "openbsd", "netbsd", "android", "ios"];
const ARCHITECTURES: [&str; 7] = ["x86_64", "x86", "aarch64", "arm", "wasm32", "wasm64", "riscv64"];
const FAMILIES: [&str; 3] = ["unix", "windows", "wasm"];

/// The standard library leaves this empty in a browser.
const FAMILY: &str = if cfg!(target_family = "wasm") { "wasm" } else { consts::FAMILY };

/// Programs run from source, which counts as a debug build with no features.
pub(super) fn target_constant(name: &str) -> Option<ConstValue<'static>> {
    Some(match name {
        "target_os" => ConstValue::Str(OS),
        "target_arch" => ConstValue::Str(ARCH),
        "target_family" => ConstValue::Str(FAMILY),
        "debug" => ConstValue::Bool(true),
        "release" => ConstValue::Bool(false),
        _ => return None,
    })
}

impl<'a> Context<'a> {
    /// Whether the declaration with these attributes exists.
    pub(super) fn is_active(&self, attributes: &[Attribute<'a>]) -> bool {
        let conditions = attributes.iter().filter(|a| matches!(&*a.name.name, "target" | "cfg"));
        conditions.flat_map(|attribute| attribute.args).all(|arg| self.condition_holds(arg))
    }

    fn condition_holds(&self, arg: &Arg<'a>) -> bool {
        let (key, values) = match (arg.label, arg.value.kind) {
            (None, ExprKind::Name(flag)) => (flag, Vec::new()),
            (Some(key), ExprKind::List(items)) => (key, items.iter().map(|i| &i.value).collect()),
            (Some(key), _) => (key, vec![arg.value]),
            (None, _) => return self.bad_condition(arg.value, "expected a condition"),
        };
        let is_negated = key.name.starts_with("not_");
        let subject = key.name.trim_start_matches("not_").trim_start_matches("any_");
        let (code, actual, known): (_, _, &[&str]) = match subject {
            "debug" | "release" => return (subject == "debug") != is_negated,
            "os" => (Code::UnknownSystem, OS, &SYSTEMS),
            "arch" => (Code::UnknownArchitecture, ARCH, &ARCHITECTURES),
            "family" => (Code::UnknownSystem, FAMILY, &FAMILIES),
            "feature" => (Code::MalformedCondition, "", &[]),
            _ => {
                return self.bad_condition(arg.value, &format!("unknown condition `{}`", key.name));
            }
        };
        let mut matches = false;
        for value in values {
            let ExprKind::Literal(Literal::Str(text)) = value.kind else {
                return self.bad_condition(value, "expected a string");
            };
            if !(known.contains(&text) || subject == "feature" && is_identifier(text)) {
                let message = format!("`{text}` is not a valid {subject} name");
                let error = Diagnostic::error(code, value.span, message);
                self.report(error.suggesting(text, known.iter().copied()));
            }
            matches |= text == actual;
        }
        matches != is_negated
    }

    fn bad_condition(&self, at: &Expr<'a>, message: &str) -> bool {
        let hint = "write `#target(os: \"linux\")`, `#cfg(debug)` or `#cfg(feature: \"name\")`";
        self.report(Diagnostic::error(Code::MalformedCondition, at.span, message).with_hint(hint));
        true
    }
}

fn is_identifier(text: &str) -> bool {
    text.starts_with(|first: char| !first.is_ascii_digit())
        && text.chars().all(|each| each.is_ascii_alphanumeric() || each == '_')
}
