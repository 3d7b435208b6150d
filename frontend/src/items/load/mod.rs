//! Reads and parses a program's modules, each after those that it imports.

mod standard_capabilities;

use std::io;
use std::path::{Component, Path, PathBuf};

use ori_runtime::library::{self, Library};
use ori_runtime::{Builtin, FileId, Span};
use ori_syntax::ast::{self, ImportSource, ItemKind};
use ori_syntax::diagnostic::{Code, Diagnostic};
use ori_syntax::source::SourceMap;
use ori_syntax::{self as syntax, Mode, Names};
use rustc_hash::{FxHashMap, FxHashSet};

use self::standard_capabilities::CapabilityMentions;
use super::index::ImplIndex;
use super::{Context, Language, Module, ModuleId, PRELUDE, Scope};
use crate::limits::with_stack;
use crate::suggest::Suggest;
use crate::types::Types;
use crate::{derive, desugar};

/// Where imported files come from. The front end does no I/O itself.
pub trait Loader {
    /// The prelude and `std`.
    fn library(&self) -> &'static Library;

    fn load(&self, path: &Path) -> io::Result<Vec<u8>>;

    /// The same for all paths to one file.
    fn identify(&self, path: &Path) -> PathBuf {
        path.to_owned()
    }
}

/// The module from which a program starts. Its imports are found from its path.
pub enum Root<'p, 'a> {
    File(&'p Path, Vec<u8>),
    Items(&'p Path, Vec<&'a ast::Item<'a>>),
}

/// How much of the library a program has loaded.
#[derive(Default)]
pub(super) struct LoadedLibrary<'a> {
    /// The text of the prelude's files, which are read in outline.
    pub outlined: FxHashMap<FileId, &'a str>,
    /// The tables of natives that have been declared, each known by its first row.
    native_tables: FxHashSet<&'static ori_runtime::builtins::External>,
}

#[derive(Default)]
struct Loading<'a> {
    known: FxHashMap<PathBuf, ModuleId>,
    /// The chain of imports that leads to the module being read.
    open: Vec<ModuleId>,
    finished: Vec<ModuleId>,
    capabilities: CapabilityMentions<'a>,
}

impl<'a> Context<'a> {
    /// Declares everything in the file and in what it imports. Syntax errors do not stop
    /// that, unless they are in the host's declarations: then there is no root module.
    pub fn load(
        names: &'a Names<'a>,
        path: &Path,
        bytes: Vec<u8>,
        loader: &'a dyn Loader,
    ) -> (Self, Option<ModuleId>) {
        Self::load_with(names, SourceMap::default(), "", Root::File(path, bytes), loader)
    }

    /// The same, after some files that there are already, and with more text for the prelude.
    pub fn load_with(
        names: &'a Names<'a>,
        sources: SourceMap,
        host: &str,
        root: Root<'_, 'a>,
        loader: &'a dyn Loader,
    ) -> (Self, Option<ModuleId>) {
        let mut context = Self { sources, ..Self::empty(names, loader) };
        context.load_prelude(host);
        if context.diagnostics.has_errors() {
            return (context, None);
        }
        let mut loading = Loading::default();
        let root = match root {
            Root::File(path, bytes) => context.load_file(&mut loading, path, bytes),
            Root::Items(path, items) => {
                let mut items = context.desugared(items);
                items.retain(|item| context.is_active(item.attributes));
                let module = context.modules.push(Module {
                    name: path.display().to_string(),
                    items,
                    ..Module::default()
                });
                context.load_imports(&mut loading, module, path);
                module
            }
        };

        for (module, span) in context.modules_for(&loading.capabilities) {
            if let Err(error) = context.load_standard(&mut loading, module, span) {
                context.report(*error);
            }
        }
        for &module in &loading.finished {
            context.collect(module);
            context.import(module);
        }
        context.settle_lone_variants();
        context.link_traits();
        context.index_impls();
        (context, Some(root))
    }

    fn empty(names: &'a Names<'a>, loader: &'a dyn Loader) -> Self {
        Self {
            names,
            loader,
            types: Types::new(names.arena()),
            sources: SourceMap::default(),
            diagnostics: Default::default(),
            modules: Default::default(),
            adts: Default::default(),
            traits: Default::default(),
            impls: Default::default(),
            functions: index_vec::IndexVec::with_capacity(2048),
            language: Language::placeholder(),
            provided: Default::default(),
            library: Default::default(),
            shapes: Default::default(),
            damage: Default::default(),
            index: ImplIndex::new(),
            being_lowered: Default::default(),
        }
    }

    fn load_prelude(&mut self, host: &str) {
        let name = "std.prelude".to_owned();
        // With room for all of it, so that start-up touches no memory only to outgrow it.
        let (items, scope) = (Vec::with_capacity(512), Scope::with_capacity(440));
        self.modules.push(Module { name, is_library: true, items, scope, ..Module::default() });
        let prelude = self.loader.library().prelude;
        for &library::Module { name, text, .. } in prelude {
            let file = self.sources.add(name, text);
            self.library.outlined.insert(file, text);
            let items = self.parse_items(file, Mode::Outline);
            self.modules[PRELUDE].items.extend(items);
        }
        if !host.is_empty() {
            let file = self.sources.add(crate::host::DECLARATIONS_FILE, host.to_owned());
            let items = self.parse_items(file, Mode::Library);
            self.modules[PRELUDE].items.extend(items);
        }
        self.collect(PRELUDE);
        self.declare_builtins(Builtin::ALL);
        prelude.iter().for_each(|file| self.declare_natives(file));
        self.language = Language::find(|n| self.prelude_adt(n), |n| self.prelude_trait(n));
    }

    fn declare_builtins(&mut self, builtins: &[Builtin]) {
        let text = declarations_of(builtins);
        let outlined = self.names.arena().alloc_str(&text);
        let file = self.sources.add("<built-ins>", text);
        self.library.outlined.insert(file, outlined);
        let rows = self.parse(file, Mode::Outline);
        self.collect_builtins(rows, builtins);
    }

    /// Adds the natives that a file of the library calls to the prelude, unless another has.
    fn declare_natives(&mut self, file: &library::Module) {
        for &table in file.natives {
            if self.library.native_tables.insert(&table[0]) {
                self.declare_builtins(&table.iter().map(Builtin::External).collect::<Vec<_>>());
            }
        }
    }

    fn parse(&mut self, file: FileId, mode: Mode) -> &'a ast::Module<'a> {
        let text = self.sources.file(file).text();
        let mut diagnostics = Vec::new();
        let module = syntax::parse(self.names, file, text, mode, &mut diagnostics);
        self.damage.add(module, &diagnostics, &self.sources);
        self.diagnostics.extend(diagnostics);
        module
    }

    fn parse_items(&mut self, file: FileId, mode: Mode) -> Vec<&'a ast::Item<'a>> {
        let items = self.parse(file, mode).items;
        self.desugared(items)
    }

    fn desugared(
        &mut self,
        items: impl IntoIterator<Item = &'a ast::Item<'a>>,
    ) -> Vec<&'a ast::Item<'a>> {
        let mut diagnostics = Vec::new();
        let items = items
            .into_iter()
            .map(|item| desugar::item(self.names, item, &mut diagnostics))
            .collect();
        self.diagnostics.extend(diagnostics);
        items
    }

    fn load_file(&mut self, loading: &mut Loading<'a>, path: &Path, bytes: Vec<u8>) -> ModuleId {
        let name = path.display().to_string();
        let is_test_module = name.ends_with(".test.ori")
            || self.loader.identify(path).parent().is_some_and(|dir| dir.ends_with("_test"));
        let file = self.sources.add_bytes(&name, bytes);
        let module = self.modules.push(Module { name, is_test_module, ..Module::default() });
        loading.known.insert(self.loader.identify(path), module);
        match file {
            Ok(file) => self.read_module(loading, module, file, path),
            Err(error) => {
                self.damage.add_unreadable(&error);
                self.report(*error);
            }
        }
        module
    }

    fn read_module(
        &mut self,
        loading: &mut Loading<'a>,
        module: ModuleId,
        file: FileId,
        path: &Path,
    ) {
        let tree =
            self.parse(file, if self.is_library(module) { Mode::Library } else { Mode::User });
        self.modules[module].skipped = tree.skipped;
        if !self.is_library(module) {
            loading.capabilities.add(tree);
        }
        self.provided.extend(tree.provided.iter().map(|capability| capability.name));
        if self.is_active(tree.attributes) {
            let mut items = self.desugared(tree.items);
            items.retain(|item| self.is_active(item.attributes));
            self.modules[module].items = items;
        }
        self.load_imports(loading, module, path);
    }

    fn load_imports(&mut self, loading: &mut Loading<'a>, module: ModuleId, path: &Path) {
        let mut diagnostics = Vec::new();
        let Module { items, derived, .. } = &mut self.modules[module];
        *derived = derive::expand(self.names, items, &mut diagnostics);
        self.diagnostics.extend(diagnostics);
        loading.open.push(module);
        for item in [&items[..], derived].concat() {
            let source = match item.kind {
                ItemKind::Use(import) => import.source,
                ItemKind::ExtensionImport { source, .. } => source,
                _ => continue,
            };
            let imported = with_stack(|| self.load_import(loading, source, path));
            let imported = imported.map_err(|error| self.report(*error)).ok();
            self.modules[module].imports.push((item, imported));
        }
        loading.open.pop();
        loading.finished.push(module);
    }

    fn load_import(
        &mut self,
        loading: &mut Loading<'a>,
        source: ImportSource<'a>,
        importer: &Path,
    ) -> Result<ModuleId, Box<Diagnostic>> {
        let (module, span) = match source {
            ImportSource::Quoted(path, span) => {
                (self.load_relative(loading, path, importer, span)?, span)
            }
            ImportSource::Dotted(path, span) => {
                let parts: Vec<_> = path.iter().map(|part| part.name.as_str()).collect();
                (self.load_standard(loading, &parts.join("."), span)?, span)
            }
        };
        let Some(start) = loading.open.iter().position(|&open| open == module) else {
            return Ok(module);
        };
        let cycle = loading.open[start..].iter().chain([&module]);
        let cycle: Vec<_> = cycle.map(|&step| self.modules[step].name.as_str()).collect();
        Err(Box::new(
            Diagnostic::error(Code::CircularImport, span, "circular import")
                .with_note(format!("the cycle is {}", cycle.join(" -> ")))
                .with_hint("move what the modules share into a module of its own"),
        ))
    }

    fn load_relative(
        &mut self,
        loading: &mut Loading<'a>,
        written: &str,
        importer: &Path,
        span: Span,
    ) -> Result<ModuleId, Box<Diagnostic>> {
        let stem = written.strip_suffix(".ori").unwrap_or(written);
        let directory = importer.parent().unwrap_or(Path::new(""));
        let paths = [".ori", "/mod.ori"].map(|end| tidy(&directory.join(format!("{stem}{end}"))));
        for path in &paths {
            if let Some(&module) = loading.known.get(&self.loader.identify(path)) {
                return Ok(module);
            }
            match self.loader.load(path) {
                Ok(bytes) => return Ok(self.load_file(loading, path, bytes)),
                Err(error) if is_absent(&error) => {}
                Err(error) => {
                    let message = format!("cannot read `{}`: {error}", path.display());
                    return Err(Box::new(Diagnostic::error(Code::ModuleNotFound, span, message)));
                }
            }
        }
        let [file, directory] = paths.map(|path| path.display().to_string());
        Err(Box::new(
            Diagnostic::error(
                Code::ModuleNotFound,
                span,
                format!("cannot find module `{written}`"),
            )
            .with_note(format!("there is no `{file}` and no `{directory}`")),
        ))
    }

    fn load_standard(
        &mut self,
        loading: &mut Loading<'a>,
        name: &str,
        span: Span,
    ) -> Result<ModuleId, Box<Diagnostic>> {
        let key = PathBuf::from(format!("<{name}>"));
        if name == "std.prelude" || name == "std" {
            return Ok(PRELUDE);
        } else if let Some(&module) = loading.known.get(&key) {
            return Ok(module);
        }
        let library = self.loader.library();
        let found = library.module(name).ok_or_else(|| missing_module(library, name, span))?;
        self.declare_natives(found);
        let file = self.sources.add(key.display().to_string(), found.text);
        let module = Module { name: name.to_owned(), is_library: true, ..Module::default() };
        let module = self.modules.push(module);
        loading.known.insert(key.clone(), module);
        self.read_module(loading, module, file, &key);
        Ok(module)
    }
}

fn missing_module(library: &Library, name: &str, span: Span) -> Diagnostic {
    let error =
        Diagnostic::error(Code::ModuleNotFound, span, format!("cannot find module `{name}`"));
    if let Some(feature) = library.feature_for(name) {
        Diagnostic { message: format!("`{name}` was left out of this build of Ori"), ..error }
            .with_hint(format!("build the `ori` crate with its Cargo feature `{feature}`"))
    } else if library.lacks(name) {
        let message =
            format!("`{name}` is part of Ori's library, but this implementation lacks it");
        Diagnostic { message, ..error }
            .with_hint("`ori --explain E1101` lists the modules that it has")
    } else if name.starts_with("std.") {
        error.suggesting(name, library.modules.iter().map(|known| known.name))
    } else {
        error
            .with_hint(format!("import a file by its path: `use \"./{}\"`", name.replace('.', "/")))
    }
}

fn is_absent(error: &io::Error) -> bool {
    use io::ErrorKind::{IsADirectory, NotADirectory, NotFound};
    matches!(error.kind(), NotFound | IsADirectory | NotADirectory)
}

/// The path without `.`, and without `..` where a name stands before it.
fn tidy(path: &Path) -> PathBuf {
    let mut tidy = PathBuf::new();
    for part in path.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir if tidy.file_name().is_some() => drop(tidy.pop()),
            _ => tidy.push(part),
        }
    }
    tidy
}

/// Built-ins as Ori text, in the same order.
fn declarations_of(builtins: &[Builtin]) -> String {
    let mut text = String::with_capacity(builtins.len() * 64);
    for group in builtins.chunk_by(|a, b| a.owner() == b.owner()) {
        let owner = group[0].owner();
        let [open, indent, close] =
            if owner.is_empty() { ["", "", ""] } else { [" {\n", " ", "}\n"] };
        text.extend([owner, open]);
        text.extend(group.iter().flat_map(|builtin| [indent, builtin.signature(), ";\n"]));
        text.push_str(close);
    }
    text
}
