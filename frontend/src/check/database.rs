//! A program's declarations together with its checked bodies, each checked when first asked for.

use std::cell::{Cell, OnceCell};
use std::ops::Deref;

use index_vec::IndexVec;

use super::flow::mutation::MutationCache;
use super::resolutions::Resolutions;
use crate::infer::Environment;
use crate::items::{Context, FnId, Signature, Source};
use crate::limits::with_stack;
use crate::typed::Body;
use crate::types::{Head, Ty};

/// It dereferences to its [`Context`], so a stage that has this can ask about declarations too. A
/// stage that has only the context cannot reach a body, which keeps `items` below `check`.
pub struct Database<'a> {
    pub items: Context<'a>,
    bodies: IndexVec<FnId, BodySlot<'a>>,
    pub(super) mutation: MutationCache,
    pub resolutions: Resolutions<'a>,
}

#[derive(Default)]
struct BodySlot<'a> {
    is_started: Cell<bool>,
    body: OnceCell<Box<Body<'a>>>,
}

impl<'a> Database<'a> {
    pub fn new(items: Context<'a>) -> Self {
        let bodies = items.functions.indices().map(|_| BodySlot::default()).collect();
        Self {
            items,
            bodies,
            mutation: MutationCache::default(),
            resolutions: Resolutions::default(),
        }
    }

    /// The checked body. There is none if the function has none, or while it is being checked.
    pub fn body(&self, id: FnId) -> Option<&Body<'a>> {
        let slot = &self.bodies[id];
        if self.functions[id].has_body() && !slot.is_started.replace(true) {
            // A default argument has its parameter's type, which may have to be inferred first.
            if let Source::Default { of, .. } = self.functions[id].source
                && let Some(owner) = self.signature(of)
            {
                self.assume_owner(id, owner);
            }
            let body = with_stack(|| self.check_body(id));
            slot.body.get_or_init(|| Box::new(body));
        }
        slot.body.get().map(|body| &**body)
    }

    /// The signature with everything inferred. There is none while that is still under way.
    pub fn signature(&self, id: FnId) -> Option<&'a Signature<'a>> {
        let declared = self.declared_signature(id);
        if declared.has_holes() { Some(self.body(id)?.signature) } else { Some(declared) }
    }
}

impl<'a> Deref for Database<'a> {
    type Target = Context<'a>;

    fn deref(&self) -> &Context<'a> {
        &self.items
    }
}

impl<'a> Environment<'a> for Database<'a> {
    fn items(&self) -> &Context<'a> {
        &self.items
    }

    fn hidden_type(&self, opaque: Ty<'a>) -> Option<Ty<'a>> {
        let Head::Opaque(function, index) = opaque.head else { return None };
        let body = self.body(function)?;
        let hidden = *body.hidden_types.get(index as usize)?;
        Some(self.types.substitute(hidden, body.signature.generics.params, opaque.args))
    }
}
