//! Spreads declarations over modules, and writes the imports that they then need.
//!
//! Modules are numbered, the root is the last, and each imports only from earlier ones.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashMap;

use super::outline::{Outline, declared_by};
use super::words::{replace_words, stem};
use super::{Change, Variant};
use crate::files::Files;

const MOST_MODULES: usize = 4;

/// A declaration that another needs, by its index, and the name to import it by.
type Need<'a> = (usize, Option<&'a str>);

/// How the other modules reach a name.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Access {
    Public,
    /// `use "./part0" { ::name }`
    Private,
    /// `use "./part0" { name as other }`
    Aliased,
    /// `part0.name`
    Qualified,
    /// Through a `pub use` in a module that has nothing else.
    Forwarded,
}

pub fn arrange(outlines: &[Outline], variant: &Variant, name: &str) -> Files {
    let mut files = Files { name: name.to_owned(), root: String::new(), modules: BTreeMap::new() };
    let is_moved = variant.has(Change::Move);
    if !variant.has_modules && !is_moved {
        files.root = outlines.iter().map(|outline| outline.text).collect();
        return files;
    }
    let variant = &Variant { seed: variant.seed ^ u64::from(is_moved) << 63, ..Variant::default() };
    let needs = needs(outlines);
    let root = 1 + variant.draw("modules", MOST_MODULES - 1);
    let homes = homes(outlines, &needs, root, variant);
    let mut forwards = vec![BTreeSet::new(); root];
    for module in 0..=root {
        let members = || (0..outlines.len()).filter(|&index| homes[index] == module);
        let path = |file: String| match module == root {
            true => Files::import_path(name, &file),
            false => format!("./{file}"),
        };
        // The root loads every module, since one may hold nothing but impls.
        let mut whole: BTreeSet<_> = (0..root).filter(|_| module == root).collect();
        let (mut text, mut spellings) = (String::new(), FxHashMap::default());
        let needed = members().flat_map(|index| &needs[index]);
        let imports: BTreeSet<_> =
            needed.filter_map(|&(index, name)| Some((homes[index], name?))).collect();
        for (home, name) in imports.into_iter().filter(|&(home, _)| home != module) {
            let (file, item) = match access(name, variant) {
                Access::Public => ("part", name.to_owned()),
                Access::Private => ("part", format!("::{name}")),
                Access::Aliased => {
                    spellings.insert(name, format!("{name}_in_{module}"));
                    ("part", format!("{name} as {}", spellings[name]))
                }
                Access::Qualified => {
                    spellings.insert(name, format!("part{home}.{name}"));
                    whole.insert(home);
                    continue;
                }
                Access::Forwarded => {
                    forwards[home].insert(name);
                    ("facade", name.to_owned())
                }
            };
            text += &format!("use \"{}\" {{ {item} }};\n", path(format!("{file}{home}")));
        }
        for home in whole {
            text += &format!("use \"{}\" as part{home};\n", path(format!("part{home}")));
        }
        let own: String = members().map(|index| outlines[index].text).collect();
        for line in replace_words(&own, |word| spellings.get(word)).split_inclusive('\n') {
            let is_exported = |name| access(name, variant) != Access::Private;
            let is_public = module != root
                && (line.starts_with("def ") || declared_by(line).is_some_and(is_exported));
            text.extend([if is_public { "pub " } else { "" }, line]);
        }
        match module == root {
            true => files.root = text,
            false => _ = files.modules.insert(format!("part{module}"), text),
        }
    }
    for (home, names) in forwards.into_iter().enumerate().filter(|(_, names)| !names.is_empty()) {
        let text =
            format!("pub use \"./part{home}\" {{ {} }};\n", Vec::from_iter(names).join(", "));
        files.modules.insert(format!("facade{home}"), text);
    }
    files
}

fn needs<'a>(outlines: &[Outline<'a>]) -> Vec<Vec<Need<'a>>> {
    let mut suppliers: FxHashMap<&str, Vec<Need>> = FxHashMap::default();
    for (index, outline) in outlines.iter().enumerate() {
        for name in &outline.names {
            suppliers.entry(name.word).or_default().push((index, name.import));
        }
    }
    // A call of a trait's method needs the trait. Its impls may be in any module, even a later one.
    for (word, suppliers) in &mut suppliers {
        if stem(word).is_none() || suppliers.iter().any(|(_, import)| import.is_some()) {
            suppliers.retain(|(_, import)| import.is_some());
        }
    }
    let needs_of = |outline: &Outline| {
        let needs = outline.mentions().filter_map(|word| suppliers.get(word)).flatten();
        BTreeSet::from_iter(needs.copied()).into_iter().collect()
    };
    outlines.iter().map(needs_of).collect()
}

/// Each declaration starts in any module, and sinks to the earliest one that needs it.
fn homes(outlines: &[Outline], needs: &[Vec<Need>], root: usize, variant: &Variant) -> Vec<usize> {
    let start = |outline: &Outline| match outline.title {
        "main" => root,
        title => variant.draw(("home", title), root + 2).min(root),
    };
    let mut homes: Vec<_> = outlines.iter().map(start).collect();
    let mut pending: Vec<_> = (0..outlines.len()).collect();
    while let Some(index) = pending.pop() {
        for &(needed, _) in &needs[index] {
            if homes[needed] > homes[index] {
                homes[needed] = homes[index];
                pending.push(needed);
            }
        }
    }
    homes
}

fn access(name: &str, variant: &Variant) -> Access {
    // Only the name of a generated function is sure to be no field, label or text as well.
    let can_respell = stem(name).is_some() && name.starts_with(char::is_lowercase);
    match variant.draw(("access", name), 8) {
        0 => Access::Private,
        1 => Access::Forwarded,
        2 if can_respell => Access::Aliased,
        3 | 4 if can_respell => Access::Qualified,
        _ => Access::Public,
    }
}
