import assert from "node:assert/strict";
import { test } from "node:test";
import { deflateSync } from "node:zlib";

import { decode, encode } from "../web/page/link.ts";

void test("a link gives back its program and its engine", async () => {
  for (const source of ["", "// é😀 & #?=+/\n\t\0", "x".repeat(100_000)]) {
    assert.deepEqual(await decode(await encode({ source, engine: "oracle" })), { source, engine: "oracle" });
  }
});

void test("a link of version 1 opens, also with fields that are not known", async () => {
  const kept = "#v=1&engine=vm&code=eJxzyE3MzFPQ0FTQtVMoy89MUbBVKCjKzCvRyC1Ot1JQyk4tKFHStAYA3jcLgw&later=1";
  assert.deepEqual(await decode(kept), { source: '@main () -> void = print(msg: "kept");', engine: "vm" });
});

void test("a link that cannot be opened says why", async () => {
  const whole = await encode({ source: "@main () -> void = ();", engine: "vm" });
  await assert.rejects(decode(whole.slice(0, -6)), /damaged/);
  await assert.rejects(decode(`#v=1&code=${deflateSync(Buffer.alloc(9_000_000)).toString("base64url")}`), /damaged/);
  await assert.rejects(decode("#v=2&code=x"), /newer/);
  assert.equal(await decode("#heading"), undefined);
});
