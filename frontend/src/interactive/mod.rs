//! Compiling for the REPL.
//!
//! Each input is compiled as a whole program, with all the declarations so far. Nothing that has run
//! is part of it: the variables that it names come in as parameters, with the types that they had.

mod completion;
mod declarations;
mod saved;
mod wrapper;

use std::path::Path;

use bumpalo::Bump;
use ori_runtime::{FileId, FunctionId};

pub use saved::SavedType;
pub use wrapper::FILE as GENERATED_FILE;
pub(crate) use wrapper::NAME as WRAPPER;

use crate::check::Database;
use crate::compile::{Compilation, Loader, check_program};
use crate::infer::Inference;
use crate::instantiate::{Entry, World, instantiate};
use crate::items::{Context, FnId, Item, ModuleId, Namespace, Root, Source};
use crate::types::Ty;
use ori_syntax::diagnostic::Diagnostic;
use ori_syntax::source::SourceMap;
use ori_syntax::{self as syntax, Input, Mode, Names, ast};

#[derive(Clone, Debug)]
pub struct Variable {
    pub name: String,
    pub is_mutable: bool,
    ty: SavedType,
}

/// What has been entered so far. The files stay, since running code refers to them.
#[derive(Default)]
pub struct History {
    pub sources: SourceMap,
    /// The inputs that were declarations, and were accepted.
    pub declarations: Vec<FileId>,
    /// Shared by every input, since a record outlives the one that made it.
    shapes: std::sync::Arc<ori_runtime::Shapes>,
}

/// Statements, compiled. Each function is among the compilation's entries.
pub struct Statements {
    /// Takes the values of `taken`, and gives the last expression's and a tuple of `returned`.
    pub run: FunctionId,
    /// Gives the text of that value.
    pub show: FunctionId,
    /// Runs the destructors of whatever dies with the content of its argument, a cell.
    pub discard: FunctionId,
    /// Each with whether the statements give it away, as by sending it.
    pub taken: Vec<(String, bool)>,
    pub returned: Vec<Variable>,
    /// Nothing if it is `void`.
    pub value_type: Option<String>,
}

/// Why statements have to be compiled again.
enum Setback {
    /// The variable's type is no longer what it was.
    Stale(String),
    /// The variable cannot be returned.
    Gone(String),
}

impl History {
    /// Checks the declarations with one more input. The entries are the functions of this name.
    pub fn declare(
        &mut self,
        input: Option<FileId>,
        function: &str,
        loader: &dyn Loader,
    ) -> Compilation {
        self.compile(input, None, loader, |cx, root, compilation| {
            check_program(cx);
            compilation.sort_out_diagnostics(cx, root).then_some(())?;
            let wanted = cx.functions.iter_enumerated().filter(|&(id, each)| {
                let is_plain = || {
                    cx.signature(id).is_some_and(|signature| signature.generics.params.is_empty())
                };
                each.name == function
                    && !cx.is_library(each.module)
                    && matches!(each.source, Source::Clauses(_))
                    && is_plain()
            });
            let entries: Vec<_> = wanted.map(|(id, _)| Entry::Plain(id, &[])).collect();
            finish(cx, compilation, &entries, &Entry::constants(cx))
        })
        .0
    }

    /// Variables whose types have been declared anew are added to `stale`, and cannot be used.
    pub fn statements(
        &mut self,
        input: FileId,
        variables: &[&Variable],
        stale: &mut Vec<String>,
        loader: &dyn Loader,
    ) -> (Compilation, Option<Statements>) {
        let mut gone = Vec::new();
        loop {
            let text = self.sources.file(input).text();
            let taken = variables
                .iter()
                .filter(|each| mentions(text, &each.name) && !stale.contains(&each.name));
            let taken: Vec<_> = taken.copied().collect();
            let (arena, mut diagnostics) = (Bump::new(), Vec::new());
            let names = Names::new(&arena);
            let block = syntax::parse_statements(&names, input, text, &mut diagnostics);
            if diagnostics.iter().any(Diagnostic::is_error) {
                return (Compilation { diagnostics, ..Compilation::default() }, None);
            }
            let mut returned: Vec<_> =
                taken.iter().map(|each| (each.name.clone(), each.is_mutable)).collect();
            for binder in wrapper::binders(crate::desugar::statements(&names, block)) {
                returned.retain(|(name, _)| *name != *binder.ident.name);
                returned.push((binder.ident.name.to_string(), !binder.is_immutable));
            }
            returned.retain(|(name, _)| !gone.contains(name));

            let request = Request { input, taken: &taken, returned: &returned };
            match self.compile(None, Some(&request), loader, |cx, root, compilation| {
                request.build(cx, root, compilation)
            }) {
                (_, Some(Err(Setback::Stale(name)))) => stale.push(name),
                (_, Some(Err(Setback::Gone(name)))) => gone.push(name),
                (compilation, outcome) => return (compilation, outcome.and_then(Result::ok)),
            }
        }
    }

    fn compile<R>(
        &mut self,
        declarations: Option<FileId>,
        statements: Option<&Request>,
        loader: &dyn Loader,
        build: impl for<'a> FnOnce(&Database<'a>, ModuleId, &mut Compilation) -> Option<R>,
    ) -> (Compilation, Option<R>) {
        let (arena, mut compilation) = (Bump::new(), Compilation::default());
        let names = Names::new(&arena);
        let parse = |file| {
            syntax::parse(
                &names,
                file,
                self.sources.file(file).text(),
                Mode::User,
                &mut compilation.diagnostics,
            )
        };
        let inputs: Vec<_> =
            self.declarations.iter().copied().chain(declarations).map(parse).collect();
        if compilation.diagnostics.iter().any(Diagnostic::is_error) {
            return (compilation, None);
        }
        let mut items: Vec<&ast::Item> = declarations::current(&inputs, &self.sources);
        for item in &mut items {
            *item = declarations::rebased(item, &self.sources, &arena);
        }
        if let Some(Request { input, taken, returned }) = statements {
            let block = syntax::parse_statements(
                &names,
                *input,
                self.sources.file(*input).text(),
                &mut Vec::new(),
            );
            items.extend(wrapper::wrap(&names, &mut self.sources, block, taken, returned));
        }
        let root = Root::Items(Path::new("<input>"), items);
        let (mut cx, root) =
            Context::load_with(&names, std::mem::take(&mut self.sources), "", root, loader);
        cx.shapes = self.shapes.clone();
        let cx = Database::new(cx);
        let outcome = root.and_then(|root| build(&cx, root, &mut compilation));
        compilation.take_diagnostics(&cx);
        self.sources = cx.items.sources;
        (compilation, outcome)
    }
}

struct Request<'r> {
    input: FileId,
    taken: &'r [&'r Variable],
    /// Names, and whether each is mutable.
    returned: &'r [(String, bool)],
}

impl Request<'_> {
    /// The function that holds the statements.
    fn wrapper(cx: &Context, root: ModuleId) -> Option<FnId> {
        match cx.lookup_own(root, Namespace::Function, cx.names.intern(wrapper::NAME))? {
            Item::Function(function) => Some(function),
            _ => None,
        }
    }

    fn build<'a>(
        &self,
        cx: &Database<'a>,
        root: ModuleId,
        compilation: &mut Compilation,
    ) -> Option<Result<Statements, Setback>> {
        let function = Request::wrapper(cx, root)?;
        let mut params = Vec::new();
        for variable in self.taken {
            let Some(ty) = variable.ty.restore(cx) else {
                return Some(Err(Setback::Stale(variable.name.clone())));
            };
            params.push(ty);
        }
        cx.assume_parameters(function, &params);
        check_program(cx);
        compilation.sort_out_diagnostics(cx, root);
        if let Some(name) = self.unreturnable(cx, function, &compilation.diagnostics) {
            return Some(Err(Setback::Gone(name)));
        }
        compilation.take_diagnostics(cx).then_some(())?;

        let (type_args, result) = result_of(cx, function)?;
        let [value, variables] = *result.args else { return None };
        let mut returned = Vec::new();
        for ((name, is_mutable), &ty) in self.returned.iter().zip(variables.args) {
            let Some(ty) = SavedType::of(cx, ty) else {
                return Some(Err(Setback::Gone(name.clone())));
            };
            returned.push(Variable { name: name.clone(), is_mutable: *is_mutable, ty });
        }
        let show = Entry::Plain(cx.prelude_function("__show"), cx.keep(&[value]));
        let discard = Entry::Plain(cx.prelude_function("__discard"), &[]);
        finish(cx, compilation, &[Entry::Plain(function, type_args), show, discard], &[])?;
        let [run, show, discard] = compilation.entries[..] else { return None };
        compilation.program.as_mut()?.functions[run].name = "<input>".into();

        let is_returned = |name: &str| self.returned.iter().any(|(returned, _)| returned == name);
        let taken =
            self.taken.iter().map(|each| (each.name.clone(), !is_returned(&each.name))).collect();
        Some(Ok(Statements {
            run,
            show,
            discard,
            taken,
            returned,
            value_type: (value != cx.types.void).then(|| cx.show(value)),
        }))
    }

    /// A variable whose use at the function's end is the only kind of error: it has moved.
    fn unreturnable(
        &self,
        cx: &Database,
        function: FnId,
        diagnostics: &[Diagnostic],
    ) -> Option<String> {
        let mut errors = diagnostics.iter().filter(|each| each.is_error()).map(Diagnostic::span);
        let first = errors.clone().next().map(|span| cx.sources.snippet(span))?;
        let is_own = errors.all(|span| span.file == cx.functions[function].span.file);
        self.returned.iter().map(|(name, _)| name).find(|name| is_own && *name == first).cloned()
    }
}

/// Whatever the input leaves open about a variable's type is `Never`.
fn result_of<'a>(cx: &Database<'a>, function: FnId) -> Option<(&'a [Ty<'a>], Ty<'a>)> {
    let signature = cx.signature(function)?;
    let type_args = cx.keep(&vec![cx.types.never; signature.generics.params.len()]);
    let mut inference = Inference::new(cx, &[]);
    inference.reveals_opaques = true;
    Some((
        type_args,
        inference.normalize_known(cx.types.substitute(
            signature.result,
            signature.generics.params,
            type_args,
        )),
    ))
}

fn finish<'a>(
    cx: &Database<'a>,
    compilation: &mut Compilation,
    entries: &[Entry<'a>],
    also: &[Entry<'a>],
) -> Option<()> {
    let (program, ids) = instantiate(cx, &[entries, also].concat(), World::Open);
    compilation.take_diagnostics(cx).then_some(())?;
    (compilation.program, compilation.entries) = (Some(program), ids[..entries.len()].to_vec());
    Some(())
}

/// What kind of input the text is, so far.
pub fn classify(text: &str) -> Input {
    let arena = Bump::new();
    syntax::classify(&Names::new(&arena), text)
}

/// Whether the name stands anywhere in the text as a word.
pub fn mentions(text: &str, name: &str) -> bool {
    text.split(|c: char| !c.is_alphanumeric() && c != '_').any(|word| word == name)
}
