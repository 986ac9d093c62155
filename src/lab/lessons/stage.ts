// Builds a file's network in a lab, and gives its lesson what it needs of that lab.
import { detailsOf, UserError } from "../../base/errors.js";
import type { Host } from "../../ui/host.js";
import { directoryOf, labCommands } from "../commands/directory.js";
import { adviceOf } from "../commands/lessons.js";
import type { Lab } from "../live/lab.js";
import { LiveSite } from "../live/live-site.js";
import {
  observe,
  readWallets,
  reportOn,
  type LabReport,
  type Wallets,
} from "../live/observers/report.js";
import { payInLab } from "../live/payments.js";
import { announceChannels, settle } from "../live/settled.js";
import { buildNetwork } from "../network-builder.js";
import { shown } from "../network-file/mistake.js";
import type { NetworkPlan } from "../network-file/network.js";
import { typeAt } from "../typist.js";
import { Course, type CourseEntry } from "./course.js";
import { Lesson } from "./lesson.js";
import { sceneOf } from "./scene.js";

/** Types a line that may come from anyone: it reaches no file, and no host outside the lab. */
export async function runStep(
  lab: Lab,
  line: string,
  { saysYes = false } = {},
): Promise<{ output: string[]; hasFailed: boolean }> {
  const directory = directoryOf(lab, { areSteps: true });
  const host: Host = {
    directory,
    stopped: lab.stopped,
    onNews: (listener) => lab.onNews(listener),
    read: (query) => lab.read(query),
  };
  const { transcript, hasFailed } = await typeAt(host, [line], labCommands({ areSteps: true }), {
    hasHints: false,
    answerTo: (_question, stake) => (saysYes && stake === "confirmation" ? "y" : undefined),
  });
  return { output: transcript.slice(1), hasFailed };
}

async function setFaults(lab: Lab, { faults = [] }: NetworkPlan): Promise<void> {
  for (const [position, line] of faults.entries()) {
    const { output, hasFailed } = await runStep(lab, line);
    if (!hasFailed) continue;
    const error = output.find((each) => each.startsWith("Error: "))?.slice("Error: ".length);
    throw new UserError(
      `Fault ${position + 1} of the network, ${shown(line)}, will not do. ${error ?? "It is incomplete."}`,
    );
  }
}

/** Resolves with what the wallets held before the file's faults and payments. */
async function build(lab: Lab, plan: NetworkPlan): Promise<Wallets> {
  await buildNetwork(new LiveSite(lab), plan);
  const wallets = await readWallets(lab, plan);
  // Afterwards, a slow link or a stopped node could keep the news of a channel from some payers.
  // And a lesson must begin at the same block, however it is started.
  if (plan.faults?.length || plan.steps?.length) await announceChannels(lab);
  await setFaults(lab, plan);
  for (const { from, to, amountSat, by } of plan.payments) {
    await payInLab(lab, { payer: lab.nodes.get(from)!, payee: lab.nodes.get(to)!, amountSat, by });
  }
  return wallets;
}

function lessonOn(lab: Lab, plan: NetworkPlan, start: { wallets: Wallets }): Lesson {
  const lesson: Lesson = new Lesson(plan, {
    runLine: (line) => runStep(lab, line),
    observe: () => observe(lab, plan, start.wallets),
    scene: () => sceneOf(lab),
    settle: () => settle(lab),
    rebuild: (work) =>
      lab.rebuild(async () => {
        start.wallets = await build(lab, plan);
        await work();
      }),
    onChange: () => lab.noteChange(),
    onTaskDone: () => lab.tell({ level: "info", text: `The task is done. ${adviceOf(lab)}` }),
  });
  return lesson;
}

/** Builds the network, and makes its payments. Resolves with a way to report on it. */
export async function prepare(lab: Lab, plan: NetworkPlan): Promise<() => Promise<LabReport>> {
  const start = { wallets: await build(lab, plan) };
  if (plan.steps?.length) {
    lab.lesson = lessonOn(lab, plan, start);
    await lab.lesson.begin();
  }
  return () => reportOn(lab, plan, start.wallets);
}

/**
 * For a lab in which a student works: it follows what she does, and leads from lesson to lesson.
 * The one at that position, or else the first, has been prepared.
 */
export function startCourse(lab: Lab, entries: readonly CourseEntry[], position?: number): void {
  lab.course = new Course(entries, position ?? 0, lab, (plan) => {
    lab.lesson = lessonOn(lab, plan, { wallets: new Map() });
    return lab.lesson.goTo(0);
  });
  lab.course.isChoosing = position === undefined;
  lab.on("change", () => {
    lab.lesson?.check().catch((error: unknown) => {
      if (!(error instanceof UserError)) lab.folder.log(`The lesson failed: ${detailsOf(error)}`);
    });
  });
}
