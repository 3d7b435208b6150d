//! Everything that a program declares.
//!
//! `load` reads the modules, `collect` gives each declaration an id and `imports` fills the
//! scopes. From then on the [`Context`] is shared, and works out a field's type, a signature or a
//! checked body the first time that somebody asks. A program thus pays only for the part of the
//! library that it reaches.

mod bounds;
mod capabilities;
mod collect;
mod conditions;
mod const_arguments;
mod constants;
mod generics;
mod impls;
mod imports;
mod language;
mod load;
mod lower;
mod signature;
mod traits;

use std::cell::{Cell, OnceCell, RefCell};

use index_vec::{IndexVec, define_index_type};
use ori_runtime::{Builtin, FileId, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub use capabilities::{Capability, CapabilityKey, Marker};
pub use constants::ConstValue;
pub use generics::Generics;
pub use language::{ERR, Language, NONE, OK, SOME, Standard};
pub use load::{Loader, Root};
pub use lower::TypeScope;
pub use signature::{Parameter, Passing, Signature};
pub use traits::ObjectViolation;

use crate::typed::Body;
use crate::types::{Head, Ty, Types};
use ori_syntax::diagnostic::Diagnostic;
use ori_syntax::source::SourceMap;
use ori_syntax::{Name, Names, ast};

define_index_type! { pub struct ModuleId = u32; }
define_index_type! { pub struct AdtId = u32; }
define_index_type! { pub struct TraitId = u32; }
define_index_type! { pub struct ImplId = u32; }
define_index_type! {
    /// Anything with a body or a signature: a function, method, constant or default argument.
    pub struct FnId = u32;
}

pub const PRELUDE: ModuleId = ModuleId::from_raw_unchecked(0);

type Few<T> = SmallVec<[T; 2]>;

/// A whole program. Methods for each topic are added where that topic is dealt with.
pub struct Context<'a> {
    pub names: &'a Names<'a>,
    pub loader: &'a dyn Loader,
    pub types: Types<'a>,
    pub sources: SourceMap,
    pub diagnostics: RefCell<Vec<Diagnostic>>,
    pub modules: IndexVec<ModuleId, Module<'a>>,
    pub adts: IndexVec<AdtId, Adt<'a>>,
    pub traits: IndexVec<TraitId, Trait<'a>>,
    pub impls: IndexVec<ImplId, Impl<'a>>,
    pub functions: IndexVec<FnId, Function<'a>>,
    pub language: Language,
    /// The text of the prelude's files, which are read in outline.
    outlined: FxHashMap<FileId, &'a str>,
    /// The tables of natives that have been declared, each known by its first row.
    native_tables: FxHashSet<&'static ori_runtime::builtins::External>,
    pub shapes: std::sync::Arc<ori_runtime::Shapes>,
    /// The capabilities that some `with` in the program provides.
    pub provided: FxHashSet<Name<'a>>,
    /// The impls of a trait, by the head of their subject. A blanket impl has none.
    trait_impls: FxHashMap<(TraitId, Option<Head>), Few<ImplId>>,
    /// The methods that belong to no trait, likewise.
    own_methods: FxHashMap<(Name<'a>, Option<Head>), Few<FnId>>,
    /// The methods that traits declare.
    trait_methods: FxHashMap<Name<'a>, Few<FnId>>,
    associated_types: RefCell<FxHashMap<(ImplId, u32), Option<Ty<'a>>>>,
    /// The written types that are being lowered on demand, to catch one that needs itself.
    being_lowered: RefCell<Vec<Span>>,
    /// Whether a method's callers store its `self` back.
    pub mutating: RefCell<FxHashMap<FnId, bool>>,
}

#[derive(Default)]
pub struct Module<'a> {
    /// As messages show it.
    pub name: String,
    /// The prelude or part of `std`.
    pub is_library: bool,
    /// A file in a `_test` directory may import private names.
    is_test_module: bool,
    /// Those that conditional compilation keeps.
    pub items: Vec<&'a ast::Item<'a>>,
    /// Each import with the module that it names, unless that could not be loaded.
    imports: Vec<(&'a ast::Item<'a>, Option<ModuleId>)>,
    scope: FxHashMap<(Namespace, Name<'a>), Entry<'a>>,
    /// The variants that may be written without their type.
    variants: FxHashMap<Name<'a>, Few<(AdtId, u32)>>,
    /// The methods of other modules' extensions that are imported here.
    extensions: FxHashSet<(ModuleId, Name<'a>)>,
    /// Traits imported `without def`.
    without_default: Vec<TraitId>,
    pub tests: Vec<(FnId, &'a ast::Item<'a>)>,
    /// `@panic (info: PanicInfo)`, which does not hide the prelude's `panic`.
    pub panic_handler: Option<FnId>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Namespace {
    /// Types, traits, capsets and modules.
    Type,
    Function,
    Constant,
}

#[derive(Clone, Copy)]
struct Entry<'a> {
    item: Item<'a>,
    is_public: bool,
    span: Span,
}

#[derive(Clone, Copy)]
pub enum Item<'a> {
    Adt(AdtId),
    Trait(TraitId),
    Capset(ModuleId, &'a [ast::Ident<'a>]),
    Module(ModuleId),
    /// Also a constant.
    Function(FnId),
    /// Its import failed, and that has been reported.
    Broken,
}

/// A struct, sum type or newtype.
pub struct Adt<'a> {
    pub name: Name<'a>,
    pub module: ModuleId,
    pub syntax: &'a ast::TypeDecl<'a>,
    pub kind: AdtKind,
    params: OnceCell<&'a [Ty<'a>]>,
    generics: OnceCell<Generics<'a>>,
    variants: OnceCell<Vec<Variant<'a>>>,
    variant_indices: OnceCell<FxHashMap<Name<'a>, u32>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum AdtKind {
    Struct,
    Sum,
    Newtype,
}

/// A struct or newtype has one, with the type's own name.
pub struct Variant<'a> {
    pub name: Name<'a>,
    pub fields: Vec<Field<'a>>,
    field_indices: OnceCell<FxHashMap<Name<'a>, usize>>,
}

impl<'a> Variant<'a> {
    pub fn field_index(&self, name: Name<'a>) -> Option<usize> {
        // In reverse, so that the first of two with one name wins.
        let fields = self.fields.iter().enumerate().rev();
        let indices = || fields.map(|(index, field)| (field.name, index)).collect();
        self.field_indices.get_or_init(indices).get(&name).copied()
    }
}

#[derive(Clone, Copy)]
pub struct Field<'a> {
    pub name: Name<'a>,
    pub ty: Ty<'a>,
    pub span: Span,
}

pub struct Trait<'a> {
    pub name: Name<'a>,
    pub module: ModuleId,
    pub syntax: &'a ast::Trait<'a>,
    pub methods: Vec<FnId>,
    /// The traits that it extends, at any distance.
    pub ancestors: Vec<TraitId>,
    pub descendants: Vec<TraitId>,
    pub impls: Vec<ImplId>,
    /// `Self` comes first.
    params: OnceCell<&'a [Ty<'a>]>,
    generics: OnceCell<Generics<'a>>,
    supertraits: OnceCell<&'a [Ty<'a>]>,
}

/// An `impl`, `def impl` or `extend` block.
pub struct Impl<'a> {
    pub module: ModuleId,
    pub syntax: &'a ast::Impl<'a>,
    pub is_public: bool,
    pub methods: Vec<FnId>,
    /// Set when the block is for a subtrait, and serves for this supertrait as well.
    pub implied_by: Option<ImplId>,
    header: OnceCell<ImplHeader<'a>>,
}

#[derive(Clone, Copy)]
pub struct ImplHeader<'a> {
    pub generics: Generics<'a>,
    pub subject: Ty<'a>,
    /// The trait that it implements, as a bound on the subject.
    pub bound: Option<Ty<'a>>,
}

pub struct Function<'a> {
    pub name: Name<'a>,
    /// Of the name.
    pub span: Span,
    pub module: ModuleId,
    pub owner: Owner,
    pub source: Source<'a>,
    /// What it takes to complete an outline.
    origin: Option<(&'a Names<'a>, &'a str)>,
    completed: OnceCell<&'a ast::Function<'a>>,
    signature: OnceCell<&'a Signature<'a>>,
    pub body: OnceCell<Box<Body<'a>>>,
    pub is_being_checked: Cell<bool>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Owner {
    Module,
    Trait(TraitId),
    Impl(ImplId),
}

pub enum Source<'a> {
    /// Without a body, it is a trait's required method or an intrinsic.
    Clauses(SmallVec<[&'a ast::Function<'a>; 1]>),
    Builtin(Builtin, &'a ast::Function<'a>),
    /// Declared in an `extern` block.
    Foreign(&'a ast::Function<'a>),
    Constant(&'a ast::Constant<'a>),
    /// The default value of a function's parameter. These follow their function, in order.
    Default {
        of: FnId,
        position: usize,
        value: &'a ast::Expr<'a>,
    },
}

impl<'a> Function<'a> {
    /// The first clause.
    pub fn syntax(&self) -> Option<&'a ast::Function<'a>> {
        self.clauses().first().copied()
    }

    pub fn clauses(&self) -> &[&'a ast::Function<'a>] {
        match (&self.source, self.as_read(), self.origin) {
            (_, Some(outline), Some((names, text))) if outline.is_outline => {
                let complete = || {
                    let whole = ori_syntax::complete(names, text, outline);
                    whole.map_or(outline, |whole| crate::desugar::function(names, whole))
                };
                std::slice::from_ref(self.completed.get_or_init(complete))
            }
            (Source::Clauses(clauses), ..) => clauses,
            (Source::Builtin(_, syntax) | Source::Foreign(syntax), ..) => {
                std::slice::from_ref(syntax)
            }
            _ => &[],
        }
    }

    /// The first clause, which may be only an outline.
    fn as_read(&self) -> Option<&'a ast::Function<'a>> {
        match &self.source {
            Source::Clauses(clauses) => Some(clauses[0]),
            Source::Builtin(_, syntax) | Source::Foreign(syntax) => Some(syntax),
            Source::Constant(_) | Source::Default { .. } => None,
        }
    }

    pub fn has_body(&self) -> bool {
        self.syntax().is_none_or(|syntax| syntax.body.is_some())
    }

    pub fn has_receiver(&self) -> bool {
        self.syntax().is_some_and(|syntax| syntax.receiver.is_some())
    }

    /// Its name and any aliases.
    pub fn names(&self) -> impl Iterator<Item = Name<'a>> + use<'a> {
        let aliases = self.as_read().map_or(&[][..], |syntax| syntax.aliases);
        std::iter::once(self.name).chain(aliases.iter().map(|alias| alias.name))
    }
}

impl<'a> Context<'a> {
    pub fn report(&self, diagnostic: Diagnostic) {
        self.diagnostics.borrow_mut().push(diagnostic);
    }

    pub fn keep<T: Copy>(&self, items: &[T]) -> &'a [T] {
        self.names.arena().alloc_slice_copy(items)
    }

    pub fn is_library(&self, module: ModuleId) -> bool {
        self.modules[module].is_library
    }

    /// Whether code in the module may use the name: those that start with `__` are the library's.
    pub fn may_use(&self, module: ModuleId, name: Name<'a>, declared_in: ModuleId) -> bool {
        !name.starts_with("__") || self.is_library(module) || !self.is_library(declared_in)
    }

    /// What a name means in a module.
    pub fn lookup(&self, module: ModuleId, space: Namespace, name: Name<'a>) -> Option<Item<'a>> {
        self.lookup_own(module, space, name).or_else(|| {
            self.lookup_own(PRELUDE, space, name).filter(|_| self.may_use(module, name, PRELUDE))
        })
    }

    /// What the module itself declares or imports under a name.
    pub fn lookup_own(
        &self,
        module: ModuleId,
        space: Namespace,
        name: Name<'a>,
    ) -> Option<Item<'a>> {
        self.modules[module].scope.get(&(space, name)).map(|entry| entry.item)
    }

    /// The variants that the module itself declares or imports under a name.
    pub fn variants_named(&self, module: ModuleId, name: Name<'a>) -> &[(AdtId, u32)] {
        self.modules[module].variants.get(&name).map_or(&[], |variants| variants)
    }

    /// The names that a module sees, for suggestions.
    pub fn visible_names(&self, module: ModuleId, spaces: &[Namespace]) -> Vec<&'a str> {
        let mut names = Vec::new();
        for module in [&self.modules[module], &self.modules[PRELUDE]] {
            let declared = module.scope.keys().filter(|(space, _)| spaces.contains(space));
            names.extend(declared.map(|(_, name)| name.as_str()));
            if spaces.contains(&Namespace::Function) {
                names.extend(module.variants.keys().map(|name| name.as_str()));
            }
        }
        names
    }
}
