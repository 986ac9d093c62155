// Brings a network file to life, through the protocol that users' nodes speak.
import { valueOrThrow } from "../../base/errors.js";
import { SAT_PER_BTC, toMsat } from "../../bitcoin/amount.js";
import { linkUrl } from "../../commands/views/urls.js";
import { takesNewHtlcs } from "../../core/channels/channel.js";
import { depositIou } from "../../core/channels/iou/deposit.js";
import { depositLightning } from "../../core/channels/lightning/open/open-channel.js";
import type { Step } from "../../core/kernel/step.js";
import { makeLink } from "../../core/peers/make-link.js";
import { announcingDepth } from "../../core/routing/gossip/rules.js";
import { makeMeetingPoint } from "../../core/routing/meeting-point/meeting-points.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { parseUrl, type AmikoUrl } from "../../wire/urls.js";
import { hasHeardGossip } from "../gossip-spread.js";
import { agreeOnTerms } from "../link-terms.js";
import {
  isByOnion,
  pairsOf,
  type LinkEntry,
  type NetworkPlan,
  type Pair,
} from "../network-file/network.js";
import type { SimNode } from "./world/sim-node.js";
import { Violation, type World } from "./world/world.js";

/** Enough to share syncs, and few enough that what is under way takes little memory. */
const ENTRIES_AT_ONCE = 200;
const ANNOUNCING_SECONDS = 20;
const GOSSIP_WAIT_MAX_MS = 600_000;
const SPARE_COINS = 10;

export type NodesByName = ReadonlyMap<string, SimNode>;
export type OnProgress = (stage: string, done: number, total: number) => void;

function makeEnd(step: Step, pair: Pair, peer: string, url?: AmikoUrl): string {
  const link = valueOrThrow(makeLink(step, peer, url));
  agreeOnTerms(step, peer, pair, pair.ends[pair.ends[0] === peer ? 1 : 0]);
  return linkUrl(step.config, link);
}

async function linkAndDeposit(nodes: NodesByName, pair: Pair): Promise<void> {
  const [caller, called] = pair.ends;
  const text = await nodes.get(called)!.node.perform((step) => makeEnd(step, pair, caller));
  const url = valueOrThrow(parseUrl(text, "amikolink"));
  await nodes.get(caller)!.node.perform((step) => makeEnd(step, pair, called, url));
  for (const entry of pair.deposits) await makeDeposit(nodes.get(entry.from)!.node, entry);
}

async function makeDeposit(
  node: AmikoNode,
  { to, amountSat, pushSat, type }: LinkEntry,
): Promise<void> {
  const pushMsat = toMsat(pushSat);
  if (type !== "lightning") {
    await node.perform((step) => valueOrThrow(depositIou(step, to, toMsat(amountSat), pushMsat)));
    return;
  }
  await node.until((state) => state.linkStatuses.require(to).connectionId);
  const id = await node.perform((step) =>
    valueOrThrow(depositLightning(step, to, amountSat, pushMsat)),
  );
  await node.until((state) => !state.fundings.get(id) || undefined);
}

/** A coin for each Lightning deposit, so that none waits for another's change, and some to spare. */
function fillWallets({ chain }: World, nodes: NodesByName, { links }: NetworkPlan): void {
  const coins = new Map<string, bigint[]>();
  for (const { from, type } of links) {
    if (type !== "lightning") continue;
    if (!coins.has(from))
      coins.set(
        from,
        Array.from({ length: SPARE_COINS }, () => SAT_PER_BTC),
      );
    coins.get(from)!.push(SAT_PER_BTC);
  }
  for (const [name, amountsSat] of coins) chain.setCoins(nodes.get(name)!.host, amountsSat);
}

function checkAllOpen(nodes: NodesByName, { links }: NetworkPlan): void {
  const liveEnds = [...nodes.values()].flatMap(({ state }) =>
    state.channels.all().filter((channel) => takesNewHtlcs(state, channel)),
  );
  if (liveEnds.length !== 2 * links.length) throw new Violation("A deposit has not opened.");
}

/** Only for the payers of onions, since each node verifies every channel. */
async function spreadGossip(
  world: World,
  nodes: NodesByName,
  { payments, links }: NetworkPlan,
  onProgress: OnProgress,
): Promise<void> {
  const payers = new Set(payments.filter(isByOnion).map(({ from }) => nodes.get(from)!));
  if (payers.size === 0 || !links.some(({ type }) => type === "lightning")) return;

  onProgress("Spreading gossip", 0, payers.size);
  world.chain.mine(announcingDepth(world.chain.identity) - 1);
  await world.runUntilQuiet();
  const states = new Map(world.nodes.map(({ config, state }) => [config.publicKey, state]));
  const deadlineMs = world.schedule.nowMs + GOSSIP_WAIT_MAX_MS;
  for (const [done, payer] of [...payers].entries()) {
    onProgress("Spreading gossip", done, payers.size);
    while (!hasHeardGossip(payer.state, (key) => states.get(key))) {
      if (world.schedule.nowMs > deadlineMs)
        throw new Violation(`Gossip has not reached ${payer.name}.`);
      await world.runFor(100);
    }
  }
}

export async function buildNetwork(
  world: World,
  plan: NetworkPlan,
  onProgress: OnProgress,
): Promise<NodesByName> {
  const inWaves = async <T>(
    stage: string,
    entries: readonly T[],
    work: (entry: T) => Promise<unknown>,
  ): Promise<void> => {
    for (let done = 0; done < entries.length; done += ENTRIES_AT_ONCE) {
      onProgress(stage, done, entries.length);
      await world.complete(Promise.all(entries.slice(done, done + ENTRIES_AT_ONCE).map(work)));
      await world.runUntilQuiet();
    }
  };

  const nodes = new Map<string, SimNode>();
  await inWaves("Starting nodes", plan.nodes, ({ name, externalMeetingPoints }) => {
    const options = { externalMeetingPoints: externalMeetingPoints.map((name) => ({ name })) };
    const node = world.addNode(name, options);
    nodes.set(name, node);
    return node.start();
  });
  fillWallets(world, nodes, plan);
  // Every node hears of every block, so all the fundings share one.
  world.chain.isSlow = true;
  await inWaves("Making links", pairsOf(plan.links), (pair) => linkAndDeposit(nodes, pair));
  world.chain.isSlow = false;
  if (world.chain.waiting.length > 0) world.chain.mine();
  await world.runUntilQuiet();
  checkAllOpen(nodes, plan);
  await spreadGossip(world, nodes, plan, onProgress);

  const hosts = plan.nodes.filter(({ meetingPoints }) => meetingPoints.length > 0);
  await inWaves("Making meeting points", hosts, ({ name, meetingPoints }) =>
    nodes.get(name)!.node.perform((step) => {
      for (const each of meetingPoints) valueOrThrow(makeMeetingPoint(step, each));
    }),
  );
  for (let tenths = 0; tenths < ANNOUNCING_SECONDS * 10; tenths++) {
    onProgress("Spreading announcements", Math.floor(tenths / 10), ANNOUNCING_SECONDS);
    await world.runFor(100);
  }
  return nodes;
}
