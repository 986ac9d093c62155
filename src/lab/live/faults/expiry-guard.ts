// A test chain can leap past a held lock's expiry in one call, and a forwarder before the holder
// would then close its channel. So whoever has mined, no node of the lab hears of such a height
// until the lock has gone back along its whole route. Hold invoices get the same care.
import { setTimeout as pause } from "node:timers/promises";
import type { Hex } from "../../../base/bytes.js";
import { plural, quoted } from "../../../base/text.js";
import type { Arrival } from "../../../core/channels/htlcs.js";
import { CLAIM_AHEAD_BLOCKS } from "../../../core/channels/lightning/margins.js";
import type { StateView } from "../../../core/kernel/state.js";
import type { Step } from "../../../core/kernel/step.js";
import { isHeld, type HeldAttempt } from "../../../core/payments/incoming/hold-terms.js";
import { endRequest } from "../../../core/payments/incoming/requests.js";
import type { Htlc } from "../../../core/records/schemas/ledger.js";
import type { News } from "../../../node/news.js";
import type { LabNode } from "../lab-node.js";
import { heldLocks } from "./locks.js";

const FAIL_BACK_WAIT_MS = 15_000;
const POLL_MS = 2;

interface Surroundings {
  running(): readonly LabNode[];
  isHolding(node: LabNode): boolean;
  failHeld(node: LabNode, step: Step, arrival: Arrival): void;
  tell(news: News): void;
  /** Locks are on their way back from now on, and no delay may hold them up. */
  onHurry(): void;
}

const holdInvoicesOf = ({ attempts }: StateView): HeldAttempt[] => attempts.all().filter(isHeld);

export class ExpiryGuard {
  /** The greatest height that a node has been told, or is about to be. */
  private height = 0;
  private failingBack?: Promise<void>;

  constructor(private readonly lab: Surroundings) {}

  get isHurrying(): boolean {
    return this.failingBack !== undefined;
  }

  /**
   * Whether a node that cannot settle the payment must now fail it. The whole route counts, since
   * an IOU has no height of its own, but the Lightning channels before it have.
   */
  isDue(hash: Hex | undefined): boolean {
    return this.locksWith(hash).some(
      ({ expiryHeight = Infinity }) => expiryHeight - this.height <= CLAIM_AHEAD_BLOCKS,
    );
  }

  /** Resolves once a node may be told of the height. */
  async before(height: number): Promise<void> {
    while (this.failingBack) await this.failingBack;
    if (height <= this.height) return;
    this.height = height;
    const holders = this.lab.running().filter((node) => this.hasDue(node));
    if (holders.length === 0) return;
    this.failingBack = this.failBack(holders).finally(() => (this.failingBack = undefined));
    this.lab.onHurry();
    await this.failingBack;
  }

  private locksWith(hash: Hex | undefined): Htlc[] {
    return this.lab
      .running()
      .flatMap(({ state }) => state.channels.all())
      .flatMap(({ ledger }) => ledger.htlcs.filter((htlc) => htlc.hash === hash));
  }

  private hasDue(node: LabNode): boolean {
    const locks = this.lab.isHolding(node) ? heldLocks(node.state).map(({ htlc }) => htlc) : [];
    return [...locks, ...holdInvoicesOf(node.state)].some(({ hash }) => this.isDue(hash));
  }

  /** Gives the hashes of what it has failed. */
  private failDue(node: LabNode, step: Step): (Hex | undefined)[] {
    const locks = heldLocks(step.state).filter(({ htlc }) => this.isDue(htlc.hash));
    const invoices = holdInvoicesOf(step.state).filter(({ hash }) => this.isDue(hash));
    for (const arrival of locks) this.lab.failHeld(node, step, arrival);
    for (const { requestId } of invoices)
      endRequest(step, step.state.requests.require(requestId), "expired", { code: "hold-ran-out" });
    return [...locks.map(({ htlc }) => htlc), ...invoices].map(({ hash }) => hash);
  }

  private async failBack(holders: readonly LabNode[]): Promise<void> {
    const hashes: (Hex | undefined)[] = [];
    const failAt = async (node: LabNode): Promise<void> => {
      const failed = await node.runtime.perform((step) => this.failDue(node, step));
      hashes.push(...failed);
      const text = `${quoted(node.name)} has failed ${plural(new Set(failed).size, "held payment")} back, before the expiry could close a channel.`;
      if (failed.length > 0) this.lab.tell({ level: "warning", text });
    };
    await Promise.allSettled(holders.map(failAt));

    const deadlineMs = performance.now() + FAIL_BACK_WAIT_MS;
    while (hashes.some((hash) => this.isDue(hash)) && performance.now() < deadlineMs)
      await pause(POLL_MS);
  }
}
