//! The client. Each request has a connection of its own.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::Shutdown;
use std::sync::Arc;
use std::time::Duration;

use super::message::{self, Content, Framing, Headers, MAX_HEADERS};
use super::proxy::Proxies;
use super::socket::{Deadline, Socket};
use super::tls::Trust;
use super::url::Url;
use super::{Failure, Fallible, require_network};
use crate::Host;
use crate::row::Pairs;
use crate::system::job::{Interest, Job};
use ori_runtime::builtins::native::Argument;
use ori_runtime::{Context, Fault, Value};

ori_runtime::natives! {
    /// Sends a request under `Limits`, and gives the status and the `Content` of the last reply.
    "@__http_send (method: str, url: str, headers: [(str, str)], body: [byte],
        limits: (Duration, Size, int))
        -> __Cell<Result<(int, ([(str, str)], str, Option<[byte]>)), (str, str)>>" = send;
}

struct Limits {
    /// For the whole request, with its redirects.
    time: Duration,
    body_bytes: u64,
    redirects: i64,
}

impl Argument for Limits {
    type Of<'a> = Limits;

    fn get(tuple: &mut Value) -> Limits {
        let [time, body_bytes, redirects] =
            [0, 1, 2].map(|at| tuple.field(at).map_or(0, Value::bits));
        let time = Duration::from_nanos((time as i64).try_into().unwrap_or(0));
        Limits { time, body_bytes, redirects: redirects as i64 }
    }
}

struct Request {
    method: String,
    url: Url,
    headers: Headers,
    body: Vec<u8>,
}

/// All that one request needs, on the thread that makes it.
struct Client {
    limits: Limits,
    deadline: Deadline,
    proxies: Proxies,
    trust: Trust,
    interest: Interest,
}

fn send(
    context: &mut Context,
    method: &str,
    url: &str,
    headers: Pairs,
    body: Vec<u8>,
    limits: Limits,
) -> Result<Job, Fault> {
    let request = require_network(context)?.and_then(|()| {
        let headers = Headers(headers.0);
        headers.check()?;
        Ok(Request { method: method.to_owned(), url: Url::parse(url)?, headers, body })
    });
    let (host, interest) = (Host::of(context), Interest::default());
    let client = Client {
        deadline: Deadline::after(limits.time),
        limits,
        proxies: Proxies::of(host),
        trust: Trust::of(host),
        interest: interest.clone(),
    };
    Job::start(context, &interest, move || {
        Fallible(request.and_then(|request| client.fetch(request)))
    })
}

trait Connection: Read + Write {}

impl<T: Read + Write> Connection for T {}

impl Client {
    fn fetch(&self, mut request: Request) -> Result<(i64, Content), Failure> {
        let mut redirects = 0;
        loop {
            let (status, headers, mut connection) = self.exchange(&request)?;
            let is_redirect = matches!(status, 301..=303 | 307 | 308) && self.limits.redirects > 0;
            if let Some(location) = headers.get("location").filter(|_| is_redirect) {
                if redirects == self.limits.redirects {
                    return Err(Failure::Io(format!("there are more than {redirects} redirects")));
                }
                redirects += 1;
                request.redirect(status, location)?;
                continue;
            }
            let limit = self.limits.body_bytes;
            let body = match request.method == "HEAD" || matches!(status, 101 | 204 | 304) {
                true => Vec::new(),
                false => message::read_body(&mut connection, Framing::of(&headers, limit)?, limit)?,
            };
            return Ok((status.into(), Content::new(headers, body)));
        }
    }

    /// Sends the request, and reads the reply as far as its body.
    fn exchange(&self, request: &Request) -> Result<(u16, Headers, impl BufRead + use<>), Failure> {
        let Request { method, url, body, .. } = request;
        let proxy = self.proxies.for_url(url)?;
        let mut connection = self.connect(url, proxy.as_ref())?;

        let mut headers = request.headers.clone();
        headers.set_default("Host", &url.authority());
        headers.set_default("User-Agent", concat!("ori/", env!("CARGO_PKG_VERSION")));
        headers.set_default("Accept", "*/*");
        headers.set_default("Accept-Encoding", "identity");
        url.credentials.iter().for_each(|value| headers.set_default("Authorization", value));
        let mut origin = String::new();
        if let Some(proxy) = proxy.filter(|_| !url.is_secure) {
            origin = format!("http://{}", url.authority());
            proxy.credentials.iter().for_each(|it| headers.set_default("Proxy-Authorization", it));
        }
        let has_body = !body.is_empty() || matches!(&**method, "POST" | "PUT" | "PATCH");
        let first_line = format!("{method} {origin}{} HTTP/1.1", url.target);
        let head = headers.into_head(&first_line, has_body.then_some(body.len()), true);
        let sent = [&head, body].into_iter().try_for_each(|part| connection.write_all(part));
        let sent = sent.and_then(|()| connection.flush());

        // A server may refuse a body and hang up before it has all been sent. Its reply says more.
        let mut connection = BufReader::new(connection);
        match (read_reply(&mut connection), sent) {
            (Ok((status, headers)), _) => Ok((status, headers, connection)),
            (Err(_), Err(error)) => Err(error.into()),
            (Err(failure), Ok(())) => Err(failure),
        }
    }

    fn connect(&self, url: &Url, proxy: Option<&Url>) -> Result<Box<dyn Connection>, Failure> {
        let (peer, role) = proxy.map_or((url, ""), |proxy| (proxy, "the proxy "));
        let mut socket = Socket::connect(&peer.host, peer.port, self.deadline)
            .map_err(|error| Failure::connecting(&format!("{role}{}", peer.address()), error))?;
        let stream = Arc::downgrade(&socket.stream);
        self.interest.on_loss(move || _ = stream.upgrade().map(|it| it.shutdown(Shutdown::Both)));
        if !url.is_secure {
            return Ok(Box::new(socket));
        }
        if let Some(proxy) = proxy {
            open_tunnel(&mut socket, url, proxy)?;
        }
        let secured = self.trust.secure(&url.host, socket);
        Ok(Box::new(secured.map_err(|error| Failure::connecting(&url.address(), error))?))
    }
}

/// Asks a proxy to pass bytes on unread.
fn open_tunnel(socket: &mut Socket, url: &Url, proxy: &Url) -> Result<(), Failure> {
    let (address, mut headers) = (url.address(), Headers::default());
    headers.set_default("Host", &address);
    proxy.credentials.iter().for_each(|value| headers.set_default("Proxy-Authorization", value));
    socket.write_all(&headers.into_head(&format!("CONNECT {address} HTTP/1.1"), None, false))?;
    // The server says nothing until it is greeted, so this buffer takes none of its bytes.
    match read_reply(&mut BufReader::new(socket))?.0 {
        200..300 => Ok(()),
        status => Err(Failure::ConnectionFailed(format!("{address}: the proxy answered {status}"))),
    }
}

/// The status and headers of the next reply that is not just news of progress.
fn read_reply(source: &mut impl BufRead) -> Result<(u16, Headers), Failure> {
    loop {
        let head = message::read_head(source)?;
        let mut lines = [httparse::EMPTY_HEADER; MAX_HEADERS];
        let mut reply = httparse::Response::new(&mut lines);
        message::check_parsed(reply.parse(&head))?;
        if let Some(status @ (101 | 200..)) = reply.code {
            return Ok((status, Headers::received(reply.headers)));
        }
    }
}

impl Request {
    /// Changes the request as browsers do. Secrets do not follow it to another origin.
    fn redirect(&mut self, status: u16, location: &str) -> Result<(), Failure> {
        let mut next = self.url.join(location)?;
        if next.has_origin_of(&self.url) {
            next.credentials = next.credentials.or(self.url.credentials.take());
        } else {
            self.headers.remove(&["authorization", "proxy-authorization", "cookie", "host"]);
        }
        if (status == 303 && self.method != "HEAD") || (status < 303 && self.method == "POST") {
            (self.method, self.body) = ("GET".to_owned(), Vec::new());
            self.headers.remove(&["content-type", "content-encoding"]);
        }
        self.url = next;
        Ok(())
    }
}
