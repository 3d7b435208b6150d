//! Vtables. An object type gets a slot for each method that is called through it, at each list of
//! type arguments, so a capability's generic methods work and an unused method costs nothing.

use index_vec::IndexVec;
use ori_ir::{CursorKind, ExprKind, FunctionId, Vtable, VtableId};
use ori_runtime::Builtin;
use rustc_hash::FxHashMap;

use super::builder::Builder;
use super::dispatch::MethodCall;
use super::{Demand, Instantiator, World};
use crate::items::{FnId, PRELUDE};
use crate::types::{Head, Ty};

#[derive(Default)]
pub(super) struct Objects<'a> {
    pub vtables: IndexVec<VtableId, Vtable>,
    /// For each vtable, its object type and its concrete type.
    purposes: IndexVec<VtableId, (Ty<'a>, Ty<'a>, Demand)>,
    ids: FxHashMap<(Ty<'a>, Ty<'a>), VtableId>,
    tables: FxHashMap<Ty<'a>, Table<'a>>,
    /// The vtables that may lack a method.
    unfilled: Vec<VtableId>,
}

/// What is known of one object type.
#[derive(Default)]
struct Table<'a> {
    slots: Vec<(FnId, &'a [Ty<'a>])>,
    vtables: Vec<VtableId>,
}

impl<'a> Instantiator<'_, 'a> {
    pub(super) fn slot(&mut self, object: Ty<'a>, method: FnId, type_args: &[Ty<'a>]) -> u32 {
        self.open_table(object);
        let table = self.objects.tables.entry(object).or_default();
        let known =
            table.slots.iter().position(|&(each, args)| each == method && args == type_args);
        known.unwrap_or_else(|| {
            table.slots.push((method, self.cx.keep(type_args)));
            self.objects.unfilled.extend(&table.vtables);
            table.slots.len() - 1
        }) as u32
    }

    fn open_table(&mut self, object: Ty<'a>) {
        if self.world == World::Closed || self.objects.tables.contains_key(&object) {
            return;
        }
        let (cx, mut slots) = (self.cx, Vec::new());
        for bound in cx.inherent_predicates(object).iter().filter_map(|predicate| predicate.bound())
        {
            let methods = bound.trait_id().into_iter().flat_map(|id| &cx.traits[id].methods);
            let is_callable = |&&method: &&FnId| {
                cx.functions[method].has_receiver() && cx.object_violation(method).is_none()
            };
            slots.extend(methods.filter(is_callable).map(|&method| (method, bound.args)));
        }
        self.objects.tables.insert(object, Table { slots, vtables: Vec::new() });
    }

    pub(super) fn vtable(&mut self, object: Ty<'a>, concrete: Ty<'a>) -> VtableId {
        self.open_table(object);
        let (objects, cursor) = (&mut self.objects, cursor_kind(self.cx, concrete));
        *objects.ids.entry((object, concrete)).or_insert_with(|| {
            let id = objects.vtables.push(Vtable { methods: Vec::new(), cursor });
            objects.purposes.push((object, concrete, self.current));
            objects.tables.entry(object).or_default().vtables.push(id);
            objects.unfilled.push(id);
            id
        })
    }

    /// An `Iterator<T>` is an object of `__Cursor<T>`, with `advance` and `retreat` in that order.
    pub(super) fn cursor_vtable(&mut self, item: Ty<'a>, cursor: Ty<'a>) -> VtableId {
        let (cx, id) = (self.cx, self.cx.prelude_trait("__Cursor"));
        let object = cx.types.make(Head::Object, &[cx.types.bound(id, &[cx.types.void, item])]);
        for &method in &cx.traits[id].methods {
            self.slot(object, method, &[object, item]);
        }
        self.vtable(object, cursor)
    }

    /// False if there was nothing to do.
    pub(super) fn fill_vtables(&mut self) -> bool {
        let Some(id) = self.objects.unfilled.pop() else { return false };
        let (object, concrete, demand) = self.objects.purposes[id];
        self.current = demand;
        while let Some(&(method, type_args)) =
            self.objects.tables[&object].slots.get(self.objects.vtables[id].methods.len())
        {
            let function = self.entry_point(object, concrete, method, type_args);
            self.objects.vtables[id].methods.push(function);
        }
        true
    }

    /// The function for one slot: the method itself if it fits as it is, or else a thunk.
    fn entry_point(
        &mut self,
        object: Ty<'a>,
        concrete: Ty<'a>,
        method: FnId,
        type_args: &[Ty<'a>],
    ) -> FunctionId {
        let (cx, span, signature) =
            (self.cx, self.current.span, self.cx.declared_signature(method));
        let stored = concrete;
        let is_in_cell = stored.head == Head::Adt(cx.prelude_adt("__Cell"));
        let concrete = if is_in_cell { stored.args[0] } else { stored };
        let type_args = [&[concrete], &type_args[1..]].concat();
        let written = signature.after_receiver().iter().map(|param| param.ty);
        let types = written.chain(signature.capabilities.iter().map(|capability| capability.ty));
        let types: Vec<_> =
            types.map(|ty| self.concrete(ty, signature.generics.params, &type_args)).collect();
        let declared = self.concrete(signature.result, signature.generics.params, &type_args);
        let is_mutating = cx.is_mutating(method);
        let mut result = if is_mutating { cx.types.tuple(&[declared, concrete]) } else { declared };

        let mut builder = Builder::new(self, &cx.functions[method].name, span, true);
        let params: Vec<_> =
            [stored].into_iter().chain(types).map(|ty| builder.new_param(ty)).collect();
        let mut operands = builder.read_all(&params);
        if is_in_cell {
            builder.provider_cell = Some(params[0]);
            operands[0] = builder.builtin(Builtin::CellGet, vec![operands[0]], concrete);
        }
        let call = MethodCall {
            method,
            type_args: &type_args,
            subject: Some(operands[0]),
            args: operands[1..].to_vec(),
            result,
        };
        let mut body = builder.dispatch(call);
        if is_mutating {
            let mut steps = Vec::new();
            let pair = builder.hold_as(body, result, &mut steps);
            let [first, second] = [(); 2].map(|()| builder.read(pair));
            let value = builder.field(first, 0, declared);
            let updated = if is_in_cell {
                builder.read(params[0])
            } else {
                builder.field(second, 1, concrete)
            };
            let fields = vec![value, builder.convert(updated, object)];
            result = cx.types.tuple(&[declared, object]);
            body = builder.construct(result, 0, fields);
            body = builder.sequence(steps, body);
        } else if let ExprKind::Call { function, args } = &builder.function.exprs[body].kind
            && *args == operands
            && !is_in_cell
            && builder.type_of(body).head != Head::Never
        {
            return *function;
        }
        let thunk = builder.finish(body, result);
        self.functions.push(Some(thunk))
    }
}

fn cursor_kind(cx: &crate::check::Database, concrete: Ty) -> Option<CursorKind> {
    let Head::Adt(id) = concrete.head else { return None };
    let adt = Some(&cx.adts[id]).filter(|adt| adt.module == PRELUDE)?;
    Some(match adt.name.strip_prefix("__")?.strip_suffix("Cursor")? {
        "List" => CursorKind::List,
        "Range" => CursorKind::Range,
        "Count" => CursorKind::Count,
        "Repeat" => CursorKind::Repeat,
        "Chars" => CursorKind::Chars,
        "Map" => CursorKind::Map,
        "Filter" => CursorKind::Filter,
        "Take" => CursorKind::Take,
        "TakeWhile" => CursorKind::TakeWhile,
        "Skip" => CursorKind::Skip,
        "Enumerate" => CursorKind::Enumerate,
        "Zip" => CursorKind::Zip,
        "Flatten" => CursorKind::Flatten,
        "Rev" => CursorKind::Rev,
        "Forward" | "TwoWay" => CursorKind::Custom,
        _ => return None,
    })
}
