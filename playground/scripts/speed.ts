// `npm run speed` times the twelve workloads in the module and with `ori run --vm`, in turn.
// `ORI` names the command. Both times include compiling the program, and neither loading the module.

import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { fileURLToPath } from "node:url";

import { ori } from "../test/built.ts";

const ROUNDS = 3;
const FOLDER = fileURLToPath(new URL("../../benches/workloads/", import.meta.url));
const COMMAND = process.env.ORI ?? fileURLToPath(new URL("../../target/release/ori", import.meta.url));

async function seconds(expected: string, work: () => string | Promise<string>): Promise<number> {
  const start = performance.now();
  if ((await work()) !== expected) throw new Error("the output is wrong");
  return (performance.now() - start) / 1000;
}

const ratios: number[] = [];
console.log("| workload | ori --vm | WebAssembly |\n| --- | ---: | ---: |");
for (const name of readdirSync(FOLDER).flatMap((file) => /^(.*)\.ori$/.exec(file)?.[1] ?? [])) {
  const read = (extension: string) => readFileSync(`${FOLDER}${name}.${extension}`, "utf8");
  let [native, module] = [Infinity, Infinity];
  for (let round = 0; round < ROUNDS; round++) {
    const command = () => execFileSync(COMMAND, ["run", "--vm", `${FOLDER}${name}.ori`], { encoding: "utf8" });
    native = Math.min(native, await seconds(read("out"), command));
    module = Math.min(module, await seconds(read("out"), async () => (await ori.run(read("ori"))).stdout));
  }
  ratios.push(module / native);
  console.log(`| ${name} | ${native.toFixed(3)} | ${module.toFixed(3)} (${(module / native).toFixed(2)}) |`);
}
const mean = Math.exp(ratios.reduce((sum, ratio) => sum + Math.log(ratio), 0) / ratios.length);
console.log(`| geometric mean | | (${mean.toFixed(2)}) |`);
