//! The declarations that have been entered so far. A later one replaces an earlier of its name.

use std::path::Path;

use bumpalo::Bump;
use rustc_hash::FxHashSet;

use ori_syntax::ast::{ImplKind, ImportSource, Item, ItemKind, Module, Use};
use ori_syntax::source::SourceMap;

/// The items of the inputs, oldest first, but for those that have been replaced.
pub(super) fn current<'a>(inputs: &[&'a Module<'a>], sources: &SourceMap) -> Vec<&'a Item<'a>> {
    let (mut items, mut replaced) = (Vec::new(), FxHashSet::default());
    for input in inputs.iter().rev() {
        // The clauses of a function share a key, so an input never replaces a part of itself.
        let keys: Vec<_> = input.items.iter().map(|item| keys(item, sources)).collect();
        let kept = input
            .items
            .iter()
            .zip(&keys)
            .filter(|(_, keys)| !keys.iter().any(|key| replaced.contains(key)));
        items.extend(kept.map(|(item, _)| item).rev());
        replaced.extend(keys.into_iter().flatten());
    }
    items.reverse();
    items
}

/// All declarations form one module in the current directory. So an import from a file that was
/// loaded from elsewhere gets that file's directory before its path.
pub(super) fn rebased<'a>(
    item: &'a Item<'a>,
    sources: &SourceMap,
    arena: &'a Bump,
) -> &'a Item<'a> {
    let directory = Path::new(sources.file(item.span.file).name()).parent();
    let rebase = |source| match (source, directory) {
        (ImportSource::Quoted(path, span), Some(directory)) => {
            ImportSource::Quoted(arena.alloc_str(&directory.join(path).to_string_lossy()), span)
        }
        _ => source,
    };
    let kind = match item.kind {
        ItemKind::Use(import) => {
            ItemKind::Use(arena.alloc(Use { source: rebase(import.source), ..*import }))
        }
        ItemKind::ExtensionImport { source, methods } => {
            ItemKind::ExtensionImport { source: rebase(source), methods }
        }
        _ => return item,
    };
    arena.alloc(Item { kind, ..*item })
}

/// Two items that share a key cannot both stay.
fn keys(item: &Item, sources: &SourceMap) -> Vec<String> {
    let text = |span| sources.snippet(span).split_whitespace().collect::<String>();
    match item.kind {
        ItemKind::Function(function) => vec![format!("@{}", function.name.name)],
        ItemKind::Constant(constant) => vec![format!("${}", constant.name.name)],
        ItemKind::Type(declared) => vec![declared.name.name.to_string()],
        ItemKind::Trait(declared) => vec![declared.name.name.to_string()],
        ItemKind::Capset { name, .. } => vec![name.name.to_string()],
        ItemKind::Impl(block)
            if matches!(block.kind, ImplKind::Trait { .. } | ImplKind::Default { .. }) =>
        {
            vec![text(block.head)]
        }
        ItemKind::Impl(block) => block
            .methods
            .iter()
            .map(|method| format!("{}.{}", text(block.head), method.function.name.name))
            .collect(),
        ItemKind::Use(_)
        | ItemKind::ExtensionImport { .. }
        | ItemKind::Extern(_)
        | ItemKind::CompileError(_) => {
            vec![text(item.span).trim_end_matches(';').to_owned()]
        }
    }
}
