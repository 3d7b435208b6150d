// The bytecode beside the program. The rows of the line that the cursor is on are marked.

import { standardKeymap } from "@codemirror/commands";
import { StreamLanguage } from "@codemirror/language";
import { Compartment, EditorState } from "@codemirror/state";
import { Decoration, EditorView, keymap } from "@codemirror/view";

import type { Row } from "../protocol.ts";
import { reveal } from "./editor.ts";
import { theme } from "./theme.ts";

const listing = StreamLanguage.define({
  token(stream) {
    if (stream.sol()) {
      if (stream.match(/^ {2};.*/)) return "comment";
      if (stream.match(/^ {4}\w+/)) return "keyword";
      if (stream.match(/^\S.*?(?=: parameters)/)) return "heading";
    }
    if (stream.match(/^"(?:[^"\\]|\\.)*"?/)) return "string";
    if (stream.match(/^L\d+\b/)) return "typeName";
    if (stream.match(/^\d[\d.e]*/)) return "number";
    if (stream.match(/^@\w+/)) return "variableName.function";
    if (!stream.match(/^\w+/)) stream.next();
    return null;
  },
});

const LINKED = Decoration.line({ class: "linked" });

export class Bytecode {
  readonly #view: EditorView;
  readonly #marks = new Compartment();
  #rows: Row[] = [];

  /** `onPick` is given the program's line when the user moves to one of its rows. */
  constructor(parent: HTMLElement, onPick: (line: number) => void) {
    const extensions = [
      listing,
      theme,
      this.#marks.of([]),
      keymap.of(standardKeymap),
      EditorState.readOnly.of(true),
      EditorView.contentAttributes.of({ "aria-label": "Bytecode", inputmode: "none" }),
      EditorView.updateListener.of(({ selectionSet, state }) => {
        const line = this.#rows[state.doc.lineAt(state.selection.main.head).number - 1]?.line;
        if (selectionSet && line) onPick(line);
      }),
    ];
    this.#view = new EditorView({ parent, extensions });
  }

  show(rows: Row[]): void {
    // An empty row goes before each function but the first.
    this.#rows = rows.flatMap((row, at) =>
      at > 0 && /^\S.*: parameters/.test(row.text) ? [{ text: "", line: null }, row] : [row],
    );
    const insert = this.#rows.map((row) => row.text).join("\n");
    this.#view.dispatch({ changes: { from: 0, to: this.#view.state.doc.length, insert } });
  }

  /** Marks the rows that come from a line of the program, or none. */
  mark(line: number | undefined): void {
    const { doc } = this.#view.state;
    const starts = this.#rows.flatMap((row, at) => (row.line === line ? [doc.line(at + 1).from] : []));
    const marks = EditorView.decorations.of(Decoration.set(starts.map((start) => LINKED.range(start))));
    this.#view.dispatch({ effects: this.#marks.reconfigure(marks) });
    // One line can have rows in several places, so the user's own place among them is kept.
    if (starts[0] !== undefined && !this.#view.hasFocus) reveal(this.#view, starts[0]);
  }
}
