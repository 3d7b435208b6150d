//! Nothing that an editor sends ends the server.

use serde_json::json;

use crate::client::Client;

const AT_CURSOR: [&str; 5] =
    ["completion", "signatureHelp", "hover", "definition", "documentHighlight"];
const ON_FILE: [&str; 4] = ["codeAction", "inlayHint", "documentSymbol", "formatting"];

#[test]
fn bad_messages_get_errors_and_the_next_is_answered() {
    let mut client = Client::start(&[]);
    client.send_bytes(b"noise\r\nContent-Length: 2\r\n\r\n{]Content-Length: 2\r\n\r\n\xFF\xFE");
    assert_eq!(client.request("textDocument/fly", json!({})).unwrap_err().code, -32601);
    assert_eq!(client.request("textDocument/hover", json!([1])).unwrap_err().code, -32602);
    client.notify("textDocument/didOpen", json!(7));
    let mut params = client.write("a.ori", "@f () = \"😀\"; \0");
    for (name, line, character) in
        [("a.ori", 0, 10), ("a.ori", 99, 99), ("gone.ori", 0, 0), ("", 0, 0)]
    {
        params["textDocument"]["uri"] = client.uri(name).into();
        params["position"] = json!({ "line": line, "character": character });
        for method in AT_CURSOR.iter().chain(&ON_FILE).chain(&["references"]) {
            client.request(&format!("textDocument/{method}"), params.clone()).unwrap();
        }
    }
    client.request("shutdown", json!(null)).unwrap();
    client.notify("exit", json!(null));
    assert!(client.server.wait().unwrap().success());
}

/// A panic in the server comes back as an error, which fails the test.
fn type_the_examples(stride: usize) {
    let mut client = Client::start(&[]);
    let examples = ori::tool::discover::source_files(&["examples"]).unwrap();
    for (index, path) in examples.iter().enumerate() {
        let text = std::fs::read_to_string(path).unwrap();
        for (end, _) in text.char_indices().skip(index % stride).step_by(stride) {
            let params = client.write("a.ori", &text[..end]);
            // Each prefix gets the requests that typing sends, and one of the others in turn.
            let (while_typing, others) = AT_CURSOR.split_at(2);
            let other = others.iter().chain(&ON_FILE).cycle().nth(end % 7);
            for method in while_typing.iter().chain(other) {
                if let Err(error) =
                    client.request(&format!("textDocument/{method}"), params.clone())
                {
                    panic!("{method} at byte {end} of {}: {}", path.display(), error.message);
                }
            }
        }
    }
}

#[test]
fn a_sample_of_the_prefixes_of_each_example_is_answered() {
    type_the_examples(251);
}

#[test]
#[cfg_attr(debug_assertions, ignore = "it needs an optimised build: use `--profile quick`")]
fn every_prefix_of_each_example_is_answered() {
    type_the_examples(1);
}
