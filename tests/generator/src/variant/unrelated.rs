//! Adds a module with a private trait and other private declarations, which must change nothing.

use std::collections::BTreeSet;

use super::Variant;
use super::outline::declared_by;
use super::words::{first_word, stem};
use crate::files::Files;

/// What templates, loops and operators call.
const IMPLIED_METHODS: [&str; 7] = ["to_str", "iter", "next", "equals", "compare", "add", "index"];

const IMPL_HEADS: [&str; 6] = [
    "impl<T> Unrelated for T",
    "impl<T> Unrelated for [T]",
    "impl<T> Unrelated for Option<T>",
    "impl Unrelated for [int]",
    "impl Unrelated for str",
    "impl Unrelated for int",
];

pub fn add_private_trait(files: &mut Files, variant: &Variant) {
    let text = files.to_string();
    let called = text.split('.').skip(1).filter_map(|rest| {
        let name = first_word(rest);
        (name.starts_with(char::is_lowercase) && rest[name.len()..].starts_with('('))
            .then_some(name)
    });
    let mut names: BTreeSet<_> = called.chain(IMPLIED_METHODS).collect();
    names.retain(|name| variant.draw(("method", name), 3) == 0);
    let methods = |body: &str| -> String {
        names.iter().map(|name| format!("    @{name} (self) -> int{body};\n")).collect()
    };
    let mut module = format!("trait Unrelated {{\n{}}}\n", methods(""));
    let first = variant.draw("impl", IMPL_HEADS.len());
    for head in IMPL_HEADS.iter().skip(first).step_by(3) {
        module += &format!("{head} {{\n{}}}\n", methods(" = 77"));
    }
    let extended = ["[int]", "str", "int"][variant.draw("extension", 3)];
    module += &format!("extend {extended} {{\n{}}}\n", methods(" = 78"));
    // It also has private functions and types whose names other modules use for their own.
    let declared = text.lines().filter_map(|line| declared_by(line.trim_start_matches("pub ")));
    for name in BTreeSet::from_iter(declared.filter(|name| variant.draw(("twin", name), 4) == 0)) {
        match stem(name) {
            Some("Type") => module += &format!("type {name} = {{ unrelated: int }}\n"),
            Some("function") => module += &format!("@{name} () -> int = 79;\n"),
            _ => {}
        }
    }
    files.modules.insert("unrelated".to_owned(), module);
    let path = Files::import_path(&files.name, "unrelated");
    files.root.insert_str(0, &format!("use \"{path}\" as unrelated;\n"));
}
