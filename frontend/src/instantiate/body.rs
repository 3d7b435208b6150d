//! One instance of a typed body, or of a lambda in it.

use ori_ir::{self as ir, ExprId, ExprKind, FunctionId, LabelId, LocalId};
use ori_runtime::Builtin;
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::{FxHashMap, FxHashSet};

use super::builder::Builder;
use super::matching::otherwise;
use super::places::Lvalue;
use super::{Instance, Instantiator};
use crate::check::Database;
use crate::items::{FnId, Owner, SOME, Source};
use crate::typed::{self, Body, LambdaId, Receiver};
use crate::types::{Head, Ty};

pub(super) struct Lowering<'b, 'c, 'a> {
    pub out: Builder<'b, 'c, 'a>,
    pub cx: &'c Database<'a>,
    pub source: FnId,
    pub body: &'c Body<'a>,
    generics: Vec<Ty<'a>>,
    pub type_args: Vec<Ty<'a>>,
    types: FxHashMap<Ty<'a>, Ty<'a>>,
    /// From the body's ids to the function's.
    pub locals: FxHashMap<LocalId, LocalId>,
    pub labels: FxHashMap<LabelId, LabelId>,
    /// The targets of the assignments that are being lowered.
    pub targets: Vec<Lvalue<'a>>,
    /// The `self(...)` calls that are jumps, and where they go.
    pub tail_calls: FxHashSet<ExprId>,
    pub again: LabelId,
}

impl<'c, 'a> Instantiator<'c, 'a> {
    pub(super) fn build_function(
        &mut self,
        id: FnId,
        type_args: &'a [Ty<'a>],
        instance: Instance<'a>,
    ) -> ir::Function {
        let (cx, function) = (self.cx, &self.cx.functions[id]);
        let mut out = Builder::new(
            self,
            &cx.function_name(id),
            function.span,
            cx.is_library(function.module),
        );
        out.cleans_up &= !(function.name == "__run_destructors" && out.function.is_library);
        let Some(body) = cx.body(id).filter(|body| !body.has_errors) else {
            for _ in cx.declared_signature(id).params {
                out.new_param(cx.types.never);
            }
            let failure =
                out.panic_after(Vec::new(), &format!("`@{}` did not compile", function.name));
            return out.finish(failure, cx.types.never);
        };
        let mut lowering = Lowering::new(
            out,
            id,
            body,
            body.signature.generics.params.to_vec(),
            type_args.to_vec(),
        );
        let is_shared = |position| position == 0 && matches!(instance, Instance::OnProvider(..));
        let declare = |(position, &param)| lowering.declare_as(param, is_shared(position));
        let params: Vec<_> = body.params.iter().enumerate().map(declare).collect();
        lowering.out.function.params.clone_from(&params);
        let mut result = lowering.concrete(body.signature.result);
        let value = if cx.is_mutating(id) {
            if body.memo.is_some() {
                let message = "a method that updates `self` cannot be memoized";
                cx.report(Diagnostic::error(Code::CannotAssign, function.span, message));
                lowering.out.program.has_given_up = true;
            }
            let (value, mut steps) = (lowering.expr(body.root), Vec::new());
            let out = &mut lowering.out;
            let value = out.hold_as(value, result, &mut steps);
            let fields = vec![out.read(value), out.content(params[0])];
            result = cx.types.tuple(&[result, out.type_of(fields[1])]);
            let pair = out.construct(result, 0, fields);
            out.sequence(steps, pair)
        } else if let Some(memo) = body.memo {
            lowering.memoized(memo, matches!(instance, Instance::Memoized(..)), result)
        } else {
            lowering.with_tail_calls(result)
        };
        lowering.out.finish(value, result)
    }
}

impl<'a> Database<'a> {
    /// As a backtrace shows it.
    fn function_name(&self, id: FnId) -> String {
        let function = &self.functions[id];
        let owner = match (function.owner, &function.source) {
            (_, Source::Constant(_)) => return format!("${}", function.name),
            (Owner::Module, _) => return format!("@{}", function.name),
            (Owner::Trait(owner), _) => self.traits[owner].name.to_string(),
            (Owner::Impl(block), _) => match self.header(block) {
                header if let Head::Adt(adt) = header.subject.head => {
                    self.adts[adt].name.to_string()
                }
                header if let Head::Provider(_) = header.subject.head => {
                    self.show(header.bound.unwrap_or(header.subject))
                }
                header => self.show(header.subject),
            },
        };
        format!("{owner}.{}", function.name)
    }
}

impl<'b, 'c, 'a> Lowering<'b, 'c, 'a> {
    fn new(
        mut out: Builder<'b, 'c, 'a>,
        source: FnId,
        body: &'c Body<'a>,
        generics: Vec<Ty<'a>>,
        type_args: Vec<Ty<'a>>,
    ) -> Self {
        let (cx, again) = (out.cx, out.new_label());
        let (types, locals, labels, targets, tail_calls) = Default::default();
        Self {
            out,
            cx,
            source,
            body,
            generics,
            type_args,
            types,
            locals,
            labels,
            targets,
            tail_calls,
            again,
        }
    }

    pub(super) fn concrete(&mut self, ty: Ty<'a>) -> Ty<'a> {
        if !ty.has_params() && !ty.is_reducible() && !ty.has_opaques() {
            return ty;
        }
        *self
            .types
            .entry(ty)
            .or_insert_with(|| self.out.program.concrete(ty, &self.generics, &self.type_args))
    }

    pub(super) fn declare(&mut self, local: LocalId) -> LocalId {
        self.declare_as(local, false)
    }

    fn declare_as(&mut self, local: LocalId, is_shared: bool) -> LocalId {
        let ty = self.concrete(self.body.locals[local].ty);
        let declared = if is_shared || self.needs_cell(local, ty) {
            self.out.new_shared_local(ty)
        } else {
            self.out.new_local(ty)
        };
        self.locals.insert(local, declared);
        declared
    }

    /// The outermost call makes the table. The others look there first.
    fn memoized(&mut self, memo: LocalId, takes_memo: bool, result: Ty<'a>) -> ExprId {
        let (cx, table_type, params) =
            (self.cx, self.concrete(self.body.locals[memo].ty), self.out.function.params.clone());
        let map = table_type.args[0];
        if !takes_memo {
            let (mut args, empty) =
                (self.out.read_all(&params), self.out.builtin(Builtin::MapNew, Vec::new(), map));
            args.push(self.out.builtin(Builtin::CellNew, vec![empty], table_type));
            return self.call_memoized(args, result);
        }
        let table = self.declare(memo);
        self.out.function.params.push(table);
        let (fields, mut steps) =
            (self.out.read_all(&params[..self.body.signature.params.len()]), Vec::new());
        let key = self.out.construct(map.args[0], 0, fields);
        let key = self.out.hold(key, &mut steps);
        let mut args = self.out.read_all(&[table, key]);
        args.push(self.expr(self.body.root));
        let out = &mut self.out;
        let computed = otherwise(out.call_prelude("__memo_store", map.args, args, result));
        let args = out.read_all(&[table, key]);
        let known = out.call_prelude("__memo_lookup", map.args, args, cx.option(result));
        let arms = vec![
            out.variant_arm(cx.option(result), SOME, |out, found| out.read(found[0])),
            computed,
        ];
        let value = out.match_on(known, arms, result);
        out.sequence(steps, value)
    }

    pub(super) fn call_memoized(&mut self, args: Vec<ExprId>, result: Ty<'a>) -> ExprId {
        let type_args = self.cx.keep(&self.type_args[..self.body.signature.generics.params.len()]);
        let function = self.out.program.function(Instance::Memoized(self.source, type_args));
        self.out.emit(ExprKind::Call { function, args }, result)
    }

    /// A `self(...)` whose value is the function's own starts the body again.
    fn with_tail_calls(&mut self, result: Ty<'a>) -> ExprId {
        let mut pending = vec![self.body.root];
        while let Some(id) = pending.pop() {
            match &self.body.exprs[id].kind {
                typed::ExprKind::Recurse(_) => drop(self.tail_calls.insert(id)),
                typed::ExprKind::Sequence(steps) => pending.extend(steps.last()),
                typed::ExprKind::If { then, otherwise, .. } => pending.extend([then, otherwise]),
                typed::ExprKind::Match { arms, .. } => {
                    pending.extend(arms.iter().map(|arm| arm.body))
                }
                typed::ExprKind::Labelled { body, .. } => pending.push(*body),
                _ => {}
            }
        }
        let value = self.expr(self.body.root);
        if self.tail_calls.is_empty() {
            return value;
        }
        let (out, types) = (&mut self.out, &self.cx.types);
        let done = out.new_label();
        let body = out.emit(ExprKind::Break { label: done, value }, types.never);
        let turn = out.emit(ExprKind::Labelled { label: self.again, body }, types.void);
        let body = out.emit(ExprKind::Loop(turn), types.never);
        out.emit(ExprKind::Labelled { label: done, body }, result)
    }

    /// Builds the lambda's function. A generic one takes arguments for its own generics.
    pub(super) fn lambda_function(&mut self, id: LambdaId, own_args: &[Ty<'a>]) -> FunctionId {
        let (body, lambda) = (self.body, &self.body.lambdas[id]);
        // It may be used inside other generic lambdas, but depends only on those around it.
        let mut generics = body.signature.generics.params.to_vec();
        let around = std::iter::successors(lambda.parent, |&outer| body.lambdas[outer].parent);
        let is_inside_generic = self.generics.len() > generics.len();
        generics.extend(
            around
                .take_while(|_| is_inside_generic)
                .flat_map(|outer| &body.lambdas[outer].generics),
        );
        let mut type_args: Vec<_> = generics.iter().map(|&param| self.concrete(param)).collect();
        generics.extend(&lambda.generics);
        type_args.extend(own_args);
        let key = (self.source, id, type_args.clone());
        if let Some(&known) = self.out.program.lambdas.get(&key) {
            return known;
        }
        let is_hidden =
            self.cx.is_library(self.cx.functions[self.source].module) || lambda.is_forwarder;
        let out = Builder::new(self.out.program, "<lambda>", lambda.span, is_hidden);
        let mut inner = Lowering::new(out, self.source, body, generics, type_args);
        inner.out.function.captures =
            lambda.captures.iter().map(|&local| inner.declare(local)).collect();
        inner.out.function.params =
            lambda.params.iter().map(|&local| inner.declare(local)).collect();
        // A mutating method changes the closure's own copy, for the length of one call.
        let mut steps = Vec::new();
        for &captured in &lambda.captures {
            if !inner.out.shared.contains(&inner.locals[&captured])
                && body.receivers.get(&captured).is_some_and(|methods| {
                    methods.iter().any(|&method| self.cx.is_mutating(method))
                })
            {
                let original = inner.out.read(inner.locals[&captured]);
                let copy = inner.out.hold(original, &mut steps);
                inner.locals.insert(captured, copy);
            }
        }
        let (value, result) = (inner.expr(lambda.body), inner.concrete(lambda.result));
        let value = inner.out.sequence(steps, value);
        let function = inner.out.finish(value, result);
        let function = self.out.program.add(Some(function));
        self.out.program.lambdas.insert(key, function);
        function
    }

    /// The arguments by position. Those that were written in another order are evaluated in steps.
    pub(super) fn arguments(
        &mut self,
        call: &typed::Call<'a>,
        steps: &mut Vec<ExprId>,
    ) -> Vec<ExprId> {
        if call.order.is_empty() {
            return self.exprs(&call.args);
        }
        let held = self.hold_arguments(call, 0, steps);
        self.out.read_all(&held)
    }

    pub(super) fn call(&mut self, call: &typed::Call<'a>, result: Ty<'a>) -> ExprId {
        let type_args: Vec<_> = call.type_args.iter().map(|&arg| self.concrete(arg)).collect();
        if self.cx.is_mutating(call.function) {
            return self.mutating_call(call, &type_args, result);
        }
        let mut steps = Vec::new();
        let mut args = self.arguments(call, &mut steps);
        let value = match call.receiver {
            Receiver::Argument | Receiver::Place => {
                self.out.call(call.function, &type_args, args, result)
            }
            Receiver::Super => self.out.call_body(call.function, &type_args, args, result),
            Receiver::Provider => {
                let subject = Some(args.remove(0));
                self.out.dispatch(super::dispatch::MethodCall {
                    method: call.function,
                    type_args: &type_args,
                    subject,
                    args,
                    result,
                })
            }
        };
        self.out.sequence(steps, value)
    }
}
