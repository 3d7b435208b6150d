// The page: joins the buttons and the panes to `ori.js`.

import { nextDiagnostic } from "@codemirror/lint";

import * as ori from "../ori.ts";
import { Bytecode } from "./bytecode.ts";
import { Editor } from "./editor.ts";
import { EXAMPLES, FIRST_EXAMPLE } from "./examples.ts";
import * as link from "./link.ts";
import { OutputPane } from "./output.ts";

/** The program is checked once typing has paused for this long. */
const PAUSE_MILLISECONDS = 250;

/** Where the tab keeps the program and the engine, so that a reload does not lose them. */
const DRAFT = "ori.draft";
const ENGINE = "ori.engine";

function element(id: string): HTMLElement {
  const found = document.getElementById(id);
  if (!found) throw new Error(`the page has no #${id}`);
  return found;
}

const engineMenu = element("engine") as HTMLSelectElement;
const exampleMenu = element("examples") as HTMLSelectElement;
const output = new OutputPane(element("output"));
const bytecode = new Bytecode(element("bytecode"), (line) => {
  editor.goTo(line);
});
const editor: Editor = new Editor(element("source"), { onEdit, onMove: markBytecode });

let running: AbortController | undefined;
let checking: AbortController | undefined;
/** Whether the bytecode is that of the text as it stands. */
let isBytecodeCurrent = false;
/** The program in the address, if there is one. */
let sharedSource: string | undefined;

function engine(): ori.Engine {
  return engineMenu.value as ori.Engine;
}

function say(text: string, hasFailed = false): void {
  Object.assign(element("status"), { textContent: text, className: hasFailed ? "failed" : "" });
}

function complain(error: unknown): void {
  const message = error instanceof Error ? error.message : String(error);
  say(message.charAt(0).toUpperCase() + message.slice(1), true);
}

async function execute(action: typeof ori.run): Promise<void> {
  running?.abort();
  const { signal } = (running = new AbortController());
  const where = engine() === "vm" ? "on the VM" : "on the oracle";
  let time = "";
  output.clear();
  say(`Running ${where}…`);
  element("stop").ariaDisabled = "false";
  try {
    const { stdout, status } = await action(editor.text, {
      engine: engine(),
      signal,
      onOutput(piece) { output.add(piece); },
      onTime(milliseconds) { time = ` in ${duration(milliseconds)}`; },
    });
    say(`${status === 0 ? "Finished" : `Exit status ${String(status)}`}${time} ${where}`, status !== 0);
    // Of a program that printed nothing but errors, it is the first that matters.
    if (stdout === "") output.showStart();
  } catch (error) {
    if (signal.aborted) return;
    complain(error);
  }
  settle();
}

function stop(): void {
  if (!running) return;
  running.abort();
  say("Stopped");
  settle();
}

function settle(): void {
  running = undefined;
  element("stop").ariaDisabled = "true";
  output.draw();
}

function duration(milliseconds: number): string {
  return milliseconds < 1000 ? `${milliseconds.toFixed(0)} ms` : `${(milliseconds / 1000).toFixed(2)} s`;
}

async function format(): Promise<void> {
  const source = editor.text;
  const formatted = await ori.format(source);
  if (editor.text !== source) return;
  if (formatted !== source) editor.replace(formatted, editor.line);
  if (!running) say(formatted === source ? "Already formatted" : "Formatted");
}

async function share(): Promise<void> {
  sharedSource = editor.text;
  history.replaceState(null, "", await link.encode({ source: sharedSource, engine: engine() }));
  try {
    await navigator.clipboard.writeText(location.href);
    say("The link is copied");
  } catch {
    say("The link is in the address bar");
  }
}

/** A link only fills the editor. Whether to run a stranger's program is the reader's choice. */
async function openLink(): Promise<void> {
  const shared = await link.decode(location.hash);
  if (!shared) return;
  [sharedSource, engineMenu.value] = [shared.source, shared.engine];
  open(shared.source);
}

function open(source: string): void {
  stop();
  output.clear();
  say("");
  editor.replace(source);
}

function onEdit(): void {
  const source = editor.text;
  if (sharedSource !== undefined && sharedSource !== source) {
    sharedSource = undefined;
    history.replaceState(null, "", location.pathname + location.search);
  }
  withStorage((storage) => {
    storage.setItem(DRAFT, source);
  });
  isBytecodeCurrent = false;
  checking?.abort();
  const { signal } = (checking = new AbortController());
  setTimeout(() => {
    if (signal.aborted) return;
    check(source, signal).catch((error: unknown) => {
      if (signal.aborted) return;
      editor.underline([]);
      element("problems").hidden = true;
      showBytecode(null, "The program cannot be checked here; run it to see why");
      console.warn(error);
    });
  }, PAUSE_MILLISECONDS);
}

async function check(source: string, signal: AbortSignal): Promise<void> {
  const diagnostics = await ori.check(source, { signal });
  editor.underline(diagnostics.filter(({ file }) => file === "main.ori"));
  const errors = diagnostics.filter(({ severity }) => severity === "error").length;
  const counts = [counted(errors, "error"), counted(diagnostics.length - errors, "warning")];
  const problems = element("problems");
  problems.textContent = counts.filter(Boolean).join(", ");
  problems.hidden = diagnostics.length === 0;
  problems.classList.toggle("failed", errors > 0);

  showBytecode(await ori.disassemble(source, { signal }), "Out of date until the errors are fixed");
}

/** With no rows, the old ones stay, dimmed, and the excuse says why. */
function showBytecode(rows: ori.Row[] | null, excuse: string): void {
  if (rows) bytecode.show(rows);
  isBytecodeCurrent = rows !== null;
  element("bytecode").classList.toggle("stale", !rows);
  element("bytecode-note").textContent = rows ? "" : excuse;
  markBytecode(editor.line);
}

function markBytecode(line: number): void {
  bytecode.mark(isBytecodeCurrent ? line : undefined);
}

function counted(count: number, noun: string): string {
  return count === 0 ? "" : `${String(count)} ${noun}${count === 1 ? "" : "s"}`;
}

/** A browser may deny storage, or have no room in it. The page works without. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(sessionStorage);
  } catch {
    return undefined;
  }
}

function shortcut({ key, code, ctrlKey, metaKey, shiftKey, altKey }: KeyboardEvent): string | undefined {
  if ((ctrlKey || metaKey) && key === "Enter") return shiftKey ? "test" : "run";
  if ((ctrlKey || metaKey) && key === ".") return "stop";
  return shiftKey && altKey && code === "KeyF" ? "format" : undefined;
}

element("run").onclick = () => execute(ori.run);
element("test").onclick = () => execute(ori.test);
element("stop").onclick = stop;
element("format").onclick = () => format().catch(complain);
element("share").onclick = () => share().catch(complain);
element("problems").onclick = () => {
  editor.view.focus();
  nextDiagnostic(editor.view);
};
// Capturing puts these before the editor's own meanings of the keys.
addEventListener("keydown", (event) => {
  const button = shortcut(event);
  if (!button) return;
  event.preventDefault();
  event.stopPropagation();
  element(button).click();
}, { capture: true });
addEventListener("hashchange", () => void openLink().catch(complain));

exampleMenu.append(...[...EXAMPLES.keys()].map((name) => new Option(name)));
exampleMenu.onchange = () => {
  const source = EXAMPLES.get(exampleMenu.value);
  if (source !== undefined) open(source);
};
// Once the text is the user's own, picking the same example again has to count as a change.
element("source").onkeydown = element("source").oninput = () => {
  exampleMenu.value = "";
};

engineMenu.onchange = () => {
  withStorage((storage) => {
    storage.setItem(ENGINE, engine());
  });
};

if (withStorage((storage) => storage.getItem(ENGINE)) === "oracle") engineMenu.value = "oracle";
editor.replace(withStorage((storage) => storage.getItem(DRAFT)) ?? FIRST_EXAMPLE);
openLink().catch(complain);
