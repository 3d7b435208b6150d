//! Checks a built-in's operands and result against its declaration, which is Ori text.
//!
//! ```text
//! impl<T> [T] { @first (self) -> Option<T> }      takes a list, and gives an Option of its element
//! ```
//!
//! The IR has no names for declared types, so whatever the text calls by such a name is not checked.

use ori_runtime::Builtin;

use super::{Checked, Validator, require};
use crate::{TypeId, TypeKind};

/// The type that each generic parameter has been seen to stand for.
type TypeArguments = Vec<(&'static str, TypeId)>;

impl Validator<'_, '_> {
    pub(super) fn builtin(&mut self, builtin: Builtin, operands: &[TypeId], ty: TypeId) -> Checked {
        let (signature, mut arguments) = (builtin.signature(), TypeArguments::new());
        let Some((params, result)) = function_parts(&signature[signature.find('(').unwrap_or(0)..])
        else {
            return Ok(());
        };
        let subject = subject_of(builtin.owner());
        let written = |text: &'static str| match text.split_once(": ").map_or(text, |(_, ty)| ty) {
            "self" | "Self" => subject,
            ty => ty.split(" = ").next().unwrap_or(ty),
        };
        require(params.len() == operands.len(), || {
            format!("`{signature}` is given {} operands", operands.len())
        })?;
        let result = if result == "Self" { subject } else { result };
        for (text, ty) in
            params.into_iter().map(written).zip(operands.iter().copied()).chain([(result, ty)])
        {
            let is_described = self.is_described_by(ty, text, &mut arguments);
            require(is_described, || format!("in `{signature}`: {}", self.mismatch(text, ty)))?;
        }
        Ok(())
    }

    fn is_described_by(
        &mut self,
        ty: TypeId,
        text: &'static str,
        arguments: &mut TypeArguments,
    ) -> bool {
        use TypeKind::*;
        let inside = |open: &str| {
            split(&text[open.len()..text.len() - 1], if open == "{" { ':' } else { ',' })
        };
        let (texts, parts) = match (text, self.kind(ty)) {
            (_, Never) => return true,
            // The built-ins of `int` serve for every type that is stored as one.
            ("int", kind) => return matches!(kind, Int | Bool | Char | Byte | Duration | Size),
            ("float" | "str" | "bool" | "char" | "byte" | "void" | "Duration" | "Size", _) => {
                return self.program.show_type(ty) == text;
            }
            _ if text.len() == 1 => {
                let Some(&(_, earlier)) = arguments.iter().find(|argument| argument.0 == text)
                else {
                    arguments.push((text, ty));
                    return true;
                };
                return self.layouts.are_equal(earlier, ty);
            }
            (_, Function(params, result)) if let Some((taken, given)) = function_parts(text) => {
                ([taken, vec![given]].concat(), [&params[..], &[*result]].concat())
            }
            (_, &List(element)) if text.starts_with('[') => {
                (inside("[")[..1].to_vec(), vec![element])
            }
            (_, &Map(key, value)) if text.starts_with('{') => (inside("{"), vec![key, value]),
            (_, &Set(item)) if text.starts_with("Set<") => (inside("Set<"), vec![item]),
            (_, &Option(value)) if text.starts_with("Option<") => (inside("Option<"), vec![value]),
            (_, &Result(value, error)) if text.starts_with("Result<") => {
                (inside("Result<"), vec![value, error])
            }
            (_, Tuple(parts)) if text.starts_with('(') => (inside("("), parts.clone()),
            _ => {
                return !["[", "{", "(", "Set<", "Option<", "Result<"]
                    .iter()
                    .any(|open| text.starts_with(open));
            }
        };
        texts.len() == parts.len()
            && texts
                .into_iter()
                .zip(parts)
                .all(|(text, part)| self.is_described_by(part, text, arguments))
    }
}

/// `impl<T: Eq> [T]` gives `[T]`.
fn subject_of(owner: &'static str) -> &'static str {
    owner.split_once("> ").or(owner.split_once(' ')).map_or(owner, |(_, subject)| subject)
}

/// The parameters and the result of `(a, b) -> c`, without any `uses` or `where` after it.
fn function_parts(text: &'static str) -> Option<(Vec<&'static str>, &'static str)> {
    let params = *split(text, '-').first()?;
    let result = text[params.len()..].strip_prefix(" -> ")?;
    let result = result.split(" uses ").next()?.split(" where ").next()?;
    Some((split(params.strip_prefix('(')?.strip_suffix(')')?, ','), result))
}

/// The pieces between the separators that are outside every bracket.
fn split(text: &'static str, separator: char) -> Vec<&'static str> {
    let (mut depth, mut previous) = (0, ' ');
    let pieces = text.split(|each| {
        match each {
            '(' | '[' | '{' | '<' => depth += 1,
            '>' if previous == '-' => {}
            ')' | ']' | '}' | '>' => depth -= 1,
            _ => {}
        }
        previous = each;
        depth == 0 && each == separator
    });
    pieces.map(str::trim).filter(|piece| !piece.is_empty()).collect()
}
