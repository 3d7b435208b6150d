//! Everything that a program declares.
//!
//! `load` reads the modules, `collect` gives each declaration an id and `imports` fills the
//! scopes. From then on the [`Context`] is shared, and works out a field's type or a signature the
//! first time that somebody asks. A program thus pays only for the part of the library that it
//! reaches. Nothing here looks at the types inside a body.

mod bounds;
mod capabilities;
mod collect;
mod conditions;
mod const_arguments;
mod constants;
mod generics;
mod impls;
mod imports;
mod index;
mod language;
mod load;
mod lower;
mod primitive;
mod recovery;
mod scope;
mod signature;
mod traits;
mod visibility;

use std::cell::{OnceCell, RefCell};

use index_vec::{IndexVec, define_index_type};
use ori_runtime::{Builtin, Span};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

pub use capabilities::{Capability, CapabilityKey, Marker};
pub use constants::ConstValue;
pub use generics::Generics;
pub use language::{ERR, Language, NONE, OK, SOME, Standard};
pub use load::{Loader, Root};
pub use lower::TypeScope;
pub use primitive::Operation;
pub use scope::{Item, Namespace, Scope, ScopeEntry};
pub use signature::{Parameter, Passing, Signature};
pub use traits::ObjectViolation;

use crate::types::{Ty, Types};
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

/// The module from which the program starts, which is the first to be loaded after the prelude.
pub const ROOT: ModuleId = ModuleId::from_raw_unchecked(1);

type Few<T> = SmallVec<[T; 2]>;

/// The declarations of a whole program.
pub struct Context<'a> {
    pub names: &'a Names<'a>,
    pub loader: &'a dyn Loader,
    pub types: Types<'a>,
    pub sources: SourceMap,
    pub shapes: std::sync::Arc<ori_runtime::Shapes>,
    pub diagnostics: Diagnostics,
    pub damage: recovery::Damage,

    pub modules: IndexVec<ModuleId, Module<'a>>,
    pub adts: IndexVec<AdtId, Adt<'a>>,
    pub traits: IndexVec<TraitId, Trait<'a>>,
    pub impls: IndexVec<ImplId, Impl<'a>>,
    pub functions: IndexVec<FnId, Function<'a>>,

    pub index: index::ImplIndex<'a>,
    pub language: Language,
    /// The capabilities that some `with` in the program provides.
    pub provided: FxHashSet<Name<'a>>,
    library: load::LoadedLibrary<'a>,
    being_lowered: generics::CycleDetector,
}

/// What has been reported and not yet taken. Any stage can add to it through a shared reference.
#[derive(Default)]
pub struct Diagnostics(RefCell<Vec<Diagnostic>>);

impl Diagnostics {
    pub fn extend(&self, diagnostics: impl IntoIterator<Item = Diagnostic>) {
        self.0.borrow_mut().extend(diagnostics);
    }

    pub fn has_errors(&self) -> bool {
        self.0.borrow().iter().any(Diagnostic::is_error)
    }

    pub fn take(&self) -> Vec<Diagnostic> {
        self.0.take()
    }
}

#[derive(Default)]
pub struct Module<'a> {
    /// The name that messages show.
    pub name: String,
    /// Whether it is the prelude or part of `std`.
    pub is_library: bool,
    /// A `.test.ori` file, or one in a `_test` directory, may import private names.
    is_test_module: bool,
    /// The declarations that conditional compilation keeps, without their sugar.
    pub items: Vec<&'a ast::Item<'a>>,
    /// The impls that its types derive as syntax, and the imports that those need.
    derived: Vec<&'a ast::Item<'a>>,
    /// The declarations that could not be parsed.
    skipped: &'a [ast::Skipped<'a>],
    /// Each import with the module that it names, unless that could not be loaded.
    pub imports: Vec<(&'a ast::Item<'a>, Option<ModuleId>)>,
    pub scope: Scope<'a>,
    reach: OnceCell<visibility::Reach>,
    pub tests: Vec<(FnId, &'a ast::Item<'a>)>,
    /// `@panic (info: PanicInfo)`, which does not hide the prelude's `panic`.
    pub panic_handler: Option<FnId>,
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
    /// Whether `#derive` made its syntax. Its spans are then those of the type's declaration.
    pub is_derived: bool,
    /// The values of its trait's associated types, by position, as far as they have been lowered.
    associated_types: RefCell<Vec<(u32, Option<Ty<'a>>)>>,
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
    /// Where its name is written.
    pub span: Span,
    pub module: ModuleId,
    pub owner: Owner,
    pub source: Source<'a>,
    /// What it takes to complete an outline.
    origin: Option<(&'a Names<'a>, &'a str)>,
    completed: OnceCell<&'a ast::Function<'a>>,
    signature: OnceCell<&'a Signature<'a>>,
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
        self.diagnostics.extend([diagnostic]);
    }

    /// Whether the function is a method of an impl that `#derive` made.
    pub fn is_derived(&self, function: FnId) -> bool {
        matches!(self.functions[function].owner, Owner::Impl(block) if self.impls[block].is_derived)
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
        self.modules[module].scope.get(space, name).map(|entry| entry.item)
    }

    /// The variants that the module itself declares or imports under a name.
    pub fn variants_named(&self, module: ModuleId, name: Name<'a>) -> &[(AdtId, u32)] {
        self.modules[module].scope.variants_named(name)
    }

    /// The names that a module sees, for suggestions.
    pub fn visible_names(&self, module: ModuleId, spaces: &[Namespace]) -> Vec<&'a str> {
        let mut names = Vec::new();
        for module in [&self.modules[module], &self.modules[PRELUDE]] {
            let declared = module.scope.iter().filter(|(space, ..)| spaces.contains(space));
            names.extend(declared.map(|(_, name, _)| name.as_str()));
            if spaces.contains(&Namespace::Function) {
                names.extend(module.scope.variant_names().map(|name| name.as_str()));
            }
        }
        names
    }
}
