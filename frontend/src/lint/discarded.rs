//! Statements whose value is thrown away, though it is the point of the call.

use ori_syntax::ast::ExprKind;
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::Subject;
use crate::typed::Receiver;
use crate::types::Head;

pub(super) fn check(subject: &Subject) {
    let body = subject.body;
    for origin in body.source_map.iter().filter(|origin| origin.is_discarded) {
        if let (Some(call), ExprKind::MethodCall(method)) =
            (body.as_call(origin.checked), origin.written.kind)
            && call.receiver == Receiver::Place
            && subject.is_from_library(call.function)
            && let [receiver, result] =
                [call.args[0], origin.checked].map(|each| body.exprs[each].ty)
            && let is_pop = (receiver.is_list() && method.name.name == "pop")
            && (is_pop
                || receiver.head == result.head
                    && matches!(result.head, Head::List | Head::Map | Head::Set | Head::Str))
        {
            let (place, name) = (subject.snippet(method.receiver.span), method.name.name);
            let message = format!("the result of `{name}` is discarded");
            let mut warning =
                Diagnostic::warning(Code::DiscardedResult, origin.written.span, message)
                    .with_label("this gives a new value and changes nothing");
            if is_pop {
                let shorter = format!("{place}.take(count: {place}.len() - 1)");
                warning = warning
                    .with_hint(format!("to remove the last item, write `{place} = {shorter}`"));
            } else if body.place_root(call.args[0]).is_some() {
                warning = warning.with_hint(format!("write `{place} = {place}.{name}(...)`"));
            }
            subject.warn(warning);
        }
    }
}
