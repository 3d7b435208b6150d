//! An editor, as far as tests and the benchmark need one.

use std::collections::BTreeMap;
use std::fs;
use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use lsp_server::{Message, Notification, Request, ResponseError};
use serde_json::{Value, json};
use tempfile::TempDir;

/// Every test runs in a directory whose name has to be escaped.
const FOLDER: &str = "mon café";
const ESCAPED_FOLDER: &str = "mon%20caf%C3%A9";

pub struct Client {
    pub server: Child,
    input: ChildStdin,
    output: BufReader<ChildStdout>,
    home: TempDir,
    /// The text of each open file.
    pub texts: BTreeMap<String, String>,
    /// The latest for each URI.
    pub published: BTreeMap<String, Vec<Value>>,
    version: i32,
}

impl Client {
    /// Saves the files, and starts a server in their folder.
    pub fn start(files: &[(&str, &str)]) -> Client {
        let home = TempDir::new().unwrap();
        fs::create_dir(home.path().join(FOLDER)).unwrap();
        for (name, text) in files {
            let path = home.path().join(FOLDER).join(name);
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, text).unwrap();
        }
        let mut command = Command::new(env!("CARGO_BIN_EXE_ori"));
        command.args(["lsp", "--stdio"]).env("XDG_CACHE_HOME", home.path());
        let mut server = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let (input, output) =
            (server.stdin.take().unwrap(), BufReader::new(server.stdout.take().unwrap()));
        let (texts, published) = Default::default();
        let mut client = Client { server, input, output, home, texts, published, version: 0 };
        client
            .request("initialize", json!({ "rootUri": client.uri(""), "capabilities": {} }))
            .unwrap();
        client.notify("initialized", json!({}));
        client
    }

    pub fn uri(&self, name: &str) -> String {
        if name.contains(':') {
            name.into()
        } else {
            format!("file://{}/{ESCAPED_FOLDER}/{name}", self.home.path().display())
        }
    }

    pub fn send_bytes(&mut self, bytes: &[u8]) {
        self.input.write_all(bytes).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.into(), params)).write(&mut self.input).unwrap();
    }

    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, ResponseError> {
        Message::from(Request::new(1.into(), method.into(), params))
            .write(&mut self.input)
            .unwrap();
        loop {
            if let Some(Message::Response(response)) = self.receive() {
                return response.response_result;
            }
        }
    }

    /// Gives nothing for an error without an id, which `lsp_server` cannot represent.
    pub fn receive(&mut self) -> Option<Message> {
        let message = Message::read(&mut self.output).ok()?.expect("the server has ended");
        if let Message::Notification(Notification { params, .. }) = &message {
            let diagnostics = params["diagnostics"].as_array().unwrap().clone();
            self.published.insert(params["uri"].as_str().unwrap().to_owned(), diagnostics);
        }
        Some(message)
    }

    /// Opens or changes a file, without saving it. Gives the parameters for a request at its `‸`.
    pub fn write(&mut self, name: &str, marked: &str) -> Value {
        let (before, text) = (marked.split('‸').next().unwrap(), marked.replace('‸', ""));
        self.version += 1;
        let document = json!({ "uri": self.uri(name), "version": self.version });
        if self.texts.insert(name.to_owned(), text.clone()).is_some() {
            self.notify(
                "textDocument/didChange",
                json!({ "textDocument": document, "contentChanges": [{ "text": text }] }),
            );
        } else {
            let item = json!({ "uri": self.uri(name), "version": self.version, "languageId": "ori", "text": text });
            self.notify("textDocument/didOpen", json!({ "textDocument": item }));
        }
        let column = before.rsplit('\n').next().unwrap().encode_utf16().count();
        let position = json!({ "line": before.matches('\n').count(), "character": column });
        json!({
            "textDocument": document,
            "position": position,
            "range": { "start": { "line": 0, "character": 0 }, "end": { "line": 99_999, "character": 0 } },
            "context": { "includeDeclaration": true, "diagnostics": [], "triggerKind": 1, "isRetrigger": false },
            "options": { "tabSize": 4, "insertSpaces": true },
        })
    }

    /// Writes a file, and makes a request of the family `textDocument/` at its `‸`.
    pub fn ask(&mut self, method: &str, name: &str, marked: &str) -> Value {
        let params = self.write(name, marked);
        self.request(&format!("textDocument/{method}"), params).unwrap()
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.server.kill().and_then(|()| self.server.wait());
    }
}
