"""A server and a proxy that are not ours, on 127.0.0.1. It prints its port.

Usage: python3 peer.py [CERTIFICATE KEY]
"""

import select
import socket
import ssl
import sys
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlsplit

OK = b"HTTP/1.1 200 OK\r\n"
CHUNKED = OK + b"Transfer-Encoding: chunked\r\n\r\n"

# Replies that are written as they stand, after which the connection is closed.
RAW = {
    "/chunked": CHUNKED + b"3;x=y\r\ncaf\r\n2\r\n\xc3\xa9\r\n0\r\nTrailer: t\r\n\r\n",
    "/until-closed": b"HTTP/1.1 103 Early Hints\r\n\r\nHTTP/1.0 200 OK\r\n\r\nall",
    "/latin": OK + b"Content-Type: text/plain; charset=ISO-8859-1\r\n\r\ncaf\xe9",
    "/cut": OK + b"Content-Length: 100\r\n\r\nhalf",
    "/cut-chunk": CHUNKED + b"4\r\nhalf\r\n",
    "/silent": b"",
    "/huge": OK + b"Content-Length: 99999999999\r\n\r\n",
    "/huge-chunks": CHUNKED + (b"400\r\n" + b"x" * 1024 + b"\r\n") * 4,
    "/huge-unstated": OK + b"\r\n" + b"x" * 4096,
    "/huge-head": OK + b"X: " + b"x" * 70_000 + b"\r\n\r\n",
    "/two-lengths": OK + b"Content-Length: 1\r\nContent-Length: 2\r\n\r\nab",
    "/not-http": b"SSH-2.0\r\n\r\n",
}


class Handler(BaseHTTPRequestHandler):
    def answer(self) -> None:
        url = urlsplit(self.path)
        body = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        if url.path in RAW:
            self.wfile.write(RAW[url.path])
        elif url.path == "/drip":
            self.wfile.write(OK + b"\r\n")
            for _ in range(3000):
                self.wfile.write(b".")
                time.sleep(0.02)
        elif url.path == "/redirect":
            status, location = url.query.split("&", 1)
            self.send_response(int(status))
            self.send_header("Location", location)
            self.end_headers()
        else:
            names = ["Authorization", "Proxy-Authorization"]
            seen = [self.command, self.path, body, *map(self.headers.get, names)]
            text = " ".join(part for part in seen if part).encode()
            self.send_response(200)
            self.send_header("Content-Length", str(len(text)))
            self.end_headers()
            self.wfile.write(text)

    do_GET = do_POST = do_PUT = answer

    def do_CONNECT(self) -> None:
        """Opens a tunnel, to this machine only, for a client that names itself."""
        if "Proxy-Authorization" not in self.headers:
            self.send_error(407)
            return
        port = int(self.path.rsplit(":", 1)[1])
        with socket.create_connection(("127.0.0.1", port)) as far:
            self.wfile.write(OK + b"\r\n")
            ends = [self.connection, far]
            while ready := select.select(ends, [], [], 60)[0]:
                data = ready[0].recv(65536)
                if not data:
                    return
                ends[ready[0] is self.connection].sendall(data)


def main() -> None:
    server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
    if len(sys.argv) > 1:
        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.load_cert_chain(sys.argv[1], sys.argv[2])
        server.socket = context.wrap_socket(server.socket, server_side=True)
    threading.Thread(target=server.serve_forever, daemon=True).start()
    print(server.server_address[1], flush=True)
    # It ends with the test that holds its input.
    sys.stdin.read()


main()
