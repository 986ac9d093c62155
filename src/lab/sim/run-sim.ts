// `amikopay sim`.
import { UserError } from "../../base/errors.js";
import { grouped, printable } from "../../base/text.js";
import { whyNoHeapFor } from "../heap-room.js";
import { formatNetworkFile } from "../network-file/format-network-file.js";
import { isByOnion, type NetworkPlan } from "../network-file/network.js";
import { readNetworkFile } from "../network-file/read-network-file.js";
import { wholeNumber } from "../shell-words.js";
import { Progress } from "./audits/progress.js";
import { GENERATED_NODES_MAX, GENERATED_NODES_MIN, generateNetwork } from "./generate.js";
import { summarize } from "./report.js";
import {
  atOnceOf,
  checkStudySize,
  jobsOf,
  replayCommand,
  seedOf,
  type SimArguments,
} from "./study/arguments.js";
import type { Job, Outcome, Watcher } from "./study/job.js";
import { checkOutputs, writeOutputs } from "./study/outputs.js";
import { rowsOf } from "./study/rows.js";
import { runJobs } from "./study/run-jobs.js";
import { summarizeStudy, type Study } from "./study/study.js";

export type { SimArguments };

const GENERATING_BYTES_PER_NODE = 5_000;

const FOR_RUNS = [
  "file",
  "faults",
  "trace",
  "seeds",
  "by",
  "jobs",
  "csv",
  "report",
  "force",
] as const;

interface Streams {
  readonly stdout: { write(text: string): unknown };
  readonly stderr: { readonly isTTY?: boolean; write(text: string): unknown };
}

function generated(given: SimArguments): string {
  if (FOR_RUNS.some((name) => given[name] !== undefined)) {
    throw new UserError(
      "--generate only writes a network. Save it, and then run it: " +
        "amikopay sim --generate 100 > network.json; amikopay sim network.json",
    );
  }
  const { generate, type = "iou", fees: hasFees } = given;
  const nodeCount = wholeNumber("--generate", generate!, GENERATED_NODES_MIN, GENERATED_NODES_MAX);
  const kind = type.toLowerCase();
  if (kind !== "iou" && kind !== "lightning") throw new UserError("--type takes iou or lightning.");
  const shortage = whyNoHeapFor(nodeCount * GENERATING_BYTES_PER_NODE);
  if (shortage) throw new UserError(`Cannot generate ${grouped(nodeCount)} nodes. ${shortage}`);
  const options = { isLightning: kind === "lightning", hasFees };
  return formatNetworkFile(generateNetwork(nodeCount, seedOf(given), options));
}

function* warningsOn(plan: NetworkPlan, jobs: readonly Job[]): Generator<string> {
  if (plan.steps)
    yield "The simulator skips steps, and so expect too. amikopay lab run plays them.";
  if (plan.faults?.length)
    yield "The simulator skips a file's faults, and so expect too. amikopay lab run sets them.";
  if (plan.expect?.length && jobs[0]!.by) yield "--by changes the payments, so expect is skipped.";
  if (jobs.some(isByOnion) && !plan.links.some(({ type }) => type === "lightning")) {
    yield (
      "Only Lightning channels are gossiped, and this network has none, so an onion reaches few " +
      "payees. To get one that has: amikopay sim --generate 100 --type lightning"
    );
  }
}

/** Resolves with whether every run has passed its checks, and met what the file expects. */
async function runStudy(study: Study, given: SimArguments, streams: Streams): Promise<boolean> {
  const { file, plan, jobs } = study;
  const { stdout, stderr } = streams;
  const isAlone = jobs.length === 1;
  const progress = new Progress(stderr);
  let hasPassed = true;
  const complain = (text: string): void => {
    hasPassed = false;
    stderr.write(`Error: ${text}\n`);
  };

  const watcherFor = (position: number): Watcher => {
    const run = isAlone ? "" : `Run ${grouped(position + 1)} of ${grouped(jobs.length)}. `;
    return {
      onProgress: (stage, done, total) => progress.show(run + stage, done, total),
      onTrace: (line) => stderr.write(`${line}\n`),
    };
  };
  function onOutcome(job: Job, outcome: Outcome): void {
    if (isAlone || given.json || "failedCheck" in outcome || outcome.unmet.length > 0)
      progress.end();
    if ("failedCheck" in outcome) {
      study.failedJobs.push(job);
      return complain(
        `A check has failed, which is a bug in Amiko Pay. ${outcome.failedCheck}\n` +
          `This replays it exactly, and with --trace it shows every message:\n` +
          `  ${replayCommand(file, job)}`,
      );
    }
    const { report, unmet } = outcome;
    for (const row of rowsOf(report)) study.rows.push(row);
    if (given.json) stdout.write(`${JSON.stringify({ ...report, by: job.by })}\n`);
    else if (isAlone) stdout.write(summarize(report));
    for (const text of unmet) complain(isAlone ? text : `With --seed ${job.seed}: ${text}`);
  }

  try {
    await runJobs(plan, jobs, { watcherFor, onOutcome }, atOnceOf(given));
  } finally {
    progress.end();
  }
  if (!isAlone && !given.json) stdout.write(summarizeStudy(study));
  return hasPassed;
}

/** Resolves with the exit status. */
export async function runSim(given: SimArguments, streams: Streams): Promise<number> {
  const { stdout, stderr } = streams;
  const { file } = given;
  if (given.generate !== undefined) {
    stdout.write(generated(given));
    return 0;
  }
  if (given.type !== undefined || given.fees)
    throw new UserError(
      "--type and --fees are for --generate. A file has its own channels and fees.",
    );
  const jobs = jobsOf(given);
  if (file === undefined) {
    throw new UserError(
      "Name a network file. To get one: amikopay sim --generate 10 > network.json",
    );
  }

  const { plan, warning } = readNetworkFile(file);
  checkStudySize(jobs.length, plan.payments.length);
  checkOutputs(file, given);
  for (const text of [...(warning ? [warning] : []), ...warningsOn(plan, jobs)])
    stderr.write(`Warning: ${text}\n`);

  const study: Study = { file, plan, jobs, failedJobs: [], rows: [] };
  const hasPassed = await runStudy(study, given, streams);
  if (study.failedJobs.length < jobs.length)
    await writeOutputs(study, given, (path) => stderr.write(`Wrote ${printable(path)}\n`));
  return hasPassed ? 0 : 1;
}
