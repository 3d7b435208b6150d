// Runs one request in the WebAssembly module, on this thread. `src/exports.rs` is the other side.

import type { OutputQueue } from "./output-queue.ts";
import type { Command, Ending, Job, Replies } from "./protocol.ts";

const CHANNELS = [undefined, "stdout", "stderr", "reply", "bug"] as const;

/** The status with which the command tells of a bug in itself. */
const INTERNAL_ERROR = 70;

/** `getRandomValues` fills no more than this at once. */
const MOST_RANDOM_BYTES = 65536;

/** Each request gets a new instance, so that its memory is returned and no failure outlives it. */
export async function answer({ module, request }: Job, output: OutputQueue): Promise<Ending> {
  const question = new TextEncoder().encode(JSON.stringify(request, withoutLoneSurrogates));
  const decoder = new TextDecoder("utf-8", { ignoreBOM: true });
  const received = { reply: "", bug: "" };
  // A pointer arrives as a signed number, and the buffer is replaced whenever the memory grows.
  const bytes = (start: number, length: number) =>
    new Uint8Array((instance.exports.memory as WebAssembly.Memory).buffer, start >>> 0, length);

  const host = {
    read_request(start: number, length: number) {
      bytes(start, length).set(question);
    },
    write(number: 1 | 2 | 3 | 4, start: number, length: number) {
      const [channel, text] = [CHANNELS[number], decoder.decode(bytes(start, length))];
      if (channel === "reply" || channel === "bug") received[channel] = text;
      else output.add(channel, text);
    },
    fill_randomly(start: number, length: number) {
      for (let done = 0; done < length; done += MOST_RANDOM_BYTES) {
        crypto.getRandomValues(bytes(start + done, Math.min(length - done, MOST_RANDOM_BYTES)));
      }
    },
  };
  const clock = {
    // A busy program reads the clock often, which is the chance to show what it has printed.
    steady_milliseconds() {
      const now = performance.now();
      output.sendIfDue(now);
      return now;
    },
    milliseconds_since_epoch: () => Date.now(),
    sleep_milliseconds(count: number) {
      output.send();
      sleep(count);
    },
  };

  const instance: WebAssembly.Instance = await WebAssembly.instantiate(module, { host, clock });
  const start = performance.now();
  try {
    (instance.exports.answer as (length: number) => void)(question.length);
  } catch (error) {
    return failure(error, received.bug);
  } finally {
    output.send();
  }
  const reply = JSON.parse(received.reply) as Replies[Command];
  return { kind: "reply", reply, milliseconds: performance.now() - start };
}

/** Half of a surrogate pair is not text, and Rust would refuse the whole request for it. */
function withoutLoneSurrogates(_: string, value: unknown): unknown {
  return typeof value === "string" ? value.replace(/\p{Surrogate}/gu, "\uFFFD") : value;
}

function failure(error: unknown, panic: string): Ending {
  // Firefox has a class of its own for a full stack.
  if (error instanceof RangeError || (error instanceof Error && error.name === "InternalError")) {
    const message =
      "stack overflow: an expression or a value is too long or nests too deeply for this browser; " +
      "split it up, or run the program with the `ori` command";
    return { kind: "failure", message, status: 1 };
  }
  // Rust traps without a panic only when it is refused memory.
  if (panic === "" && error instanceof WebAssembly.RuntimeError && /unreachable/.test(error.message)) {
    return { kind: "failure", message: "out of memory: the browser gives no more", status: 1 };
  }
  const message = `${panic || String(error)}\nthis is a bug in ori, not in your program; please report it`;
  return { kind: "failure", message, status: INTERNAL_ERROR };
}

/** Holds the thread. Only shared memory can be waited on, so a browser that denies it has to spin. */
function sleep(milliseconds: number): void {
  const end = performance.now() + milliseconds;
  try {
    shared ??= new Int32Array(new WebAssembly.Memory({ initial: 1, maximum: 1, shared: true }).buffer);
    Atomics.wait(shared, 0, 0, milliseconds);
  } catch {
    while (performance.now() < end);
  }
}

let shared: Int32Array | undefined;
