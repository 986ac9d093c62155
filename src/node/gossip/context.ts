import type { Hex } from "../../base/bytes.js";
import { detailsOf, UserError } from "../../base/errors.js";
import { secondsOf } from "../../base/times.js";
import { GENESIS_HASH, type ChainIdentity } from "../../bitcoin/chain-identity.js";
import { KnownGossip } from "./known-gossip.js";
import type { GossipLimits } from "./limits.js";
import type { Surroundings } from "./surroundings.js";

/** What all parts of the gossip service share. */
export class Context {
  readonly known: KnownGossip;
  isStopped = false;

  constructor(
    readonly around: Surroundings,
    readonly limits: GossipLimits,
  ) {
    this.known = new KnownGossip(around.state.graph, limits);
  }

  /** The service does not start before the chain has been found. */
  get chain(): ChainIdentity {
    return this.around.state.knownChain;
  }

  get chainHash(): Hex {
    return GENESIS_HASH[this.chain.network];
  }

  /**
   * Whether to pass on each change at once. On regtest the network is small, and a person is
   * waiting to see it.
   */
  get isPrompt(): boolean {
    return this.chain.network === "regtest";
  }

  get steadyMs(): number {
    return this.around.clock.moment().steadyMs;
  }

  get nowSeconds(): number {
    return secondsOf(this.around.clock.moment().nowMs);
  }

  /** Gossip holds no money, so none of its failures stops the node. */
  readonly report = (error: unknown): void => {
    if (this.isStopped) return;
    const { logger } = this.around;
    if (error instanceof UserError) logger.log("warn", error.message);
    else logger.log("error", detailsOf(error));
  };
}
