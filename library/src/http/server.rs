//! The server. One thread accepts connections, and each connection has a thread that reads whole
//! requests, queues them for the program, and writes what its handlers answer.

use std::collections::{HashMap, VecDeque};
use std::io::{self, BufRead, BufReader, Write};
use std::net::{Ipv4Addr, Ipv6Addr, Shutdown, SocketAddr, TcpListener, TcpStream};
use std::sync::{Arc, mpsc};
use std::time::Duration;

use parking_lot::{Condvar, Mutex};

use super::message::{self, Content, Framing, Headers, MAX_HEADERS};
use super::socket::{Deadline, Socket};
use super::{Failure, Fallible, require_network};
use crate::row::{Pairs, row};
use crate::system::job::in_background;
use ori_runtime::builtins::native::Outcome;
use ori_runtime::tasks::{self, Signal};
use ori_runtime::{Context, Fault, Opaque, Value};

ori_runtime::natives! {
    /// Starts to accept connections.
    "@__http_bind (address: str, timeout: Duration, max_body: Size)
        -> Result<__Cell<void>, (str, str)>" = bind;
    /// The address with its port.
    "@__http_address (server: __Cell<void>) -> str"
        = |_: &mut Context, server: &Value| Server::of(server).map(|it| it.address.to_string());
    /// Lets other tasks run until a request has come or the server is closed.
    "@__http_await_request (server: __Cell<void>) -> void" = await_request;
    /// The oldest request that waits, as an `Incoming`, and whether any more can come.
    "@__http_take_request (server: __Cell<void>)
        -> (Option<(__Cell<void>, str, str, ([(str, str)], str, Option<[byte]>))>, bool)"
        = take_request;
    /// Hands a response to its connection, unless it is not fit to send.
    "@__http_respond (exchange: __Cell<void>, status: int, headers: [(str, str)], body: [byte])
        -> Result<void, (str, str)>" = respond;
    /// Lets other tasks run until the response has been written, or its connection is lost.
    "@__http_await_sent (exchange: __Cell<void>) -> void"
        = |context: &mut Context, exchange: &Value| Exchange::of(exchange)?.sent.wait(context);
    /// Stops accepting connections and requests.
    "@__http_close (server: __Cell<void>) -> void"
        = |_: &mut Context, server: &Value| Server::of(server).map(Server::close);
}

/// More connections than this wait in the system's queue until one ends.
const MAX_CONNECTIONS: usize = 512;

/// How long a connection that is being closed is still read. Closing it with bytes unread would
/// reset it, and the client could lose the response.
const LINGER: Duration = Duration::from_secs(1);

const METHODS: [&str; 7] = ["GET", "POST", "PUT", "DELETE", "PATCH", "HEAD", "OPTIONS"];

struct Server {
    shared: Arc<Shared>,
    address: SocketAddr,
    /// The end of the accepting thread, which frees the port.
    stopped: Signal,
}

struct Shared {
    /// For a request to arrive, and again for its response to be taken.
    timeout: Duration,
    max_body: u64,
    state: Mutex<State>,
    has_room: Condvar,
}

#[derive(Default)]
struct State {
    requests: VecDeque<Incoming>,
    /// Raised, and replaced, when a request comes or the server is closed.
    news: Signal,
    connections: HashMap<u64, Arc<TcpStream>>,
    is_closed: bool,
}

row! {
    pub struct Incoming {
        exchange: Exchange,
        method: String,
        target: String,
        content: Content,
    }
}

/// The way back to a request's connection. If it is dropped unanswered, the client gets a 503.
pub struct Exchange {
    reply: mpsc::Sender<Reply>,
    sent: Signal,
}

struct Reply {
    status: u16,
    headers: Headers,
    body: Vec<u8>,
}

impl Reply {
    fn plain(status: u16, text: &str) -> Reply {
        Reply { status, headers: Headers::default(), body: format!("{text}\n").into() }
    }
}

impl Opaque for Server {
    fn type_name(&self) -> &'static str {
        "Server"
    }
}

impl Opaque for Exchange {
    fn type_name(&self) -> &'static str {
        "Exchange"
    }
}

impl Outcome for Exchange {
    fn into_result(self) -> Result<Value, Fault> {
        Ok(Value::opaque(self))
    }
}

impl Exchange {
    fn of(handle: &Value) -> Result<&Exchange, Fault> {
        handle.downcast().ok_or_else(|| Fault::expected("an exchange"))
    }
}

impl Server {
    fn of(handle: &Value) -> Result<&Server, Fault> {
        handle.downcast().ok_or_else(|| Fault::expected("a server"))
    }

    /// Requests that have arrived can still be answered.
    fn close(&self) {
        let mut state = self.shared.state.lock();
        if std::mem::replace(&mut state.is_closed, true) {
            return;
        }
        state.connections.values().for_each(|stream| _ = stream.shutdown(Shutdown::Read));
        state.news.raise();
        drop(state);
        self.shared.has_room.notify_all();
        // Only a connection wakes a thread that waits in `accept`.
        let mut own = self.address;
        if own.ip().is_unspecified() {
            own.set_ip(if own.is_ipv4() {
                Ipv4Addr::LOCALHOST.into()
            } else {
                Ipv6Addr::LOCALHOST.into()
            });
        }
        let _ = TcpStream::connect_timeout(&own, LINGER);
        self.stopped.block_for(LINGER);
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.close();
        self.shared.state.lock().requests.clear();
    }
}

fn bind(
    context: &mut Context,
    address: &str,
    timeout: i64,
    max_body: u64,
) -> Result<Fallible<Value>, Fault> {
    let bound = require_network(context)?.and_then(|()| {
        let host = if address.starts_with(':') { "0.0.0.0" } else { "" };
        let listener = TcpListener::bind([host, address].concat());
        let with_address = listener.and_then(|listener| Ok((listener.local_addr()?, listener)));
        with_address.map_err(|error| Failure::connecting(address, error))
    });
    let (address, listener) = match bound {
        Ok(bound) => bound,
        Err(failure) => return Ok(Fallible(Err(failure))),
    };
    let timeout = Duration::from_nanos(timeout.try_into().unwrap_or(0));
    let shared =
        Arc::new(Shared { timeout, max_body, state: Mutex::default(), has_room: Condvar::new() });
    let for_thread = Arc::clone(&shared);
    let stopped = in_background(move || for_thread.accept_all(&listener))?;
    Ok(Fallible(Ok(Value::opaque(Server { shared, address, stopped }))))
}

fn await_request(context: &mut Context, server: &Value) -> Result<(), Fault> {
    let state = Server::of(server)?.shared.state.lock();
    let news = state.requests.is_empty().then(|| state.news.clone());
    drop(state);
    match news {
        Some(news) => news.wait(context),
        None => tasks::give_way(context),
    }
}

fn take_request(_: &mut Context, server: &Value) -> Result<(Option<Incoming>, bool), Fault> {
    let mut state = Server::of(server)?.shared.state.lock();
    Ok((state.requests.pop_front(), !state.is_closed))
}

fn respond(
    _: &mut Context,
    exchange: &Value,
    status: i64,
    headers: Pairs,
    body: Vec<u8>,
) -> Result<Fallible<()>, Fault> {
    let (exchange, headers) = (Exchange::of(exchange)?, Headers(headers.0));
    Ok(Fallible(headers.check().and_then(|()| match u16::try_from(status) {
        Ok(status @ 200..600) => {
            // The connection's thread waits for this, whatever becomes of its client.
            let _ = exchange.reply.send(Reply { status, headers, body });
            Ok(())
        }
        _ => Err(Failure::Malformed(format!("the status must be from 200 to 599, not {status}"))),
    })))
}

/// A request that has been read whole.
struct Request {
    method: String,
    target: String,
    headers: Headers,
    body: Vec<u8>,
    is_last: bool,
}

impl Shared {
    fn accept_all(self: &Arc<Shared>, listener: &TcpListener) {
        for number in 0.. {
            let accepted = listener.accept();
            let mut state = self.state.lock();
            while state.connections.len() >= MAX_CONNECTIONS && !state.is_closed {
                self.has_room.wait(&mut state);
            }
            if state.is_closed {
                return;
            }
            let Ok((stream, _)) = accepted else {
                // The process is out of descriptors, or the client has given up already.
                self.has_room.wait_for(&mut state, Duration::from_millis(10));
                continue;
            };
            let (shared, socket) =
                (Arc::clone(self), Socket::new(stream, Deadline::after(self.timeout)));
            state.connections.insert(number, Arc::clone(&socket.stream));
            let started = in_background(move || {
                shared.converse(socket);
                shared.state.lock().connections.remove(&number);
                shared.has_room.notify_one();
            });
            if started.is_err() {
                state.connections.remove(&number);
            }
        }
    }

    /// Serves one connection to its end.
    fn converse(&self, socket: Socket) {
        let mut connection = BufReader::new(socket);
        loop {
            connection.get_mut().deadline = Deadline::after(self.timeout);
            if !connection.fill_buf().is_ok_and(|bytes| !bytes.is_empty()) {
                return;
            }
            let sent = Signal::default();
            let (reply, is_head, is_last) = match self.read_request(&mut connection) {
                Ok(request) => {
                    let (is_head, is_last) = (request.method == "HEAD", request.is_last);
                    (
                        self.ask_program(request, &sent),
                        is_head,
                        is_last || self.state.lock().is_closed,
                    )
                }
                Err(refusal) => (refusal, false, true),
            };
            connection.get_mut().deadline = Deadline::after(self.timeout);
            let written = write_reply(connection.get_mut(), reply, is_head, is_last);
            sent.raise();
            if is_last || written.is_err() {
                break;
            }
        }
        let _ = connection.get_ref().stream.shutdown(Shutdown::Write);
        connection.get_mut().deadline = Deadline::after(LINGER);
        let _ = io::copy(&mut connection, &mut io::sink());
    }

    /// The next request, or the reply that refuses it.
    fn read_request(&self, connection: &mut BufReader<Socket>) -> Result<Request, Reply> {
        let refusal = |too_large: u16| {
            move |failure| match failure {
                Failure::Timeout => Reply::plain(408, "the request took too long to arrive"),
                Failure::TooLarge(reason) => Reply::plain(too_large, &reason),
                Failure::Malformed(reason)
                | Failure::Io(reason)
                | Failure::ConnectionFailed(reason)
                | Failure::InvalidUrl(reason) => Reply::plain(400, &reason),
            }
        };
        let head = message::read_head(connection).map_err(refusal(431))?;
        let mut lines = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut parsed = httparse::Request::new(&mut lines);
        message::check_parsed(parsed.parse(&head)).map_err(refusal(431))?;
        let (method, headers) =
            (parsed.method.unwrap_or_default(), Headers::received(parsed.headers));
        if !METHODS.contains(&method) {
            return Err(Reply::plain(501, "the method is not supported"));
        }
        let is_old = parsed.version == Some(0);
        let body = match Framing::of(&headers, self.max_body).map_err(refusal(413))? {
            Framing::Unstated => Vec::new(),
            framing => {
                if headers.lists("expect", "100-continue") && !is_old {
                    // If this fails, so does the read that follows.
                    let _ = connection.get_mut().write_all(b"HTTP/1.1 100 Continue\r\n\r\n");
                }
                message::read_body(connection, framing, self.max_body).map_err(refusal(413))?
            }
        };
        let is_last = is_old || headers.lists("connection", "close");
        let target = parsed.path.unwrap_or_default().to_owned();
        Ok(Request { method: method.to_owned(), target, headers, body, is_last })
    }

    fn ask_program(
        &self,
        Request { method, target, headers, body, .. }: Request,
        sent: &Signal,
    ) -> Reply {
        let (reply, answer) = mpsc::channel();
        let exchange = Exchange { reply, sent: sent.clone() };
        let incoming = Incoming { exchange, method, target, content: Content::new(headers, body) };
        let mut state = self.state.lock();
        if state.is_closed {
            drop(incoming);
        } else {
            state.requests.push_back(incoming);
            std::mem::take(&mut state.news).raise();
        }
        drop(state);
        answer.recv().unwrap_or_else(|_| Reply::plain(503, "the server is stopping"))
    }
}

fn write_reply(socket: &mut Socket, reply: Reply, is_head: bool, is_last: bool) -> io::Result<()> {
    let Reply { status, mut headers, body } = reply;
    let may_have_body = !matches!(status, 204 | 304);
    if may_have_body {
        headers.set_default("Content-Type", "text/plain; charset=utf-8");
    }
    headers
        .set_default("Date", &jiff::Timestamp::now().strftime("%a, %d %b %Y %T GMT").to_string());
    let first_line = format!("HTTP/1.1 {status} {}", reason_phrase(status));
    let mut bytes = headers.into_head(&first_line, may_have_body.then_some(body.len()), is_last);
    if may_have_body && !is_head {
        bytes.extend(body);
    }
    socket.write_all(&bytes)
}

/// Clients ignore the phrase, which may be empty. The common ones are here for people to read.
fn reason_phrase(status: u16) -> &'static str {
    match status {
        200 => "OK",
        201 => "Created",
        204 => "No Content",
        301 => "Moved Permanently",
        302 => "Found",
        304 => "Not Modified",
        400 => "Bad Request",
        401 => "Unauthorized",
        403 => "Forbidden",
        404 => "Not Found",
        405 => "Method Not Allowed",
        408 => "Request Timeout",
        413 => "Content Too Large",
        431 => "Request Header Fields Too Large",
        500 => "Internal Server Error",
        501 => "Not Implemented",
        503 => "Service Unavailable",
        _ => "",
    }
}
