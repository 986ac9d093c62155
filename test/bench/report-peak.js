// Preloaded by measured-run.ts.
import { writeSync } from "node:fs";
import { isMainThread } from "node:worker_threads";
import { peakResidentKiB } from "./peak-memory.js";

// A worker preloads this too.
if (isMainThread) process.on("exit", () => writeSync(3, String(peakResidentKiB())));
