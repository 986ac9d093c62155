// What every way of running a lab begins with.
import { existsSync, readdirSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseAdvertizedAddress } from "../../adapters/config/addresses.js";
import { UserError } from "../../base/errors.js";
import { EXIT, ExitError } from "../../ui/cli/exit-status.js";
import type { Host } from "../../ui/host.js";
import { termList } from "../../ui/layout.js";
import { ENDING_SIGNALS } from "../../ui/repl/ending.js";
import { DEFAULT_COLUMNS } from "../../ui/repl/screen.js";
import { directoryOf } from "../commands/directory.js";
import { BASE_PORT_MAX, BASE_PORT_MIN } from "../live/access/fixed-ports.js";
import { describeLeftBehind } from "../live/folder/left-behind.js";
import { Lab, LAB_NODES_MAX } from "../live/lab.js";
import { Lesson } from "../live/lesson.js";
import { LiveSite } from "../live/live-site.js";
import { readWallets, reportOn, type LabReport } from "../live/observers/report.js";
import { payInLab } from "../live/payments.js";
import { announceChannels } from "../live/settled.js";
import { buildNetwork } from "../network-builder.js";
import { shown, suggestion } from "../network-file/mistake.js";
import type { NetworkPlan } from "../network-file/network.js";
import { parseNetworkFile, readNetworkFile } from "../network-file/read-network-file.js";
import { typeAt } from "../typist.js";

// The package's root is one folder above the bundle in dist/, and three above this source file.
const LESSON_PLACES = ["../docs/lessons/", "../../../docs/lessons/"];

const BUILT_IN_NETWORK = `
nodes:
  - { name: alice, externalMeetingPoints: [Market] }
  - { name: bob, meetingPoints: [Market] }
  - { name: carol, externalMeetingPoints: [Market] }
links:
  - { from: alice, to: bob, amount: 100k, push: 30k }
  - { from: bob, to: carol, amount: 100k, push: 30k, type: lightning }
`;

export interface LabArguments {
  readonly folder?: string;
  readonly bitcoind?: boolean;
  readonly host?: string;
  readonly seed?: string;
  readonly basePort?: string;
  readonly keep?: boolean;
}

/** By name, in the order in which they are best taken. */
export function lessonFiles(): Map<string, string> {
  const folder = LESSON_PLACES.map((place) => fileURLToPath(new URL(place, import.meta.url))).find(
    existsSync,
  );
  if (!folder)
    throw new UserError("The lessons are missing from this copy of Amiko Pay. Install it again.");
  const files = readdirSync(folder)
    .filter((name) => name.endsWith(".yaml"))
    .sort();
  return new Map(
    files.map((file) => [basename(file, ".yaml").replace(/^\d+-/, ""), join(folder, file)]),
  );
}

export function listLessons(): string[] {
  const terms = [...lessonFiles()].map(
    ([name, file], position) =>
      [`${position + 1}. ${name}`, readNetworkFile(file).plan.title ?? ""] as const,
  );
  return [
    "Lessons:",
    ...termList(terms, DEFAULT_COLUMNS),
    "",
    "To take one: amikopay lab lesson NAME",
  ];
}

export function lessonFile(typed: string): string {
  const lessons = lessonFiles();
  const names = [...lessons.keys()];
  const file =
    lessons.get(names[Number(typed) - 1] ?? typed.toLowerCase()) ??
    (existsSync(typed) ? typed : undefined);
  if (file) return file;
  throw new UserError(
    `There is no lesson ${shown(typed)}. ${suggestion(typed, names, '"amikopay lab lesson" lists them.')}`,
  );
}

export function readPlan(file: string | undefined): NetworkPlan {
  const { plan, warning } =
    file === undefined ? parseNetworkFile(BUILT_IN_NETWORK, "") : readNetworkFile(file);
  if (warning) process.stderr.write(`Warning: ${warning}\n`);
  checkLabSize(plan);
  return plan;
}

export function checkLabSize(plan: NetworkPlan): void {
  if (plan.nodes.length <= LAB_NODES_MAX) return;
  throw new UserError(
    `A lab has at most ${LAB_NODES_MAX} nodes, and this file has ${plan.nodes.length}. Run it with amikopay sim.`,
  );
}

function checkedHost(typed: string): string {
  const address = parseAdvertizedAddress(typed);
  if (address.ok && address.value.port === undefined) return address.value.host;
  throw new UserError(
    "--host takes the address by which other machines reach this one, without a port.",
  );
}

type Numbers<T> = { readonly seed?: T; readonly basePort?: T };

/** `names` are what the user calls them. */
export function checkedNumbers(
  { seed, basePort }: Numbers<string | number>,
  names: Required<Numbers<string>>,
): Numbers<number> {
  const check = (
    name: string,
    given: string | number | undefined,
    min: number,
    max: number,
  ): number | undefined => {
    if (given === undefined) return undefined;
    const number = /^\d+$/.test(`${given}`.trim()) ? Number(given) : NaN;
    if (number >= min && number <= max) return number;
    throw new UserError(`${name} takes a whole number from ${min} to ${max}.`);
  };
  return {
    seed: check(names.seed, seed, 0, Number.MAX_SAFE_INTEGER),
    basePort: check(names.basePort, basePort, BASE_PORT_MIN, BASE_PORT_MAX),
  };
}

/** Runs the work on a built network, and removes what it has made, whatever ends it. */
export async function withLab<T>(
  plan: NetworkPlan,
  { folder, bitcoind, host, seed, basePort, keep }: LabArguments & { readonly folder: string },
  work: (lab: Lab, report: () => Promise<LabReport>) => Promise<T>,
): Promise<T> {
  let interrupt = (): void => undefined;
  const interrupted = new Promise<never>((_, reject) => {
    const message = `Interrupted. The lab has ${keep ? "ended" : "been removed"}.`;
    interrupt = () => reject(new ExitError(EXIT.failed, message));
  });
  interrupted.catch(() => undefined);
  // These handlers are never removed, so that a second Ctrl-C does not cut the clean-up short. A
  // prompt handles signals itself.
  let hasPrompt = (): boolean => false;
  for (const signal of ENDING_SIGNALS) process.on(signal, () => hasPrompt() || interrupt());

  const lab = await Lab.open({
    folder: resolve(folder),
    hasBitcoind: bitcoind,
    host: host === undefined ? undefined : checkedHost(host),
    keepsFiles: keep,
    ...checkedNumbers({ seed, basePort }, { seed: "--seed", basePort: "--base-port" }),
  });
  hasPrompt = () => lab.directory !== undefined;
  try {
    return await Promise.race([
      interrupted,
      prepare(lab, plan).then((report) => work(lab, report)),
    ]);
  } finally {
    await lab.close();
    const left = describeLeftBehind(lab.folder.root);
    if (left) process.stderr.write(`${left}\n`);
  }
}

/** Builds the network, and makes its payments. Resolves with a way to report on it. */
export async function prepare(lab: Lab, plan: NetworkPlan): Promise<() => Promise<LabReport>> {
  await buildNetwork(new LiveSite(lab), plan);
  const wallets = await readWallets(lab, plan);
  const report = (): Promise<LabReport> => reportOn(lab, plan, wallets);
  await setFaults(lab, plan);
  for (const { from, to, amountSat, by } of plan.payments) {
    await payInLab(lab, { payer: lab.nodes.get(from)!, payee: lab.nodes.get(to)!, amountSat, by });
  }
  if (plan.steps?.length)
    lab.lesson = new Lesson(
      plan,
      (line) => runStep(lab, line),
      async () => (await report()).failures,
    );
  return report;
}

async function setFaults(lab: Lab, { faults = [] }: NetworkPlan): Promise<void> {
  // Afterwards, a slow link or a stopped node could keep the news of a channel from some payers.
  if (faults.length > 0) await announceChannels(lab);
  for (const [position, line] of faults.entries()) {
    const { output, hasFailed } = await runStep(lab, line);
    if (!hasFailed) continue;
    const error = output.find((each) => each.startsWith("Error: "))?.slice("Error: ".length);
    throw new UserError(
      `Fault ${position + 1} of the network, ${shown(line)}, will not do. ${error ?? "It is incomplete."}`,
    );
  }
}

async function runStep(lab: Lab, line: string): Promise<{ output: string[]; hasFailed: boolean }> {
  const directory = directoryOf(lab, { areSteps: true });
  const host: Host = {
    directory,
    stopped: lab.stopped,
    onNews: (listener) => lab.onNews(listener),
    read: (query) => lab.read(query),
  };
  const { transcript, hasFailed } = await typeAt(host, [line], [], { hasHints: false });
  return { output: transcript.slice(1), hasFailed };
}
