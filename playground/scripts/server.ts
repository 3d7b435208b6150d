// Serves `dist` on the loopback address, for trying the page and for its tests.

import { readFile } from "node:fs/promises";
import { createServer, type Server } from "node:http";
import type { AddressInfo } from "node:net";
import { extname } from "node:path";

const TYPES: Record<string, string> = {
  ".css": "text/css",
  ".html": "text/html",
  ".js": "text/javascript",
  ".wasm": "application/wasm",
};

/** Port 0 takes any that is free. */
export async function serve(port: number): Promise<{ server: Server; url: string }> {
  const server = createServer((request, response) => {
    // The site is one flat folder, so only a plain name is looked up.
    const name = /^\/(\w+\.\w+)(?:\?|$)/.exec(request.url?.replace(/^\/(?=\?|$)/, "/index.html") ?? "")?.[1];
    readFile(new URL(`../dist/${name ?? ""}`, import.meta.url)).then(
      (body) => response.writeHead(200, { "content-type": TYPES[extname(name ?? "")] ?? "text/plain" }).end(body),
      () => response.writeHead(404).end(),
    );
  });
  await new Promise<void>((resolve) => server.listen(port, "127.0.0.1", resolve));
  return { server, url: `http://127.0.0.1:${String((server.address() as AddressInfo).port)}/` };
}
