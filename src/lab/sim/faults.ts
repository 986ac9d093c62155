// Everything that goes wrong in a run. A fault at a random time would mostly hit a node that is
// idle, so each one closely follows a message or a sync, and hits the nodes behind that.
import { plural } from "../../base/text.js";
import { FEE_RATE_MIN } from "../../bitcoin/fee-rate.js";
import { safeDepth } from "../../core/channels/lightning/margins.js";
import { isLightningMessage, type Message } from "../../wire/messages/messages.js";
import { isByOnion, type PaymentEntry } from "../network-file/network.js";
import { ChainAudit } from "./chain-audit.js";
import { Closings } from "./closings.js";
import { FALSE_TERMS, type FalseTerms } from "./false-terms.js";
import { Reopenings } from "./reopening.js";
import { SeededRandom } from "./seeded-random.js";
import type { SimNode } from "./sim-node.js";
import type { Observer, World } from "./world.js";

/** Longer than a reservation or an attempt lives. */
const OUTAGE_MAX_MS = 90_000;
/** Longer than a search waits for an answer. */
const STALL_MAX_MS = 15_000;
const PAUSE_MAX_MS = 30_000;
const CATCH_UP_MS = 60_000;
const FALSE_TERMS_CHANCE = 0.15;

export interface FaultCounts {
  crashes: number;
  disconnects: number;
  blocks: number;
  withdrawals: number;
  forcedCloses: number;
  cheats: number;
  reorganisations: number;
  falseTerms: number;
}

interface Weather {
  readonly wireMaxMs: number;
  readonly diskMaxMs: number;
  /** These four are for each message or sync. */
  readonly stallChance: number;
  readonly faultChance: number;
  readonly withdrawalChance: number;
  /** A block, a reorganisation or a change in fees. */
  readonly chainChance: number;
  /** For each revocation. */
  readonly cheatChance: number;
  readonly faultsPerPayment: number;
  /** The other faults are disconnects. */
  readonly crashShare: number;
  readonly paymentsAtOnce: number;
}

/** Each seed has its own weather, since a bug may need one kind of fault to be left alone. */
function pickWeather(random: SeededRandom): Weather {
  return {
    wireMaxMs: random.pick([2, 20, 150]),
    diskMaxMs: random.pick([1, 10, 60]),
    stallChance: random.pick([0, 0.001, 0.005]),
    faultChance: random.pick([0.004, 0.012, 0.04]),
    faultsPerPayment: random.between(1, 4),
    crashShare: random.pick([0.2, 0.6, 1]),
    withdrawalChance: random.pick([0, 0.002, 0.01]),
    chainChance: random.pick([0, 0.003, 0.01]),
    cheatChance: random.pick([0, 0, 0.03]),
    paymentsAtOnce: random.pick([1, 2, 4, 8]),
  };
}

export class Faults implements Observer {
  readonly counts: FaultCounts = {
    crashes: 0,
    disconnects: 0,
    blocks: 0,
    withdrawals: 0,
    forcedCloses: 0,
    cheats: 0,
    reorganisations: 0,
    falseTerms: 0,
  };
  private readonly random: SeededRandom;
  private readonly weather: Weather;
  private readonly reopenings: Reopenings;
  private readonly closings: Closings;
  /** A fault causes messages, and those cause faults. The allowance ends that chain. */
  private allowance = 0;
  private readonly down = new Set<SimNode>();

  constructor(
    private readonly world: World,
    audit: ChainAudit,
    seed: number,
    private readonly trace: (line: string) => void,
  ) {
    this.random = new SeededRandom(`faults ${seed}`);
    this.weather = pickWeather(this.random);
    this.reopenings = new Reopenings(world);
    this.closings = new Closings(world, audit, this.random);
  }

  get paymentsAtOnce(): number {
    return this.weather.paymentsAtOnce;
  }

  /** Runs the work under faults. Afterwards all nodes and links are back, and all is mined. */
  async during(work: () => Promise<void>): Promise<void> {
    const { world, weather } = this;
    const calm = world.delays;
    world.delays = {
      wireMs: () => this.delayMs(weather.wireMaxMs),
      diskMs: () => this.delayMs(weather.diskMaxMs),
    };
    world.chain.isSlow = this.random.chance(0.5);
    world.observers.add(this);
    await work();
    // What is still pending meets its faults too.
    await world.runFor(this.random.anyOrderUpTo(OUTAGE_MAX_MS));

    this.trace("The faults stop.");
    world.observers.delete(this);
    world.delays = calm;
    world.chain.isSlow = false;
    await world.runFor(STALL_MAX_MS + OUTAGE_MAX_MS + CATCH_UP_MS);
    world.chain.mine();
    await world.runFor(CATCH_UP_MS);
    await this.closings.finish();
    await world.runFor(CATCH_UP_MS);
    this.reopenings.depositAgain();
  }

  async beforePayment(): Promise<void> {
    const { random, world } = this;
    if (random.chance(0.5)) await world.sleep(random.anyOrderUpTo(PAUSE_MAX_MS));
    this.allowance = this.weather.faultsPerPayment;
    this.reopenings.depositAgain();
    // Every node hears of a block, which in a large network would be most of the work.
    if (random.chance(Math.min(0.5, 10 / world.nodes.length))) {
      this.note("blocks", "A block is mined.");
      world.chain.mine();
    }
  }

  falseTermsFor(payment: PaymentEntry): FalseTerms | undefined {
    if (!isByOnion(payment) || !this.random.chance(FALSE_TERMS_CHANCE)) return undefined;
    const terms = this.random.pick(FALSE_TERMS);
    this.note(
      "falseTerms",
      `${payment.from} offers forwarders too ${terms.marginBlocks ? "short a margin" : "low a fee"}.`,
    );
    return terms;
  }

  onSend(from: SimNode, to: SimNode, message: Message): void {
    const { random, weather } = this;
    if (message.kind === "route_announce") return;
    if (this.allowance > 0 && random.chance(weather.withdrawalChance)) {
      this.allowance -= 1;
      this.soon(() => this.withdraw(from, to));
    }
    if (message.kind === "revoke_and_ack") {
      this.closings.onRevocation(from, message.channelId);
      if (random.chance(weather.cheatChance)) this.soon(() => this.cheat(from, to));
    }
    if (isLightningMessage(message) && this.allowance > 0 && random.chance(weather.chainChance)) {
      this.allowance -= 1;
      this.soon(() => this.stirChain());
    }
    if (!this.isFaultDue()) return;
    if (from !== to && !random.chance(weather.crashShare)) this.soon(() => this.cut(from, to));
    else this.soon(() => this.crash(random.pick([from, to])));
  }

  onCommitted(node: SimNode): void {
    if (this.random.chance(this.weather.crashShare) && this.isFaultDue()) {
      this.soon(() => this.crash(node));
    }
  }

  private delayMs(usualMaxMs: number): number {
    const { random } = this;
    const isStalled = random.chance(this.weather.stallChance);
    return random.between(0, isStalled ? random.anyOrderUpTo(STALL_MAX_MS) : usualMaxMs);
  }

  private isFaultDue(): boolean {
    if (this.allowance === 0 || !this.random.chance(this.weather.faultChance)) return false;
    this.allowance -= 1;
    return true;
  }

  /** Within the time of a message and a few syncs, so at any point of a batch. */
  private soon(strike: () => void): void {
    const { wireMaxMs, diskMaxMs } = this.weather;
    const windowMs = this.random.pick([0, 2 * diskMaxMs, wireMaxMs + 2 * diskMaxMs]);
    this.world.schedule.work(this.random.between(0, windowMs), strike);
  }

  private afterOutage(recover: () => void): void {
    this.world.schedule.timer(this.random.anyOrderUpTo(OUTAGE_MAX_MS), recover);
  }

  private crash(node: SimNode): void {
    if (this.down.has(node)) return;
    this.note("crashes", `${node.name} crashes.`);
    this.down.add(node);
    node.crash();
    this.afterOutage(() => {
      this.trace(`${node.name} starts.`);
      this.down.delete(node);
      this.world.inBackground(node.start());
    });
  }

  private cut(a: SimNode, b: SimNode): void {
    this.note("disconnects", `${a.name} and ${b.name} are cut off from each other.`);
    this.world.network.cut(a.host, b.host);
    this.afterOutage(() => this.world.network.heal(a.host, b.host));
  }

  private withdraw(node: SimNode, peer: SimNode): void {
    const kind = this.reopenings.begin(node, peer)
      ? "withdrawals"
      : this.closings.begin(node, peer);
    if (!kind) return;
    const verb = {
      withdrawals: "withdraws from",
      forcedCloses: "closes by force",
    }[kind];
    this.note(kind, `${node.name} ${verb} its channel with ${peer.name}.`);
  }

  private cheat(node: SimNode, victim: SimNode): void {
    if (this.closings.cheat(node, victim))
      this.note("cheats", `${node.name} cheats ${victim.name}.`);
  }

  private stirChain(): void {
    const { random, counts } = this;
    const { chain } = this.world;
    if (random.chance(0.5)) {
      const rate = random.pick([FEE_RATE_MIN, 1_000, 5_000]);
      const spread = new Map(
        this.world.nodes.map(({ host }) => [host, random.pick([1, 1, 1, 30])]),
      );
      chain.estimates = (host) => rate * spread.get(host)!;
      this.note("blocks", `A block is mined, and fees are about ${rate} per 1,000 weight units.`);
      return void chain.mine();
    }
    // An IOU's payout counts as final after one block on regtest, and is not sent again.
    const dropTransactions = counts.withdrawals === 0 && random.chance(0.5);
    const depth = Math.min(chain.height, random.between(1, safeDepth(chain.identity) - 1));
    this.note("reorganisations", `A reorganisation replaces ${plural(depth, "block")}.`);
    chain.reorganise(depth, { dropTransactions });
  }

  private note(kind: keyof FaultCounts, line: string): void {
    this.counts[kind] += 1;
    this.trace(line);
  }
}
