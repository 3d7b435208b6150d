//! The examples that read files or standard input.

use crate::{Output, Project, success};

fn example(name: &str) -> String {
    format!("{}/examples/{name}.ori", env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn the_wc_example_counts_bytes_that_are_not_text() {
    let project = Project::new(&[("a", &b"caf\xC3\xA9  au\x0Blait\r\nx\xFF"[..]), ("b", b"")]);
    let output = project.on_both("run", &[&example("wc"), "a", "none", "b"]);
    let stdout =
        "      1       4      18 a\n      0       0       0 b\n      1       4      18 total\n";
    let stderr = "wc: none: no such file or directory\n".to_owned();
    assert_eq!(output, Output { status: 1, stderr, ..success(stdout) });
}

#[test]
fn the_json_example_places_a_syntax_error() {
    let output =
        Project::of("").ori_with_input(&["run", &example("json_pretty")], b"{\r\n  \"a\": tru}");
    let stderr = "error: expected ident at line 2, column 11\n".to_owned();
    assert_eq!(output, Output { status: 1, stderr, ..success("") });
}

#[test]
fn the_search_example_walks_a_tree() {
    let project = Project::new(&[
        ("a/b/one.txt", &b"x\nv12\n"[..]),
        ("two.txt", b"v3"),
        ("binary", b"v1\xFF"),
    ]);
    let search = |pattern| project.on_both("run", &[&example("search"), pattern]);
    assert_eq!(search("^v\\d+$"), success("a/b/one.txt:2:v12\ntwo.txt:1:v3\n"));
    assert_eq!((search("absent").status, search("(").status), (1, 2));
}
