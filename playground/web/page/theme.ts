// How both editors look. The colours are the page's variables, so they follow light and dark.

import { HighlightStyle, syntaxHighlighting } from "@codemirror/language";
import { EditorView } from "@codemirror/view";
import { tags } from "@lezer/highlight";

const surfaces = EditorView.theme({
  "&": { height: "100%", fontSize: "13px" },
  "&.cm-focused": { outline: "none" },
  ".cm-scroller": { fontFamily: "var(--mono)", lineHeight: "1.5" },
  ".cm-content": { padding: "8px 0", caretColor: "var(--text)", outline: "none" },
  ".cm-line": { padding: "0 12px" },
  ".cm-line::selection, .cm-line ::selection": { background: "var(--selected)" },
  ".cm-gutters": { border: "none", background: "var(--pane)", color: "var(--faint)" },
  ".cm-lineNumbers .cm-gutterElement": { padding: "0 2px 0 12px" },
  ".cm-activeLine, .linked": { backgroundColor: "var(--linked)" },
  "&.cm-focused .cm-matchingBracket": { background: "var(--selected)" },
  ".cm-panels, .cm-tooltip": { borderColor: "var(--line)", background: "var(--page)", color: "var(--text)" },
  ".cm-diagnostic": { maxWidth: "min(40em, 85vw)", padding: "6px 10px", fontFamily: "system-ui, sans-serif" },
  ".cm-diagnosticText": { display: "block" },
  ".cm-diagnosticAction": { margin: "6px 0 0", padding: "2px 12px", minHeight: "28px" },
  ".cm-diagnosticSource": { marginTop: "4px", fontSize: "12px" },
  ".cm-textfield, .cm-button": { background: "var(--pane)", color: "var(--text)" },
});

const colours = HighlightStyle.define([
  { tag: [tags.keyword, tags.meta], color: "var(--keyword)" },
  { tag: tags.string, color: "var(--string)" },
  { tag: [tags.number, tags.bool], color: "var(--number)" },
  { tag: tags.typeName, color: "var(--type)" },
  { tag: tags.function(tags.variableName), color: "var(--function)" },
  { tag: tags.heading, color: "var(--function)", fontWeight: "600" },
  { tag: tags.comment, color: "var(--faint)" },
]);

export const theme = [surfaces, syntaxHighlighting(colours)];
