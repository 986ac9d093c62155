import { SAT_PER_BTC, toMsat } from "../../bitcoin/amount.js";
import { takesNewHtlcs } from "../../core/channels/available-balance.js";
import { announcingDepth } from "../../core/routing/gossip/rules.js";
import { makeMeetingPoint } from "../../core/routing/meeting-point/meeting-points.js";
import { valueOrExplain } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { narrowNode } from "../../node/narrow-node.js";
import { hasHeardGossip } from "../gossip-spread.js";
import type { BuildSite } from "../network-builder.js";
import {
  isByOnion,
  type LinkEntry,
  type NetworkPlan,
  type NodeEntry,
} from "../network-file/network.js";
import { sharedGraphsOf } from "./world/shared-graph.js";
import type { SimNode } from "./world/sim-node.js";
import { Violation, type World } from "./world/world.js";

/** So few that what is under way stays in the processor's cache, and is garbage before it is moved. */
const ENTRIES_AT_ONCE = { calm: 8, withFaults: 200 };
const ANNOUNCING_SECONDS = 20;
const GOSSIP_WAIT_MAX_MS = 600_000;
const SPARE_COINS = 10;

export type NodesByName = ReadonlyMap<string, SimNode>;
export type OnProgress = (stage: string, done: number, total: number) => void;

export interface SiteOptions {
  readonly hasFaults?: boolean;
  /** Each node learns a graph of its own, as it always does with faults. */
  readonly gossips?: boolean;
  /** These run with `[lightning] privacy`. Each must be the first to deposit on its links. */
  readonly privateNodes?: readonly string[];
}

/** A network is built here in virtual time, which passes only while the site runs the world. */
export class VirtualSite implements BuildSite {
  readonly nodes = new Map<string, SimNode>();
  /** What commands get of the nodes of this wave. For all nodes at once it is too much memory. */
  private readonly narrowed = new Map<string, AmikoNode>();

  constructor(
    private readonly world: World,
    private readonly plan: NetworkPlan,
    private readonly onProgress: OnProgress,
    private readonly options: SiteOptions,
  ) {}

  async startNodes(entries: readonly NodeEntry[]): Promise<void> {
    const { world, nodes } = this;
    const { hasFaults, privateNodes = [], gossips = hasFaults } = this.options;
    // A private node learns its graph by calls that it makes for that alone.
    const graphOf = gossips || privateNodes.length > 0 ? undefined : sharedGraphsOf(this.plan);
    await this.inWaves("Starting nodes", entries, ({ name, externalMeetingPoints, isTower }) => {
      const options = {
        externalMeetingPoints: externalMeetingPoints.map((name) => ({ name })),
        servesAsTower: isTower,
        skipsPeerBackups: !hasFaults,
      };
      const privacy = privateNodes.includes(name) && { isPrivate: true, isTrampoline: false };
      const shortcuts = { sharedGraph: graphOf?.(name), neverRestarts: !hasFaults };
      const node = world.addNode(name, { ...options, ...privacy }, shortcuts);
      nodes.set(name, node);
      return node.start();
    });
    fillWallets(world, nodes, this.plan);
    // Every node hears of every block, so all the fundings wait to share one.
    world.chain.isSlow = true;
  }

  node(name: string): AmikoNode {
    if (!this.narrowed.has(name))
      this.narrowed.set(name, narrowNode(this.nodes.get(name)!.runtime));
    return this.narrowed.get(name)!;
  }

  async inWaves<T>(
    stage: string,
    entries: readonly T[],
    work: (entry: T) => Promise<void>,
  ): Promise<void> {
    const atOnce = this.options.hasFaults ? ENTRIES_AT_ONCE.withFaults : ENTRIES_AT_ONCE.calm;
    for (let done = 0; done < entries.length; done += atOnce) {
      this.onProgress(stage, done, entries.length);
      await this.world.complete(Promise.all(entries.slice(done, done + atOnce).map(work)));
      await this.world.runUntilQuiet();
      this.narrowed.clear();
    }
  }

  /** Without the `deposit` command: its checks of the wallet and the chain would slow a large network. */
  async deposit({ from, amountSat, pushSat, type }: LinkEntry, link: string): Promise<void> {
    const node = this.node(from);
    const pushMsat = toMsat(pushSat);
    if (type !== "lightning") {
      await node.act((actions) =>
        valueOrExplain(actions.depositIou(link, toMsat(amountSat), pushMsat)),
      );
      return;
    }
    await node.until((state) => state.linkStatuses.require(link).connectionId);
    const id = await node.act((actions) =>
      valueOrExplain(actions.depositLightning(link, amountSat, pushMsat)),
    );
    await node.until((state) => !state.fundings.get(id) || undefined);
  }

  async confirmDeposits(): Promise<void> {
    const { world, nodes, plan } = this;
    world.chain.isSlow = false;
    if (world.chain.waiting.length > 0) world.chain.mine();
    await world.runUntilQuiet();
    checkAllOpen(nodes, plan);
    await spreadGossip(world, nodes, plan, this.onProgress);
  }

  hostMeetingPoints({ name, meetingPoints }: NodeEntry): Promise<void> {
    return this.nodes.get(name)!.runtime.perform((step) => {
      for (const each of meetingPoints) valueOrExplain(makeMeetingPoint(step, each));
    });
  }

  settle(): Promise<void> {
    const wait = (): Promise<void> => this.awaitAnnouncements();
    return this.options.hasFaults ? wait() : this.world.withoutLatency(wait);
  }

  private async awaitAnnouncements(): Promise<void> {
    for (let tenths = 0; tenths < ANNOUNCING_SECONDS * 10; tenths++) {
      this.onProgress("Spreading announcements", Math.floor(tenths / 10), ANNOUNCING_SECONDS);
      await this.world.runFor(100);
    }
  }
}

/** A coin for each Lightning deposit, so that none waits for another's change, and some to spare. */
function fillWallets({ chain }: World, nodes: NodesByName, { links }: NetworkPlan): void {
  const coins = new Map<string, bigint[]>();
  for (const { from, type, amountSat } of links) {
    if (type !== "lightning") continue;
    if (!coins.has(from))
      coins.set(
        from,
        Array.from({ length: SPARE_COINS }, () => SAT_PER_BTC),
      );
    coins.get(from)!.push(SAT_PER_BTC * (1n + (2n * amountSat) / SAT_PER_BTC));
  }
  for (const [name, amountsSat] of coins) chain.setCoins(nodes.get(name)!.host, amountsSat);
}

function checkAllOpen(nodes: NodesByName, { links }: NetworkPlan): void {
  const liveEnds = [...nodes.values()].flatMap(({ state }) =>
    state.channels.all().filter((channel) => takesNewHtlcs(state, channel)),
  );
  if (liveEnds.length !== 2 * links.length) throw new Violation("A deposit has not opened.");
}

/** Only for those who need the map for an onion, since each node verifies every channel. */
async function spreadGossip(
  world: World,
  nodes: NodesByName,
  { payments, links }: NetworkPlan,
  onProgress: OnProgress,
): Promise<void> {
  const needMap = payments.filter(isByOnion).flatMap(({ from, to, by }) => {
    if (by === "offer") return [from, to];
    if (by !== "trampoline") return from;
    const own = links.filter((link) => link.from === from || link.to === from);
    return [from, to, ...own.flatMap((link) => [link.from, link.to])];
  });
  // Of those that share a graph, one stands for all.
  const payers = new Map(needMap.map((name) => [nodes.get(name)!.state.graph, nodes.get(name)!]));
  if (payers.size === 0 || !links.some(({ type }) => type === "lightning")) return;

  onProgress("Spreading gossip", 0, payers.size);
  world.chain.mine(announcingDepth(world.chain.identity) - 1);
  await world.runUntilQuiet();
  const states = new Map(world.nodes.map(({ config, state }) => [config.publicKey, state]));
  const deadlineMs = world.schedule.nowMs + GOSSIP_WAIT_MAX_MS;
  for (const [done, payer] of [...payers.values()].entries()) {
    onProgress("Spreading gossip", done, payers.size);
    while (!hasHeardGossip(payer.state, (key) => states.get(key))) {
      if (world.schedule.nowMs > deadlineMs)
        throw new Violation(`Gossip has not reached ${payer.name}.`);
      await world.runFor(100);
    }
  }
}
