//! What could be written at the cursor.

use ori_runtime::Span;
use ori_syntax::TokenKind;
use ori_syntax::ast::ItemKind;
use rustc_hash::FxHashSet;

use super::declarations::Declared;
use super::{Analysis, Description, Kind};
use crate::infer::Inference;
use crate::items::{AdtKind, FnId, Item, ModuleId, Namespace, PRELUDE, TraitId};
use crate::types::{Head, Ty};

const EXPRESSION_KEYWORDS: [&str; 18] = [
    "let", "if", "then", "else", "match", "for", "in", "do", "yield", "while", "loop", "break",
    "continue", "with", "try", "true", "false", "self",
];

const DECLARATION_KEYWORDS: [&str; 10] =
    ["pub", "use", "type", "trait", "impl", "extend", "let", "uses", "where", "tests"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Completion {
    /// The text to put in place of the word at the cursor.
    pub text: String,
    pub description: Description,
}

/// What stands before a `.`, if that is no value.
pub(super) enum Qualifier<'a> {
    Module(ModuleId),
    Trait(TraitId),
    Type(Ty<'a>),
}

impl<'a> Analysis<'_, 'a> {
    /// The candidates at an offset in [repaired](super::Repaired) text, the likeliest kinds first.
    /// It is for the caller to match them against what has been typed.
    pub fn completions(&self, offset: u32) -> Vec<Completion> {
        let Some(token) = self.token_at(offset) else { return Vec::new() };
        let mut all = match self.word(token.wrapping_sub(1)) {
            _ if let Some(imports) = self.import_completions(token) => imports,
            "." => self.member_completions(token - 1).unwrap_or_default(),
            // A new name is about to be declared.
            "let" | "for" | "type" | "trait" => Vec::new(),
            "@" if self.word(token.wrapping_sub(2)) != "tests" => Vec::new(),
            _ => [self.label_completions(token).unwrap_or_default(), self.name_completions()]
                .concat(),
        };
        let mut seen = FxHashSet::default();
        all.retain(|each| !each.text.starts_with("__") && seen.insert(each.text.clone()));
        all
    }

    fn completion(&self, text: &str, declared: Declared) -> Completion {
        Completion { text: text.to_owned(), description: self.describe(declared) }
    }

    /// Modules after `use std.`, and a module's public names between its braces.
    fn import_completions(&self, token: usize) -> Option<Vec<Completion>> {
        let is_path =
            |at: &usize| self.tokens[*at].kind == TokenKind::Dot || self.word(at + 1) == ".";
        let start = (0..token).rev().take_while(is_path).last().unwrap_or(token);
        if self.word(start.wrapping_sub(1)) == "use" {
            let written: String = (start..token).map(|at| self.word(at)).collect();
            let modules = self
                .cx
                .loader
                .library()
                .modules
                .iter()
                .filter(|each| !each.name.ends_with(".derive"));
            let next = |module: &ori_runtime::library::Module| {
                let name = module.name.strip_prefix(&written)?.split('.').next()?;
                Some(word(name, Kind::Module))
            };
            return Some(modules.filter_map(next).collect());
        }
        let at = self.tokens[token].start;
        let mut imports = self.cx.modules[self.module].imports.iter();
        let &(item, source) = imports.find(|(item, _)| {
            matches!(item.kind, ItemKind::Use(import) if import.names.is_some_and(|names| names.iter().any(|each| each.name.span.start == at)))
                && item.span.file == self.file
        })?;
        let ItemKind::Use(import) = item.kind else { return None };
        let mut exports =
            source.map_or(Vec::new(), |source| self.names_in(source, &Namespace::ALL, true));
        exports.retain(|each| {
            !import.names.unwrap_or_default().iter().any(|had| had.name.name == &*each.text)
        });
        Some(exports)
    }

    /// The labels that the call or struct literal has yet to give.
    fn label_completions(&self, token: usize) -> Option<Vec<Completion>> {
        matches!(self.word(token.wrapping_sub(1)), "(" | "{" | ",").then_some(())?;
        let arguments = self.arguments_around(token)?;
        let callee = self.callee(arguments.open)?;
        let colon = if self.word(token + 1) == ":" { "" } else { ": " };
        let label = |(name, place): &(Option<String>, std::ops::Range<usize>)| {
            let name = name.as_deref().filter(|&name| !arguments.labels.contains(&Some(name)))?;
            let description =
                Description::plain(Kind::Label, callee.signature[place.clone()].to_owned());
            Some(Completion { text: format!("{name}{colon}"), description })
        };
        Some(callee.params.iter().filter_map(label).collect())
    }

    fn name_completions(&self) -> Vec<Completion> {
        let variable = |&(name, span): &(&str, Span)| {
            Some(self.completion(name, self.declared_at(self.name_in(span))?))
        };
        let mut all: Vec<_> = self.visible.iter().flatten().rev().filter_map(variable).collect();
        for module in [self.module, PRELUDE] {
            all.extend(self.names_in(module, &Namespace::ALL, false));
            let mut variants: Vec<_> = self.cx.modules[module].scope.variant_names().collect();
            variants.sort_by_key(|name| name.as_str());
            for name in variants {
                let found = self.cx.variants_named(module, name).first();
                all.extend(
                    found.map(|&(id, variant)| {
                        self.completion(&name, Declared::Variant(id, variant))
                    }),
                );
            }
        }
        all.extend(Head::NAMED.iter().map(|(name, ..)| word(name, Kind::Struct)));
        let keywords =
            if self.visible.is_some() { &EXPRESSION_KEYWORDS[..] } else { &DECLARATION_KEYWORDS };
        all.extend(keywords.iter().map(|keyword| word(keyword, Kind::Keyword)));
        all
    }

    fn names_in(
        &self,
        module: ModuleId,
        spaces: &[Namespace],
        only_public: bool,
    ) -> Vec<Completion> {
        let entries = self.cx.modules[module].scope.iter().filter(|(space, name, entry)| {
            spaces.contains(space) && (entry.is_public || !only_public) && !name.starts_with("__")
        });
        let mut entries: Vec<_> = entries.collect();
        entries.sort_by_key(|&(space, name, _)| (name.as_str(), space as u8));
        let declared = |item| match item {
            Item::Adt(id) => Some(Declared::Adt(id)),
            Item::Trait(id) => Some(Declared::Trait(id)),
            Item::Module(id) => Some(Declared::Module(id)),
            Item::Function(id) if !self.cx.is_test(id) => Some(Declared::Function(id)),
            _ => None,
        };
        entries
            .iter()
            .filter_map(|(_, name, entry)| Some(self.completion(name, declared(entry.item)?)))
            .collect()
    }

    /// What may follow the `.` at this index.
    fn member_completions(&self, dot: usize) -> Option<Vec<Completion>> {
        let (cx, before) = (self.cx, dot.checked_sub(1)?);
        let function = |id: FnId| self.completion(&cx.functions[id].name, Declared::Function(id));
        Some(match self.qualifier(before) {
            Some(Qualifier::Module(id)) => self.names_in(id, &Namespace::ALL, true),
            Some(Qualifier::Trait(id)) => {
                cx.all_trait_methods(id).into_iter().map(function).collect()
            }
            Some(Qualifier::Type(ty)) => {
                let mut all = Vec::new();
                if let Head::Adt(id) = ty.head
                    && cx.adts[id].kind == AdtKind::Sum
                {
                    let variants = (0..).zip(cx.variants(id));
                    all.extend(
                        variants.map(|(at, each)| {
                            self.completion(&each.name, Declared::Variant(id, at))
                        }),
                    );
                }
                let mut methods = self.methods_of(ty, true);
                methods.sort_by_key(|&id| cx.functions[id].has_receiver());
                all.into_iter().chain(methods.into_iter().map(function)).collect()
            }
            None => {
                let last = if self.word(before) == "|>" { before.checked_sub(1)? } else { before };
                let ending =
                    self.expressions().filter(|(span, _)| span.end == self.tokens[last].end);
                // Of `a + b.`, the receiver is `b`.
                let (_, ty) = ending.min_by_key(|(span, _)| span.end - span.start)?;
                let methods = self
                    .methods_of(ty, false)
                    .into_iter()
                    .filter(|&id| cx.functions[id].has_receiver());
                self.fields_of(ty).into_iter().chain(methods.map(function)).collect()
            }
        })
    }

    pub(super) fn qualifier(&self, token: usize) -> Option<Qualifier<'a>> {
        let (cx, written) = (self.cx, self.tokens.get(token)?);
        if written.kind == TokenKind::SelfType {
            return cx.function_scope(*self.checked.first()?).self_type.map(Qualifier::Type);
        }
        let occurrence =
            self.occurrence_at(written.start).filter(|_| written.kind == TokenKind::Name);
        match occurrence.and_then(|each| self.declared_at(each.declaration)) {
            Some(Declared::Module(id)) => Some(Qualifier::Module(id)),
            Some(Declared::Trait(id)) => Some(Qualifier::Trait(id)),
            Some(Declared::Adt(id)) => Some(Qualifier::Type(cx.adt_type(id))),
            Some(_) => None,
            None => {
                let &(_, head, arity) =
                    Head::NAMED.iter().find(|named| named.0 == self.word(token))?;
                Some(Qualifier::Type(cx.types.make(head, &vec![cx.types.error; arity])))
            }
        }
    }

    fn fields_of(&self, ty: Ty<'a>) -> Vec<Completion> {
        let cx = self.cx;
        let field = |name: String, ty, comment| {
            let description = Description::plain(Kind::Field, format!("{name}: {}", cx.show(ty)));
            Completion { text: name, description: Description { comment, ..description } }
        };
        match ty.head {
            Head::Tuple => (0..)
                .zip(ty.args)
                .map(|(at, &ty): (u32, _)| field(at.to_string(), ty, String::new()))
                .collect(),
            Head::Adt(of) if cx.adts[of].kind != AdtKind::Sum => {
                let fields =
                    cx.variants(of)[0].fields.iter().zip(cx.field_types(ty, 0)).enumerate();
                let comment =
                    |position| self.describe(Declared::Field { of, variant: 0, position }).comment;
                fields
                    .map(|(at, (each, ty))| field(each.name.to_string(), ty, comment(at)))
                    .collect()
            }
            _ => Vec::new(),
        }
    }

    /// The type's own methods and then its traits'. With `is_bare`, its arguments may be anything.
    fn methods_of(&self, ty: Ty<'a>, is_bare: bool) -> Vec<FnId> {
        let cx = self.cx;
        let predicates =
            self.checked.first().map(|&id| cx.declared_signature(id).generics.predicates);
        let mut infer = Inference::new(cx, predicates.unwrap_or_default());
        let ty = if is_bare { cx.types.make(ty.head, &infer.fresh_for(ty.args)) } else { ty };
        if ty.has_errors() && ty.args.is_empty() || !is_bare && ty.has_vars() {
            return Vec::new();
        }
        let mut methods = Vec::new();
        for ty in [ty].into_iter().chain(cx.types.supertype(ty)) {
            let inherent = cx.impls.indices().filter(|&id| cx.header(id).bound.is_none());
            for (block, subject) in inherent.map(|id| (&cx.impls[id], cx.header(id).subject)) {
                // A method's generics start with those of its impl, and so do its bounds.
                let fits = |infer: &mut Inference<'_, 'a>, id| {
                    let generics = cx.declared_signature(id).generics;
                    let args = infer.fresh_for(generics.params);
                    let substitute = |ty| cx.types.substitute(ty, generics.params, &args);
                    infer.unify(substitute(subject), ty)
                        && infer.establish(generics.predicates.iter().map(|p| p.map(substitute)))
                };
                if subject.head == ty.head || matches!(subject.head, Head::Param(_)) {
                    methods
                        .extend(block.methods.iter().filter(|&&id| infer.probe(|i| fits(i, id))));
                }
            }
        }
        let bounds = ty.args.iter().filter(|_| ty.head == Head::Object);
        methods.extend(
            bounds.filter_map(|bound| bound.trait_id()).flat_map(|id| cx.all_trait_methods(id)),
        );
        for (id, declared) in
            cx.traits.iter_enumerated().filter(|(_, each)| !each.name.starts_with("__"))
        {
            let holds = |infer: &mut Inference<'_, 'a>| {
                let args = infer.fresh_trait_args(id, ty);
                infer.may_hold(cx.types.bound(id, &args))
            };
            if infer.probe(holds) {
                methods.extend(&declared.methods);
            }
        }
        methods.retain(|&id| cx.sees_method(self.module, id));
        methods.sort_by_key(|&id| cx.is_library(cx.functions[id].module));
        methods
    }
}

fn word(text: &str, kind: Kind) -> Completion {
    Completion { text: text.to_owned(), description: Description::plain(kind, String::new()) }
}
