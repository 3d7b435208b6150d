// Highlighting and indenting Ori. This only needs to be near enough: errors come from the real parser.

import { StreamLanguage, type StringStream } from "@codemirror/language";

const KEYWORD =
  /^(?:as|break|by|capset|continue|def|div|do|else|extend|extension|extern|for|if|impl|in|let|loop|match|pub|self|Self|tests|then|trait|try|type|unsafe|use|uses|where|while|with|without|yield)$/;
const TYPE = /^(?:[A-Z]\w*|bool|byte|char|float|int|str|void)$/;
const NUMBER = /^(?:0[xXbBoO][\da-fA-F_]+|\d[\d_]*(?:\.\d[\d_]*)?(?:[eE][+-]?\d+)?[a-z]*)/;

/** What is open, innermost last: brackets, template strings, and the holes in those. */
interface State {
  open: ("bracket" | "template" | "hole")[];
}

function token(stream: StringStream, { open }: State): string | null {
  if (open.at(-1) === "template") return templateText(stream, open);
  if (stream.eatSpace()) return null;
  if (stream.match(/^\/\/.*/)) return "comment";
  if (stream.match(/^"(?:[^"\\]|\\.)*"?|^b?'(?:[^'\\]|\\.[^']*)'/u)) return "string";
  if (stream.match(NUMBER)) return "number";
  if (stream.match(/^#!?\[?[A-Za-z_]\w*/)) return "meta";
  if (stream.match(/^@[A-Za-z_]\w*/)) return "variableName.function";
  if (stream.match(/^\$?[A-Za-z_]\w*/)) return word(stream);

  const symbol = stream.next() ?? "";
  if (symbol === "`") {
    open.push("template");
    return "string";
  }
  if ("([{".includes(symbol)) open.push("bracket");
  if (")]}".includes(symbol) && open.pop() === "hole") return "meta";
  return null;
}

function word(stream: StringStream): string {
  const text = stream.current();
  const isMember = /(?<!\.)\.$/.test(stream.string.slice(Math.max(0, stream.start - 2), stream.start));
  if (text === "true" || text === "false") return "bool";
  if (KEYWORD.test(text) && !isMember) return "keyword";
  if (TYPE.test(text)) return "typeName";
  return stream.peek() === "(" ? "variableName.function" : "variableName";
}

function templateText(stream: StringStream, open: State["open"]): string {
  if (stream.match(/^(?:[^`{\\]|\\.?|\{\{)+/)) return "string";
  if (stream.next() === "`") {
    open.pop();
    return "string";
  }
  open.push("hole");
  return "meta";
}

export const ori = StreamLanguage.define<State>({
  name: "ori",
  startState: () => ({ open: [] }),
  copyState: ({ open }) => ({ open: [...open] }),
  token,
  indent: ({ open }, textAfter, { unit }) =>
    open.includes("template") ? null : Math.max(0, open.length - Number(/^[)\]}]/.test(textAfter))) * unit,
  languageData: {
    commentTokens: { line: "//" },
    closeBrackets: { brackets: ["(", "[", "{", '"', "`"] },
    indentOnInput: /^\s*[)\]}]$/,
  },
});
