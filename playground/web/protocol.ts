// What passes between `ori.js`, its worker and the module. `src/lib.rs` has the Rust side.

export type Engine = "vm" | "oracle";

/** As `ori check --format json` gives it. Lines and columns count from 1, in code points. */
export interface Place {
  file: string;
  line: number;
  column: number;
  end_line: number;
  end_column: number;
}

export interface Diagnostic extends Place {
  severity: "error" | "warning";
  code: string;
  message: string;
  label: string;
  related: (Place & { label: string })[];
  notes: string[];
  hint: string | null;
  edits: (Place & { replacement: string })[];
}

/** A line of bytecode, with the line of the program that it comes from. */
export interface Row {
  text: string;
  line: number | null;
}

export interface Replies {
  run: number;
  test: number;
  check: Diagnostic[];
  format: { text: string } | { error: string };
  disassemble: Row[] | null;
}

export type Command = keyof Replies;

export interface Request {
  command: Command;
  source: string;
  name: string;
  files: Record<string, string>;
  engine: Engine;
  args: string[];
  stdin: string;
}

export interface Output {
  stream: "stdout" | "stderr";
  text: string;
}

/** What a worker is sent. */
export interface Job {
  module: WebAssembly.Module;
  request: Request;
}

/** How a request has ended. A failure is the module's own, and not a fault in the program. */
export type Ending =
  | { kind: "reply"; reply: Replies[Command]; milliseconds: number }
  | { kind: "failure"; message: string; status: number };

/** What a worker sends: any amount of output, and then one ending. */
export type Report = { kind: "output"; pieces: Output[] } | Ending;
