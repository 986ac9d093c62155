// All that a node needs of the world.
import type { LoadGossip } from "../gossip/gossip-gate.js";
import type { LoadTowers } from "../tower/tower-gate.js";
import type { Backups } from "./backups.js";
import type { Chain } from "./chain.js";
import type { Clock } from "./clock.js";
import type { Dns } from "./dns.js";
import type { GraphFile } from "./graph-file.js";
import type { GraphSnapshots } from "./graph-snapshots.js";
import type { Logger } from "./logger.js";
import type { Marks } from "./marks.js";
import type { Network } from "./network.js";
import type { WriteSheet } from "./sheets.js";
import type { History, PaymentLog, Store } from "./store.js";
import type { TowerShelf } from "./tower-shelf.js";
import type { Wallet } from "./wallet.js";

/** One adapter opens both, since a wallet belongs to its chain. */
export type ChainAndWallet = Pick<Ports, "chain" | "wallet">;

export interface Ports {
  /** How other nodes on a dummy chain call this one, when they find it stopped. */
  readonly nodeName: string;
  readonly store: Store;
  readonly history: History;
  readonly paymentLog: PaymentLog;
  readonly marks: Marks;
  readonly network: Network;
  readonly chain: Chain;
  readonly wallet: Wallet;
  readonly logger: Logger;
  readonly clock: Clock;
  readonly graphFile: GraphFile;
  readonly graphSnapshots?: GraphSnapshots;
  /** The simulator has the code loaded already, since an import takes real time. */
  readonly loadGossip?: LoadGossip;
  readonly loadTowers?: LoadTowers;
  /** Only a watchtower has one. */
  readonly towerShelf?: TowerShelf;
  /** A simulated node has none. */
  readonly backups?: Backups;
  readonly writeSheet?: WriteSheet;
  readonly dns?: Dns;
  /** Closes all of the above. */
  close(): Promise<void>;
}
