//! Computing a program's constants before it starts.
//!
//! Nearly all constants are small, and the oracle is done with one before the compiler could have
//! started. So it gets the first try, with a little fuel. A constant that needs more is compiled
//! and run on the VM, where it costs what the same code costs in `@main`. If that fails in any way,
//! the oracle has the last word, so errors and their traces are always the oracle's.

use std::sync::{Arc, OnceLock};

use ori_bytecode::{Options, Verified};
use ori_ir::{ConstantId, ExprKind, TypeKind};
use ori_oracle::Oracle;
use ori_runtime::{
    Builtin, CapturedOutput, Context, EvalMode, Failure, Fault, FaultKind, Value, with_destructors,
};
use ori_vm::{Fiber, Machine};

use super::Prepared;

/// About as many calls and loop iterations as the oracle makes while a small function is compiled.
const TRIAL_FUEL: u64 = 1_000;

/// A constant that panicked or ran over its budget.
#[derive(Debug)]
pub struct ConstantFailure {
    pub constant: ConstantId,
    pub failure: Failure,
}

/// The values of a program's constants, in order.
#[derive(Default)]
pub(super) struct Constants {
    pub values: Vec<Value>,
    /// The first of the values, as far as the oracle alone has computed them.
    reference: Vec<Value>,
    /// All of them as the oracle computes them, once it has been asked to run the program.
    full_reference: OnceLock<Vec<Value>>,
}

impl Constants {
    pub fn truncate(&mut self, len: usize) {
        self.keep_reference();
        self.values.truncate(len);
        self.reference.truncate(len);
    }

    /// The values for the oracle, which [`Prepared::complete_reference`] has to have computed.
    pub fn for_oracle(&self) -> &[Value] {
        self.full_reference.get().unwrap_or(&self.reference)
    }

    fn keep_reference(&mut self) {
        if let Some(full) = self.full_reference.take() {
            self.reference = full;
        }
    }
}

impl Prepared {
    /// Computes the constants that have no value yet.
    pub(super) fn compute_constants(&mut self) -> Result<(), ConstantFailure> {
        self.constants.keep_reference();
        let mut may_share_state = None;
        for constant in self.program.constants.indices().skip(self.constants.values.len()) {
            let values = &self.constants.values;
            let on_oracle = |fuel| self.on_oracle(constant, values, fuel);
            // Starting again would repeat whatever the first try did to an earlier constant's
            // state.
            let is_repeatable = !may_share_state
                .get_or_insert_with(|| self.first_with_state())
                .is_some_and(|first| first < constant);
            let full_fuel = EvalMode::ConstEval.fuel();
            let (outcome, is_from_vm) =
                match on_oracle(if is_repeatable { Some(TRIAL_FUEL) } else { full_fuel }) {
                    Err(failure)
                        if is_repeatable && failure.fault.kind() == FaultKind::OutOfFuel =>
                    {
                        match self.on_vm(constant) {
                            Ok(value) => (Ok(value), true),
                            Err(_) => (on_oracle(full_fuel), false),
                        }
                    }
                    outcome => (outcome, false),
                };
            let value = outcome.map_err(|failure| ConstantFailure { constant, failure })?;
            let Constants { values, reference, .. } = &mut self.constants;
            if !is_from_vm && reference.len() == values.len() {
                reference.push(value.clone());
            }
            values.push(value);
        }
        Ok(())
    }

    /// Computes again what the VM has computed, so that the oracle stays a check on it.
    /// Making an executable for the oracle does this, unless it has been done.
    pub fn complete_reference(&self) -> Result<(), Fault> {
        let constants = &self.constants;
        if constants.for_oracle().len() < constants.values.len() {
            let mut values = constants.reference.clone();
            for constant in self.program.constants.indices().skip(values.len()) {
                // It has ended once already, and the oracle counts some steps that the VM fuses
                // away.
                let value = self.on_oracle(constant, &values, None).map_err(|failure| {
                    let name = &self.program.constants[constant].name;
                    Fault::internal(format!("only the VM can compute `{name}`: {failure}"))
                })?;
                values.push(value);
            }
            constants.full_reference.get_or_init(|| values);
        }
        Ok(())
    }

    fn on_oracle(
        &self,
        constant: ConstantId,
        earlier: &[Value],
        fuel: Option<u64>,
    ) -> Result<Value, Failure> {
        let mut context = self.constant_context();
        context.set_fuel(fuel);
        let initializer = self.program.constants[constant].initializer;
        with_destructors(self.has_destructors, || {
            Oracle::new(&self.program, earlier, &mut context).run(initializer, Vec::new())
        })
    }

    fn on_vm(&self, constant: ConstantId) -> Result<Value, Failure> {
        let initializer = self.program.constants[constant].initializer;
        let options =
            Options { is_interruptible: true, counts_inlined_calls: true, ..Options::default() };
        let code = self.lower(&[initializer], options)?;
        // An inlined call can pass the depth limit unseen, so near the limit the oracle decides.
        let mut context = self.constant_context();
        context.max_depth = context.max_depth.saturating_sub(deepest_inlining(&code));
        let fiber = Fiber::new(Arc::new(Machine::new(code)?), initializer, Vec::new());
        with_destructors(self.has_destructors, || fiber.finish(&mut context))
    }

    fn constant_context(&self) -> Context {
        let mut context = Context::new(EvalMode::ConstEval, Arc::new(CapturedOutput::default()));
        context.shapes.clone_from(&self.program.shapes);
        context
    }

    /// The first constant that may hold a cell, as a closure over a handler's state does.
    fn first_with_state(&self) -> Option<ConstantId> {
        let program = &self.program;
        let mut exprs = program.functions.iter().flat_map(|function| &function.exprs);
        if !exprs
            .any(|expr| matches!(expr.kind, ExprKind::Builtin { builtin: Builtin::CellNew, .. }))
        {
            return None;
        }
        let mut is_seen = vec![false; program.types.len()];
        program.constants.position(|constant| {
            let mut pending = vec![program.functions[constant.initializer].result];
            while let Some(ty) = pending.pop() {
                match &program.types[ty].kind {
                    _ if std::mem::replace(&mut is_seen[ty.index()], true) => {}
                    TypeKind::Function(..) | TypeKind::Object | TypeKind::Opaque => return true,
                    TypeKind::List(part) | TypeKind::Set(part) | TypeKind::Option(part) => {
                        pending.push(*part)
                    }
                    TypeKind::Map(first, second) | TypeKind::Result(first, second) => {
                        pending.extend([first, second])
                    }
                    TypeKind::Tuple(parts) | TypeKind::Struct(parts) => pending.extend(parts),
                    TypeKind::Sum(variants) => pending.extend(variants.iter().flatten()),
                    _ => {}
                }
            }
            false
        })
    }
}

/// At least as many as the user's calls that are inlined around any one place.
fn deepest_inlining(code: &Verified) -> u32 {
    let depths = code.functions.iter().flatten().flat_map(|function| {
        function.sites.indices().map(|site| function.frames(Some(site)).count())
    });
    1 + depths.max().unwrap_or(0) as u32
}
