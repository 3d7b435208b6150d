//! The server's life, and which function answers which message.

use std::panic::{AssertUnwindSafe, catch_unwind};

use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use lsp_types::notification as notifications;
use lsp_types::request::{self as requests, Request as _};
use ori_runtime::library::Library;
use serde_json::{Value, json};

use crate::diagnostics::Checks;
use crate::workspace::Workspace;
use crate::{assistance, navigation, rename, uris};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Starting,
    Running,
    ShutDown,
}

pub struct Server {
    phase: Phase,
    workspace: Workspace,
    checks: Checks,
    /// Whether the editor can be asked to report changes to files that are not open.
    can_watch: bool,
}

/// Why a request has no result.
pub struct Refusal(pub ErrorCode, pub String);

impl Server {
    pub fn new(library: &'static Library) -> Server {
        Server {
            phase: Phase::Starting,
            workspace: Workspace::new(library),
            checks: Checks::default(),
            can_watch: false,
        }
    }

    pub fn is_shut_down(&self) -> bool {
        self.phase == Phase::ShutDown
    }

    pub fn has_unchecked_documents(&self) -> bool {
        self.checks.is_behind() && self.phase == Phase::Running
    }

    /// Checks one document, so that a request never waits for all of them.
    pub fn check_next(&mut self) -> Vec<Message> {
        catch_unwind(AssertUnwindSafe(|| self.checks.check_next(&self.workspace)))
            .unwrap_or_default()
    }

    /// Gives the messages to send. A bug that panics costs one answer, and not the session.
    pub fn handle(&mut self, message: Message) -> Vec<Message> {
        match message {
            Message::Request(Request { id, method, params }) => {
                // Quick fixes are those of the diagnostics, which must not lag behind the text.
                let mut messages = Vec::new();
                while method == requests::CodeActionRequest::METHOD
                    && self.has_unchecked_documents()
                {
                    messages.extend(self.check_next());
                }
                let bug = || {
                    Refusal(
                        ErrorCode::InternalError,
                        "this is a bug in ori; please report it".into(),
                    )
                };
                let answer = catch_unwind(AssertUnwindSafe(|| self.answer(&method, params)));
                messages.push(Message::Response(match answer.unwrap_or_else(|_| Err(bug())) {
                    Ok(result) => Response::new_ok(id, result),
                    Err(Refusal(code, reason)) => Response::new_err(id, code as i32, reason),
                }));
                messages
            }
            Message::Notification(notification) if self.phase == Phase::Running => {
                catch_unwind(AssertUnwindSafe(|| self.take_note(notification)))
                    .ok()
                    .flatten()
                    .unwrap_or_default()
            }
            _ => Vec::new(),
        }
    }

    fn answer(&mut self, method: &str, params: Value) -> Result<Value, Refusal> {
        let refuse = |code, reason: &str| Err(Refusal(code, reason.to_owned()));
        let (workspace, checks) = (&self.workspace, &self.checks);
        macro_rules! route {
            ($($request:ident => $handler:expr,)*) => {
                match method {
                    $(requests::$request::METHOD => call::<requests::$request>(params, $handler),)*
                    _ => refuse(ErrorCode::MethodNotFound, &format!("`{method}` is not supported")),
                }
            };
        }
        match (self.phase, method) {
            (Phase::Starting, requests::Initialize::METHOD) => Ok(self.initialize(&params)),
            (Phase::Starting, _) => {
                refuse(ErrorCode::ServerNotInitialized, "`initialize` comes first")
            }
            (Phase::ShutDown, _) => refuse(ErrorCode::InvalidRequest, "the server has shut down"),
            (_, requests::Shutdown::METHOD) => {
                self.phase = Phase::ShutDown;
                Ok(Value::Null)
            }
            _ => route! {
                HoverRequest => |params| Ok(assistance::hover(workspace, params)),
                Completion => |params| Ok(assistance::complete(workspace, params)),
                SignatureHelpRequest => |params| Ok(assistance::signature_help(workspace, params)),
                InlayHintRequest => |params| Ok(assistance::inlay_hints(workspace, params)),
                Formatting => |params| Ok(assistance::format(workspace, params)),
                CodeActionRequest => |params| Ok(checks.quick_fixes(params)),
                GotoDefinition => |params| Ok(navigation::definition(workspace, params)),
                References => |params| Ok(navigation::references(workspace, params)),
                DocumentHighlightRequest => |params| Ok(navigation::highlights(workspace, params)),
                DocumentSymbolRequest => |params| Ok(navigation::symbols(workspace, params)),
                PrepareRenameRequest => |params| rename::prepare(workspace, params),
                Rename => |params| rename::rename(workspace, params),
            },
        }
    }

    /// Reads only what it needs, so that a capability that it does not know cannot stop it.
    fn initialize(&mut self, params: &Value) -> Value {
        let folders = params["workspaceFolders"]
            .as_array()
            .into_iter()
            .flatten()
            .map(|folder| &folder["uri"]);
        let uris = folders.chain([&params["rootUri"]]).filter_map(|uri| uri.as_str()?.parse().ok());
        self.workspace.folders = uris.map(|uri| uris::path_of(&uri)).collect();
        self.can_watch = params["capabilities"]["workspace"]["didChangeWatchedFiles"]["dynamicRegistration"]
            == true;
        self.phase = Phase::Running;
        json!({
            "serverInfo": { "name": "ori", "version": env!("CARGO_PKG_VERSION") },
            "capabilities": {
                "positionEncoding": "utf-16",
                "textDocumentSync": { "openClose": true, "change": 2, "save": true },
                "hoverProvider": true,
                "completionProvider": { "triggerCharacters": [".", "/"] },
                "signatureHelpProvider": { "triggerCharacters": ["(", ","] },
                "inlayHintProvider": true,
                "documentFormattingProvider": true,
                "codeActionProvider": { "codeActionKinds": ["quickfix"] },
                "definitionProvider": true,
                "referencesProvider": true,
                "documentHighlightProvider": true,
                "documentSymbolProvider": true,
                "renameProvider": { "prepareProvider": true },
            },
        })
    }

    /// A notification that is unknown or malformed is ignored, since it can get no reply.
    fn take_note(&mut self, Notification { method, params }: Notification) -> Option<Vec<Message>> {
        use notifications::*;
        match &*method {
            Initialized::METHOD if self.can_watch => {
                let options = json!({ "watchers": [{ "globPattern": "**/*.ori" }] });
                let watch = json!({ "id": "watch", "method": DidChangeWatchedFiles::METHOD, "registerOptions": options });
                let method = requests::RegisterCapability::METHOD.to_owned();
                return Some(vec![
                    Request::new(0.into(), method, json!({ "registrations": [watch] })).into(),
                ]);
            }
            DidOpenTextDocument::METHOD => {
                let path = self.workspace.open(parse::<DidOpenTextDocument>(params)?.text_document);
                self.checks.note_change(&path, &self.workspace);
            }
            DidChangeTextDocument::METHOD => {
                let path = self.workspace.change(parse::<DidChangeTextDocument>(params)?)?;
                self.checks.note_change(&path, &self.workspace);
            }
            DidCloseTextDocument::METHOD => {
                let path = self
                    .workspace
                    .close(&parse::<DidCloseTextDocument>(params)?.text_document.uri)?;
                self.checks.note_change(&path, &self.workspace);
                return Some(self.checks.forget(&path, &self.workspace));
            }
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => {
                self.checks.note_any_change()
            }
            _ => {}
        }
        None
    }
}

fn call<R: lsp_types::request::Request>(
    params: Value,
    handler: impl FnOnce(R::Params) -> Result<R::Result, Refusal>,
) -> Result<Value, Refusal> {
    let params = serde_json::from_value(params)
        .map_err(|error| Refusal(ErrorCode::InvalidParams, error.to_string()))?;
    Ok(json!(handler(params)?))
}

fn parse<N: lsp_types::notification::Notification>(params: Value) -> Option<N::Params> {
    serde_json::from_value(params).ok()
}
