// Marks one answer in a process and a folder of its own. Whatever the answer brings about, be it a
// command that never returns or a crash, ends with that process, and the next answer starts clean.
import { fork } from "node:child_process";
import { lstatSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { explaining } from "../../adapters/store/file-errors.js";
import { plural } from "../../base/text.js";
import type { NetworkPlan } from "../network-file/network.js";
import { inMebibytes } from "./limits.js";
import { noMarks, type Marks } from "./marks.js";

const DISK_CHECK_MS = 500;

export interface Job {
  readonly plan: NetworkPlan;
  readonly text: string;
  readonly folder: string;
  readonly memoryBytesMax: number;
}

export type Report =
  | { readonly kind: "progress"; readonly line?: number; readonly marks: Marks }
  | { readonly kind: "done"; readonly marks: Marks }
  | { readonly kind: "failed"; readonly reason: string }
  | { readonly kind: "outOfMemory" };

export interface Marking {
  readonly plan: NetworkPlan;
  /** The script that is `amikopay`. */
  readonly program: string;
  readonly seconds: number;
  readonly memoryBytesMax: number;
  readonly diskBytesMax: number;
  readonly signal: AbortSignal;
}

export interface Outcome {
  readonly marks: Marks;
  /** What went wrong, if it did before the first task was set. The answer has no part in that. */
  readonly lessonFailure?: string;
}

/** A file may be replaced or removed while it is counted, and then the next look will do. */
function bytesIn(folder: string): number {
  try {
    const names = readdirSync(folder, { recursive: true, encoding: "utf8" });
    const sizeOf = (name: string): number =>
      lstatSync(join(folder, name), { throwIfNoEntry: false })?.size ?? 0;
    return names.reduce((total, name) => total + sizeOf(name), 0);
  } catch {
    return 0;
  }
}

function runMarker(text: string, folder: string, marking: Marking): Promise<Outcome> {
  const { plan, program, seconds, memoryBytesMax, diskBytesMax, signal } = marking;
  const marker = fork(program, ["lab", "__mark"], {
    execArgv: [
      ...process.execArgv,
      `--max-old-space-size=${Math.ceil(memoryBytesMax / 1024 ** 2)}`,
    ],
    serialization: "advanced",
    stdio: ["ignore", "ignore", "ignore", "ipc"],
  });
  let latest: { line?: number; marks: Marks } | undefined;
  let outcome: Outcome | undefined;

  function end(first: Outcome): Outcome {
    outcome ??= first;
    marker.kill("SIGKILL");
    return outcome;
  }
  function stop(reason: string): Outcome {
    const { line, marks = noMarks(plan) } = latest ?? {};
    const stopped = `Stopped ${line === undefined ? "before its first line" : `at line ${line}`}: ${reason}`;
    return end({
      marks: { ...marks, stopped },
      lessonFailure: latest ? undefined : reason,
    });
  }

  const clock = setTimeout(
    () =>
      stop(
        `it took more than ${plural(seconds, "second")}. On a busy machine, raise --time-limit.`,
      ),
    seconds * 1_000,
  );
  const diskWatch = setInterval(() => {
    if (bytesIn(folder) > diskBytesMax)
      stop(`its lab wrote more than ${inMebibytes(diskBytesMax)}.`);
  }, DISK_CHECK_MS);
  const interrupt = (): void => void stop("the grading was interrupted.");
  signal.addEventListener("abort", interrupt);

  marker.on("message", (report: Report) => {
    if (report.kind === "progress") latest = report;
    else if (report.kind === "done") end({ marks: report.marks });
    else if (report.kind === "failed") stop(report.reason);
    else stop(`its lab took more than ${inMebibytes(memoryBytesMax)} of memory.`);
  });
  marker.on("error", (error) => stop(`its lab could not be run (${error.message}).`));
  marker.on("spawn", () => marker.send({ plan, text, folder, memoryBytesMax } satisfies Job));
  return new Promise((resolve) => {
    marker.on("close", (status, killedBy) => {
      clearTimeout(clock);
      clearInterval(diskWatch);
      signal.removeEventListener("abort", interrupt);
      resolve(
        stop(`its lab crashed (${killedBy ?? `status ${status}`}), perhaps for lack of memory.`),
      );
    });
  });
}

export async function markApart(text: string, marking: Marking): Promise<Outcome> {
  const folder = explaining("write", tmpdir(), () =>
    mkdtempSync(join(tmpdir(), "amikopay-grade-")),
  );
  try {
    return await runMarker(text, folder, marking);
  } finally {
    rmSync(folder, { recursive: true, force: true, maxRetries: 3 });
  }
}
