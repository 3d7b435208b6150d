// The examples that need no operating system. The first is shown on a first visit.

import bank from "../../../examples/bank.ori";
import calculator from "../../../examples/calculator.ori";
import collatz from "../../../examples/collatz.ori";
import diceGame from "../../../examples/dice_game.ori";
import hello from "../../../examples/hello.ori";
import huffman from "../../../examples/huffman.ori";
import life from "../../../examples/life.ori";
import sequences from "../../../examples/sequences.ori";
import shapes from "../../../examples/shapes.ori";
import sudoku from "../../../examples/sudoku.ori";
import workers from "../../../examples/workers.ori";

export const FIRST_EXAMPLE = collatz;

export const EXAMPLES = new Map([
  ["Loops and tests", collatz],
  ["Hello, world", hello],
  ["Errors as values", bank],
  ["Traits", shapes],
  ["Iterators", sequences],
  ["Capabilities", diceGame],
  ["Tasks and timeouts", workers],
  ["Game of Life", life],
  ["Sudoku", sudoku],
  ["Calculator", calculator],
  ["Huffman coding", huffman],
]);
