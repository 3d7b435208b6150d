// All that differs between a browser and Node: reading a file, and starting and being a worker.

import type { Job, Report } from "./protocol.ts";

const IS_NODE = typeof process === "object" && typeof process.versions.node === "string";

/** The compiler recurses over deeply nested code. Only Node lets a worker have more stack for that. */
const NODE_STACK_MEGABYTES = 256;

export interface Thread {
  /** Gives the thread a job, and calls back with each report. */
  start(job: Job, listener: (report: Report) => void): void;
  /** Lets Node exit although this thread is still there. */
  rest(): void;
  stop(): void;
}

export async function readBytes(url: URL): Promise<BufferSource> {
  if (IS_NODE && url.protocol === "file:") return (await import("node:fs/promises")).readFile(url);
  const response = await fetch(url);
  if (!response.ok) throw new Error(`cannot load ${url.href}: status ${String(response.status)}`);
  return response.arrayBuffer();
}

export async function startThread(script: URL): Promise<Thread> {
  let listener: (report: Report) => void = () => undefined;
  const fail = (reason: string) => {
    listener({ kind: "failure", message: `the worker has failed: ${reason}`, status: 1 });
  };
  if (!IS_NODE) {
    const worker = new Worker(script, { type: "module" });
    worker.onmessage = (event: MessageEvent<Report>) => { listener(event.data); };
    worker.onerror = (event) => { fail(event.message || `cannot load ${script.href}`); };
    return {
      start(job, next) {
        listener = next;
        worker.postMessage(job);
      },
      rest: () => undefined,
      stop() { worker.terminate(); },
    };
  }
  const threads = await import("node:worker_threads");
  // Some of the parent's options, such as `--input-type`, would keep a worker from starting.
  const options = { execArgv: [], resourceLimits: { stackSizeMb: NODE_STACK_MEGABYTES } };
  const worker = new threads.Worker(script, options);
  worker.on("message", (report: Report) => { listener(report); });
  worker.on("error", (error) => { fail(error.message); });
  return {
    start(job, next) {
      listener = next;
      worker.ref();
      worker.postMessage(job);
    },
    rest() { worker.unref(); },
    stop: () => void worker.terminate(),
  };
}

/** In a worker, has each job that the parent sends served. */
export function serveParent(serve: (job: Job, report: (report: Report) => void) => void): void {
  if (!IS_NODE) {
    // This must not wait for anything, since a browser drops the messages that nobody listens to.
    self.onmessage = (event: MessageEvent<Job>) => {
      serve(event.data, (report) => { self.postMessage(report); });
    };
    return;
  }
  void import("node:worker_threads").then(({ parentPort }) => {
    parentPort?.on("message", (job: Job) => {
      serve(job, (report) => { parentPort.postMessage(report); });
    });
  });
}
