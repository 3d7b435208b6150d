//! `serve.ori` against `curl`, and against bare sockets for what `curl` will not send.

use std::io::{Read, Write};
use std::net::TcpStream;

use super::{Running, Test, command, ori, output};

pub const TESTS: &[Test] = &[
    ("server: curl is answered", &["curl"], curl_is_answered),
    ("server: a hundred at once", &[], a_hundred_at_once),
    ("server: bad requests are refused", &[], bad_requests_are_refused),
    ("server: a slow client is dropped", &[], a_slow_client_is_dropped),
];

fn serve(engine: &[&str], timeout_ms: &str) -> Running {
    Running::start(ori().arg("run").args(engine).args(["serve.ori", timeout_ms]))
}

fn send(server: &Running, request: &str) -> TcpStream {
    let mut connection = TcpStream::connect(&server.first_line).unwrap();
    connection.write_all(request.as_bytes()).unwrap();
    connection
}

fn reply(mut connection: TcpStream) -> String {
    let mut text = String::new();
    connection.read_to_string(&mut text).unwrap();
    text
}

fn curl_is_answered() {
    let mut server = serve(&[], "60000");
    let curl = |args: &[&str], path: &str| {
        let url = format!("http://{}{path}", server.first_line);
        output(
            command("curl")
                .args(["-qsS", "-w", "|%{http_code} %{num_connects}\n"])
                .args(args)
                .arg(url),
        )
    };
    let (large, too_large) = ("x".repeat(50_000), "x".repeat(100_001));
    assert_eq!(curl(&["-H", "x-NAME: ada"], "/a?b=c"), "GET /a?b=c ada 0|200 1\n");
    assert_eq!(curl(&["-d", &large, "-H", "Expect: 100-continue"], "/"), "POST / - 50000|200 1\n");
    let chunked = "Transfer-Encoding: chunked";
    assert_eq!(curl(&["-XPUT", "-d", &large, "-H", chunked], "/"), "PUT / - 50000|200 1\n");
    assert!(curl(&["-d", &too_large], "/").ends_with("|413 1\n"));
    assert!(curl(&["-d", &too_large, "-H", chunked], "/").ends_with("|413 1\n"));
    assert!(curl(&["-I"], "/").ends_with("Content-Length: 10\r\n\r\n|200 1\n"));
    // The second request makes no new connection.
    assert_eq!(curl(&[], "/[1-2]"), "GET /1 - 0|200 1\nGET /2 - 0|200 0\n");
    assert_eq!(curl(&[], "/stop"), "stopping|200 1\n");
    assert!(server.child.wait().unwrap().success());
}

fn a_hundred_at_once() {
    for engine in [&["--threads=1"][..], &["--threads=4"], &["--tree"]] {
        let server = serve(engine, "60000");
        let ask = |id| send(&server, &format!("GET /meet/100?id={id} HTTP/1.0\r\n\r\n"));
        for (id, connection) in (0..100).map(ask).collect::<Vec<_>>().into_iter().enumerate() {
            let reply = reply(connection);
            assert!(
                reply.starts_with("HTTP/1.1 200") && reply.ends_with(&format!("\n{id}")),
                "{reply}"
            );
        }
    }
}

fn bad_requests_are_refused() {
    let server = serve(&[], "60000");
    let post = |rest: &str| format!("POST / HTTP/1.1\r\n{rest}");
    let cases = [
        ("hello\r\n\r\n".to_owned(), 400),
        ("BREW / HTTP/1.1\r\n\r\n".to_owned(), 501),
        (post("Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n"), 400),
        (post("Content-Length: -1\r\n\r\n"), 400),
        (post("Transfer-Encoding: chunked\r\n\r\nzz\r\n"), 400),
        (post("Content-Length: 100001\r\n\r\n"), 413),
        (post(&format!("X: {}\r\n\r\n", "x".repeat(70_000))), 431),
        (post(&("X: x\r\n".repeat(129) + "\r\n")), 431),
        (post("Connection: close\r\n\r\n"), 200),
    ];
    for (request, status) in cases {
        let reply = reply(send(&server, &request));
        assert!(reply.starts_with(&format!("HTTP/1.1 {status} ")), "{request:.60}: {reply}");
    }
}

fn a_slow_client_is_dropped() {
    let server = serve(&[], "1000");
    let (idle, stalled) = (send(&server, ""), send(&server, "GET / HTTP/1.1\r\n"));
    assert!(reply(stalled).starts_with("HTTP/1.1 408 "));
    assert_eq!(reply(idle), "");
}
