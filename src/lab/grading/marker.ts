// The process that holds one answer's lab. `marker-process.ts` starts it, and ends it.
import { once } from "node:events";
import { rmSync } from "node:fs";
import { messageOf, UserError } from "../../base/errors.js";
import { prepare } from "../lessons/stage.js";
import { Lab } from "../live/lab.js";
import type { Job, Report } from "./marker-process.js";
import { typeAnswer } from "./type-answer.js";

const MEMORY_CHECK_MS = 100;

export async function runMarker(): Promise<void> {
  if (!process.send) throw new UserError('This is a part of "amikopay lab grade". Run that.');
  const tell = (report: Report): void => void process.send!(report, () => undefined);
  const [{ plan, text, folder, memoryBytesMax }] = (await once(process, "message")) as [Job];
  // The grader itself has been killed, so nobody else will clear up.
  process.on("disconnect", () => {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
    process.exit(1);
  });
  // The cap on the heap leaves out buffers.
  setInterval(() => {
    if (process.memoryUsage.rss() > memoryBytesMax) tell({ kind: "outOfMemory" });
  }, MEMORY_CHECK_MS);

  try {
    const lab = await Lab.open({ folder, hasServices: false });
    await prepare(lab, plan);
    const marks = await typeAnswer(lab, text, (marks, line) =>
      tell({ kind: "progress", marks, line }),
    );
    tell({ kind: "done", marks });
  } catch (error) {
    tell({ kind: "failed", reason: messageOf(error) });
  }
}
