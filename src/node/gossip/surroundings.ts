import type { Config } from "../../core/kernel/config.js";
import type { State } from "../../core/kernel/state.js";
import type { News } from "../news.js";
import type { ChainSource } from "../ports/chain.js";
import type { Clock } from "../ports/clock.js";
import type { GraphFile } from "../ports/graph-file.js";
import type { GraphSnapshots } from "../ports/graph-snapshots.js";
import type { Logger } from "../ports/logger.js";
import type { Network } from "../ports/network.js";

export interface Surroundings {
  /** Gossip changes its graph, and only reads the rest. */
  readonly state: State;
  readonly config: Config;
  readonly chain: Pick<ChainSource, "unspentAt" | "areUnspent">;
  readonly network: Pick<Network, "send">;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly graphFile: GraphFile;
  readonly graphSnapshots?: GraphSnapshots;
  readonly tell?: (news: News) => void;
}
