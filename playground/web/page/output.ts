// The pane that shows what a program prints. It is only ever given text nodes, never markup.

import type { Output } from "../protocol.ts";

/** Laying out more than this would make the page slow, so only the end is kept. */
const MOST_CHARACTERS = 50_000;
const MOST_PIECES = 1000;

export class OutputPane {
  readonly #element: HTMLElement;
  #pieces: Output[] = [];
  #length = 0;
  #isCut = false;
  #isDrawDue = false;

  constructor(element: HTMLElement) {
    this.#element = element;
  }

  clear(): void {
    [this.#pieces, this.#length, this.#isCut] = [[], 0, false];
    this.#element.replaceChildren();
  }

  add({ stream, text }: Output): void {
    const last = this.#pieces.at(-1);
    if (last?.stream === stream) last.text += text;
    else this.#pieces.push({ stream, text });
    this.#length += text.length;
    // A hidden page is never drawn, and must not keep everything meanwhile.
    if (this.#length > 2 * MOST_CHARACTERS || this.#pieces.length > 2 * MOST_PIECES) this.#trim();
    if (this.#isDrawDue) return;
    this.#isDrawDue = true;
    requestAnimationFrame(() => {
      if (this.#isDrawDue) this.draw();
    });
  }

  showStart(): void {
    this.draw();
    this.#element.scrollTop = 0;
  }

  draw(): void {
    this.#isDrawDue = false;
    this.#trim();
    const element = this.#element;
    const isAtEnd = element.scrollHeight - element.scrollTop - element.clientHeight < 30;
    const note = this.#isCut ? [span("note", "Earlier output is not shown.\n")] : [];
    element.replaceChildren(...note, ...this.#pieces.map(({ stream, text }) => span(stream, text)));
    if (isAtEnd) element.scrollTop = element.scrollHeight;
  }

  #trim(): void {
    const kept: Output[] = [];
    let room = MOST_CHARACTERS;
    for (const { stream, text } of this.#pieces.slice(-MOST_PIECES).reverse()) {
      if (room === 0) break;
      kept.push({ stream, text: text.slice(-room) });
      room -= Math.min(room, text.length);
    }
    this.#isCut ||= MOST_CHARACTERS - room < this.#length;
    [this.#pieces, this.#length] = [kept.reverse(), MOST_CHARACTERS - room];
  }
}

function span(className: string, textContent: string): HTMLElement {
  return Object.assign(document.createElement("span"), { className, textContent });
}
