// Ori for JavaScript, in a browser or in Node. docs/playground.md describes this interface.
//
// Every request runs in a worker, so that it holds up nothing and can be stopped at any point.

import { readBytes, startThread, type Thread } from "./platform.ts";
import type { Command, Diagnostic, Ending, Engine, Output, Replies, Row } from "./protocol.ts";

export type { Diagnostic, Engine, Output, Row };

export interface Options {
  /** The default is `"vm"`. */
  engine?: Engine;
  args?: string[];
  stdin?: string;
  /** The program's path, for messages and imports. The default is `main.ori`. */
  name?: string;
  /** The files that the program may import, by their paths. */
  files?: Record<string, string>;
  /** Aborting this stops the program, and rejects the promise with the signal's reason. */
  signal?: AbortSignal;
  /** Is given the output while the program runs. */
  onOutput?: (output: Output) => void;
  /** Is given the time that compiling and running took, once they have ended. */
  onTime?: (milliseconds: number) => void;
}

export interface Result {
  stdout: string;
  stderr: string;
  status: number;
}

/** Runs a program's `@main`, as `ori run` does. */
export function run(source: string, options: Options = {}): Promise<Result> {
  return execute("run", source, options);
}

/** Runs a program's tests. The report is in `stdout`. */
export function test(source: string, options: Options = {}): Promise<Result> {
  return execute("test", source, options);
}

export function check(source: string, options: Options = {}): Promise<Diagnostic[]> {
  return query("check", source, options);
}

/** Rejects if the program has a syntax error. */
export async function format(source: string, options: Options = {}): Promise<string> {
  const reply = await query("format", source, options);
  if ("error" in reply) throw new Error(reply.error);
  return reply.text;
}

/** Gives `null` if the program has an error. */
export function disassemble(source: string, options: Options = {}): Promise<Row[] | null> {
  return query("disassemble", source, options);
}

async function execute(command: "run" | "test", source: string, options: Options): Promise<Result> {
  const streams = { stdout: "", stderr: "" };
  const onOutput = (output: Output) => {
    streams[output.stream] += output.text;
    options.onOutput?.(output);
  };
  const ending = await ask(command, source, { ...options, onOutput });
  if (ending.kind === "failure") {
    onOutput({ stream: "stderr", text: `error: ${ending.message}\n` });
    return { ...streams, status: ending.status };
  }
  options.onTime?.(ending.milliseconds);
  return { ...streams, status: ending.reply as Replies[typeof command] };
}

async function query<C extends Command>(command: C, source: string, options: Options) {
  const ending = await ask(command, source, options);
  if (ending.kind === "failure") throw new Error(ending.message);
  return ending.reply as Replies[C];
}

/** Workers that have no job. Two serve a page that checks one program while it runs another. */
const idle: Thread[] = [];
const MOST_IDLE = 2;

let compiled: Promise<WebAssembly.Module> | undefined;

/** The module is compiled once for all workers. If it cannot be had, the next request tries again. */
function loadModule(): Promise<WebAssembly.Module> {
  compiled ??= readBytes(new URL("ori.wasm", import.meta.url))
    .then((bytes) => WebAssembly.compile(bytes))
    .catch((error: unknown) => {
      compiled = undefined;
      throw error;
    });
  return compiled;
}

async function ask(command: Command, source: string, options: Options): Promise<Ending> {
  const { engine = "vm", args = [], stdin = "", name = "main.ori", files = {}, signal } = options;
  const texts: unknown[] = [source, stdin, name, ...Object.values(files)];
  if (!Array.isArray(args) || texts.concat(args).some((text) => typeof text !== "string")) {
    throw new TypeError("the source, `stdin`, `name`, and each of `args` and `files` must be a string");
  }
  if (!["vm", "oracle"].includes(engine)) throw new TypeError('`engine` must be "vm" or "oracle"');

  const module = await loadModule();
  const thread = idle.pop() ?? (await startThread(new URL("worker.js", import.meta.url)));
  return new Promise((resolve, reject) => {
    let hasEnded = false;
    const end = (isReusable: boolean) => {
      hasEnded = true;
      signal?.removeEventListener("abort", abort);
      thread.rest();
      if (isReusable && idle.length < MOST_IDLE) idle.push(thread);
      else thread.stop();
    };
    const abort = () => {
      end(false);
      reject(signal?.reason as Error);
    };
    if (signal?.aborted) {
      abort();
      return;
    }
    signal?.addEventListener("abort", abort);
    const request = { command, source, name, files, engine, args, stdin };
    thread.start({ module, request }, (report) => {
      // A worker that has been stopped may still have messages on their way.
      if (hasEnded) return;
      if (report.kind === "output") {
        for (const piece of report.pieces) options.onOutput?.(piece);
      } else {
        end(report.kind === "reply");
        resolve(report);
      }
    });
  });
}
