//! Errors as one types, and their fixes.

use serde_json::json;

use crate::client::Client;
use crate::{applied, items, span, text};

impl Client {
    /// The code and place of each error. A request for fixes is answered only once all is checked.
    fn problems(&mut self, name: &str) -> Vec<String> {
        let nowhere = json!({ "line": 0, "character": 0 });
        let range = json!({ "start": nowhere, "end": nowhere });
        let params = json!({ "textDocument": { "uri": self.uri(name) }, "range": range, "context": { "diagnostics": [] } });
        self.request("textDocument/codeAction", params).unwrap();
        let published = self.published.get(&self.uri(name)).into_iter().flatten();
        published
            .filter(|each| each["severity"] == 1)
            .map(|each| format!("{} {}", text(&each["code"]), span(&each["range"])))
            .collect()
    }
}

#[test]
fn columns_count_utf16_and_edits_are_applied_in_place() {
    let mut client = Client::start(&[]);
    client.write("a.ori", "// first\r\n@f () -> (str, int) = (\"😀é\", true);\r\n");
    assert_eq!(client.problems("a.ori"), ["E2001 1:30-1:34"]);
    let range =
        json!({ "start": { "line": 1, "character": 30 }, "end": { "line": 1, "character": 34 } });
    let document = json!({ "uri": client.uri("a.ori"), "version": 9 });
    let change =
        json!({ "textDocument": document, "contentChanges": [{ "range": range, "text": "7" }] });
    client.notify("textDocument/didChange", change);
    assert_eq!(client.problems("a.ori"), [""; 0]);
}

#[test]
fn a_broken_file_that_was_never_saved_is_still_checked() {
    let mut client = Client::start(&[]);
    client.write("untitled:Untitled-1", "@f () -> int = 1 +;\n@g () -> int = \"no\";\n");
    assert_eq!(client.problems("untitled:Untitled-1"), ["E1002 0:18-0:19", "E2001 1:15-1:19"]);
    client.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": "untitled:Untitled-1" } }),
    );
    assert_eq!(client.problems("untitled:Untitled-1"), [""; 0]);
}

#[test]
fn an_unsaved_change_reaches_the_files_that_import_it() {
    let mut client = Client::start(&[("lib.ori", "pub @f () -> int = true;")]);
    client.write("main.ori", "use \"./lib\" { f };\n@main () -> int = f();");
    assert_eq!(
        [client.problems("main.ori"), client.problems("lib.ori")],
        [vec![], vec!["E2001 0:19-0:23"]]
    );
    client.write("lib.ori", "pub @f () -> bool = true;");
    assert_eq!(
        [client.problems("main.ori"), client.problems("lib.ori")],
        [vec!["E2001 1:18-1:21"], vec![]]
    );
    client.notify(
        "textDocument/didClose",
        json!({ "textDocument": { "uri": client.uri("lib.ori") } }),
    );
    assert_eq!(
        [client.problems("main.ori"), client.problems("lib.ori")],
        [vec![], vec!["E2001 0:19-0:23"]]
    );
}

#[test]
fn nothing_is_run() {
    let mut client = Client::start(&[]);
    client.write(
        "a.ori",
        "$spin () -> int = loop { 1; };\nlet $n = spin();\n@main () -> void = print(msg: `{n}`);",
    );
    assert_eq!(client.problems("a.ori"), [""; 0]);
}

#[test]
fn a_hint_becomes_a_quick_fix() {
    let mut client = Client::start(&[]);
    for (broken, mended) in [
        ("@f (count: int) -> int = cuont;", "@f (count: int) -> int = count;"),
        ("@f () -> float = sqrt(2.0);", "use std.math { sqrt };\n@f () -> float = sqrt(2.0);"),
        ("@f () -> int = {\n    let n = 1\n    n\n}", "@f () -> int = {\n    let n = 1;\n    n\n}"),
    ] {
        let actions = client.ask("codeAction", "a.ori", broken);
        assert_eq!(
            applied(broken, &items(&actions)[0]["edit"]["changes"][client.uri("a.ori")]),
            mended
        );
    }
}

#[test]
fn what_is_never_used_is_marked_as_unnecessary() {
    let mut client = Client::start(&[]);
    client.write("a.ori", "@main () -> void = { let spare = 1; }");
    assert_eq!(client.problems("a.ori"), [""; 0]);
    assert_eq!(client.published[&client.uri("a.ori")][0]["tags"], json!([1]));
}
