//! Declarations that the specification forbids, or that do not do what they seem to.

use ori_syntax::ast::{Attribute, ExprKind, ItemKind, Literal, TypeBody, TypeDecl};
use ori_syntax::diagnostic::{Code, Diagnostic};
use rustc_hash::FxHashSet;

use crate::check::Database;
use crate::items::{AdtId, FnId, ImplId, Item, ModuleId, Namespace, Owner, ROOT};
use crate::limits::with_stack;
use crate::types::{Head, Ty};

/// How many types are looked into for one that cannot be built. Beyond that it is taken to be fine.
const MAX_STEPS: u32 = 2000;

pub(super) fn check(cx: &Database, functions: &[FnId], is_linted: impl Fn(ModuleId) -> bool) {
    for &id in functions {
        contract_without_body(cx, id);
        name_of_a_type(cx, id);
    }
    let mut finite = FxHashSet::default();
    cx.adts
        .indices()
        .filter(|&id| is_linted(cx.adts[id].module))
        .for_each(|id| endless_type(cx, id, &mut finite));
    cx.impls
        .indices()
        .filter(|&id| is_linted(cx.impls[id].module))
        .for_each(|id| inherited_conflict(cx, id));
    for (id, module) in cx.modules.iter_enumerated().filter(|&(id, _)| is_linted(id)) {
        for item in &module.items {
            let declared =
                if let ItemKind::Type(declared) = item.kind { Some(declared) } else { None };
            representation(cx, item.attributes, declared);
        }
        // A public function is there to be called, whatever its name.
        let is_run = |item: &ori_syntax::ast::Item| {
            id == ROOT && !item.is_public && item.attributes.is_empty()
        };
        module.tests.iter().filter(|test| is_run(test.1)).for_each(|test| test_result(cx, test.0));
    }
}

fn contract_without_body(cx: &Database, id: FnId) {
    let Some(syntax) = cx.functions[id].syntax().filter(|syntax| syntax.body.is_none()) else {
        return;
    };
    for contract in syntax.contracts {
        let message = format!(
            "this contract is never checked, since `{}` has no body here",
            syntax.name.name
        );
        cx.report(
            Diagnostic::warning(Code::UncheckedContract, contract.span, message)
                .with_hint("write it on each method that has a body"),
        );
    }
}

fn name_of_a_type(cx: &Database, id: FnId) {
    let function = &cx.functions[id];
    let Some(entry) = cx.modules[function.module].scope.get(Namespace::Type, function.name) else {
        return;
    };
    let is_local_type = match entry.item {
        Item::Adt(adt) => cx.adts[adt].module == function.module,
        Item::Trait(declared) => cx.traits[declared].module == function.module,
        _ => false,
    };
    if is_local_type && function.owner == Owner::Module && !cx.is_library(function.module) {
        let message = format!("`{}` is already the name of a type or trait", function.name);
        cx.report(
            Diagnostic::warning(Code::SharedName, function.span, message)
                .with_secondary(entry.span, "declared here")
                .with_hint("rename one of them"),
        );
    }
}

fn test_result(cx: &Database, id: FnId) {
    let Some(result) = cx.signature(id).map(|signature| signature.result) else { return };
    if !matches!(result.head, Head::Void | Head::Never | Head::Error) && !cx.is_result(result) {
        let message = format!("nothing looks at the `{}` that this test gives", cx.show(result));
        cx.report(
            Diagnostic::warning(Code::IgnoredTestResult, cx.functions[id].span, message)
                .with_hint("a test fails only by a panic or an `Err`; check the value with `assert` or `assert_eq`"),
        );
    }
}

fn endless_type<'a>(cx: &Database<'a>, id: AdtId, finite: &mut FxHashSet<Ty<'a>>) {
    let mut search =
        FiniteValues { cx, finite, open: Vec::new(), steps: 0, is_root_in_cycle: false };
    if !search.exist_for(cx.adt_type(id)) && search.is_root_in_cycle {
        let name = cx.adts[id].syntax.name;
        let message =
            format!("no value of `{}` can be built: each would have to hold another", name.name);
        let hint = format!(
            "let the chain end, with `Option<{0}>`, `[{0}]` or a variant that holds none",
            name.name
        );
        cx.report(Diagnostic::warning(Code::EndlessType, name.span, message).with_hint(hint));
    }
}

/// The search for a value of a type that does not need one of the same type first.
struct FiniteValues<'s, 'a> {
    cx: &'s Database<'a>,
    finite: &'s mut FxHashSet<Ty<'a>>,
    /// The types whose values are waiting for a part, outermost first.
    open: Vec<Ty<'a>>,
    steps: u32,
    is_root_in_cycle: bool,
}

impl<'a> FiniteValues<'_, 'a> {
    fn exist_for(&mut self, ty: Ty<'a>) -> bool {
        self.steps += 1;
        let variants = match ty.head {
            _ if self.finite.contains(&ty) || self.steps > MAX_STEPS || ty.size > MAX_STEPS => {
                return true;
            }
            Head::Adt(id) => self.cx.variants(id).len() as u32,
            Head::Tuple => 1,
            _ => return true,
        };
        if let Some(position) = self.open.iter().position(|&open| open == ty) {
            self.is_root_in_cycle |= position == 0;
            return false;
        }
        self.open.push(ty);
        let mut can_build = |variant| {
            self.cx.field_types(ty, variant).into_iter().all(|field| self.exist_for(field))
        };
        let exist = with_stack(|| (0..variants).any(&mut can_build));
        self.open.pop();
        self.finite.extend(exist.then_some(ty));
        exist
    }
}

/// Two supertraits each have a default for one name, and neither the trait nor its impl chooses.
fn inherited_conflict(cx: &Database, id: ImplId) {
    let block = &cx.impls[id];
    let Some(implemented) =
        cx.header(id).bound.and_then(Ty::trait_id).filter(|_| block.implied_by.is_none())
    else {
        return;
    };
    if cx.traits[implemented].ancestors.len() < 2 {
        return;
    }
    let mut defaults = cx.all_trait_methods(implemented);
    defaults.retain(|&method| cx.functions[method].has_body());
    for (position, &method) in defaults.iter().enumerate() {
        let name = cx.functions[method].name;
        if let Some(&other) =
            defaults[..position].iter().find(|&&other| cx.functions[other].name == name)
            && cx.method_in(&block.methods, name).is_none()
            && cx.method_in(&cx.traits[implemented].methods, name).is_none()
        {
            let message =
                format!("`{}` inherits two defaults for `{name}`", cx.traits[implemented].name);
            cx.report(
                Diagnostic::warning(Code::InheritedConflict, block.syntax.head, message)
                    .with_secondary(cx.functions[method].span, "one is here")
                    .with_secondary(cx.functions[other].span, "another is here")
                    .with_hint(format!("write `@{name}` in the impl, or rename one of them")),
            );
        }
    }
}

/// `#repr` changes nothing in this implementation, but a wrong one would be refused by another.
fn representation(cx: &Database, attributes: &[Attribute], declared: Option<&TypeDecl>) {
    let mut earlier = Vec::new();
    for attribute in attributes.iter().filter(|attribute| attribute.name.name == "repr") {
        let literal = |position: usize| match attribute.args.get(position)?.value.kind {
            ExprKind::Literal(literal) => Some(literal),
            _ => None,
        };
        let kind = if let Some(Literal::Str(kind)) = literal(0) { kind } else { "" };
        let is_power_of_two =
            matches!(literal(1), Some(Literal::Int(bytes)) if bytes > 0 && bytes.count_ones() == 1);
        let goes_with =
            |other: &&str| matches!([*other, kind], ["c", "aligned"] | ["aligned", "c"]);
        let problem = match (declared.map(|declared| declared.body), kind, attribute.args.len()) {
            (Some(TypeBody::Newtype(_)), "transparent", 1) => None,
            (None | Some(TypeBody::Sum(_) | TypeBody::Newtype(_)), ..) => {
                Some("`#repr` applies only to structs")
            }
            _ if !earlier.iter().all(goes_with) => {
                Some("of the kinds of `#repr`, only \"c\" and \"aligned\" go together")
            }
            (Some(TypeBody::Struct(fields)), "transparent", 1) if fields.len() != 1 => {
                Some("a transparent struct has exactly one field")
            }
            (_, "aligned", 2) if is_power_of_two => None,
            (_, "aligned", _) => Some("an alignment has to be a power of two"),
            (_, "c" | "packed" | "transparent", 1) => None,
            _ => Some(
                "`#repr` takes \"c\", \"packed\", \"transparent\", or \"aligned\" and a number",
            ),
        };
        problem.inspect(|&problem| {
            cx.report(Diagnostic::warning(Code::SuspiciousAttribute, attribute.span, problem))
        });
        earlier.push(kind);
    }
}
