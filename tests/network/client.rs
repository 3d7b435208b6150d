//! The client against `peer.py`.

use std::io::Read;
use std::net::TcpListener;
use std::path::{Path, PathBuf};

use tempfile::TempDir;

use super::{Running, Test, command, ori, output};

pub const TESTS: &[Test] = &[
    ("client: every framing is read", &["python3"], every_framing_is_read),
    ("client: a broken reply is an error", &["python3"], a_broken_reply_is_an_error),
    ("client: a slow reply times out", &["python3"], a_slow_reply_times_out),
    ("client: redirects keep secrets", &["python3"], redirects_keep_secrets),
    ("client: certificates are checked", &["python3", "openssl"], certificates_are_checked),
    ("client: proxies are used", &["python3", "openssl"], proxies_are_used),
    ("client: a cancelled request hangs up", &[], a_cancelled_request_hangs_up),
];

/// The server, and the start of its URLs.
fn peer(scheme: &str, certificate_and_key: &[&Path]) -> (Running, String) {
    let running = Running::start(command("python3").arg("peer.py").args(certificate_and_key));
    let base = format!("{scheme}://127.0.0.1:{}", running.first_line);
    (running, base)
}

/// The lines that `fetch.ori` prints, which must be the same on both engines.
fn fetch(variables: &[(&str, &str)], args: &[&str]) -> Vec<String> {
    let [vm, tree] = ["--vm", "--tree"].map(|engine| {
        output(ori().args(["run", engine, "fetch.ori"]).args(args).envs(variables.iter().copied()))
    });
    assert_eq!(vm, tree);
    vm.lines().map(str::to_owned).collect()
}

fn assert_replies(cases: &[(&str, &str)]) {
    let (_peer, base) = peer("http", &[]);
    let urls: Vec<_> = cases.iter().map(|(path, _)| format!("{base}{path}")).collect();
    let replies = fetch(&[], &urls.iter().map(String::as_str).collect::<Vec<_>>());
    assert_eq!(replies, cases.iter().map(|(_, reply)| *reply).collect::<Vec<_>>());
}

fn every_framing_is_read() {
    assert_replies(&[
        ("/a b?é#top", "200 GET /a%20b?%C3%A9"),
        ("/chunked", "200 café"),
        ("/until-closed", "200 all"),
        ("/latin", "200 café"),
    ]);
}

fn a_broken_reply_is_an_error() {
    const CUT: &str = "the connection was closed before the end of the message";
    const HUGE: &str = "the body is larger than the limit of 2000 bytes";
    assert_replies(&[
        ("/cut", CUT),
        ("/cut-chunk", CUT),
        ("/silent", CUT),
        ("/huge", HUGE),
        ("/huge-chunks", HUGE),
        ("/huge-unstated", HUGE),
        ("/huge-head", "the headers are larger than the limit of 65536 bytes"),
        ("/two-lengths", "\"1, 2\" is not a length"),
        ("/not-http", "the message is not HTTP/1.1: invalid HTTP version"),
    ]);
}

fn a_slow_reply_times_out() {
    let (_peer, base) = peer("http", &[]);
    assert_eq!(fetch(&[], &["--timeout=200", &format!("{base}/drip")]), ["the request timed out"]);
}

fn redirects_keep_secrets() {
    let ((_first, base), (_second, other)) = (peer("http", &[]), peer("http", &[]));
    let urls = ["307&here", "302&/here", &format!("307&{other}/there"), "302&file:///x"]
        .map(|query| format!("{base}/redirect?{query}"));
    assert_eq!(
        fetch(&[], &["--post=text", &urls[0], &urls[1], &urls[2], &urls[3]]),
        [
            "200 POST /here text secret",
            "200 GET /here secret",
            "200 POST /there text",
            "invalid URL: \"file:///x\": it must start with http:// or https://"
        ]
    );
}

/// Makes a certificate for a name, and its key. It is an authority's own unless `more` says else.
fn certify(directory: &TempDir, file: &str, name: &str, more: &[&str]) -> [PathBuf; 2] {
    let [certificate, key] =
        ["pem", "key"].map(|end| directory.path().join(format!("{file}.{end}")));
    let request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2";
    let mut openssl = command("openssl");
    openssl.args(request.split(' ')).args(["-subj", &format!("/CN={file}")]);
    openssl.args(["-addext", &format!("subjectAltName={name}")]).args(more);
    output(openssl.arg("-out").arg(&certificate).arg("-keyout").arg(&key));
    [certificate, key]
}

fn certificates_are_checked() {
    let directory = TempDir::new().unwrap();
    let authority = certify(&directory, "authority", "IP:127.0.0.1", &[]);
    let stranger = certify(&directory, "stranger", "DNS:other.test", &[]);
    let [root, root_key] = authority.each_ref().map(|path| path.to_str().unwrap());
    let signed = ["-CA", root, "-CAkey", root_key, "-addext", "basicConstraints=CA:FALSE"];
    let good = certify(&directory, "good", "IP:127.0.0.1", &signed);
    let misnamed = certify(&directory, "misnamed", "DNS:other.test", &signed);
    let cases = [
        (&good, &authority, "200 GET /"),
        (&authority, &authority, "200 GET /"),
        (&good, &stranger, "invalid peer certificate: UnknownIssuer"),
        (&authority, &stranger, "invalid peer certificate: UnknownIssuer"),
        (&misnamed, &authority, "certificate not valid for name"),
        (&stranger, &stranger, "certificate not valid for name"),
    ];
    for ([shown, key], [trusted, _], expected) in cases {
        let (_peer, base) = peer("https", &[shown, key]);
        let replies = fetch(&[("SSL_CERT_FILE", trusted.to_str().unwrap())], &[&base]);
        assert!(replies[0].contains(expected), "{shown:?} under {trusted:?}: {replies:?}");
    }
}

fn proxies_are_used() {
    let directory = TempDir::new().unwrap();
    let [certificate, key] = certify(&directory, "own", "IP:127.0.0.1", &[]);
    let ((_proxy, proxy), (_plain, plain)) = (peer("http", &[]), peer("http", &[]));
    let (_secure, secure) = peer("https", &[&certificate, &key]);
    let named = proxy.replace("//", "//me:pw@");
    let trust = ("SSL_CERT_FILE", certificate.to_str().unwrap());

    let both = [("http_proxy", &*named), ("HTTPS_PROXY", &named), trust];
    let through = format!("200 GET {plain}/ Basic bWU6cHc=");
    assert_eq!(fetch(&both, &[&plain, &secure]), [&through, "200 GET /"]);
    assert!(
        fetch(&[("https_proxy", &proxy), trust], &[&secure])[0].ends_with("proxy answered 407")
    );
    let exempt = [("all_proxy", &*proxy), ("no_proxy", "a.test, 127.0.0.1"), trust];
    assert_eq!(fetch(&exempt, &[&plain, &secure]), ["200 GET /"; 2]);
}

/// The program stays alive, waiting for its input, so only the cancellation can end the connection.
fn a_cancelled_request_hangs_up() {
    let (listener, directory) =
        (TcpListener::bind("127.0.0.1:0").unwrap(), TempDir::new().unwrap());
    let path = directory.path().join("main.ori");
    let program = "use std.io { read_line };
        use std.net.http { Client };
        @main (args: [str]) -> void uses Suspend = {
            block:asked {
                nursery(body: n -> {
                    n.spawn(task: () -> Client.new().timeout(1h).get(args[0]).is_ok());
                    print(msg: \"ready\");
                    read_line().unwrap();
                    break:asked
                });
            };
            read_line().unwrap();
        }";
    std::fs::write(&path, program).unwrap();
    let url = format!("http://{}", listener.local_addr().unwrap());
    let mut running = Running::start(ori().args(["run", "--threads=1"]).arg(path).arg(url));
    let (mut connection, _) = listener.accept().unwrap();
    connection.read_exact(&mut [0; 3]).unwrap();
    std::io::Write::write_all(running.child.stdin.as_mut().unwrap(), b"cancel\n").unwrap();
    connection.read_to_end(&mut Vec::new()).unwrap();
    assert!(running.child.try_wait().unwrap().is_none());
}
