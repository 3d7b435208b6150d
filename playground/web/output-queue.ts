// Gathers what a program prints, so that a flood of lines is a trickle of messages.

import type { Output } from "./protocol.ts";

const MILLISECONDS_BETWEEN_MESSAGES = 30;

export class OutputQueue {
  #pieces: Output[] = [];
  #lastSent = -Infinity;
  readonly #deliver: (pieces: Output[]) => void;

  constructor(deliver: (pieces: Output[]) => void) {
    this.#deliver = deliver;
  }

  add(stream: Output["stream"], text: string): void {
    const last = this.#pieces.at(-1);
    if (last?.stream === stream) last.text += text;
    else if (text !== "") this.#pieces.push({ stream, text });
  }

  sendIfDue(now: number): void {
    if (now - this.#lastSent >= MILLISECONDS_BETWEEN_MESSAGES) this.send();
  }

  send(): void {
    if (this.#pieces.length === 0) return;
    this.#deliver(this.#pieces);
    this.#pieces = [];
    this.#lastSent = performance.now();
  }
}
