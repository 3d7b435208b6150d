//! Compiling for a program that embeds Ori: it adds declarations, and calls functions by name.

use std::path::Path;

use bumpalo::Bump;
use ori_runtime::FunctionId;
use ori_syntax::Names;
use ori_syntax::source::SourceMap;

use crate::check::Database;
use crate::compile::{Compilation, Loader, check_program};
use crate::instantiate::{Entry, World, instantiate};
use crate::items::{Context, FnId, ModuleId, Owner, Root, Source};
use crate::limits::with_stack;
use crate::types::{self, Ty};

/// The name under which messages show the host's declarations.
pub const DECLARATIONS_FILE: &str = "<host>";

/// A top-level function of the script.
pub struct Export {
    pub name: String,
    /// Or why it cannot be called.
    pub function: Result<FunctionId, &'static str>,
    /// A tuple, however many there are.
    pub params: Outline,
    pub result: Outline,
}

/// A type, as far as a host can name it.
#[derive(Debug)]
pub struct Outline {
    pub head: Head,
    pub arguments: Vec<Outline>,
    /// Equal for equal types of one script, and for no others.
    pub identity: usize,
    pub text: String,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Head {
    List,
    Map,
    Tuple,
    /// A primitive, `Set`, or a type of the prelude or the host.
    Named(String),
    Other,
}

/// The declarations are Ori text that becomes part of the prelude.
pub fn compile(
    path: &Path,
    source: &str,
    declarations: &str,
    loader: &dyn Loader,
) -> (Compilation, Vec<Export>) {
    let arena = Bump::new();
    let names = Names::new(&arena);
    let root = Root::File(path, source.into());
    let (cx, root) = Context::load_with(&names, SourceMap::default(), declarations, root, loader);
    let cx = Database::new(cx);
    let mut compilation = Compilation { is_parsed: cx.damage.is_empty(), ..Compilation::default() };
    let exports = root.and_then(|root| build(&cx, root, &mut compilation));
    compilation.take_diagnostics(&cx);
    compilation.sources = cx.items.sources;
    (compilation, exports.unwrap_or_default())
}

fn build(cx: &Database, root: ModuleId, compilation: &mut Compilation) -> Option<Vec<Export>> {
    check_program(cx);
    for (id, function) in cx.functions.iter_enumerated() {
        if cx.sources.file(function.span.file).name() == DECLARATIONS_FILE {
            cx.body(id);
        }
    }
    compilation.sort_out_diagnostics(cx, root).then_some(())?;

    let own = cx.functions.iter_enumerated().filter(|&(id, function)| {
        let is_function = matches!(function.source, Source::Clauses(_)) && !cx.is_test(id);
        is_function && function.module == root && function.owner == Owner::Module
    });
    let own: Vec<_> = own.map(|(id, _)| (id, obstacle(cx, id))).collect();
    let callable = own.iter().filter(|(_, obstacle)| obstacle.is_none());
    let entries: Vec<_> = callable.map(|&(id, _)| Entry::Provided(id)).collect();
    let (program, ids) =
        instantiate(cx, &[&entries[..], &Entry::constants(cx)].concat(), World::Closed);
    compilation.take_diagnostics(cx).then_some(())?;
    compilation.entries = ids[..entries.len()].to_vec();
    compilation.program = Some(program);

    let mut ids = ids.into_iter();
    let export = |(id, obstacle): (FnId, Option<_>)| {
        let signature = cx.signature(id)?;
        let arguments = signature.params.iter().map(|param| outline(cx, param.ty)).collect();
        Some(Export {
            name: cx.functions[id].name.to_string(),
            function: if let Some(obstacle) = obstacle { Err(obstacle) } else { Ok(ids.next()?) },
            params: Outline { head: Head::Tuple, arguments, identity: 0, text: String::new() },
            result: outline(cx, signature.result),
        })
    };
    own.into_iter().map(export).collect()
}

fn obstacle(cx: &Database, id: FnId) -> Option<&'static str> {
    let Some(signature) = cx.signature(id).filter(|each| each.generics.params.is_empty()) else {
        return Some("it is generic");
    };
    let is_provided = signature
        .capabilities
        .iter()
        .all(|capability| cx.default_provider(id, capability).is_some());
    (!is_provided).then_some("it uses a capability that has no default")
}

fn outline<'a>(cx: &Database<'a>, ty: Ty<'a>) -> Outline {
    let head = match ty.head {
        types::Head::List => Head::List,
        types::Head::Map => Head::Map,
        types::Head::Tuple => Head::Tuple,
        types::Head::Set => Head::Named("Set".to_owned()),
        types::Head::Adt(id) if cx.adts[id].module == crate::items::PRELUDE => {
            Head::Named(cx.adts[id].name.to_string())
        }
        _ if ty.is_primitive() => Head::Named(cx.show(ty)),
        _ => Head::Other,
    };
    let parts = if head == Head::Other { &[] } else { ty.args };
    let arguments = with_stack(|| parts.iter().map(|&part| outline(cx, part)).collect());
    // Types are interned.
    Outline { head, arguments, identity: std::ptr::from_ref(&*ty).addr(), text: cx.show(ty) }
}
