import { messageOf, UserError } from "../base/errors.js";
import { describeChain, type ChainIdentity } from "../bitcoin/chain-identity.js";
import type { Event } from "../core/events.js";
import type { News } from "./amiko-node.js";
import type { Chain, ChainStatus } from "./ports/chain.js";
import type { Cancel, Clock } from "./ports/clock.js";

interface Listener {
  mismatch(chain: ChainIdentity): string | undefined;
  onMismatch(problem: string): void;
  onEvent(event: Event): void;
  onNews(news: News): void;
}

/** Follows the chain's height, and tells the user once when it goes away or comes back. */
export class ChainWatcher {
  private latest?: ChainStatus;
  private problem?: string;
  private cancelPause?: Cancel;
  private isStopped = false;

  constructor(
    private readonly chain: Chain,
    private readonly clock: Clock,
    private readonly listener: Listener,
  ) {}

  async check(): Promise<void> {
    const status = await this.chain.status();
    const mismatch = this.listener.mismatch(status.identity);
    if (mismatch) {
      this.listener.onMismatch(mismatch);
      throw new UserError(mismatch);
    }
    const before = this.latest;
    this.latest = status;
    if (!before || before.identity.dummyId !== status.identity.dummyId) {
      this.listener.onEvent({ kind: "chainFound", chain: status.identity });
    }
    // What failed while the chain was away is tried again at once, as it is after a block.
    if (this.problem || (before && before.height !== status.height)) {
      this.listener.onEvent({ kind: "newBlock" });
    }
    if (this.problem) {
      this.listener.onNews({ level: "info", text: `Reached ${describeChain(status.identity)}.` });
    }
    this.problem = undefined;
  }

  /** Checks now, and from then on. */
  async poll(): Promise<void> {
    try {
      await this.check();
    } catch (error) {
      const problem = messageOf(error);
      if (problem !== this.problem && !this.isStopped) {
        this.listener.onNews({ level: "warning", text: problem });
      }
      this.problem = problem;
    }
    if (!this.isStopped) this.cancelPause = this.clock.afterChainPause(() => void this.poll());
  }

  stop(): void {
    this.isStopped = true;
    this.cancelPause?.();
  }
}
