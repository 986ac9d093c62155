// What every way of running a lab begins with.
import { resolve } from "node:path";
import { parseAdvertizedAddress } from "../../adapters/config/addresses.js";
import { UserError } from "../../base/errors.js";
import { EXIT, ExitError } from "../../ui/cli/exit-status.js";
import { ENDING_SIGNALS } from "../../ui/repl/ending.js";
import { prepare } from "../lessons/stage.js";
import { BASE_PORT_MAX, BASE_PORT_MIN } from "../live/access/fixed-ports.js";
import { describeLeftBehind } from "../live/folder/left-behind.js";
import { Lab, LAB_NODES_MAX } from "../live/lab.js";
import type { LabReport } from "../live/observers/report.js";
import type { NetworkPlan } from "../network-file/network.js";
import { parseNetworkFile, readNetworkFile } from "../network-file/read-network-file.js";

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
