//! Typed bodies to canonical IR: one copy of each generic function for each list of types that the
//! entry points reach, with every trait method resolved. This is monomorphisation.
//!
//! ```text
//! @twice<T: Add> (x: T) -> T = x + x;       @twice (x: int) -> int = IntAdd(x, x)
//! twice(1); twice("a")                      @twice (x: str) -> str = StrConcat(x, x)
//! ```
//!
//! Asking for an instance reserves its id and puts it on a work list, so recursion needs no special
//! case. The checker has proved each bound for every type that meets the generic signature, and the
//! same solver chooses the impl here, so a copy cannot fail to type. Debug builds verify that with
//! the IR's validator.

mod body;
mod builder;
mod constants;
mod contents;

mod dispatch;
mod entries;
mod expr;
mod intrinsics;
mod layout;
mod matching;
mod objects;
mod places;
mod providers;
mod sequences;
mod standard;
mod temporaries;

use index_vec::IndexVec;
use ori_runtime::Span;
use rustc_hash::FxHashMap;

pub use builder::Builder;
pub use entries::{Entry, World};
pub use matching::otherwise;

use crate::check::Database;
use crate::infer::Inference;
use crate::items::{FnId, Standard};
use crate::limits::{MAX_INSTANCES, MAX_INSTANTIATION_DEPTH};
use crate::typed::LambdaId;
use crate::types::{Head, Ty};
use ori_ir::{self as ir, ConstantId, FunctionId};
use ori_syntax::diagnostic::{Code, Diagnostic};

/// One function of the IR.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Instance<'a> {
    Function(FnId, &'a [Ty<'a>]),
    /// The same with one more parameter, the table of `recurse(memo: true)`.
    Memoized(FnId, &'a [Ty<'a>]),
    /// A method that takes, in place of `self`, the cell of the provider that it updates.
    OnProvider(FnId, &'a [Ty<'a>]),
    Derived(Standard, Ty<'a>),
    /// The closure that runs a dead value's `drop`.
    Destructor(Ty<'a>),
}

/// How an instance came to be needed.
#[derive(Clone, Copy)]
struct Demand {
    /// The last place in the program's own code.
    span: Span,
    /// How often the types have grown on the way here.
    depth: u32,
    type_size: u32,
}

pub struct Instantiator<'c, 'a> {
    cx: &'c Database<'a>,
    infer: Inference<'c, 'a>,
    layouts: layout::Layouts<'a>,
    /// A function's place is reserved before it is built.
    functions: IndexVec<FunctionId, Option<ir::Function>>,
    instances: FxHashMap<Instance<'a>, FunctionId>,
    lambdas: FxHashMap<(FnId, LambdaId, Vec<Ty<'a>>), FunctionId>,
    pending: Vec<(FunctionId, Instance<'a>, Demand)>,
    current: Demand,
    objects: objects::Objects<'a>,
    world: World,
    constants: IndexVec<ConstantId, ir::Constant>,
    constant_ids: FxHashMap<FnId, ConstantId>,
    structural: FxHashMap<(Standard, Ty<'a>), bool>,
    /// What `__type_id` has given out.
    numbered_types: FxHashMap<Ty<'a>, i64>,
    /// Whether scopes release their values in order, for destructors to run.
    tracks_resources: bool,
    makes_resources: bool,
    /// What closures and objects hold. It is complete once a pass has ended.
    contents: contents::Contents<'a>,
    /// Set when a limit is passed.
    has_given_up: bool,
}

/// The program that the entries reach, and their ids in it. The entries must not be generic.
/// Errors are reported to the context, and the program is then of no use.
pub fn instantiate<'a>(
    cx: &Database<'a>,
    entries: &[Entry<'a>],
    world: World,
) -> (ir::Program, Vec<FunctionId>) {
    let (mut tracks_resources, mut contents) = Default::default();
    loop {
        let mut instantiator =
            Instantiator { contents, world, ..Instantiator::new(cx, tracks_resources) };
        let ids = entries.iter().map(|&entry| instantiator.entry(entry)).collect();
        instantiator.drain();
        // Only a program that turns out to make a value with a destructor pays for them.
        if !instantiator.makes_resources || tracks_resources || instantiator.has_given_up {
            let program = instantiator.finish();
            if cfg!(debug_assertions)
                && !cx.diagnostics.has_errors()
                && let Err(invalid) = program.validate()
            {
                let (file, at) =
                    (cx.sources.file(invalid.span.file), cx.sources.position(invalid.span));
                panic!(
                    "{invalid}\n  at {}:{}:{}\n{}",
                    file.name(),
                    at.line,
                    at.column,
                    program.show_function(invalid.function)
                );
            }
            return (program, ids);
        }
        (tracks_resources, contents) = (true, instantiator.contents);
    }
}

impl<'c, 'a> Instantiator<'c, 'a> {
    fn new(cx: &'c Database<'a>, tracks_resources: bool) -> Self {
        let mut infer = Inference::new(cx, &[]);
        infer.reveals_opaques = true;
        Self {
            cx,
            infer,
            layouts: Default::default(),
            functions: IndexVec::new(),
            instances: FxHashMap::default(),
            lambdas: FxHashMap::default(),
            pending: Vec::new(),
            current: Demand { span: cx.functions[0].span, depth: 0, type_size: 0 },
            objects: Default::default(),
            world: World::Closed,
            constants: IndexVec::new(),
            constant_ids: FxHashMap::default(),
            structural: FxHashMap::default(),
            numbered_types: FxHashMap::default(),
            tracks_resources,
            makes_resources: false,
            contents: Default::default(),
            has_given_up: false,
        }
    }

    fn function(&mut self, instance: Instance<'a>) -> FunctionId {
        if let Some(&id) = self.instances.get(&instance) {
            return id;
        }
        let weight = |ty: &Ty| match ty.head {
            Head::Const(value) => u32::try_from(value.unsigned_abs()).unwrap_or(u32::MAX),
            _ => ty.size,
        };
        let type_size = match &instance {
            Instance::Function(_, args)
            | Instance::Memoized(_, args)
            | Instance::OnProvider(_, args) => args.iter().map(weight).max().unwrap_or(0),
            Instance::Derived(_, ty) | Instance::Destructor(ty) => ty.size,
        };
        let depth = if type_size == 0 {
            0
        } else {
            self.current.depth + u32::from(type_size > self.current.type_size)
        };
        if depth > MAX_INSTANTIATION_DEPTH {
            self.give_up(format!("a generic function calls itself at ever larger types, more than {MAX_INSTANTIATION_DEPTH} deep"));
        }
        let id = self.add(None);
        self.instances.insert(instance, id);
        self.pending.push((id, instance, Demand { span: self.current.span, depth, type_size }));
        id
    }

    fn add(&mut self, function: Option<ir::Function>) -> FunctionId {
        if self.functions.len() >= MAX_INSTANCES {
            self.give_up(format!(
                "the program needs more than {MAX_INSTANCES} instances of functions"
            ));
        }
        self.functions.push(function)
    }

    fn give_up(&mut self, message: String) {
        if !std::mem::replace(&mut self.has_given_up, true) {
            let hint = "generic code is copied for each type that it is used at; a trait object needs no copies";
            self.cx.report(
                Diagnostic::error(Code::TooManyInstances, self.current.span, message)
                    .with_hint(hint),
            );
        }
    }

    /// The newest first, so that an endless chain meets its limit before it can branch out.
    fn drain(&mut self) {
        while !self.has_given_up && (!self.pending.is_empty() || self.fill_vtables()) {
            let Some((id, instance, demand)) = self.pending.pop() else { continue };
            self.current = demand;
            self.functions[id] = Some(match instance {
                Instance::Function(function, args)
                | Instance::Memoized(function, args)
                | Instance::OnProvider(function, args) => {
                    self.build_function(function, args, instance)
                }
                Instance::Derived(standard, ty) => self.build_derived(standard, ty),
                Instance::Destructor(ty) => self.build_destructor(ty),
            });
        }
    }

    fn finish(self) -> ir::Program {
        if self.has_given_up {
            return ir::Program::default();
        }
        let mut program = ir::Program {
            shapes: self.cx.shapes.clone(),
            types: self.layouts.types,
            functions: self.functions.into_iter().flatten().collect(),
            vtables: self.objects.vtables,
            constants: self.constants,
        };
        if let Err(cycle) = constants::put_in_order(&mut program) {
            self.cx.report(*cycle);
        }
        program
    }

    /// A type of a generic declaration, for these arguments.
    fn concrete(&mut self, ty: Ty<'a>, params: &[Ty<'a>], args: &[Ty<'a>]) -> Ty<'a> {
        let ty = self.cx.types.substitute(ty, params, args);
        if ty.size > crate::limits::MAX_TYPE_SIZE {
            self.type_too_large();
            return self.cx.types.never;
        }
        let normal = self.infer.normalize_known(ty);
        if normal.has_errors() && !ty.has_errors() {
            let message = format!("the type `{}` cannot be worked out", self.cx.show(ty));
            self.cx.report(
                Diagnostic::error(Code::ConstArithmetic, self.current.span, message)
                    .with_note("its arithmetic overflows, or it is defined in terms of itself"),
            );
            self.has_given_up = true;
        }
        normal
    }

    fn type_too_large(&mut self) {
        self.give_up(format!("a type grows to more than {} parts", crate::limits::MAX_TYPE_SIZE));
    }
}
