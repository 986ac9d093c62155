// `amikopay lab run`: a network's whole life, unattended.
import { mkdtempSync, rmdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { ignoringFailure } from "../../adapters/store/disk.js";
import { explaining } from "../../adapters/store/file-errors.js";
import { printable } from "../../base/text.js";
import { EXIT } from "../../ui/cli/exit-status.js";
import { describeStep, indented } from "../lessons/lesson-words.js";
import type { Lesson } from "../lessons/lesson.js";
import { Lab } from "../live/lab.js";
import type { LabReport } from "../live/observers/report.js";
import type { NetworkPlan } from "../network-file/network.js";
import { row, summarizeRun } from "../report/summary.js";
import { readPlan, withLab, type LabArguments } from "./lab-setup.js";

interface RunArguments extends LabArguments {
  readonly json?: boolean;
}

function print(lines: readonly string[]): void {
  process.stdout.write(lines.map((line) => `${line}\n`).join(""));
}

/** Resolves with what went wrong. */
async function playAll(lesson: Lesson, isShown: boolean): Promise<string[]> {
  if (isShown) print([printable(lesson.title), ""]);
  const failures: string[] = [];
  while (!lesson.isOver) {
    const step = await lesson.next({ anyway: true });
    if (isShown) print(describeStep(step, lesson.stepCount));
    failures.push(...step.failures);
    if (lesson.openTask?.solution) {
      const printed = await lesson.solve();
      if (isShown) print([...indented(printed), ""]);
      const unmet = lesson.played.at(-1)!.task!.unmet;
      failures.push(
        ...unmet.map((text) => `The solution of step ${step.number} falls short. ${text}`),
      );
    }
    if (lesson.openTask ?? lesson.failed) await lesson.skip();
  }
  // Without a student, a task that has no solution stays undone, and the ending may need it.
  if (lesson.played.some(({ task }) => task?.status === "skipped"))
    return failures.filter((each) => !each.startsWith("Expectation "));
  return [...new Set([...failures, ...(await lesson.unmetEnding())])];
}

function summarizeLab(lab: Lab, plan: NetworkPlan, report: LabReport): string {
  const count = plan.expect?.length ?? 0;
  const verdict =
    count === 0
      ? 'none: list some under "expect"'
      : report.failures.length === 0
        ? `all ${count} met`
        : "not all met";
  return summarizeRun(
    report,
    `real, on ${lab.chain.name === "dummy" ? "a dummy chain" : "regtest"}`,
    [row("Expectations", verdict)],
  );
}

/** Resolves with the exit status. */
export async function runLab(file: string, given: RunArguments): Promise<number> {
  const plan = readPlan(file);
  for (const stream of [process.stdout, process.stderr]) stream.on("error", () => undefined);
  if (given.folder !== undefined) return runIn(given.folder, plan, given);
  const folder = explaining("write", tmpdir(), () => mkdtempSync(join(tmpdir(), "amikopay-lab-")));
  return runIn(folder, plan, given).finally(() => ignoringFailure(() => rmdirSync(folder)));
}

function runIn(folder: string, plan: NetworkPlan, given: RunArguments): Promise<number> {
  return withLab(plan, { ...given, folder }, async (lab, makeReport) => {
    const ofSteps = lab.lesson && (await playAll(lab.lesson, !given.json));
    const found = await makeReport();
    const report = { ...found, failures: ofSteps ?? found.failures };
    if (given.json) print([printable(JSON.stringify(report))]);
    else if (!lab.lesson) process.stdout.write(summarizeLab(lab, plan, report));
    for (const failure of report.failures) process.stderr.write(`Error: ${printable(failure)}\n`);
    return report.failures.length === 0 ? EXIT.ok : EXIT.failed;
  });
}
