// The faults that a lab has been asked for. They are kept here, and not in the nodes, so they
// outlast a node's restart. They reach a node through its ports and its core's subscribers, so they
// act on a payment however it was made, and a node outside a lab has no trace of them.
import { setTimeout as pause } from "node:timers/promises";
import { toHex, utf8, type Hex } from "../../../base/bytes.js";
import { plural, quoted } from "../../../base/text.js";
import { SUBSCRIBERS } from "../../../core/api/subscribers.js";
import { tipHeight } from "../../../core/channels/chain-tip.js";
import { htlcAt, type Arrival } from "../../../core/channels/htlcs.js";
import { isBeingRemoved } from "../../../core/channels/ledger/ledger.js";
import type { Fact } from "../../../core/kernel/facts.js";
import type { Step, Subscribers } from "../../../core/kernel/step.js";
import { onTipSeen } from "../../../core/onchain/chain-sync.js";
import { peerKeyOf } from "../../../core/peers/link.js";
import { SELF } from "../../../core/records/schemas/tables.js";
import type { News } from "../../../node/news.js";
import type { Chain } from "../../../node/ports/chain.js";
import type { Ports } from "../../../node/ports/ports.js";
import { SeededRandom } from "../../sim/world/seeded-random.js";
import type { LabNode } from "../lab-node.js";
import { delayNetwork, type DelayedNetwork } from "./delay.js";
import { failLock, heldLocks, sendBack } from "./locks.js";
import { isDueAt, NodeFaults } from "./node-faults.js";
import type { BackgroundTraffic } from "./traffic.js";

const FAIL_BACK_WAIT_MS = 15_000;
const POLL_MS = 2;
/** The failure by which the far end of a flaky link tells the near end to blame the link. */
const LOST_ON_LINK = toHex(utf8("lost on a flaky link"));

/** What the faults need of their lab. */
interface Surroundings {
  readonly running: readonly LabNode[];
  nodeWithKey(key: Hex | undefined): LabNode | undefined;
  tell(news: News): void;
}

export interface LinkFault {
  readonly ends: readonly [LabNode, LabNode];
  readonly delayMs: number;
  readonly flaky?: { readonly percent: number; readonly random: SeededRandom };
}

const pairOf = (a: LabNode, b: LabNode): string => [a.name, b.name].sort().join("\n");

function hear<F>(
  subscribers: readonly ((step: Step, fact: F) => void)[],
  step: Step,
  fact: F,
): void {
  for (const subscriber of subscribers) subscriber(step, fact);
}

export class Faults {
  readonly onNodes = new Map<LabNode, NodeFaults>();
  readonly onLinks = new Map<string, LinkFault>();
  /** In satoshi per 1,000 weight units. Absent while the chain's own estimate counts. */
  feeRate?: number;
  traffic?: BackgroundTraffic;
  private readonly networks = new Map<LabNode, DelayedNetwork>();
  private readonly holdListeners = new Set<(holder: LabNode, hash: Hex) => void>();
  /** The height that the nodes are about to be told. */
  private comingHeight = 0;
  private failingBack?: Promise<void>;
  private reorganising?: Promise<unknown>;

  constructor(
    private readonly lab: Surroundings,
    readonly seed: number,
  ) {}

  of(node: LabNode): NodeFaults {
    if (!this.onNodes.has(node)) this.onNodes.set(node, new NodeFaults());
    return this.onNodes.get(node)!;
  }

  setDelay(a: LabNode, b: LabNode, delayMs: number): void {
    this.changeLink(a, b, { delayMs });
    for (const end of [a, b]) this.networks.get(end)?.deliverDue();
  }

  /** Each link draws from a stream of its own, so what crosses other links does not change it. */
  setFlaky(a: LabNode, b: LabNode, percent: number): void {
    const random = new SeededRandom(`${this.seed} flaky ${pairOf(a, b)}`);
    this.changeLink(a, b, { flaky: percent > 0 ? { percent, random } : undefined });
  }

  /** A node asks for estimates only at a new block, so each is told as if its tip were new. */
  async setFeeRate(feeRate: number | undefined): Promise<void> {
    this.feeRate = feeRate;
    const tell = async ({ runtime }: LabNode): Promise<void> => {
      const estimates = (["urgent", "normal", "slow"] as const).map((urgency) =>
        runtime.chain.feeEstimator.feeRate(urgency),
      );
      const [urgent, normal, slow] = await Promise.all(estimates);
      await runtime.perform((step) => {
        const tip = step.state.chainView.get(SELF)?.tip;
        if (!tip) return;
        onTipSeen(step, tip, {
          urgent: urgent!.satPerKiloWeight,
          normal: normal!.satPerKiloWeight,
          slow: slow!.satPerKiloWeight,
          isFallback: normal!.isFallback,
        });
      });
    };
    await Promise.all(this.lab.running.map(tell));
  }

  /** Ends a hold. Resolves with the number of locks that went on, or back. */
  release(node: LabNode, { shouldFail = false } = {}): Promise<number> {
    return node.runtime.perform((step) => {
      this.of(node).isHolding = false;
      const held = heldLocks(step.state);
      for (const arrival of held) {
        if (shouldFail) failLock(step, arrival);
        else hear(SUBSCRIBERS.htlcArrived, step, { kind: "htlcArrived", ref: arrival.ref });
      }
      return held.length;
    });
  }

  /** The listener is called inside the holder's step. Returns a function that ends this. */
  onHold(listener: (holder: LabNode, hash: Hex) => void): () => void {
    this.holdListeners.add(listener);
    return () => this.holdListeners.delete(listener);
  }

  /** No node sees the chain while it is half rebuilt. */
  whileReorganising<T>(work: () => Promise<T>): Promise<T> {
    const done = Promise.resolve(this.reorganising).then(work);
    this.reorganising = done.catch(() => undefined);
    return done;
  }

  /** For a node that leaves the lab. */
  forget(node: LabNode): void {
    for (const { ends } of [...this.onLinks.values()].filter(({ ends }) => ends.includes(node))) {
      this.setFlaky(...ends, 0);
      this.setDelay(...ends, 0);
    }
    this.onNodes.delete(node);
  }

  portsFor(node: LabNode, ports: Ports): Ports {
    const network = delayNetwork(ports.network, (key) =>
      this.failingBack ? 0 : (this.between(node, key)?.delayMs ?? 0),
    );
    this.networks.set(node, network);
    return { ...ports, network, chain: this.chainOver(ports.chain) };
  }

  subscribersFor(node: LabNode): Subscribers {
    return {
      ...SUBSCRIBERS,
      htlcArrived: [
        (step, fact) =>
          this.intercepts(node, step, fact) || hear(SUBSCRIBERS.htlcArrived, step, fact),
      ],
      htlcFailed: [
        (step, fact) => {
          const { cause } = fact;
          const isLost =
            typeof cause !== "string" && "heard" in cause && cause.heard.failure === LOST_ON_LINK;
          hear(SUBSCRIBERS.htlcFailed, step, isLost ? { ...fact, cause: "peer-away" } : fact);
        },
      ],
      // For a node that was down while the blocks came. By itself it would fail the lock unopened,
      // which no payer can read.
      htlcExpiring: [
        (step, fact) => {
          const held = heldLocks(step.state).find(({ htlc }) => htlc === fact.htlc);
          if (held) failLock(step, held);
          else hear(SUBSCRIBERS.htlcExpiring, step, fact);
        },
      ],
    };
  }

  private changeLink(a: LabNode, b: LabNode, change: Partial<LinkFault>): void {
    const pair = pairOf(a, b);
    const fault: LinkFault = { ends: [a, b], delayMs: 0, ...this.onLinks.get(pair), ...change };
    if (fault.delayMs > 0 || fault.flaky) this.onLinks.set(pair, fault);
    else this.onLinks.delete(pair);
  }

  private between(node: LabNode, peerKey: Hex): LinkFault | undefined {
    const peer = this.onLinks.size > 0 ? this.lab.nodeWithKey(peerKey) : undefined;
    return peer && this.onLinks.get(pairOf(node, peer));
  }

  /** False if the node is to deal with the lock itself. */
  private intercepts(node: LabNode, step: Step, { ref }: Fact<"htlcArrived">): boolean {
    const found = htlcAt(step.state, "theirs", ref);
    if (!found || isBeingRemoved(found.channel.ledger, found.htlc)) return false;
    const arrival: Arrival = { ...found, ref };
    const { hash } = found.htlc;

    const flaky = this.between(node, peerKeyOf(step.state, found.channel.link))?.flaky;
    if (flaky?.random.chance(flaky.percent / 100)) {
      sendBack(step, arrival, { heard: { failure: LOST_ON_LINK } });
      return true;
    }
    const own = this.onNodes.get(node);
    const code = own?.takeFailure(() => this.paymentWith(hash));
    if (!code && !own?.isHolding) return false;
    if (code || isDueAt(arrival, Math.max(this.comingHeight, tipHeight(step.state))))
      failLock(step, arrival, code);
    else for (const listener of this.holdListeners) listener(node, hash);
    return true;
  }

  private paymentWith(hash: Hex): Hex | undefined {
    return this.lab.running
      .flatMap(({ state }) => state.payments.all())
      .find((payment) => payment.hash === hash)?.id;
  }

  private chainOver(chain: Chain): Chain {
    const { source, feeEstimator } = chain;
    return {
      ...chain,
      source: {
        scan: (request) => source.scan(request),
        unspentAt: (positions) => source.unspentAt(positions),
        areUnspent: (outpoints) => source.areUnspent(outpoints),
        status: async () => {
          await this.reorganising;
          const status = await source.status();
          await this.failBackDueAt(status.height);
          return status;
        },
      },
      feeEstimator: {
        feeRate: (urgency) =>
          this.feeRate === undefined
            ? feeEstimator.feeRate(urgency)
            : Promise.resolve({ satPerKiloWeight: this.feeRate, isFallback: false }),
      },
    };
  }

  /**
   * A test chain can leap past a held lock's expiry in one call, and the forwarder before the holder
   * would then close their channel. So whoever has mined, no node hears of such a height until the
   * lock has gone back along its whole route.
   */
  private async failBackDueAt(height: number): Promise<void> {
    this.comingHeight = Math.max(this.comingHeight, height);
    while (this.failingBack) await this.failingBack;
    const holders = [...this.onNodes].flatMap(([node, { isHolding }]) =>
      isHolding &&
      node.status === "running" &&
      heldLocks(node.state).some((each) => isDueAt(each, height))
        ? [node]
        : [],
    );
    if (holders.length === 0) return;
    this.failingBack = this.failBack(holders, height).finally(() => (this.failingBack = undefined));
    for (const network of this.networks.values()) network.deliverDue();
    await this.failingBack;
  }

  private async failBack(holders: readonly LabNode[], height: number): Promise<void> {
    const hashes = new Set<Hex>();
    const failAt = async (node: LabNode): Promise<void> => {
      const due = await node.runtime.perform((step) => {
        const found = heldLocks(step.state).filter((each) => isDueAt(each, height));
        for (const arrival of found) failLock(step, arrival);
        return found;
      });
      for (const { htlc } of due) hashes.add(htlc.hash);
      const text = `${quoted(node.name)} has failed ${plural(due.length, "held lock")} back, before the expiry could close a channel.`;
      if (due.length > 0) this.lab.tell({ level: "warning", text });
    };
    await Promise.allSettled(holders.map(failAt));

    const isOut = (): boolean =>
      this.lab.running.some(({ state }) =>
        state.channels
          .all()
          .some(({ ledger }) => ledger.htlcs.some(({ hash }) => hashes.has(hash))),
      );
    const deadlineMs = performance.now() + FAIL_BACK_WAIT_MS;
    while (isOut() && performance.now() < deadlineMs) await pause(POLL_MS);
  }
}
