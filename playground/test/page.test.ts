// The page in headless Chromium, as a visitor uses it.

import assert from "node:assert/strict";
import { after, test } from "node:test";

import type { BrowserContextOptions, Page } from "playwright-core";

import { launch } from "../scripts/browser.ts";
import { serve } from "../scripts/server.ts";

const [{ server, url }, browser] = await Promise.all([serve(0), launch()]);
after(async () => {
  await browser.close();
  server.close();
});

/** Whatever the visit does, the page must raise no error and ask no other site for anything. */
async function visit(act: (page: Page) => Promise<void>, address = url, options: BrowserContextOptions = {}) {
  const context = await browser.newContext(options);
  const [page, faults] = [await context.newPage(), [] as string[]];
  page.setDefaultTimeout(60_000);
  page.on("pageerror", (error) => faults.push(error.message));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  context.on("request", (request) => request.url().startsWith(url) || faults.push(request.url()));
  await page.goto(address);
  await act(page);
  await context.close();
  assert.deepEqual(faults, []);
}

async function enter(page: Page, source: string): Promise<void> {
  await page.getByRole("textbox", { name: "Program" }).focus();
  await page.keyboard.press("ControlOrMeta+a");
  await page.keyboard.insertText(source);
}

const program = (page: Page) => page.getByRole("textbox", { name: "Program" }).innerText();
const output = (page: Page) => page.locator("#output").textContent();
const status = (page: Page, text: RegExp) => page.getByRole("status").filter({ hasText: text }).waitFor();

async function run(page: Page): Promise<string | null> {
  await page.getByRole("button", { name: "Run" }).click();
  await status(page, /^(?:Finished|Exit status)/);
  return output(page);
}

void test("a visitor types a program, sees an error, fixes it and runs it", () =>
  visit(async (page) => {
    await enter(page, " ");
    await page.keyboard.type('@main () -> void = print(msg: "😀" + str(6 * seven));');
    await page.locator(".cm-lintRange-error", { hasText: /^seven$/ }).hover();
    await page.locator(".cm-diagnostic", { hasText: "seven" }).waitFor();
    await page.locator(".cm-lintRange-error").dblclick();
    await page.keyboard.type("7");
    await page.locator("#problems").waitFor({ state: "hidden" });
    assert.equal(await page.locator(".cm-lintRange-error").count(), 0);
    await page.keyboard.press("Control+Enter");
    await status(page, /^Finished in \d.* on the VM$/);
    assert.equal(await output(page), "😀42\n");
  }));

void test("a fix is made by keyboard, and typing goes on", () =>
  visit(async (page) => {
    await enter(page, "@main () -> int = { let total = 1; totl }");
    await page.locator(".cm-lintRange-error").waitFor();
    await page.keyboard.press("F8");
    await page.getByRole("button", { name: "Fix" }).press("Enter");
    await page.keyboard.press("End");
    await page.keyboard.type(" // fixed");
    assert.equal(await program(page), "@main () -> int = { let total = 1; total } // fixed");
  }));

void test("an endless loop is stopped, and the next program runs", () =>
  visit(async (page) => {
    await enter(page, '@main () -> void = { print(msg: "started"); loop { () } }');
    await page.getByRole("button", { name: "Run" }).click();
    await page.locator("#output", { hasText: "started" }).waitFor();
    await page.getByRole("button", { name: "Stop" }).click();
    await status(page, /^Stopped$/);
    await enter(page, '@main () -> void = print(msg: "again");');
    assert.equal(await run(page), "again\n");
  }));

void test("a shared link opens its program, and does not run it", async () => {
  const source = '@main () -> void = print(msg: "shared é");';
  let address = "";
  await visit(async (page) => {
    await enter(page, source);
    await page.getByLabel("Engine").selectOption("oracle");
    await page.getByRole("button", { name: "Share" }).click();
    await status(page, /^The link is/);
    address = page.url();
  });
  await visit(async (page) => {
    await page.locator("#source", { hasText: "shared é" }).waitFor();
    assert.deepEqual([await program(page), await output(page)], [source, ""]);
    assert.equal(await run(page), "shared é\n");
    await status(page, /on the oracle$/);
  }, address);
  await visit((page) => status(page, /damaged/), address.slice(0, -9));
});

void test("output is only text, and an endless flood of it is cut", () =>
  visit(async (page) => {
    const markup = "<img src=x onerror=alert(1)><b>bold</b>";
    await enter(page, `@main () -> void = loop { print(msg: "${markup}") }`);
    const text = (await run(page)) ?? "";
    assert.ok(text.startsWith("Earlier output") && text.includes(markup) && text.length < 60_000);
    assert.equal(await page.locator("#output :not(span)").count(), 0);
  }));

void test("limits give errors within a browser's small stack", () =>
  visit(async (page) => {
    for (const engine of ["vm", "oracle"]) {
      await page.getByLabel("Engine").selectOption(engine);
      await enter(page, "@away (n: int) -> int = away(n + 1) + 1;\n@main () -> int = away(0);");
      assert.match((await run(page)) ?? "", /^panic: stack overflow/);
    }
    await enter(page, `@main () -> int = ${"1 + ".repeat(50_000)}1;`);
    assert.match((await run(page)) ?? "", /nests too deeply/);
  }));

void test("Format, Test and the link between a line and its bytecode", () =>
  visit(async (page) => {
    await enter(page, "@area (w:int,h:int)->int=w*h;\n@works tests @area ()->void=assert_eq(area(2,3),6);");
    await page.getByRole("button", { name: "Format" }).click();
    await status(page, /^Formatted$/);
    assert.ok((await program(page)).startsWith("@area (w: int, h: int) -> int = w * h;\n"));
    await page.getByRole("button", { name: "Test" }).click();
    await status(page, /^Finished/);
    assert.match((await output(page)) ?? "", /PASS: works/);

    await page.locator("#bytecode .cm-line", { hasText: "Mul" }).first().click();
    await page.locator("#source .cm-activeLine", { hasText: "w * h" }).waitFor();
    await page.locator("#bytecode .linked", { hasText: "Mul" }).first().waitFor();
    await page.locator("#source .cm-line", { hasText: "@works" }).click();
    assert.equal(await page.locator("#bytecode .linked", { hasText: "Mul" }).count(), 0);
  }));

void test("every example runs", () =>
  visit(async (page) => {
    const names = (await page.locator("#examples option").allTextContents()).slice(1);
    assert.ok(names.length > 5);
    for (const name of names) {
      await page.getByLabel("Examples").selectOption(name);
      assert.notEqual(await run(page), "", name);
      assert.match(await page.getByRole("status").innerText(), /^Finished/, name);
    }
  }));

void test("Tab reaches every control, and a phone's width is enough", () =>
  visit(async (page) => {
    const reached = [];
    for (let presses = 0; presses < 10; presses++) {
      await page.keyboard.press("Tab");
      reached.push(await page.evaluate(() => document.activeElement?.closest("[id]")?.id));
    }
    const controls = ["run", "stop", "test", "format", "share", "examples", "engine", "source", "output", "bytecode"];
    assert.deepEqual(reached, controls);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
  }, url, { viewport: { width: 320, height: 640 } }));
