// Preloaded by measured-run.ts.
import { writeSync } from "node:fs";
import { peakResidentKiB } from "./peak-memory.js";

process.on("exit", () => writeSync(3, String(peakResidentKiB())));
