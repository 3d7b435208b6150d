//! Checks a method against the declaration in a trait that it stands for.

use ori_syntax::diagnostic::{Code, Diagnostic};

use crate::check::Database;
use crate::infer::Inference;
use crate::items::{CapabilityKey, FnId, Generics, Marker, Owner, Signature};
use crate::suggest::counted;
use crate::types::{Head, Predicate, Ty};

impl<'a> Database<'a> {
    /// A method of an impl or subtrait serves for each one of its name that the bound implies.
    /// False if there is none. The generics are those of the impl or subtrait.
    pub fn check_against_traits(
        &self,
        bound: Ty<'a>,
        generics: Generics<'a>,
        method: FnId,
    ) -> bool {
        let mut is_declared = false;
        for owner in self.implied_bounds(bound) {
            let declared = owner.trait_id().and_then(|id| {
                self.method_in(&self.traits[id].methods, self.functions[method].name)
            });
            if let Some(declared) =
                declared.filter(|&each| each != method && self.original(each) == each)
            {
                self.check_method_signature(owner, generics, declared, method);
                is_declared = true;
            }
        }
        is_declared
    }

    fn check_method_signature(
        &self,
        bound: Ty<'a>,
        generics: Generics<'a>,
        declared: FnId,
        method: FnId,
    ) {
        let (promised, given) =
            (self.declared_signature(declared), self.declared_signature(method));
        let Some(problem) = self
            .signature_problem(bound, generics, promised, method)
            .or_else(|| self.capability_problem(promised, given, method))
        else {
            return;
        };
        let (function, origin) = (&self.functions[method], &self.functions[declared]);
        let is_drop = bound.trait_id() == Some(self.language.drop)
            && given.markers.contains(&Marker::Suspend);
        let message = format!("`{}` does not match the trait: {problem}", function.name);
        let error = Diagnostic::error(
            if is_drop { Code::DestructorSuspends } else { Code::ImplMismatch },
            function.span,
            message,
        );
        self.report(if self.is_library(origin.module) {
            error
        } else {
            error.with_secondary(origin.span, "the trait declares it here")
        });
    }

    fn signature_problem(
        &self,
        owner: Ty<'a>,
        generics: Generics<'a>,
        promised: &Signature<'a>,
        method: FnId,
    ) -> Option<String> {
        let given = self.declared_signature(method);
        let [wanted, taken] = [promised, given].map(|each| each.after_receiver());
        if wanted.len() != taken.len() {
            return Some(format!("it should take {}", counted(wanted.len(), "parameter")));
        }
        // A label has to mean one parameter, whether a call sees the trait's method or this one.
        for (position, name) in
            taken.iter().enumerate().filter_map(|(at, param)| Some((at, param.name?)))
        {
            if let Some(place) = wanted.iter().position(|param| param.name == Some(name))
                && place != position
            {
                return Some(format!("`{name}` should be parameter {}", place + 1));
            }
        }
        let is_provider = matches!(owner.args[0].head, Head::Provider(_))
            || matches!(owner.trait_id().map(|id| self.prelude_name(id)), Some("Print" | "Cache"));
        if promised.has_receiver && !given.has_receiver && !is_provider {
            return Some("it should take `self`".to_owned());
        }
        // The trait's method is held fixed, and the impl's own generics have to fit it.
        let promise = |ty| {
            self.types.substitute(ty, &promised.generics.params[..promised.inherited], owner.args)
        };
        let mut assumptions = generics.predicates.to_vec();
        assumptions.extend(
            promised.generics.predicates[1..].iter().map(|predicate| predicate.map(promise)),
        );
        let mut infer = Inference::new(self, &assumptions);
        if let Owner::Impl(block) = self.functions[method].owner {
            infer.enclosing_impl = Some(block);
        }
        let own = match given.own_generics() {
            own if own.len() == promised.own_generics().len() => promised.own_generics().to_vec(),
            own => infer.fresh_for(own),
        };
        let kind = |&ty: &Ty<'a>| Some(self.types.param(ty)?.const_type);
        if own
            .iter()
            .zip(given.own_generics())
            .any(|(theirs, ours)| kind(theirs).is_some_and(|theirs| Some(theirs) != kind(ours)))
        {
            return Some("its generic parameters are of other kinds".to_owned());
        }
        let offer = |ty| self.types.substitute(ty, given.own_generics(), &own);
        for (wanted, taken) in wanted.iter().zip(taken) {
            let (expected, found) = (promise(wanted.ty), offer(taken.ty));
            if !infer.establish([Predicate::Equal(expected, found)]) {
                return Some(self.type_problem(&mut infer, expected, taken.ty));
            }
        }
        let (expected, found) =
            (infer.normalize_known(promise(promised.result)), offer(given.result));
        if !(found.head == Head::Never
            || infer.establish([Predicate::Equal(expected, found)])
            || self.converts(&mut infer, found, expected))
        {
            return Some(self.type_problem(&mut infer, expected, given.result));
        }
        let needs = given.generics.predicates.iter().map(|predicate| predicate.map(offer));
        (!infer.establish(needs)).then(|| "it has stricter bounds".to_owned())
    }

    fn type_problem(
        &self,
        infer: &mut Inference<'_, 'a>,
        expected: Ty<'a>,
        found: Ty<'a>,
    ) -> String {
        format!(
            "type mismatch: expected `{}`, found `{}`",
            self.show(infer.normalize_known(expected)),
            self.show(found)
        )
    }

    /// An impl may give any iterator, or any type behind a trait object, that the trait promises.
    fn converts(&self, infer: &mut Inference<'_, 'a>, found: Ty<'a>, expected: Ty<'a>) -> bool {
        let on_found = |id| Predicate::Implements(self.types.bound(id, &[found]));
        let item = self.types.make(Head::Projection(self.language.iterator, 0), &[found]);
        match expected.head {
            Head::Iterator => infer.establish([
                on_found(self.language.iterator),
                Predicate::Equal(item, expected.args[0]),
            ]),
            Head::DoubleEnded => infer.establish([
                on_found(self.language.double_ended),
                Predicate::Equal(item, expected.args[0]),
            ]),
            Head::Object => infer.establish(
                expected
                    .args
                    .iter()
                    .map(|&bound| Predicate::Implements(self.types.with_self(bound, found))),
            ),
            _ => false,
        }
    }

    /// A caller supplies only what the trait's method uses. For more, an impl needs a default, or to
    /// be a provider, which takes them from its `with`.
    fn capability_problem(
        &self,
        promised: &Signature<'a>,
        given: &Signature<'a>,
        method: FnId,
    ) -> Option<String> {
        let module = self.functions[method].module;
        let implemented =
            self.implemented_method(method).and_then(|declared| self.trait_of(declared));
        let is_capability = !promised.has_receiver
            || implemented.is_some_and(|id| self.provided.contains(&self.traits[id].name));
        let is_supplied = |key| match key {
            _ if promised.capabilities.iter().any(|each| each.key == key) => true,
            CapabilityKey::Trait(id) => is_capability || self.default_impl(module, id).is_some(),
            CapabilityKey::Undeclared(_) => true,
        };
        if let Some(extra) =
            given.capabilities.iter().find(|capability| !is_supplied(capability.key))
        {
            return Some(format!(
                "the trait's method does not use `{}`",
                self.capability_name(extra.key)
            ));
        }
        (implemented == Some(self.language.drop) && given.markers.contains(&Marker::Suspend))
            .then(|| "a destructor cannot suspend".to_owned())
    }
}
