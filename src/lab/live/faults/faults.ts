// The faults that a lab has been asked for. They are kept here, and not in the nodes, so they
// outlast a node's restart. They reach a node through its ports and its core's subscribers, so they
// act on a payment however it was made, and a node outside a lab has no trace of them.
import { toHex, utf8, type Hex } from "../../../base/bytes.js";
import { SUBSCRIBERS } from "../../../core/api/subscribers.js";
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
import type { LabChain } from "../lab-chain.js";
import type { LabNode } from "../lab-node.js";
import { delayNetwork, type DelayedNetwork } from "./delay.js";
import { ExpiryGuard } from "./expiry-guard.js";
import { failLock, heldLocks, sendBack } from "./locks.js";
import { NodeFaults } from "./node-faults.js";
import { Pauses } from "./pauses.js";
import type { BackgroundTraffic } from "./traffic.js";

/** The failure by which the far end of a flaky link tells the near end to blame the link. */
const LOST_ON_LINK = toHex(utf8("lost on a flaky link"));

/** What the faults need of their lab. */
interface Surroundings {
  readonly running: readonly LabNode[];
  readonly chain: LabChain;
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
  readonly pauses = new Pauses(() => this.lab.chain);
  private readonly networks = new Map<LabNode, DelayedNetwork>();
  private readonly holdListeners = new Set<(holder: LabNode, hash: Hex) => void>();
  private readonly guard = new ExpiryGuard({
    running: () => this.lab.running,
    isHolding: (node) => this.onNodes.get(node)?.isHolding === true,
    failHeld: (node, step, arrival) => this.failHeld(node, step, arrival),
    tell: (news) => this.lab.tell(news),
    onHurry: () => this.networks.forEach((network) => network.deliverDue()),
  });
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
        if (shouldFail) this.failHeld(node, step, arrival);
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
    this.pauses.nodes.delete(node);
  }

  portsFor(node: LabNode, ports: Ports): Ports {
    const network = delayNetwork(ports.network, (key) =>
      this.guard.isHurrying ? 0 : (this.between(node, key)?.delayMs ?? 0),
    );
    this.networks.set(node, network);
    return { ...ports, network, chain: this.pauses.chainFor(node, this.chainOver(ports.chain)) };
  }

  subscribersFor(node: LabNode): Subscribers {
    return {
      ...SUBSCRIBERS,
      // Faults meet a lock when it is final, so one that they may meet must not be settled before.
      htlcSigned: [
        (step, fact) => {
          if (!this.onNodes.has(node) && this.onLinks.size === 0)
            hear(SUBSCRIBERS.htlcSigned, step, fact);
        },
      ],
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
          if (held) this.failHeld(node, step, held);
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
    const failing = own?.takeFailure(() => this.paymentWith(hash));
    if (!failing && !own?.isHolding) return false;
    if (failing) failLock(step, arrival, failing.code);
    else if (this.guard.isDue(hash)) this.failHeld(node, step, arrival);
    else for (const listener of this.holdListeners) listener(node, hash);
    return true;
  }

  private failHeld(node: LabNode, step: Step, arrival: Arrival): void {
    this.of(node).failRestOf(this.paymentWith(arrival.htlc.hash));
    failLock(step, arrival);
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
        unspentAt: source.unspentAt?.bind(source),
        wholeBlock: source.wholeBlock?.bind(source),
        areUnspent: (outpoints) => source.areUnspent(outpoints),
        isSpentInMempool: (outpoint, script) => source.isSpentInMempool(outpoint, script),
        status: async () => {
          await this.reorganising;
          const status = await source.status();
          await this.guard.before(status.height);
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
}
