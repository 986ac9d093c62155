import type { Hex } from "../../base/bytes.js";
import { detailsOf, UserError } from "../../base/errors.js";
import { secondsOf } from "../../base/times.js";
import { GENESIS_HASH, type ChainIdentity } from "../../bitcoin/chain-identity.js";
import type { ChannelAnnouncement } from "../../wire/gossip/signatures.js";
import type { ShortChannelId } from "../../wire/short-channel-id.js";
import { KnownGossip, type KnownChannel } from "./known-gossip.js";
import type { GossipLimits } from "./limits.js";
import type { Surroundings } from "./surroundings.js";

/** The vote among peers, as the rest of the service sees it. A peer is named by its key. */
export interface Polling {
  isVoter(key: Hex | undefined): boolean;
  /** Whether to ask for its list of channels: it votes, or its answer may show that it can. */
  mayAsk(key: Hex): boolean;
  hasTold(key: Hex, id: ShortChannelId): boolean;
  /** It was believed on the word of fewer peers than it would take now. */
  isInDoubt(channel: KnownChannel): boolean;
  /** `ids` is absent if they were not collected, and `isWhole` false if the peer keeps only a part of the graph. */
  onListed(key: Hex, ids: Set<ShortChannelId> | undefined, isWhole: boolean): void;
  /** How many voters have announced the same, if they are now the most. */
  countVote(key: Hex | undefined, message: ChannelAnnouncement): number | undefined;
  onBelieved(id: ShortChannelId): void;
}

/** What all parts of the gossip service share. */
export class Context {
  isStopped = false;
  /** Only where neither the chain nor a snapshot says which channels there are. */
  poll?: Polling;

  constructor(
    readonly around: Surroundings,
    readonly limits: GossipLimits,
    readonly known = new KnownGossip(around.state.graph, limits),
  ) {}

  /** The service does not start before the chain has been found. */
  get chain(): ChainIdentity {
    return this.around.state.knownChain;
  }

  /** Whether the chain source can check other nodes' channels. */
  get canCheck(): boolean {
    return this.around.chain.unspentAt !== undefined;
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
