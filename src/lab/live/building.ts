// Brings a network file to life, with the commands that its users would type.
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { agreeOnTerms } from "../link-terms.js";
import {
  pairsOf,
  type LinkEntry,
  type NetworkPlan,
  type NodeEntry,
  type Pair,
} from "../network-file/network.js";
import { wavesOf } from "../waves.js";
import { LabNode } from "./lab-node.js";
import { Lab } from "./lab.js";
import { settle } from "./settled.js";

const CONNECT_WAIT_MS = 30_000;
const LINKS_AT_ONCE = 32;

/** Says where it happened. */
async function naming<T>(what: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    throw error instanceof UserError ? new UserError(`${what}: ${error.message}`) : error;
  }
}

/** Each end names the link after the other. */
async function connect(caller: LabNode, called: LabNode): Promise<void> {
  if (caller.linksTo(called).length > 0) return;
  const { url } = await called.call<{ url: string }>("makelink", { name: caller.name });
  await caller.call("makelink", { name: called.name, url });
  const isUp = await caller.node.until(
    (state) => state.linkStatuses.get(called.name)?.connectionId,
    CONNECT_WAIT_MS,
  );
  if (!isUp) throw new UserError(`It did not connect. See debug.log in ${quoted(caller.folder)}.`);
}

async function link(lab: Lab, pair: Pair): Promise<void> {
  const [a, b] = pair.ends.map((name) => lab.nodes.get(name)!) as [LabNode, LabNode];
  await connect(a, b);
  const agree = (end: LabNode, peer: LabNode): Promise<void> =>
    end.node.perform((step) => agreeOnTerms(step, end.linksTo(peer)[0]!, pair, end.name));
  await Promise.all([agree(a, b), agree(b, a)]);
}

async function depositAll(lab: Lab, entries: readonly LinkEntry[]): Promise<void> {
  // One after another, since a Lightning deposit may need the change of the one before.
  for (const { from, to, amountSat: amount, pushSat: push, type } of entries) {
    const node = lab.nodes.get(from)!;
    const [name] = node.linksTo(lab.nodes.get(to)!);
    await naming(
      `The deposit of ${quoted(from)} toward ${quoted(to)} failed`,
      node.call("deposit", { link: name, amount, push, type }),
    );
  }
}

export async function addLinks(lab: Lab, entries: readonly LinkEntry[]): Promise<void> {
  const describe = ({ ends }: Pair): string =>
    `The link from ${ends.map(quoted).join(" to ")} failed`;
  for (const wave of wavesOf(pairsOf(entries), LINKS_AT_ONCE)) {
    await Promise.all(wave.map((pair) => naming(describe(pair), link(lab, pair))));
  }
  const byDepositor = new Map<string, LinkEntry[]>();
  for (const entry of entries)
    byDepositor.set(entry.from, [...(byDepositor.get(entry.from) ?? []), entry]);
  await Promise.all([...byDepositor.values()].map((own) => depositAll(lab, own)));
  if (lab.chain.name === "regtest" && entries.some(({ type }) => type === "lightning"))
    await lab.chain.mine(1);
}

async function hostMeetingPoints(lab: Lab, entries: readonly NodeEntry[]): Promise<void> {
  for (const { name, meetingPoints } of entries) {
    for (const point of meetingPoints)
      await lab.nodes.get(name)!.call("makemeetingpoint", { name: point });
  }
}

export async function buildNetwork(lab: Lab, { nodes, links }: NetworkPlan): Promise<void> {
  await lab.add(nodes);
  await addLinks(lab, links);
  await hostMeetingPoints(lab, nodes);
  await settle(lab);
}
