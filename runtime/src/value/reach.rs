//! What a value can lead to, which decides whether it may be kept alive out of sight.
//!
//! Versions of a list or map share storage, so an item can outlive every version that shows it.
//! That is harmless unless it delays a destructor or closes a cycle. Both questions are answered by
//! a short search of the value, and a search that runs out of steps answers no.

use super::layout::{Role, destructors};
use crate::{Borrowed, Value, View};

/// Whether nothing could tell if these values were freed late. Takes at most about `steps`.
pub(super) fn may_outlive<'v>(
    values: impl Iterator<Item = Borrowed<'v>>,
    mut steps: usize,
) -> bool {
    if !destructors::exist() {
        return true;
    }
    let mut pending = Vec::new();
    for value in values.filter(|value| value.is_on_heap()) {
        pending.push(value.clone());
        while let Some(value) = pending.pop() {
            let mut visit = |part: &Value| {
                pending.extend(part.is_on_heap().then(|| part.clone()));
                steps = steps.saturating_sub(1);
                steps > 0
            };
            let is_plain = match value.view() {
                View::Wrapped(_, inner) => visit(&inner),
                View::Opaque(_) => false,
                View::List(items) => !items.may_hold_pointers() || items.iter().all(|x| visit(&x)),
                View::Map(table) | View::Set(table) => table.parts().all(|part| visit(&part)),
                _ => !value.has_role(Role::Guard) && value.fields().iter().all(visit),
            };
            if !is_plain {
                return false;
            }
        }
    }
    true
}

/// Whether a value is surely made of nothing but records, strings and packed lists. Such a value
/// has no destructor, and cannot lead back to a buffer that holds it.
pub(super) fn is_simple(value: &Value) -> bool {
    fn search(value: &Value, steps: &mut u32) -> bool {
        if !value.is_on_heap() || value.is_str() || value.items().is_packed() {
            return true;
        }
        let Some(left) = steps.checked_sub(1) else { return false };
        *steps = left;
        let fields = value.fields();
        !fields.is_empty()
            && !value.has_role(Role::Guard)
            && fields.iter().all(|field| search(field, steps))
    }
    search(value, &mut 8)
}
