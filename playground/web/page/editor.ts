// The editor of the program. Tab is left to the browser, so that the keyboard can leave it.

import { closeBrackets, closeBracketsKeymap } from "@codemirror/autocomplete";
import { defaultKeymap, history, historyKeymap } from "@codemirror/commands";
import { bracketMatching, indentOnInput, indentUnit } from "@codemirror/language";
import { type Diagnostic as Underline, lintKeymap, setDiagnostics } from "@codemirror/lint";
import { searchKeymap } from "@codemirror/search";
import type { Text } from "@codemirror/state";
import { EditorView, highlightActiveLine, keymap, lineNumbers } from "@codemirror/view";

import type { Diagnostic, Place } from "../protocol.ts";
import { ori } from "./language.ts";
import { theme } from "./theme.ts";

export interface Listeners {
  onEdit: () => void;
  onMove: (line: number) => void;
}

export class Editor {
  readonly view: EditorView;

  constructor(parent: HTMLElement, { onEdit, onMove }: Listeners) {
    const extensions = [
      ori,
      theme,
      lineNumbers(),
      EditorView.lineWrapping,
      highlightActiveLine(),
      history(),
      indentUnit.of("    "),
      indentOnInput(),
      bracketMatching(),
      closeBrackets(),
      keymap.of([...closeBracketsKeymap, ...defaultKeymap, ...historyKeymap, ...searchKeymap, ...lintKeymap]),
      EditorView.contentAttributes.of({ "aria-label": "Program" }),
      EditorView.updateListener.of((update) => {
        if (update.docChanged) onEdit();
        if (update.docChanged || update.selectionSet) onMove(this.line);
      }),
    ];
    this.view = new EditorView({ parent, extensions });
  }

  get text(): string {
    return this.view.state.doc.toString();
  }

  /** The number of the line that the cursor is on. */
  get line(): number {
    const { doc, selection } = this.view.state;
    return doc.lineAt(selection.main.head).number;
  }

  /** Replaces the text, in a step that can be undone, and puts the cursor on a line. */
  replace(text: string, line = 1): void {
    this.view.dispatch({ changes: { from: 0, to: this.view.state.doc.length, insert: text } });
    this.goTo(line);
  }

  goTo(line: number): void {
    const { doc } = this.view.state;
    const anchor = doc.line(Math.min(line, doc.lines)).from;
    this.view.dispatch({ selection: { anchor } });
    reveal(this.view, anchor);
  }

  underline(diagnostics: Diagnostic[]): void {
    const { state } = this.view;
    this.view.dispatch(setDiagnostics(state, diagnostics.map((each) => underline(state.doc, each))));
  }
}

/** Scrolls an editor to a position. The editor's own way would scroll the page too. */
export function reveal(view: EditorView, position: number): void {
  const [{ top, bottom }, { scrollTop, clientHeight }] = [view.lineBlockAt(position), view.scrollDOM];
  if (top < scrollTop || bottom + view.documentPadding.top > scrollTop + clientHeight) {
    view.scrollDOM.scrollTop = top - clientHeight / 3;
  }
}

function underline(doc: Text, diagnostic: Diagnostic): Underline {
  const { severity, code, message, label, notes, hint, edits } = diagnostic;
  const lines = [message, label, ...notes.map((note) => `Note: ${note}`), hint && `Help: ${hint}`];
  const changes = edits.map((edit) => ({ ...range(doc, edit), insert: edit.replacement }));
  // The edits are for this very text. Another check follows any change, and brings new ones.
  const apply = (view: EditorView) => {
    if (view.state.doc.eq(doc)) view.dispatch({ changes });
    view.focus();
  };
  return {
    ...range(doc, diagnostic),
    severity,
    source: code,
    message: lines.filter(Boolean).join("\n"),
    actions: edits.length > 0 ? [{ name: "Fix", apply }] : [],
  };
}

/** Ori counts columns in code points, and the editor in UTF-16 units. */
function range(doc: Text, place: Place): { from: number; to: number } {
  const offset = (number: number, column: number) => {
    const line = doc.line(Math.min(number, doc.lines));
    return line.from + Array.from(line.text).slice(0, column - 1).join("").length;
  };
  return { from: offset(place.line, place.column), to: offset(place.end_line, place.end_column) };
}
