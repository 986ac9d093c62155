// Everything that goes wrong in a run. A new kind of fault is a file beside this one, an entry in
// `KINDS`, and a line in counts.ts.
import { watchedChannels } from "../../../core/channels/chain-tip.js";
import { isClosing } from "../../../core/channels/channel.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { PaymentEntry } from "../../network-file/network.js";
import type { ChainAudit } from "../audits/chain-audit.js";
import { SeededRandom } from "../world/seeded-random.js";
import type { SimNode } from "../world/sim-node.js";
import type { Observer, World } from "../world/world.js";
import { chainEvents } from "./chain-events.js";
import { cheats } from "./cheats.js";
import { clockJumps } from "./clock-jumps.js";
import { closings } from "./closings.js";
import type { FaultCounts } from "./counts.js";
import { crashes } from "./crashes.js";
import { delays, STALL_MAX_MS } from "./delays.js";
import { disconnects } from "./disconnects.js";
import { pickFalseTerms, type FalseTerms } from "./false-terms.js";
import { hangs } from "./hangs.js";
import { holds, pickHold } from "./holds.js";
import { oldFiles } from "./old-files.js";
import { reopenings } from "./reopenings.js";
import { OUTAGE_MAX_MS, Storm, type Fault, type FaultKind } from "./storm.js";
import { towers } from "./towers.js";
import { pickTrampoline } from "./trampolines.js";

const KINDS: readonly FaultKind[] = [
  holds,
  delays,
  clockJumps,
  hangs,
  oldFiles,
  reopenings,
  closings,
  cheats,
  chainEvents,
  disconnects,
  crashes,
  towers,
];

const PAUSE_MAX_MS = 30_000;
const CATCH_UP_MS = 60_000;
/** Far less than any margin, so that every node can act in time. */
const BLOCKS_AT_ONCE = 12;
/** The longest HTLC expiry, then a delay, then the watch for reorganisations. */
const BLOCKS_MAX = 2_016 + 144 + 200;

/** Mines until every closed channel has been swept, and is forgotten. */
async function mineOutCloses(world: World): Promise<void> {
  const hasClose = ({ state }: SimNode): boolean => watchedChannels(state).some(isClosing);
  for (let mined = 0; mined < BLOCKS_MAX && world.nodes.some(hasClose); mined += BLOCKS_AT_ONCE) {
    world.chain.mine(BLOCKS_AT_ONCE);
    await world.runUntilQuiet();
  }
}

export class Faults implements Observer {
  private readonly storm: Storm;
  private readonly faults: readonly Fault[];
  /** Apart from the storm's, so that a seed in which nothing is held meets the same faults either way. */
  private readonly holdsRandom: SeededRandom;
  private readonly trampolinesRandom: SeededRandom;

  constructor(world: World, audit: ChainAudit, seed: number, trace: (line: string) => void) {
    this.storm = new Storm(world, audit, seed, trace);
    this.holdsRandom = new SeededRandom(`holds ${seed}`);
    this.trampolinesRandom = new SeededRandom(`trampolines ${seed}`);
    this.faults = KINDS.map((kind) => kind(this.storm));
  }

  get counts(): FaultCounts {
    return this.storm.counts;
  }

  get paymentsAtOnce(): number {
    return this.storm.weather.paymentsAtOnce;
  }

  /** Runs the work under faults. Afterwards all nodes and links are back, and all is mined. */
  async during(work: () => Promise<void>): Promise<void> {
    const { world, random, trace } = this.storm;
    for (const fault of this.faults) await fault.prepare?.();
    for (const fault of this.faults) fault.begin?.();
    world.observers.add(this);
    await work();
    // What is still pending meets its faults too.
    await world.runFor(random.anyOrderUpTo(OUTAGE_MAX_MS));

    trace("The faults stop.");
    world.observers.delete(this);
    for (const fault of this.faults) fault.stop?.();
    await world.runFor(STALL_MAX_MS + OUTAGE_MAX_MS + CATCH_UP_MS);
    world.chain.mine();
    await world.runFor(CATCH_UP_MS);
    for (const fault of this.faults) await fault.whenCalm?.();
    await mineOutCloses(world);
    await world.runFor(CATCH_UP_MS);
    for (const fault of this.faults) await fault.finish?.();
  }

  async beforePayment(): Promise<void> {
    const { random, world } = this.storm;
    if (random.chance(0.5)) await world.sleep(random.anyOrderUpTo(PAUSE_MAX_MS));
    this.storm.renewAllowance();
    for (const fault of this.faults) fault.beforePayment?.();
  }

  falseTermsFor(payment: PaymentEntry): FalseTerms | undefined {
    return pickFalseTerms(this.storm, payment);
  }

  isHeld(payment: PaymentEntry): boolean {
    return pickHold(this.holdsRandom, payment);
  }

  isByTrampoline(payment: PaymentEntry): boolean {
    const isPicked = pickTrampoline(this.trampolinesRandom, payment);
    if (isPicked) this.storm.note("trampolines", `${payment.from} asks a trampoline.`);
    return isPicked;
  }

  onSend(from: SimNode, to: SimNode, message: Message): void {
    // Announcements are sent without any payment, and would use up the allowance of faults.
    if (message.kind === "route_announce") return;
    for (const fault of this.faults) fault.onSend?.(from, to, message);
  }

  onCommitted(node: SimNode): void {
    for (const fault of this.faults) fault.onCommitted?.(node);
  }
}
