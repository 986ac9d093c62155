import { messageOf, UserError } from "../../base/errors.js";
import { describeChain, type ChainIdentity } from "../../bitcoin/chain-identity.js";
import type { Event } from "../../core/kernel/events.js";
import type { FeeRates } from "../../core/records/memory/chain-view.js";
import type { News } from "../news.js";
import type { Chain, ChainStatus } from "../ports/chain.js";
import type { Cancel, Clock } from "../ports/clock.js";

interface Listener {
  mismatch(chain: ChainIdentity): string | undefined;
  onMismatch(problem: string): void;
  onEvent(event: Event): void;
  onNews(news: News): void;
}

/** Follows the chain's tip, and tells the user once when the chain goes away or comes back. */
export class ChainWatcher {
  private latest?: ChainStatus;
  private problem?: string;
  private running: Promise<unknown> = Promise.resolve();
  private queued?: Promise<void>;
  private cancelPause?: Cancel;
  private isStopped = false;

  constructor(
    private readonly chain: Pick<Chain, "source" | "feeEstimator">,
    private readonly clock: Clock,
    private readonly listener: Listener,
  ) {}

  /**
   * Checks run one at a time, so that a late answer with an older tip is never taken for a
   * reorganisation.
   */
  check(): Promise<void> {
    if (this.queued) return this.queued;
    const queued = this.running.then(() => {
      this.queued = undefined;
      return this.look();
    });
    this.running = queued.catch(() => undefined);
    return (this.queued = queued);
  }

  /** Checks now, and from then on. */
  async poll(): Promise<void> {
    // In the simulator a pause ends with the next block, which may come while a check is still
    // running.
    let isDue = false;
    let isLooking = true;
    this.cancelPause = this.clock.afterChainPause(() => {
      if (isLooking) isDue = true;
      else void this.poll();
    });
    await this.check().catch((error: unknown) => this.onAway(messageOf(error)));
    isLooking = false;
    if (isDue && !this.isStopped) void this.poll();
  }

  stop(): void {
    this.isStopped = true;
    this.cancelPause?.();
  }

  private async look(): Promise<void> {
    const { listener, latest: before } = this;
    const status = await this.chain.source.status();
    const { identity, height, hash } = status;
    const mismatch = listener.mismatch(identity);
    if (mismatch) {
      listener.onMismatch(mismatch);
      throw new UserError(mismatch);
    }
    const isNewChain = !before || before.identity.dummyId !== identity.dummyId;
    if (!isNewChain && !this.problem && before.hash === hash) return;

    const feeRates = await this.feeRates();
    this.latest = status;
    if (isNewChain) listener.onEvent({ kind: "chainFound", chain: identity });
    // What failed while the chain was away is tried again at once, as it is after a block.
    listener.onEvent({ kind: "tipSeen", tip: { height, hash }, feeRates });
    if (this.problem)
      listener.onNews({ level: "info", text: `Reached ${describeChain(identity)}.` });
    this.problem = undefined;
  }

  private async feeRates(): Promise<FeeRates> {
    const { feeEstimator } = this.chain;
    const [urgent, normal, slow] = await Promise.all([
      feeEstimator.feeRate("urgent"),
      feeEstimator.feeRate("normal"),
      feeEstimator.feeRate("slow"),
    ]);
    return {
      urgent: urgent.satPerKiloWeight,
      normal: normal.satPerKiloWeight,
      slow: slow.satPerKiloWeight,
      isFallback: normal.isFallback,
    };
  }

  private onAway(problem: string): void {
    if (this.isStopped || problem === this.problem) return;
    if (!this.problem) this.listener.onEvent({ kind: "chainLost" });
    this.listener.onNews({ level: "warning", text: problem });
    this.problem = problem;
  }
}
