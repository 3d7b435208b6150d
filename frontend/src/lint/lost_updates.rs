//! Updates that are made to a copy, and so never reach the value that was meant.

use ori_syntax::diagnostic::{Code, Diagnostic};

use super::Subject;
use crate::check::flow::mutation::{Destination, immutable};
use crate::types::Head;

pub(super) fn check(subject: &Subject) {
    let Subject { cx, body, .. } = *subject;
    for (id, lambda) in body.walk() {
        let expr = &body.exprs[id];
        let Some(call) = cx.updating_call(expr) else { continue };
        let (why, hint) = match cx.destination(body, call.args[0]) {
            Destination::Temporary if expr.ty.head == Head::Void => (
                "it is made to a temporary copy".to_owned(),
                "put the value in a variable, update that, and store it back",
            ),
            Destination::Variable(local)
                if let variable = &body.locals[local]
                    && let Some(name) = variable.name
                    && variable.owner != lambda
                    && immutable(variable, expr.span).is_none() =>
            {
                (
                    format!("the closure has its own copy of `{name}`"),
                    "give the new value as the closure's result, or use a `for` loop",
                )
            }
            _ => continue,
        };
        let name = cx.functions[call.function].name;
        subject.warn(
            Diagnostic::warning(Code::LostUpdate, expr.span, format!("this update is lost: {why}"))
                .with_label(format!("`{name}` updates the value that it is called on"))
                .with_hint(hint),
        );
    }
}
