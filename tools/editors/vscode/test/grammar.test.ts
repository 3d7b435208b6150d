// Runs the grammar in the engine that Visual Studio Code itself uses.

import assert from "node:assert/strict";
import { readFileSync, readdirSync } from "node:fs";
import { test } from "node:test";
import { OnigScanner, OnigString, loadWASM } from "vscode-oniguruma";
import { type IGrammar, Registry, parseRawGrammar } from "vscode-textmate";

async function loadGrammar(): Promise<IGrammar> {
  await loadWASM(readFileSync(require.resolve("vscode-oniguruma/release/onig.wasm")));
  const path = "syntaxes/ori.tmLanguage.json";
  const registry = new Registry({
    onigLib: Promise.resolve({
      createOnigScanner: (patterns) => new OnigScanner(patterns),
      createOnigString: (text) => new OnigString(text),
    }),
    loadGrammar: () => Promise.resolve(parseRawGrammar(readFileSync(path, "utf8"), path)),
  });
  const grammar = await registry.loadGrammar("source.ori");
  assert(grammar);
  return grammar;
}

const loading = loadGrammar();

void test("each kind of token has its scope", async () => {
  const grammar = await loading;
  const cases: [line: string, token: string, scope: string][] = [
    ["pub @area (r: float) -> float", "area", "entity.name.function"],
    ["let $limit = 1.5e3; // note", "$limit", "variable.other.constant"],
    ["wait(for: 250ms)", "250ms", "constant.numeric"],
    ['"a // b" + c', "c", "variable.other"],
    ["`{f(n: 1):>4} {{`", ":>4", "constant.other.format"],
    ["`{f(n: 1):>4} {{`", "1", "constant.numeric"],
    ["['\"', x]", "x", "variable.other"],
    ["#derive(Eq)", "#derive", "entity.other.attribute-name"],
    ["row.type", "type", "variable.other"],
  ];
  for (const [line, token, scope] of cases) {
    const { tokens } = grammar.tokenizeLine(line, null);
    const found = tokens.find((each) => line.slice(each.startIndex, each.endIndex) === token);
    assert.equal(found?.scopes.at(-1), `${scope}.ori`, `${token} in ${line}`);
  }
});

void test("no string or bracket of an example is left open", async () => {
  const grammar = await loading;
  const examples = "../../../examples";
  for (const name of readdirSync(examples).filter((each) => each.endsWith(".ori"))) {
    let { ruleStack } = grammar.tokenizeLine("", null);
    for (const line of readFileSync(`${examples}/${name}`, "utf8").split("\n")) {
      ({ ruleStack } = grammar.tokenizeLine(line, ruleStack));
    }
    assert.equal(ruleStack.depth, 1, name);
  }
});
