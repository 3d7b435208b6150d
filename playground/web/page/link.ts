// Links that hold a program, after the `#`, so that it is never sent to a server.
//
// People keep links, so this is a stored format; docs/playground.md gives it. A new field needs no
// new version, since unknown ones are ignored.

import type { Engine } from "../protocol.ts";

const VERSION = "1";

/** A short link can stand for gigabytes of text. */
const MOST_BYTES = 4_000_000;

export interface Shared {
  source: string;
  engine: Engine;
}

export async function encode({ source, engine }: Shared): Promise<string> {
  const text = new Blob([source]);
  if (text.size > MOST_BYTES) throw new Error("This program is too large for a link.");
  const packed = await new Response(text.stream().pipeThrough(new CompressionStream("deflate"))).arrayBuffer();
  const base64 = btoa(Array.from(new Uint8Array(packed), (byte) => String.fromCharCode(byte)).join(""));
  const code = base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
  return `#${new URLSearchParams({ v: VERSION, engine, code }).toString()}`;
}

/** Gives nothing for a fragment that is not a link to a program. */
export async function decode(fragment: string): Promise<Shared | undefined> {
  const fields = new URLSearchParams(fragment.replace(/^#/, ""));
  if (!fields.has("v")) return undefined;
  if (fields.get("v") !== VERSION) throw new Error("This link needs a newer playground.");
  try {
    const base64 = (fields.get("code") ?? "").replaceAll("-", "+").replaceAll("_", "/");
    const packed = Uint8Array.from(atob(base64), (character) => character.charCodeAt(0));
    const bytes = new Blob([packed]).stream().pipeThrough(new DecompressionStream("deflate"));
    const source = await new Response(bytes.pipeThrough(limited())).text();
    return { source, engine: fields.get("engine") === "oracle" ? "oracle" : "vm" };
  } catch {
    throw new Error("This link is damaged. It may have been cut short.");
  }
}

function limited(): TransformStream<Uint8Array, Uint8Array> {
  let total = 0;
  return new TransformStream({
    transform(chunk, controller) {
      total += chunk.length;
      if (total > MOST_BYTES) throw new RangeError("the program is too large");
      controller.enqueue(chunk);
    },
  });
}
