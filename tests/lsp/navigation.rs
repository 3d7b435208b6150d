//! Definitions, references, renaming and symbols.

use serde_json::{Value, json};

use crate::client::Client;
use crate::{applied, items, span, text};

const LIB: &str = "pub trait Area { @area (self, scale: int) -> int; }
#derive(Eq)
pub type Square = { side: int }
impl Area for Square { @area (self, scale: int) -> int = self.side * scale; }
pub type Size = Small | Large(by: int);
pub let $unit = 1;
pub @make (side: int) -> Square = Square { side }
@checks tests @make () -> void = ();
";

const MAIN: &str = "use \"./lib\" { Area, Square, Size, make as build, $unit };
@total<T: Area> (shape: T) -> int = shape.area(scale: unit);
@main () -> int = {
    let side = $unit;
    let { side: width } = build(side:);
    let square: Square = Square { side };
    match Size.Large(by: 1) { Small -> side, Large(by:) -> by + square.area(scale: width) }
}
";

/// Puts the cursor at the start of the first place where the text has `at`.
fn marked(text: &str, at: &str) -> String {
    assert!(text.contains(at), "{at}");
    text.replacen(at, &format!("‸{at}"), 1)
}

fn place(location: &Value) -> String {
    format!("{} {}", text(&location["uri"]).rsplit('/').next().unwrap(), span(&location["range"]))
}

#[test]
fn definitions_are_found_across_files() {
    let mut client = Client::start(&[("lib.ori", LIB)]);
    for (at, expected) in [
        ("./lib", "lib.ori 0:0-0:0"),
        ("Area>", "lib.ori 0:10-0:14"),
        ("T) ->", "main.ori 1:7-1:8"),
        ("area(scale: unit", "lib.ori 0:18-0:22"),
        ("area(scale: width", "lib.ori 3:24-3:28"),
        ("$unit;", "lib.ori 5:9-5:13"),
        ("build(", "lib.ori 6:5-6:9"),
        ("side: width", "lib.ori 2:20-2:24"),
        ("Small", "lib.ori 4:16-4:21"),
        ("side, Large", "main.ori 3:8-3:12"),
    ] {
        assert_eq!(
            place(&client.ask("definition", "main.ori", &marked(MAIN, at))),
            expected,
            "{at}"
        );
    }
}

#[test]
fn a_definition_in_the_library_is_in_a_file_that_an_editor_can_open() {
    let mut client = Client::start(&[]);
    for (source, name) in [
        ("use std.math { sqrt };\n@f () = ‸sqrt(2.0);", "sqrt"),
        ("@f () = [1].‸map(n -> n);", "map"),
    ] {
        let location = client.ask("definition", "a.ori", source);
        let copy = std::fs::read_to_string(text(&location["uri"]).strip_prefix("file://").unwrap())
            .unwrap();
        let marked = applied(&copy, &json!([{ "range": location["range"], "newText": "‸" }]));
        assert_eq!(marked.replace('‸', name), copy);
    }
}

#[test]
fn references_include_files_that_are_not_open() {
    let mut client = Client::start(&[("lib.ori", LIB), ("main.ori", MAIN)]);
    let found = client.ask("references", "lib.ori", &marked(LIB, "area"));
    assert_eq!(
        Vec::from_iter(items(&found).iter().map(place)),
        ["lib.ori 0:18-0:22", "lib.ori 3:24-3:28", "main.ori 1:42-1:46", "main.ori 6:71-6:75"]
    );
}

/// Gives both files afterwards, or the reason for refusing.
fn renamed(file: &str, at: &str, name: &str) -> Result<String, String> {
    let mut client = Client::start(&[("lib.ori", LIB), ("main.ori", MAIN)]);
    let mut params = client.write(file, &marked(if file == "lib.ori" { LIB } else { MAIN }, at));
    params["newName"] = name.into();
    let edit = client.request("textDocument/rename", params).map_err(|error| error.message)?;
    let after = |name, text| applied(text, &edit["changes"][client.uri(name)]);
    Ok(after("lib.ori", LIB) + &after("main.ori", MAIN))
}

#[test]
fn rename_changes_every_reference_and_writes_shorthands_out() {
    let both = |changes: &[(&str, &str)]| {
        Ok(changes.iter().fold(format!("{LIB}{MAIN}"), |text, (from, to)| text.replace(from, to)))
    };
    for old in ["area", "Area", "Square", "Large", "unit", "make", "scale", "build", "Small"] {
        let file = if LIB.contains(old) { "lib.ori" } else { "main.ori" };
        let new = format!("{old}2");
        assert_eq!(renamed(file, old, &new), both(&[(old, &new)]), "{old}");
    }
    assert_eq!(
        renamed("lib.ori", "side: int }", "edge"),
        both(&[
            ("{ side: ", "{ edge: "),
            ("self.side", "self.edge"),
            ("{ side }", "{ edge: side }")
        ])
    );
    assert_eq!(
        renamed("main.ori", "side = ", "n"),
        Ok(LIB.to_owned()
            + &MAIN
                .replace("let side", "let n")
                .replace("side:)", "side: n)")
                .replace("{ side }", "{ side: n }")
                .replace("-> side", "-> n"))
    );
    assert_eq!(renamed("lib.ori", "by", "k"), both(&[("(by: ", "(k: "), ("(by:)", "(k: by)")]));
}

#[test]
fn rename_refuses_what_would_change_the_program() {
    for (at, name, reason) in [
        ("width", "side", "change the meaning"),
        ("width", "match", "not a name"),
        ("int", "n", "nothing to rename"),
    ] {
        let refusal = renamed("main.ori", at, name).unwrap_err();
        assert!(refusal.contains(reason), "{refusal}");
    }
}

#[test]
fn symbols_nest_and_survive_a_syntax_error() {
    let symbols =
        Client::start(&[]).ask("documentSymbol", "a.ori", &format!("@broken (a: ) = 1;\n{LIB}"));
    let names = |symbols: &Value| {
        Vec::from_iter(items(symbols).iter().map(|each| text(&each["name"]).to_owned()))
    };
    assert_eq!(
        names(&symbols),
        ["Area", "Square", "impl Area for Square", "Size", "unit", "make", "checks"]
    );
    assert_eq!(names(&symbols[3]["children"]), ["Small", "Large"]);
}
