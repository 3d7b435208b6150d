// The thread that the module runs on, in a browser or in Node.

import { answer } from "./module.ts";
import { OutputQueue } from "./output-queue.ts";
import { serveParent } from "./platform.ts";

serveParent((job, report) => {
  const output = new OutputQueue((pieces) => {
    report({ kind: "output", pieces });
  });
  answer(job, output).then(report, (error: unknown) => {
    report({ kind: "failure", message: `cannot start: ${String(error)}`, status: 1 });
  });
});
