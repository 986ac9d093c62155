import { join } from "node:path";
import { bestOf } from "../figure.js";
import { canOpenTerminal, startNodeProcess } from "../node-process.js";

const RUNS = 10;
const AIM_MS = 300;

export const method = `from spawning the program to its prompt, best of ${RUNS}`;

async function timeStarts(folder: string, onTerminal: boolean) {
  const figures = [];
  for (const which of ["First", "Later"]) {
    const node = await startNodeProcess(join(folder, "node"), { onTerminal });
    await node.exit();
    const what = `${which} start, on a ${onTerminal ? "terminal" : "pipe"}`;
    figures.push({ what, value: node.timeToPromptMs, unit: "ms", aim: AIM_MS });
  }
  return figures;
}

export default async function (scratch: string) {
  const hasTerminal = canOpenTerminal();
  if (!hasTerminal) console.log("  Not on a terminal: that needs `script` from util-linux.");
  return bestOf(RUNS, async (run) => [
    ...(await timeStarts(join(scratch, `pipe-${run}`), false)),
    ...(hasTerminal ? await timeStarts(join(scratch, `terminal-${run}`), true) : []),
  ]);
}
