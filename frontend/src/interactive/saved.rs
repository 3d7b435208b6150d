//! Types in a form that outlives the compilation in which they were found.

use std::hash::{Hash, Hasher};

use rustc_hash::{FxHashSet, FxHasher};

use crate::items::{Context, ModuleId, Standard};
use crate::limits::with_stack;
use crate::types::{Head, Ty};

/// The type of a variable of the REPL.
#[derive(Clone, Debug)]
pub struct SavedType {
    tree: Tree,
    /// Of the declarations that decide how its values are laid out.
    fingerprint: u64,
}

#[derive(Clone, Debug)]
struct Tree(SavedHead, Vec<Tree>);

/// Declared things go by their module and name, since ids differ between compilations.
#[derive(Clone, Debug)]
enum SavedHead {
    Plain(Head),
    Adt(String, String),
    Trait(String, String),
}

impl SavedType {
    /// Nothing for a type that has no name of its own, such as that of a handler.
    pub(super) fn of<'a>(cx: &Context<'a>, ty: Ty<'a>) -> Option<SavedType> {
        Some(SavedType { tree: Tree::of(cx, ty, true)?, fingerprint: fingerprint(cx, ty) })
    }

    /// Nothing if a type that it involves has gone, or has been declared anew in another way.
    pub(super) fn restore<'a>(&self, cx: &Context<'a>) -> Option<Ty<'a>> {
        self.tree.restore(cx).filter(|&ty| fingerprint(cx, ty) == self.fingerprint)
    }
}

impl Tree {
    /// `[Never]` is what `[]` gets when nothing else decides. It holds no item, so where only
    /// built-in containers surround it, the choice can be left to a later input.
    fn of<'a>(cx: &Context<'a>, ty: Ty<'a>, is_open: bool) -> Option<Tree> {
        let module = |id: ModuleId| cx.modules[id].name.clone();
        let head = match ty.head {
            Head::Never if is_open => SavedHead::Plain(Head::Hole),
            Head::Adt(id) => {
                SavedHead::Adt(module(cx.adts[id].module), cx.adts[id].name.to_string())
            }
            Head::Trait(id) => {
                SavedHead::Trait(module(cx.traits[id].module), cx.traits[id].name.to_string())
            }
            Head::Projection(..)
            | Head::Opaque(..)
            | Head::Provider(_)
            | Head::Handler(_)
            | Head::Param(_)
            | Head::Var(_)
            | Head::Error => return None,
            head => SavedHead::Plain(head),
        };
        let is_container =
            matches!(ty.head, Head::List | Head::Tuple) || cx.is_option(ty) || cx.is_result(ty);
        let is_open = is_open && (is_container || matches!(ty.head, Head::Map | Head::Set));
        let args: Option<_> =
            with_stack(|| ty.args.iter().map(|&arg| Tree::of(cx, arg, is_open)).collect());
        Some(Tree(head, args?))
    }

    fn restore<'a>(&self, cx: &Context<'a>) -> Option<Ty<'a>> {
        let is_in = |id: ModuleId, module: &str| cx.modules[id].name == module;
        let head = match &self.0 {
            SavedHead::Plain(head) => *head,
            SavedHead::Adt(module, name) => {
                let id =
                    cx.adts.position(|adt| *adt.name == **name && is_in(adt.module, module))?;
                Head::Adt(Some(id).filter(|&id| cx.adt_params(id).len() == self.1.len())?)
            }
            SavedHead::Trait(module, name) => Head::Trait(
                cx.traits.position(|each| *each.name == **name && is_in(each.module, module))?,
            ),
        };
        let args: Option<Vec<_>> =
            with_stack(|| self.1.iter().map(|arg| arg.restore(cx)).collect());
        Some(cx.types.make(head, &args?))
    }
}

/// Covers the text of each declaration of the user's that the type reaches, and whether the impls
/// exist that change a value's layout: `Drop`, and `Eq` and `Hashable` for a map's keys.
fn fingerprint<'a>(cx: &Context<'a>, ty: Ty<'a>) -> u64 {
    let (mut hasher, mut seen, mut pending) = (FxHasher::default(), FxHashSet::default(), vec![ty]);
    let mut declaration = |module: ModuleId, name: ori_runtime::Span, extra: usize| {
        let mut items = cx.modules[module].items.iter().map(|item| item.span);
        let whole = items.find(|item| item.file == name.file && item.to(name) == *item);
        (whole.map(|span| cx.sources.snippet(span)), extra).hash(&mut hasher);
    };
    while let Some(ty) = pending.pop() {
        pending.extend(ty.args);
        match ty.head {
            Head::Adt(id) if !cx.is_library(cx.adts[id].module) && seen.insert(ty.head) => {
                let traits = [
                    cx.prelude_trait("Drop"),
                    cx.language.standard(Standard::Eq),
                    cx.language.standard(Standard::Hashable),
                ];
                for id in traits.into_iter().flat_map(|each| cx.index.impls_of(each, ty)) {
                    declaration(cx.impls[id].module, cx.impls[id].syntax.head, 1);
                }
                declaration(cx.adts[id].module, cx.adts[id].syntax.name.span, 0);
                pending.extend(cx.all_field_types(cx.types.make(ty.head, cx.adt_params(id))));
            }
            Head::Trait(id) if !cx.is_library(cx.traits[id].module) && seen.insert(ty.head) => {
                declaration(cx.traits[id].module, cx.traits[id].syntax.name.span, 0);
                for method in cx.all_trait_methods(id) {
                    let signature = cx.declared_signature(method);
                    pending.extend(
                        signature.params.iter().map(|param| param.ty).chain([signature.result]),
                    );
                }
                pending.extend(
                    cx.traits[id].ancestors.iter().map(|&ancestor| cx.types.bound(ancestor, &[])),
                );
            }
            _ => {}
        }
    }
    hasher.finish()
}
