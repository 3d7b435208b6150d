//! Statements as a function: it takes the variables that they name, and returns them afterwards.
//!
//! ```text
//! @__input (__0, __1) uses Suspend = {
//!     let a = __0; drop_early(value: __0); let $b = __1; drop_early(value: __1);
//!     STATEMENTS
//!     let __value = TAIL;
//!     (__value, (a, b, new))
//! }
//! ```

use std::fmt::Write;

use super::Variable;
use ori_syntax::ast::{Binder, Block, Expr, ExprKind, Function, Item, ItemKind, Let, PatternKind};
use ori_syntax::source::SourceMap;
use ori_syntax::{self as syntax, Mode, Names};

pub(crate) const NAME: &str = "__input";

/// What the source map calls the text of a wrapper. No message may show it.
pub const FILE: &str = "<repl>";

pub(super) fn wrap<'a>(
    names: &Names<'a>,
    sources: &mut SourceMap,
    input: &Block<'a>,
    taken: &[&Variable],
    returned: &[(String, bool)],
) -> Option<&'a Item<'a>> {
    let params: String = (0..taken.len()).map(|index| format!("__{index}, ")).collect();
    let mut text = format!("@{NAME} ({params}) uses Suspend = {{\n");
    for (index, variable) in taken.iter().enumerate() {
        let sigil = if variable.is_mutable { "" } else { "$" };
        let _ = writeln!(
            text,
            "let {sigil}{} = __{index}; drop_early(value: __{index});",
            variable.name
        );
    }
    let returned: String = returned.iter().map(|(name, _)| format!("{name}, ")).collect();
    let _ = writeln!(text, "let __value = ();\n(__value, ({returned}))\n}}");
    let file = sources.add(FILE, text);
    let item = syntax::parse(names, file, sources.file(file).text(), Mode::User, &mut Vec::new())
        .items
        .first()?;

    let ItemKind::Function(function) = item.kind else { return None };
    let ExprKind::Block(frame) = function.body?.kind else { return None };
    let (last, before) = frame.statements.split_last()?;
    let ExprKind::Let(binding) = last.kind else { return None };
    let arena = names.arena();
    let binding = arena.alloc(Let { value: input.tail.unwrap_or(binding.value), ..*binding });
    let last = Expr { kind: ExprKind::Let(binding), span: binding.value.span };
    let statements = arena.alloc_slice_copy(&[before, input.statements, &[last]].concat());
    let body = arena.alloc(Expr {
        kind: ExprKind::Block(arena.alloc(Block { statements, ..*frame })),
        span: frame.span,
    });
    let function = arena.alloc(Function { body: Some(body), ..*function });
    Some(arena.alloc(Item { kind: ItemKind::Function(function), ..*item }))
}

/// What the statements' own `let`s bind, in order.
pub(super) fn binders<'a>(input: &Block<'a>) -> Vec<Binder<'a>> {
    let lets = input.statements.iter().filter_map(|statement| match statement.kind {
        ExprKind::Let(binding) => Some(&binding.pattern),
        _ => None,
    });
    let (mut binders, mut pending) = (Vec::new(), lets.rev().collect::<Vec<_>>());
    while let Some(pattern) = pending.pop() {
        match pattern.kind {
            PatternKind::Name(binder) => binders.push(binder),
            PatternKind::At { binder, pattern } => {
                binders.push(binder);
                pending.push(pattern);
            }
            PatternKind::Variant { fields, .. } | PatternKind::Struct { fields, .. } => {
                pending.extend(fields.iter().map(|field| &field.pattern))
            }
            PatternKind::Tuple(parts) | PatternKind::Or(parts) => pending.extend(parts),
            PatternKind::List { before, rest, after } => {
                pending.extend(before.iter().chain(rest).chain(after))
            }
            PatternKind::Parenthesized(inner) => pending.push(inner),
            PatternKind::Wildcard
            | PatternKind::Literal(_)
            | PatternKind::Range { .. }
            | PatternKind::Error => {}
        }
    }
    binders
}
