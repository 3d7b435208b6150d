//! Providers that are updated. Such a provider lives in a cell for the length of its `with`.
//!
//! ```text
//! with Log = Mock { calls: 0 } in {      let cell = new_cell(Mock { calls: 0 });
//!     Log.add();                         object(cell).add();
//!     Log.calls                          cell.get().calls
//! }
//! ```
//!
//! A local that holds such a cell is *shared*: reading it reads the cell, and writing it writes the
//! cell. A method that updates a provider is instantiated with a shared `self`, so if it calls back
//! into the capability, each of the two sees the other's updates.

use ori_ir::{ExprId, ExprKind, LocalId};
use ori_runtime::Builtin;

use super::Instance;
use super::body::Lowering;
use super::builder::Builder;
use crate::check::Database;
use crate::items::{FnId, TraitId};
use crate::typed::LocalKind;
use crate::types::{Head, Ty};

impl<'a> Database<'a> {
    /// Whether calling the capability's methods can update a provider of this type.
    fn updates_provider(&self, capability: TraitId, ty: Ty<'a>) -> bool {
        if ty.head == Head::Object {
            return self
                .all_trait_methods(capability)
                .into_iter()
                .any(|method| self.is_mutating(method));
        }
        let traits =
            [capability].into_iter().chain(self.traits[capability].ancestors.iter().copied());
        let mut methods = traits
            .flat_map(|id| self.index.impls_of(id, ty))
            .flat_map(|id| &self.impls[id].methods);
        methods.any(|&method| self.is_mutating(method))
    }

    /// Whether a value that becomes this object has to go into a cell first. Methods that take no
    /// `self` cannot give an updated one back, and an object that has no others can only be a
    /// provider.
    pub(super) fn is_stateful_provider(&self, ty: Ty<'a>, object: Ty<'a>) -> bool {
        let [bound] = object.args else { return false };
        bound.trait_id().is_some_and(|id| {
            ty.head != Head::Object
                && self.prelude_type_name(ty) != "__Cell"
                && !self
                    .all_trait_methods(id)
                    .into_iter()
                    .any(|method| self.functions[method].has_receiver())
                && self.updates_provider(id, ty)
        })
    }
}

impl<'a> Lowering<'_, '_, 'a> {
    /// Whether this local of the body, at this concrete type, is a provider that anything updates.
    pub(super) fn needs_cell(&self, local: LocalId, ty: Ty<'a>) -> bool {
        let LocalKind::Provider { capability, is_assigned } = self.body.locals[local].kind else {
            return false;
        };
        let mut called = self.body.receivers.get(&local).into_iter().flatten();
        is_assigned
            || self.cx.updates_provider(capability, ty)
            || called.any(|&method| self.cx.is_mutating(method))
    }
}

impl<'a> Builder<'_, '_, 'a> {
    pub(super) fn new_shared_local(&mut self, content: Ty<'a>) -> LocalId {
        let local = self.new_local(self.cx.prelude_type("__Cell", &[content]));
        self.shared.insert(local);
        local
    }

    pub(super) fn new_cell(&mut self, value: ExprId, content: Ty<'a>) -> ExprId {
        self.builtin(Builtin::CellNew, vec![value], self.cx.prelude_type("__Cell", &[content]))
    }

    /// Binds a local of the program, which may be shared.
    pub(super) fn initialize(&mut self, local: LocalId, mut value: ExprId) -> ExprId {
        if self.shared.contains(&local) {
            value = self.new_cell(value, self.local_type(local).args[0]);
        }
        self.bind(local, value)
    }

    /// Reads a local of the program, which may be shared.
    pub(super) fn content(&mut self, local: LocalId) -> ExprId {
        let value = self.read(local);
        if !self.shared.contains(&local) {
            return value;
        }
        self.builtin(Builtin::CellGet, vec![value], self.local_type(local).args[0])
    }

    pub(super) fn store(&mut self, cell: LocalId, value: ExprId) -> ExprId {
        let args = vec![self.read(cell), value];
        self.builtin(Builtin::CellReplace, args, self.local_type(cell).args[0])
    }

    /// A call of a method on the provider in [`Self::provider_cell`], if this is one that updates
    /// it.
    pub(super) fn call_on_provider(
        &mut self,
        method: FnId,
        type_args: &[Ty<'a>],
        args: &[ExprId],
        result: Ty<'a>,
    ) -> Option<ExprId> {
        let cell = self.provider_cell.filter(|_| self.cx.is_mutating(method))?;
        let signature = self.cx.declared_signature(method);
        let receiver =
            self.program.concrete(signature.params[0].ty, signature.generics.params, type_args);
        (receiver == self.local_type(cell).args[0]).then(|| {
            let function =
                self.program.function(Instance::OnProvider(method, self.cx.keep(type_args)));
            let args = [&[self.read(cell)], &args[1..]].concat();
            self.emit(ExprKind::Call { function, args }, result)
        })
    }

    /// Takes the pair that a mutating method gives, and stores its `self` if that is a provider.
    pub(super) fn keep_provider(&mut self, pair: ExprId, ty: Ty<'a>) -> ExprId {
        let Some(cell) = self.provider_cell else { return pair };
        let mut steps = Vec::new();
        let pair = self.hold_as(pair, ty, &mut steps);
        let [first, second] = [pair, pair].map(|local| self.read(local));
        let updated = self.field(first, 1, ty.args[1]);
        steps.push(self.store(cell, updated));
        self.sequence(steps, second)
    }
}
