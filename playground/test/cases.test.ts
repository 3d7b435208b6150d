// Every case and example that needs no operating system does in WebAssembly, on both engines, just
// what the command does. `ORI` names the command.

import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { fileURLToPath } from "node:url";

import { ENGINES, ori } from "./built.ts";

const ROOT = fileURLToPath(new URL("../../", import.meta.url));
const COMMAND = process.env.ORI ?? `${ROOT}target/quick/ori`;

/** These use files, processes or sockets, or expect a system other than WebAssembly. */
const NEED_A_SYSTEM = [
  ...["csv_report", "log_report", "notes_api", "search"].map((name) => `examples/${name}.ori`),
  ...["accepted/main_result", "accepted/modules", "rejected/embedding", "rejected/modules"]
    .concat(["crypto", "csv", "fs", "http_loopback", "log", "process", "saved_text", "waiting"].map((name) => `std/${name}`))
    .map((name) => `tests/cases/${name}.ori`),
];

const read = (path: string) => readFileSync(ROOT + path, "utf8");
const paths = ["tests/cases", "examples"].flatMap((folder) =>
  readdirSync(ROOT + folder, { recursive: true, encoding: "utf8" })
    .filter((path) => /\.(?:ori|txt)$/.test(path))
    .map((path) => `${folder}/${path}`),
);
const isSupport = (path: string) => path.includes("/support/");
const files = Object.fromEntries(paths.map((path) => [path, read(path)]));

function native(args: string[], input = "") {
  const { stdout, stderr, status, error } = spawnSync(COMMAND, args, { cwd: ROOT, input, encoding: "utf8" });
  if (error) throw error;
  return { stdout, stderr, status };
}

const verdicts = (report: string) => report.match(/^ {2}(?:PASS|FAIL|SKIP): .*/gm);

for (const name of paths.filter((path) => !isSupport(path))) {
  const source = read(name);
  void test(name, { skip: NEED_A_SYSTEM.includes(name) }, async () => {
    const args = /^\/\/ args:(.*)/m.exec(source)?.[1]?.trim().split(/\s+/) ?? [];
    const stdin = [...source.matchAll(/^\/\/ stdin: ?(.*)/gm)].map((line) => `${line[1] ?? ""}\n`).join("");
    const run = native(["run", "--vm", "--threads=1", "--max-memory=512mb", name, ...args], stdin);
    const tests = native(["test", "--verbose", name]);
    for (const engine of ENGINES) {
      const options = { engine, name, files, args, stdin };
      if (!run.stderr.includes("has no @main")) assert.deepEqual(await ori.run(source, options), run, engine);
      const { stdout, status } = await ori.test(source, options);
      assert.deepEqual([verdicts(stdout), status], [verdicts(tests.stdout), tests.status], `${engine}\n${stdout}`);
    }
  });
}
