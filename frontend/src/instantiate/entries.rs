//! The functions at which instantiation starts.

use ori_ir::FunctionId;
use ori_runtime::Value;

use super::builder::Builder;
use super::{Instance, Instantiator};
use crate::check::Database;
use crate::items::{Capability, CapabilityKey, FnId, Signature, Source};
use crate::types::Ty;

#[derive(Clone, Copy)]
pub enum Entry<'a> {
    /// A function or constant, with any type arguments.
    Plain(FnId, &'a [Ty<'a>]),
    /// A function that is not generic, with the default provider for each of its capabilities.
    Provided(FnId),
}

/// Whether the program's values can meet another program.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum World {
    Closed,
    /// A vtable has all its methods, in a fixed order, and any value may come with a destructor.
    Open,
}

impl<'a> Entry<'a> {
    /// The program's own constants. One that cannot be computed is an error even if nothing uses it.
    pub fn constants(cx: &Database<'a>) -> Vec<Entry<'a>> {
        let all = cx.functions.iter_enumerated();
        let own = all.filter(|(_, each)| {
            matches!(each.source, Source::Constant(_)) && !cx.is_library(each.module)
        });
        own.map(|(id, _)| Entry::Plain(id, &[])).collect()
    }
}

impl<'a> Database<'a> {
    /// The type of the `def impl` that a call from the function's own module would get.
    pub fn default_provider(&self, function: FnId, capability: &Capability<'a>) -> Option<Ty<'a>> {
        let CapabilityKey::Trait(id) = capability.key else { return None };
        self.default_impl(self.functions[function].module, id)
            .map(|block| self.header(block).subject)
    }
}

impl<'a> Instantiator<'_, 'a> {
    pub(super) fn entry(&mut self, entry: Entry<'a>) -> FunctionId {
        let (Entry::Plain(id, _) | Entry::Provided(id)) = entry;
        let (cx, function) = (self.cx, &self.cx.functions[id]);
        self.current.span = function.span;
        match entry {
            _ if matches!(function.source, Source::Constant(_)) => {
                let constant = self.constant(id);
                self.constants[constant].initializer
            }
            Entry::Plain(_, type_args) => self.function(Instance::Function(id, type_args)),
            Entry::Provided(_) => match cx.signature(id) {
                Some(signature) if !signature.capabilities.is_empty() => {
                    self.with_default_providers(id, signature)
                }
                _ => self.function(Instance::Function(id, &[])),
            },
        }
    }

    /// A function that takes only the written parameters, and supplies the rest.
    fn with_default_providers(&mut self, id: FnId, signature: &Signature<'a>) -> FunctionId {
        let (cx, function) = (self.cx, &self.cx.functions[id]);
        let params: Vec<_> =
            signature.params.iter().map(|param| self.concrete(param.ty, &[], &[])).collect();
        let result = self.concrete(signature.result, &[], &[]);
        let mut builder = Builder::new(self, &function.name, function.span, true);
        let params: Vec<_> = params.into_iter().map(|ty| builder.new_param(ty)).collect();
        let mut args = builder.read_all(&params);
        for capability in signature.capabilities {
            let ty = cx.default_provider(id, capability).unwrap_or(capability.ty);
            let provider = builder.literal(Value::VOID, ty);
            args.push(builder.convert(provider, capability.ty));
        }
        let body = builder.call(id, &[], args, result);
        let function = builder.finish(body, result);
        self.functions.push(Some(function))
    }
}
