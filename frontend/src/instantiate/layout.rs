//! Concrete types as the engines see them.

use index_vec::IndexVec;
use ori_ir::{self as ir, Repr, TypeId, TypeKind};
use ori_runtime::INLINE_WRAPPERS;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Instantiator, World};
use crate::infer::Selection;
use crate::items::{AdtId, AdtKind};
use crate::limits::{MAX_TYPE_SIZE, with_stack};
use crate::types::{Head, Ty};

#[derive(Default)]
pub(super) struct Layouts<'a> {
    pub types: IndexVec<TypeId, ir::Type>,
    ids: FxHashMap<Ty<'a>, TypeId>,
    /// All but structs and sums, which are told apart by name.
    by_kind: FxHashMap<(TypeKind, Repr), TypeId>,
    recursive_newtypes: FxHashMap<AdtId, bool>,
    /// Types that are known to hold no resource.
    plain: FxHashSet<Ty<'a>>,
}

impl<'a> Instantiator<'_, 'a> {
    pub fn fields(&mut self, ty: Ty<'a>, variant: u32) -> Vec<Ty<'a>> {
        self.cx
            .field_types(ty, variant)
            .into_iter()
            .map(|field| self.concrete(field, &[], &[]))
            .collect()
    }

    pub fn variant_count(&self, ty: Ty<'a>) -> u32 {
        if let Head::Adt(id) = ty.head { self.cx.variants(id).len() as u32 } else { 1 }
    }

    pub(super) fn all_fields(&mut self, ty: Ty<'a>) -> Vec<Ty<'a>> {
        (0..self.variant_count(ty)).flat_map(|variant| self.fields(ty, variant)).collect()
    }

    /// Such a value has a hidden last field, its guard.
    pub(super) fn has_destructor(&mut self, ty: Ty<'a>) -> bool {
        let drop = self.cx.language.drop;
        matches!(ty.head, Head::Adt(_))
            && self.cx.index.impls_of(drop, ty).next().is_some()
            && matches!(
                self.infer.select_known(self.cx.types.bound(drop, &[ty])),
                Selection::Impl(..)
            )
    }

    /// Whether the type is a newtype whose values are just what it wraps.
    pub(super) fn is_erased(&mut self, ty: Ty<'a>) -> bool {
        matches!(ty.head, Head::Adt(id) if self.cx.adts[id].kind == AdtKind::Newtype && !self.is_recursive(id))
            && !self.has_destructor(ty)
    }

    fn is_recursive(&mut self, newtype: AdtId) -> bool {
        let cx = self.cx;
        *self.layouts.recursive_newtypes.entry(newtype).or_insert_with(|| {
            let (mut seen, mut pending) = (FxHashSet::default(), vec![newtype]);
            while let Some(id) = pending.pop() {
                cx.variants(id)[0].fields[0].ty.any(&mut |part| {
                    match part.head {
                        Head::Adt(inner)
                            if cx.adts[inner].kind == AdtKind::Newtype && seen.insert(inner) =>
                        {
                            pending.push(inner)
                        }
                        // It could come to anything, the newtype included.
                        Head::Projection(..) => drop(seen.insert(newtype)),
                        _ => {}
                    }
                    false
                });
            }
            seen.contains(&newtype)
        })
    }

    pub(super) fn type_id(&mut self, ty: Ty<'a>) -> TypeId {
        if let Some(&id) = self.layouts.ids.get(&ty) {
            return id;
        }
        let id = with_stack(|| self.lay_out(ty));
        self.layouts.ids.insert(ty, id);
        id
    }

    fn type_ids(&mut self, types: &[Ty<'a>]) -> Vec<TypeId> {
        types.iter().map(|&ty| self.type_id(ty)).collect()
    }

    fn lay_out(&mut self, ty: Ty<'a>) -> TypeId {
        let (cx, args) = (self.cx, ty.args);
        let kind = match ty.head {
            _ if self.has_given_up => TypeKind::Never,
            Head::Void | Head::Provider(_) => TypeKind::Void,
            Head::Bool => TypeKind::Bool,
            Head::Int => TypeKind::Int,
            Head::Float => TypeKind::Float,
            Head::Char => TypeKind::Char,
            Head::Byte => TypeKind::Byte,
            Head::Duration => TypeKind::Duration,
            Head::Size => TypeKind::Size,
            Head::Str => TypeKind::Str,
            Head::Native => TypeKind::Opaque,
            Head::List | Head::FixedList => TypeKind::List(self.type_id(args[0])),
            Head::Map => TypeKind::Map(self.type_id(args[0]), self.type_id(args[1])),
            Head::Set => TypeKind::Set(self.type_id(args[0])),
            Head::Tuple | Head::Handler(_) => TypeKind::Tuple(self.type_ids(args)),
            Head::Function => TypeKind::Function(
                self.type_ids(&args[..args.len() - 1]),
                self.type_id(args[args.len() - 1]),
            ),
            Head::Object | Head::Iterator | Head::DoubleEnded => TypeKind::Object,
            Head::Adt(_) if cx.is_option(ty) => TypeKind::Option(self.type_id(args[0])),
            Head::Adt(_) if cx.is_result(ty) => {
                TypeKind::Result(self.type_id(args[0]), self.type_id(args[1]))
            }
            Head::Adt(_) if self.is_erased(ty) => match self.fields(ty, 0)[0] {
                // It holds what its arguments say, which may be resources.
                inner if inner.head == Head::Native => TypeKind::Opaque,
                inner => return self.type_id(inner),
            },
            Head::Adt(id) => return self.lay_out_declared(id, ty),
            _ => TypeKind::Never,
        };
        let repr = if self.is_scalar(&kind, 0) { Repr::Scalar } else { self.heap_repr(ty) };
        let types = &mut self.layouts.types;
        *self
            .layouts
            .by_kind
            .entry((kind.clone(), repr))
            .or_insert_with(|| types.push(ir::Type { kind, repr }))
    }

    /// The id comes first, since the fields may lead back to the type.
    fn lay_out_declared(&mut self, adt: AdtId, ty: Ty<'a>) -> TypeId {
        let (cx, has_guard) = (self.cx, self.has_destructor(ty));
        self.makes_resources |= has_guard && self.world == World::Open;
        let is_sum = cx.adts[adt].kind == AdtKind::Sum;
        let is_scalar = is_sum
            && !has_guard
            && cx.variants(adt).iter().all(|variant| variant.fields.is_empty());
        let repr = if is_scalar { Repr::Scalar } else { self.heap_repr(ty) };
        let id = self.layouts.types.push(ir::Type { kind: TypeKind::Sum(Vec::new()), repr });
        self.layouts.ids.insert(ty, id);
        let mut variants = Vec::new();
        for variant in 0..self.variant_count(ty) {
            let mut fields = self.fields(ty, variant);
            fields.extend(has_guard.then(|| cx.types.simple(Head::Native)));
            variants.push(self.type_ids(&fields));
        }
        self.layouts.types[id].kind =
            if is_sum { TypeKind::Sum(variants) } else { TypeKind::Struct(variants.concat()) };
        id
    }

    fn is_scalar(&self, kind: &TypeKind, wrappers: usize) -> bool {
        let holds_scalar = |id: &TypeId| {
            let inner = &self.layouts.types[*id];
            let is_wrapper = matches!(inner.kind, TypeKind::Option(_) | TypeKind::Result(..));
            inner.repr == Repr::Scalar && (!is_wrapper || self.is_scalar(&inner.kind, wrappers + 1))
        };
        use TypeKind::*;
        match kind {
            Never | Void | Bool | Int | Float | Char | Byte | Duration | Size => true,
            Option(value) => wrappers < INLINE_WRAPPERS && holds_scalar(value),
            Result(value, error) => {
                wrappers < INLINE_WRAPPERS && holds_scalar(value) && holds_scalar(error)
            }
            _ => false,
        }
    }

    fn heap_repr(&mut self, ty: Ty<'a>) -> Repr {
        if !self.tracks_resources {
            return Repr::Counted;
        }
        let (mut seen, mut pending) = (FxHashSet::default(), vec![ty]);
        let types = &self.cx.types;
        while let Some(part) = pending.pop() {
            if self.layouts.plain.contains(&part) || !seen.insert(part) {
                continue;
            }
            // The runtime makes closures of this type, around dead values.
            let is_destructor = part == types.function(&[], types.void);
            if is_destructor
                || part.size > MAX_TYPE_SIZE
                || self.has_given_up
                || self.has_destructor(part)
            {
                return Repr::Resource;
            }
            if matches!(
                part.head,
                Head::Function | Head::Object | Head::Iterator | Head::DoubleEnded
            ) {
                pending.extend(self.contents.of(types, part));
                continue;
            }
            let fields = self.all_fields(part);
            pending.extend(
                part.args.iter().filter(|_| fields.iter().any(|field| field.head == Head::Native)),
            );
            pending.extend(fields);
        }
        self.layouts.plain.extend(seen);
        Repr::Counted
    }

    pub(super) fn is_resource(&mut self, ty: Ty<'a>) -> bool {
        self.tracks_resources && {
            let id = self.type_id(ty);
            self.layouts.types[id].repr == Repr::Resource
        }
    }
}
