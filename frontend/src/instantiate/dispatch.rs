//! Calls: finds the one function, built-in or vtable slot that a call means at concrete types.

use ori_ir::{ExprId, ExprKind};
use ori_runtime::Builtin;
use ori_syntax::diagnostic::{Code, Diagnostic};

use super::Instance;
use super::builder::Builder;
use crate::infer::Selection;
use crate::items::{CapabilityKey, FnId, Operation, Signature, Source, Standard, TraitId};
use crate::types::{Head, Predicate, Ty};

/// A call of a trait's method.
pub(super) struct MethodCall<'t, 'a> {
    pub method: FnId,
    pub type_args: &'t [Ty<'a>],
    /// The value of `Self`: the receiver, or the provider of a method that takes none.
    pub subject: Option<ExprId>,
    /// The other arguments, then the providers of capabilities.
    pub args: Vec<ExprId>,
    pub result: Ty<'a>,
}

impl<'a> Builder<'_, '_, 'a> {
    pub(super) fn call_prelude(
        &mut self,
        name: &str,
        type_args: &[Ty<'a>],
        args: Vec<ExprId>,
        result: Ty<'a>,
    ) -> ExprId {
        self.call(self.cx.prelude_function(name), type_args, args, result)
    }

    pub fn call_standard(&mut self, standard: Standard, ty: Ty<'a>, args: Vec<ExprId>) -> ExprId {
        let method = self.cx.sole_method(self.cx.language.standard(standard));
        self.call(method, &[ty], args, self.standard_result(standard, ty))
    }

    /// For a mutating method, the result is the pair of its declared result and its `self`.
    pub(super) fn call(
        &mut self,
        id: FnId,
        type_args: &[Ty<'a>],
        mut args: Vec<ExprId>,
        result: Ty<'a>,
    ) -> ExprId {
        let function = &self.cx.functions[id];
        if self.cx.trait_of(id).is_none() || matches!(function.source, Source::Default { .. }) {
            return self.call_body(id, type_args, args, result);
        }
        let subject = function.has_receiver().then(|| args.remove(0));
        self.dispatch(MethodCall { method: id, type_args, subject, args, result })
    }

    pub(super) fn call_body(
        &mut self,
        id: FnId,
        type_args: &[Ty<'a>],
        args: Vec<ExprId>,
        result: Ty<'a>,
    ) -> ExprId {
        let function = &self.cx.functions[id];
        match function.source {
            Source::Builtin(builtin, _) => self.builtin(builtin, args, result),
            Source::Foreign(_) => {
                let message = format!("cannot call the foreign function `{}`", function.name);
                let note = "this implementation links no C or JavaScript; a Rust host can supply functions instead";
                self.cx.report(
                    Diagnostic::error(Code::ForeignFunction, self.program.current.span, message)
                        .with_note(note),
                );
                self.panic_after(args, "foreign function")
            }
            _ if !function.has_body() => self.intrinsic(&function.name, type_args, args, result),
            _ if let Some(call) = self.call_on_provider(id, type_args, &args, result) => call,
            _ => {
                let function =
                    self.program.function(Instance::Function(id, self.cx.keep(type_args)));
                self.emit(ExprKind::Call { function, args }, result)
            }
        }
    }

    pub(super) fn dispatch(&mut self, call: MethodCall<'_, 'a>) -> ExprId {
        let (cx, subject) = (self.cx, call.type_args[0]);
        let signature = cx.declared_signature(call.method);
        let Some(id) = cx.trait_of(call.method) else { return self.unresolved(call) };
        let bound = cx.types.bound(id, &call.type_args[..signature.inherited]);
        match (subject.head, call.subject) {
            (Head::Object, Some(object))
                if cx.inherent_predicates(subject).contains(&Predicate::Implements(bound)) =>
            {
                let slot = self.program.slot(subject, call.method, call.type_args);
                let value =
                    self.emit(ExprKind::CallMethod { object, slot, args: call.args }, call.result);
                return if cx.is_mutating(call.method) {
                    self.keep_provider(value, call.result)
                } else {
                    value
                };
            }
            (Head::Handler(handled), _)
                if handled == id || cx.traits[handled].ancestors.contains(&id) =>
            {
                return self.call_handler(cx.all_trait_methods(handled), call);
            }
            _ => {}
        }
        let operands =
            |call: MethodCall| call.subject.into_iter().chain(call.args).collect::<Vec<_>>();
        let result = call.result;
        match self.program.infer.select_known(bound) {
            Selection::Impl(block, block_args) => {
                let bound = self.program.concrete(
                    cx.header(block).bound.unwrap_or(bound),
                    cx.header(block).generics.params,
                    &block_args,
                );
                match self.program.infer.bodies_for(block, bound, call.method).into_iter().next() {
                    Some((function, inherited)) if !inherited.is_empty() => {
                        self.call_implementation(function, inherited, call)
                    }
                    Some((function, _)) if cx.impls[block].methods.contains(&function) => {
                        self.call_implementation(function, block_args, call)
                    }
                    Some((function, none)) => self.call_implementation(function, none, call),
                    None => self.unresolved(call),
                }
            }
            Selection::Primitive(operation) => self.primitive(operation, operands(call), result),
            Selection::Builtin => match cx.language.as_standard(id) {
                Some(standard) => self.standard(standard, subject, operands(call)),
                None if id == cx.language.formattable => self.format(subject, operands(call)),
                None => {
                    let tuple_length = self.int(subject.args.len() as i64);
                    self.sequence(operands(call), tuple_length)
                }
            },
            Selection::Unreachable if call.subject.is_some() => {
                self.panic_after(operands(call), "unreachable")
            }
            _ => self.unresolved(call),
        }
    }

    fn unresolved(&mut self, call: MethodCall<'_, 'a>) -> ExprId {
        let (name, subject) =
            (self.cx.functions[call.method].name, self.cx.show(call.type_args[0]));
        let error = Diagnostic::error(
            Code::CannotInfer,
            self.program.current.span,
            format!("cannot tell which `{name}` to call for `{subject}`"),
        );
        self.cx.report(error.with_hint("write out the types that this call is meant for"));
        self.panic_after(Vec::new(), "unresolved method")
    }

    /// Calls the body that serves for a trait's method, whose signature may differ a little.
    fn call_implementation(
        &mut self,
        function: FnId,
        mut type_args: Vec<Ty<'a>>,
        call: MethodCall<'_, 'a>,
    ) -> ExprId {
        let cx = self.cx;
        let (promised, given) =
            (cx.declared_signature(call.method), cx.declared_signature(function));
        self.add_own_arguments(promised, given, call.type_args, &mut type_args);
        let (mut steps, mut args) = (Vec::new(), Vec::new());
        match (call.subject, given.has_receiver) {
            (Some(subject), true) => args.push(subject),
            (Some(subject), false)
                if !matches!(
                    self.function.exprs[subject].kind,
                    ExprKind::Local(_) | ExprKind::Literal(_)
                ) =>
            {
                steps.push(subject)
            }
            (None, true) if matches!(call.type_args[0].head, Head::Provider(_)) => {
                args.push(self.void())
            }
            (None, true) => return self.lacks_provider(function),
            _ => {}
        }
        let (plain, providers) = call.args.split_at(call.args.len() - promised.capabilities.len());
        args.extend(plain);
        for capability in given.capabilities {
            let offered = promised.capabilities.iter().position(|each| each.key == capability.key);
            let provider = offered.map(|position| providers[position]);
            args.push(
                provider.unwrap_or_else(|| {
                    self.default_provider(function, capability.key, capability.ty)
                }),
            );
        }
        let result = self.program.concrete(given.result, given.generics.params, &type_args);
        let value = if cx.is_mutating(call.method) && given.has_receiver {
            let ty = cx.types.tuple(&[result, call.result.args[1]]);
            let pair = self.call_body(function, &type_args, args, ty);
            let pair = self.keep_provider(pair, ty);
            if ty == call.result {
                pair
            } else {
                let mut steps = Vec::new();
                let pair = self.hold_as(pair, ty, &mut steps);
                let [value, subject] = [0, 1].map(|index| {
                    let record = self.read(pair);
                    self.field(record, index, ty.args[index as usize])
                });
                let pair = self.pair_if_mutating(&call, value, Some(subject));
                self.sequence(steps, pair)
            }
        } else {
            let value = if cx.is_mutating(function) {
                // The trait's method takes no `self`, so only a provider keeps the change.
                let ty = cx.types.tuple(&[result, call.type_args[0]]);
                let pair = self.call_body(function, &type_args, args, ty);
                let pair = self.keep_provider(pair, ty);
                self.field(pair, 0, result)
            } else {
                self.call_body(function, &type_args, args, result)
            };
            self.pair_if_mutating(&call, value, None)
        };
        self.sequence(steps, value)
    }

    /// The trait's method takes no `self`, but what serves for it here needs its provider's state.
    fn lacks_provider(&mut self, method: FnId) -> ExprId {
        let function = &self.cx.functions[method];
        let message =
            format!("`{}` needs its provider, which this call does not have", function.name);
        self.cx.report(
            Diagnostic::error(Code::ImplMismatch, self.program.current.span, message)
                .with_secondary(function.span, "declared here")
                .with_hint("give the trait's methods a `self` and call it on that, or add `uses Trait` and call `Trait.method()`"),
        );
        self.panic_after(Vec::new(), "no provider")
    }

    /// Converts a plain result to what the trait promises.
    fn pair_if_mutating(
        &mut self,
        call: &MethodCall<'_, 'a>,
        value: ExprId,
        subject: Option<ExprId>,
    ) -> ExprId {
        if !self.cx.is_mutating(call.method) {
            return self.convert(value, call.result);
        }
        let fields =
            vec![self.convert(value, call.result.args[0]), subject.unwrap_or_else(|| self.void())];
        self.construct(call.result, 0, fields)
    }

    /// The impl's method may have generics where the trait's has a concrete type.
    fn add_own_arguments(
        &mut self,
        promised: &Signature<'a>,
        given: &Signature<'a>,
        promised_args: &[Ty<'a>],
        type_args: &mut Vec<Ty<'a>>,
    ) {
        if given.own_generics().len() == promised.own_generics().len() {
            return type_args.extend(&promised_args[promised.inherited..]);
        }
        let (types, infer) = (&self.cx.types, &mut self.program.infer);
        type_args.extend(infer.fresh_for(given.own_generics()));
        let offer = |ty| types.substitute(ty, given.generics.params, type_args);
        let pairs = promised.params.iter().rev().zip(given.params.iter().rev());
        let equal = pairs.map(|(a, b)| {
            Predicate::Equal(
                types.substitute(a.ty, promised.generics.params, promised_args),
                offer(b.ty),
            )
        });
        infer.establish(
            equal.chain(given.generics.predicates.iter().map(|predicate| predicate.map(offer))),
        );
        type_args.iter_mut().for_each(|arg| {
            *arg = Some(infer.resolve(*arg)).filter(|arg| !arg.has_vars()).unwrap_or(types.never)
        });
    }

    fn default_provider(&mut self, user: FnId, key: CapabilityKey<'a>, object: Ty<'a>) -> ExprId {
        let (cx, value) = (self.cx, self.void());
        let CapabilityKey::Trait(id) = key else { return value };
        let Some(block) = cx.default_impl(cx.functions[user].module, id) else {
            let (function, name) = (&cx.functions[user], cx.traits[id].name);
            let message = format!(
                "`{}` uses `{name}`, which a call through its trait does not pass",
                function.name
            );
            cx.report(
                Diagnostic::error(Code::ImplMismatch, function.span, message)
                    .with_hint(format!("add `uses {name}` to the trait's method")),
            );
            return self.panic_after(Vec::new(), "no provider");
        };
        self.warn_of_unseen_provider(user, id);
        let provider = self.retype(value, cx.header(block).subject);
        self.convert(provider, object)
    }

    /// The method gets the `def impl`, which is a surprise if the program has a `with` for it.
    fn warn_of_unseen_provider(&self, user: FnId, capability: TraitId) {
        let (cx, function) = (self.cx, &self.cx.functions[user]);
        let (method, name) = (function.name, cx.traits[capability].name);
        // A `with Print` gives `Print` to every function, whether it prints or not.
        let is_implied = cx.prelude_name(capability) == "Print"
            && function.syntax().is_none_or(|syntax| syntax.uses.is_empty());
        if is_implied || cx.is_library(function.module) || !cx.is_provided(capability) {
            return;
        }
        let message = format!(
            "`{method}` gets the default `{name}` when it is called through its trait, even under `with {name}`"
        );
        cx.report(Diagnostic::warning(Code::UnreachedProvider, function.span, message).with_hint(
            format!("add `uses {name}` to the trait's method, and to the functions that call it"),
        ));
    }

    /// A handler has a closure for each method that it supplies.
    fn call_handler(&mut self, methods: Vec<FnId>, mut call: MethodCall<'_, 'a>) -> ExprId {
        let (cx, ty) = (self.cx, call.type_args[0]);
        let (function, signature) =
            (&cx.functions[call.method], cx.declared_signature(call.method));
        let supplied = methods
            .iter()
            .position(|&method| method == call.method)
            .filter(|&at| ty.args[at].head != Head::Void);
        match (supplied, call.subject) {
            (Some(index), Some(handler)) => {
                let mut steps = Vec::new();
                let handler = self.hold(handler, &mut steps);
                let [record, subject] = [(); 2].map(|()| self.read(handler));
                let closure = self.field(record, index as u32, ty.args[index]);
                let mut args = std::mem::take(&mut call.args);
                args.truncate(args.len() - signature.capabilities.len());
                let value = self.emit(
                    ExprKind::CallClosure { closure, args },
                    ty.args[index].args[ty.args[index].args.len() - 1],
                );
                let value = self.pair_if_mutating(&call, value, Some(subject));
                self.sequence(steps, value)
            }
            (None, _) if function.has_body() => self.call_implementation(
                call.method,
                call.type_args[..signature.inherited].to_vec(),
                call,
            ),
            (Some(_), None) => self.lacks_provider(call.method),
            _ => self.panic_after(
                Vec::new(),
                &format!("the capability's provider has no `{}`", function.name),
            ),
        }
    }

    fn primitive(
        &mut self,
        operation: &Operation,
        mut operands: Vec<ExprId>,
        result: Ty<'a>,
    ) -> ExprId {
        let mut steps = Vec::new();
        if operation.is_swapped {
            let first = self.hold(operands[0], &mut steps);
            operands = vec![operands[1], self.read(first)];
        }
        for (position, &builtin) in operation.builtins.iter().enumerate() {
            // A conversion in two steps goes by way of `int`.
            let ty =
                if position + 1 == operation.builtins.len() { result } else { self.cx.types.int };
            operands = vec![self.builtin(builtin, operands, ty)];
        }
        self.sequence(steps, operands[0])
    }

    /// `Formattable` for whatever is `Printable`.
    fn format(&mut self, ty: Ty<'a>, mut operands: Vec<ExprId>) -> ExprId {
        if ty.is_primitive() {
            return self.builtin(Builtin::Format, operands, self.cx.types.str);
        }
        operands[0] = self.call_standard(Standard::Printable, ty, vec![operands[0]]);
        self.builtin(Builtin::FormatPad, operands, self.cx.types.str)
    }

    /// To a trait object, an iterator or a fixed list. Any other type must be the value's own.
    pub(super) fn convert(&mut self, value: ExprId, target: Ty<'a>) -> ExprId {
        let source = self.type_of(value);
        match target.head {
            _ if source == target || source.head == Head::Never => value,
            Head::Object if self.cx.is_stateful_provider(source, target) => {
                let cell = self.new_cell(value, source);
                self.convert(cell, target)
            }
            Head::Object => {
                let vtable = self.program.vtable(target, source);
                self.emit(ExprKind::Object { vtable, value }, target)
            }
            Head::Iterator if !source.is_iterator() => {
                self.call_prelude("__from_iterator", &[source], vec![value], target)
            }
            Head::DoubleEnded if !source.is_iterator() => {
                self.call_prelude("__from_double_ended", &[source], vec![value], target)
            }
            Head::FixedList if let Head::Const(capacity) = target.args[1].head => {
                let args = vec![value, self.int(capacity)];
                self.builtin(Builtin::ListWithLimit, args, target)
            }
            _ => self.retype(value, target),
        }
    }
}
