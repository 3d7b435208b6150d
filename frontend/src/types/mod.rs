//! Types as the checker sees them.
//!
//! Every type is a [`Head`] applied to other types, and is interned. So one function unifies or
//! substitutes every kind of type, and equal types are equal pointers.

mod display;

use std::cell::RefCell;
use std::hash::{Hash, Hasher};
use std::ops::Deref;

use bumpalo::Bump;
use index_vec::{IndexVec, define_index_type};
use ori_syntax::Name;
use ori_syntax::ast::{BinaryOp, UnaryOp};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::items::{AdtId, FnId, ImplId, TraitId};
use crate::limits::with_stack;

define_index_type! {
    /// A generic parameter.
    pub struct ParamId = u32;
}

define_index_type! {
    /// A type that inference has yet to find.
    pub struct VarId = u32;
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Head {
    Never,
    Void,
    Bool,
    Int,
    Float,
    Char,
    Byte,
    Duration,
    Size,
    Str,
    /// A value that only built-ins look inside.
    Native,
    List,
    /// Of the element and the capacity.
    FixedList,
    Map,
    Set,
    Tuple,
    /// Of the parameters and, last, the result.
    Function,
    Iterator,
    DoubleEnded,
    /// A struct, sum type or newtype.
    Adt(AdtId),
    /// A trait object, of its bounds. Their `Self` is void.
    Object,
    /// Not a type but a bound: of `Self` and the trait's arguments.
    Trait(TraitId),
    /// A trait's associated type, by position, with the arguments of the bound.
    Projection(TraitId, u32),
    /// One `impl Trait` in a function's result, of the function's generics.
    Opaque(FnId, u32),
    /// What a `def impl` is for.
    Provider(ImplId),
    /// A `handler`: of one closure for each of the capability's methods, or void if it has none.
    Handler(TraitId),
    /// A const argument. `false` and `true` are 0 and 1.
    Const(i64),
    ConstUnary(UnaryOp),
    ConstBinary(BinaryOp),
    Param(ParamId),
    Var(VarId),
    /// Left out of a signature, to be inferred from the body.
    Hole,
    /// Stands where an error was reported, and fits anything so that no other follows from it.
    Error,
}

#[derive(Clone, Copy)]
pub struct Ty<'a>(&'a TyData<'a>);

pub struct TyData<'a> {
    pub head: Head,
    pub args: &'a [Ty<'a>],
    /// How many heads it has when written out.
    pub size: u32,
    contents: u8,
}

pub type TyList<'a> = SmallVec<[Ty<'a>; 4]>;

const VARS: u8 = 1;
const PARAMS: u8 = 2;
const REDUCIBLE: u8 = 4;
const OPAQUES: u8 = 8;
const HOLES: u8 = 16;
const ERRORS: u8 = 32;

/// What must be true of generic arguments.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Predicate<'a> {
    /// Holds a [`Head::Trait`].
    Implements(Ty<'a>),
    Equal(Ty<'a>, Ty<'a>),
    /// A const expression is true.
    Holds(Ty<'a>),
}

#[derive(Clone, Copy)]
pub struct Param<'a> {
    pub name: Name<'a>,
    /// `int` or `bool`, for a const parameter.
    pub const_type: Option<Ty<'a>>,
}

pub struct Types<'a> {
    arena: &'a Bump,
    known: RefCell<FxHashMap<(Head, &'a [Ty<'a>]), Ty<'a>>>,
    params: RefCell<IndexVec<ParamId, Param<'a>>>,
    pub never: Ty<'a>,
    pub void: Ty<'a>,
    pub bool: Ty<'a>,
    pub int: Ty<'a>,
    pub str: Ty<'a>,
    pub error: Ty<'a>,
}

impl<'a> Types<'a> {
    pub fn new(arena: &'a Bump) -> Self {
        let mut known = FxHashMap::with_capacity_and_hasher(400, Default::default());
        let heads = [Head::Never, Head::Void, Head::Bool, Head::Int, Head::Str, Head::Error];
        let [never, void, bool, int, str, error] = heads.map(|head| {
            let ty = Ty::allocate(arena, head, &[]);
            known.insert((head, ty.args), ty);
            ty
        });
        let (known, params) = (RefCell::new(known), RefCell::default());
        Self { arena, known, params, never, void, bool, int, str, error }
    }

    pub fn make(&self, head: Head, args: &[Ty<'a>]) -> Ty<'a> {
        let known = self.known.borrow();
        // The table is covariant, so it can be asked about arguments that are not in the arena.
        let lookup: &FxHashMap<(Head, &[Ty<'a>]), Ty<'a>> = &known;
        if let Some(&ty) = lookup.get(&(head, args)) {
            return ty;
        }
        drop(known);
        let ty = Ty::allocate(self.arena, head, args);
        self.known.borrow_mut().insert((head, ty.0.args), ty);
        ty
    }

    pub fn simple(&self, head: Head) -> Ty<'a> {
        self.make(head, &[])
    }

    pub fn list(&self, element: Ty<'a>) -> Ty<'a> {
        self.make(Head::List, &[element])
    }

    pub fn tuple(&self, parts: &[Ty<'a>]) -> Ty<'a> {
        if parts.is_empty() { self.void } else { self.make(Head::Tuple, parts) }
    }

    pub fn function(&self, params: &[Ty<'a>], result: Ty<'a>) -> Ty<'a> {
        let args: TyList = params.iter().copied().chain([result]).collect();
        self.make(Head::Function, &args)
    }

    pub fn bound(&self, id: TraitId, args: &[Ty<'a>]) -> Ty<'a> {
        self.make(Head::Trait(id), args)
    }

    /// The same bound on another type.
    pub fn with_self(&self, bound: Ty<'a>, subject: Ty<'a>) -> Ty<'a> {
        let mut args = TyList::from_slice(bound.args);
        args[0] = subject;
        self.make(bound.head, &args)
    }

    pub fn new_param(&self, param: Param<'a>) -> Ty<'a> {
        let id = self.params.borrow_mut().push(param);
        self.simple(Head::Param(id))
    }

    pub fn param(&self, ty: Ty<'a>) -> Option<Param<'a>> {
        match ty.head {
            Head::Param(id) => Some(self.params.borrow()[id]),
            _ => None,
        }
    }

    /// The type with each argument replaced.
    pub fn map(&self, ty: Ty<'a>, replace: impl FnMut(Ty<'a>) -> Ty<'a>) -> Ty<'a> {
        let args: TyList = with_stack(|| ty.args.iter().copied().map(replace).collect());
        if *args == *ty.args { ty } else { self.make(ty.head, &args) }
    }

    pub fn substitute(&self, ty: Ty<'a>, params: &[Ty<'a>], args: &[Ty<'a>]) -> Ty<'a> {
        if !ty.has_params() {
            return ty;
        }
        match params.iter().zip(args).rfind(|(param, _)| **param == ty) {
            Some((_, &arg)) => arg,
            None => self.map(ty, |part| self.substitute(part, params, args)),
        }
    }

    /// What a fixed list or a double-ended iterator can be used as, at no cost.
    pub fn supertype(&self, ty: Ty<'a>) -> Option<Ty<'a>> {
        match ty.head {
            Head::FixedList => Some(self.list(ty.args[0])),
            Head::DoubleEnded => Some(self.make(Head::Iterator, ty.args)),
            _ => None,
        }
    }
}

impl<'a> Ty<'a> {
    fn allocate(arena: &'a Bump, head: Head, args: &[Ty<'a>]) -> Self {
        let own = match head {
            Head::Var(_) => VARS,
            Head::Param(_) => PARAMS,
            Head::Projection(..) | Head::ConstUnary(_) | Head::ConstBinary(_) => REDUCIBLE,
            Head::Opaque(..) => OPAQUES,
            Head::Hole => HOLES,
            Head::Error => ERRORS,
            _ => 0,
        };
        let contents = args.iter().fold(own, |all, arg| all | arg.contents);
        let size = args.iter().fold(1, |size: u32, arg| size.saturating_add(arg.size));
        Ty(arena.alloc(TyData { head, args: arena.alloc_slice_copy(args), size, contents }))
    }

    pub fn has_vars(self) -> bool {
        self.contents & VARS != 0
    }

    pub fn has_params(self) -> bool {
        self.contents & PARAMS != 0
    }

    /// Whether it holds an associated type or const arithmetic.
    pub fn is_reducible(self) -> bool {
        self.contents & REDUCIBLE != 0
    }

    pub fn has_opaques(self) -> bool {
        self.contents & OPAQUES != 0
    }

    pub fn has_holes(self) -> bool {
        self.contents & HOLES != 0
    }

    pub fn has_errors(self) -> bool {
        self.contents & ERRORS != 0
    }

    pub fn is_var(self) -> bool {
        matches!(self.head, Head::Var(_))
    }

    pub fn is_primitive(self) -> bool {
        use Head::*;
        matches!(self.head, Void | Bool | Int | Float | Char | Byte | Duration | Size | Str)
    }

    pub fn is_list(self) -> bool {
        matches!(self.head, Head::List | Head::FixedList)
    }

    pub fn is_iterator(self) -> bool {
        matches!(self.head, Head::Iterator | Head::DoubleEnded)
    }

    /// The trait of a bound.
    pub fn trait_id(self) -> Option<TraitId> {
        if let Head::Trait(id) = self.head { Some(id) } else { None }
    }

    /// A function type's parameters and result.
    pub fn as_function(self) -> Option<(&'a [Ty<'a>], Ty<'a>)> {
        let (result, params) = self.0.args.split_last().filter(|_| self.head == Head::Function)?;
        Some((params, *result))
    }

    /// Whether the test is true of the type or of any part of it.
    pub fn any(self, test: &mut impl FnMut(Ty<'a>) -> bool) -> bool {
        test(self) || with_stack(|| self.args.iter().any(|arg| arg.any(test)))
    }

    pub fn contains(self, part: Ty<'a>) -> bool {
        self.any(&mut |ty| ty == part)
    }
}

impl<'a> Predicate<'a> {
    pub fn map(self, mut replace: impl FnMut(Ty<'a>) -> Ty<'a>) -> Self {
        match self {
            Self::Implements(bound) => Self::Implements(replace(bound)),
            Self::Equal(left, right) => Self::Equal(replace(left), replace(right)),
            Self::Holds(condition) => Self::Holds(replace(condition)),
        }
    }

    pub fn bound(self) -> Option<Ty<'a>> {
        if let Self::Implements(bound) = self { Some(bound) } else { None }
    }
}

impl<'a> Deref for Ty<'a> {
    type Target = TyData<'a>;

    fn deref(&self) -> &TyData<'a> {
        self.0
    }
}

impl PartialEq for Ty<'_> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl Eq for Ty<'_> {}

impl Hash for Ty<'_> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        state.write_usize(std::ptr::from_ref(self.0).addr());
    }
}
