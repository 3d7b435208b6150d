//! `docs/builtins.md` and `docs/std.md` are made from the table of built-ins and from the comments
//! in the library's sources, and the end of `docs/bytecode.md` from the table of instructions.
//! `UPDATE_DOCS=1 cargo test --test reference` rewrites them.

use std::collections::BTreeMap;
use std::fs;

use ori_library::LIBRARY;
use ori_runtime::library::Module;
use ori_runtime::{Builtin, FileId, Span};
use ori_syntax::ast::{Function, ImplKind, Item, ItemKind};
use ori_syntax::{self as syntax, Mode, Names};

const NOTATION: &str = "In a signature, `a|b` gives two names for one function or label. \
                        This page is generated from the sources.";

#[test]
fn the_page_of_built_ins_is_current() {
    let mut sections = Sections::new();
    for builtin in Builtin::ALL.iter().filter(|builtin| !builtin.signature().starts_with("@__")) {
        let owner = subject_of(builtin.owner());
        add(&mut sections, owner, builtin.signature(), builtin.doc());
    }
    for Module { text, .. } in LIBRARY.prelude {
        collect(&mut sections, text, false);
    }
    let mut page = format!(
        "# Built-ins\n\nThe functions and methods that need no import. None changes its receiver, \
         except a list's `remove_last`\nand those of `[T, max N]`. The methods of the standard and operator traits are in \
         [language.md](language.md).\n\n{NOTATION}\n"
    );
    for (owner, lines) in sections {
        let title = if owner.is_empty() { "Functions".to_owned() } else { format!("`{owner}`") };
        page += &format!("\n## {title}\n\n{}", lines.concat());
    }
    assert_current("docs/builtins.md", &page);
}

#[test]
fn the_page_of_standard_modules_is_current() {
    let mut page = format!(
        "# Standard library reference\n\n[library.md](library.md) shows these modules in use.\n\n{NOTATION}\n"
    );
    for Module { name, text, .. } in
        LIBRARY.modules.iter().filter(|each| !each.name.ends_with(".derive"))
    {
        let summary: Vec<_> = text.lines().map_while(|line| line.strip_prefix("// ")).collect();
        page += &format!("\n## `{name}`\n\n{}\n", summary.join("\n"));
        let mut sections = Sections::new();
        collect(&mut sections, text, true);
        for (owner, lines) in sections {
            let title = if owner.is_empty() { String::new() } else { format!("### `{owner}`\n\n") };
            page += &format!("\n{title}{}", lines.concat());
        }
    }
    assert_current("docs/std.md", &page);
}

#[test]
fn the_table_of_instructions_is_current() {
    const HEAD: &str = "| Instruction | Operands | Effect |\n|---|---|---|\n";
    let stored = fs::read_to_string("docs/bytecode.md").unwrap();
    let mut page = stored.split(HEAD).next().unwrap().to_owned() + HEAD;
    for row in ori_bytecode::isa::DESCRIPTIONS {
        let operands: Vec<_> =
            row.operands.iter().map(|(name, kind)| format!("{name}: {kind}")).collect();
        let effect = row.effect.replace('|', "\\|");
        page += &format!("| `{}` | {} | {effect} |\n", row.name, operands.join(", "));
    }
    assert_current("docs/bytecode.md", &page);
}

fn assert_current(path: &str, page: &str) {
    if std::env::var_os("UPDATE_DOCS").is_some() {
        fs::write(path, page).unwrap();
    }
    let is_current = fs::read_to_string(path).is_ok_and(|stored| stored == page);
    assert!(is_current, "{path} is out of date; run `UPDATE_DOCS=1 cargo test --test reference`");
}

/// The lines under each type or trait; functions stand under the empty name.
type Sections = BTreeMap<String, Vec<String>>;

fn add(sections: &mut Sections, owner: &str, declaration: &str, doc: &str) {
    let declaration = declaration.split_whitespace().collect::<Vec<_>>().join(" ");
    // What a declaration of several lines has, and one of a single line does not.
    let joins = [(", }", " }"), (", )", ")"), ("( ", "("), ("= | ", "= ")];
    let declaration = joins.iter().fold(declaration, |text, (from, to)| text.replace(from, to));
    let declaration = declaration.trim_start_matches("pub ").trim_end_matches([' ', '=', ';']);
    let line = format!(
        "- `{}`{}{doc}\n",
        declaration.replace(", __place: str = \"\"", ""),
        if doc.is_empty() { "" } else { ": " }
    );
    sections.entry(owner.to_owned()).or_default().push(line);
}

/// `impl<T> [T]` gives `[T]`.
fn subject_of(head: &str) -> &str {
    head.split_once("> ").or(head.split_once(' ')).map_or(head, |(_, subject)| subject)
}

/// Adds the functions and methods that have a comment and, for a module, all else that it exports.
fn collect(sections: &mut Sections, text: &str, is_module: bool) {
    let arena = bumpalo::Bump::new();
    let module =
        syntax::parse(&Names::new(&arena), FileId::new(0), text, Mode::Library, &mut Vec::new());
    let source = |span: Span| &text[span.start as usize..span.end as usize];
    let comment = |span: Span| {
        let above = text[..span.start as usize].rsplit('\n').skip(1);
        let mut lines: Vec<_> = above.map_while(|line| line.trim().strip_prefix("// ")).collect();
        lines.reverse();
        lines.join(" ")
    };
    let signature = |function: &Function| {
        source(Span {
            end: function.body.map_or(function.span.end, |body| body.span.start),
            ..function.span
        })
    };
    let is_hidden = |function: &Function| signature(function).starts_with("@__");
    for Item { kind, is_public, span, .. } in module.items {
        let doc = comment(*span);
        match kind {
            ItemKind::Function(function)
                if *is_public || !(is_module || doc.is_empty() || is_hidden(function)) =>
            {
                add(sections, "", signature(function), &doc);
            }
            ItemKind::Constant(_) | ItemKind::Use(_) if *is_public => {
                add(sections, "", source(*span), &doc)
            }
            ItemKind::Type(declared) if *is_public => {
                let lines = source(*span).lines().map(str::trim);
                let is_shown =
                    |line: &&str| !["#", "//", "__"].iter().any(|start| line.starts_with(start));
                let whole = lines.filter(is_shown).collect::<Vec<_>>().join(" ");
                // Hidden fields come last.
                let shown = match whole.split_once(", __") {
                    Some((public, _)) => format!("{public} }}"),
                    None => whole,
                };
                let hides_all = shown.split_once("= { __").or(shown.split_once("= { }"));
                add(
                    sections,
                    source(declared.name.span),
                    hides_all.map_or(&shown, |(head, _)| head),
                    &doc,
                );
            }
            ItemKind::Trait(declared) if *is_public => {
                let name = source(declared.name.span);
                add(sections, name, &format!("trait {name}"), &doc);
                for method in
                    declared.methods.iter().map(|method| &method.function).filter(|m| !is_hidden(m))
                {
                    add(sections, name, signature(method), &comment(method.span));
                }
            }
            ItemKind::Impl(block) => {
                let (ImplKind::Inherent { subject } | ImplKind::Trait { subject, .. }) = block.kind
                else {
                    continue;
                };
                let owner = source(subject.span);
                let owner = if is_module { owner.split('<').next().unwrap() } else { owner };
                let is_private = is_module && text.contains(&format!("\ntype {owner} "));
                for method in block.methods.iter().map(|method| &method.function) {
                    let doc = comment(method.span);
                    if !(doc.is_empty()
                        || is_hidden(method)
                        || is_private
                        || owner.starts_with("__"))
                    {
                        add(sections, owner, signature(method), &doc);
                    }
                }
            }
            _ => {}
        }
    }
}
