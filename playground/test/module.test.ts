// What `ori.js` does at its limits, and where a browser differs from the command.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";

import { ENGINES, ori } from "./built.ts";

const main = (body: string, declarations = "") => `${declarations}\n@main () -> void uses Suspend = { ${body} }`;
const HELLO = main('print(msg: "hello")');
const success = (stdout: string) => ({ stdout, stderr: "", status: 0 });

for (const engine of ENGINES) {
  /** The program ends with Ori's own error, and the next one runs as usual. */
  const stops = async (source: string, message: RegExp) => {
    const { stderr, status } = await ori.run(source, { engine });
    assert.match(stderr, message);
    assert.match(stderr, /main\.ori:\d+/);
    assert.equal(status, 1);
    assert.deepEqual(await ori.run(HELLO, { engine }), success("hello\n"));
  };
  const prints = async (source: string, stdout: string) => {
    assert.deepEqual(await ori.run(source, { engine }), success(stdout));
  };

  void test(`${engine}: deep recursion works, and runaway recursion is a panic`, async () => {
    const down = "@down (n: int) -> int = if n == 0 then 0 else down(n - 1) + 1;";
    await prints(main("print(msg: str(down(50000)))", down), "50000\n");
    await stops(main("print(msg: str(down(-1)))", down), /^panic: stack overflow/);
  });

  void test(`${engine}: memory runs out in large steps and in small ones`, async () => {
    await stops(main('let text = "ab"; while text.len() > 0 do text = text + text'), /^error: out of memory/);
    const link = "type Chain: Eq = End | Link(text: str, rest: Chain);";
    await stops(main('let chain = End; for n in 0..100_000_000 do chain = Link(str(n).repeat(50), chain); print(msg: str(chain == End))', link), /^error: out of memory/);
  });

  void test(`${engine}: endless output ends`, async () => {
    await stops(main('loop { print(msg: "many words ".repeat(50)) }'), /the limit is 16000000 bytes/);
  });

  void test(`${engine}: a timeout stops a sleep and a loop`, async () => {
    const waits = "[timeout(op: sleep(duration: 1h), after: 5ms), timeout(op: spin(), after: 5ms)]";
    const declarations = "use std.time { sleep };\n@spin () -> void = { let n = 0; while n >= 0 do n = (n + 1) % 7 }";
    await prints(main(`print(msg: str(${waits}.map(it -> it.is_err())))`, declarations), "[true, true]\n");
  });

  void test(`${engine}: files, processes and the network are denied, in a task too`, async () => {
    const source = `use std.env { vars };
      use std.fs { copy, read };
      use std.net.http { get };
      use std.process { run };
      @main () -> void uses Env, FileSystem, Http, Process, Suspend = {
          let reasons = () -> [
              read(path: "main.ori").unwrap_err().debug(),
              copy(from: "a", to: "b").unwrap_err().debug(),
              run(program: "ls", args: []).unwrap_err().debug(),
              get(url: "http://127.0.0.1:9/").unwrap_err().debug(),
          ];
          assert(vars().is_empty());
          for reason in reasons() + parallel(tasks: [reasons])[0].unwrap() do print(msg: reason)
      }`;
    const { stdout, stderr } = await ori.run(source, { engine });
    assert.equal(stdout.match(/PermissionDenied|the host allows no network/g)?.length, 8, stdout + stderr);
  });

  void test(`${engine}: an int does not wrap to the 32 bits of an address`, async () => {
    const far = "@far (n: int) -> int = int(str(4294967296 + n));";
    await stops(main("print(msg: str([1, 2][far(1)]))", far), /index 4294967297/);
    await stops(main('print(msg: "abc"[far(1)])', far), /index 4294967297/);
    await stops(main('print(msg: "a".repeat(far(1)))', far), /out of memory/);
    await stops(main('print(msg: "a".pad_start(far(2), " "))', far), /out of memory/);
    await prints(main("print(msg: str(round(1.256, far(1))))", `use std.math { round };\n${far}`), "1.256\n");
    const values = '([1, 2].take(far(1)), [1, 2].skip(far(1)), {1: 2}[far(1)], [1, 2].get(far(0)))';
    await prints(main(`print(msg: ${values}.debug())`, far), "([1, 2], [], None, None)\n");
  });
}

void test("the clock and random numbers come from the host", async () => {
  const source = `use std.time { Instant };
    use std.crypto.rand { random_bytes };
    @main () -> void uses Clock = {
        print(msg: str(Instant.now().to_unix_secs()));
        print(msg: str(random_bytes(count: 100000).unique().len()));
    }`;
  const { stdout, stderr } = await ori.run(source);
  const [seconds, distinct] = stdout.split("\n").map(Number);
  assert.ok(Math.abs(Number(seconds) - Date.now() / 1000) < 600, stdout + stderr);
  assert.equal(distinct, 256);
});

void test("a program can tell that it is in WebAssembly", async () => {
  const source = main("print(msg: `{$target_arch} {$target_family} {here()}`)", '#target(family: "wasm")\n@here () -> bool = true;');
  assert.deepEqual(await ori.run(source), success("wasm32 wasm true\n"));
});

void test("a program can be stopped, after what it has printed so far has come", async () => {
  const stopper = new AbortController();
  const onOutput = ({ text }: { text: string }) => {
    if (text.includes("last")) stopper.abort();
  };
  const source = main('for n in 0..1000 do print(msg: str(n)); print(msg: "last"); loop { () }');
  await assert.rejects(ori.run(source, { signal: stopper.signal, onOutput }), { name: "AbortError" });
  assert.deepEqual(await ori.run(HELLO), success("hello\n"));
});

void test("programs run side by side, and any text gets an answer", async () => {
  const results = await Promise.all([HELLO, "", "\uD800 @", `\uFEFF${HELLO}\r\n`].map((source) => ori.run(source)));
  assert.deepEqual(results.map(({ status }) => status), [0, 1, 1, 0]);
  await assert.rejects(ori.run(undefined as unknown as string), TypeError);
});

void test("a program is checked and formatted", async () => {
  const [error] = await ori.check('@f () -> int = "é😀".len() + true;');
  assert.deepEqual([error?.severity, error?.line], ["error", 1]);
  assert.equal(await ori.format("@f ()->int=1+2;"), "@f () -> int = 1 + 2;\n");
  await assert.rejects(ori.format("@f ("), /syntax error/);
});

void test("Node exits when a script that has used the module ends", () => {
  const url = new URL("../dist/ori.js", import.meta.url).href;
  const script = `import { run } from "${url}"; console.log((await run(${JSON.stringify(HELLO)})).stdout);`;
  const options = { encoding: "utf8", timeout: 120_000 } as const;
  assert.equal(execFileSync(process.execPath, ["--input-type=module", "-e", script], options), "hello\n\n");
});

void test("the module is under 2 MB when it is compressed", () => {
  assert.ok(gzipSync(readFileSync(new URL("../dist/ori.wasm", import.meta.url))).length < 2_000_000);
});
