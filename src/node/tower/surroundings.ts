import type { Config } from "../../core/kernel/config.js";
import type { StateView } from "../../core/kernel/state.js";
import type { Step } from "../../core/kernel/step.js";
import type { News } from "../news.js";
import type { Chain } from "../ports/chain.js";
import type { Clock } from "../ports/clock.js";
import type { Logger } from "../ports/logger.js";
import type { HistoryReader } from "../ports/store.js";
import type { TowerShelf } from "../ports/tower-shelf.js";

/** What both sides of a watchtower need of the node. */
export interface Surroundings {
  readonly chain: Chain;
  readonly clock: Clock;
  readonly logger: Logger;
  readonly towerShelf?: TowerShelf;
  readonly config: Config;
  /** In memory, so perhaps not stored yet. */
  readonly state: StateView;
  readonly history: HistoryReader;
  /** Resolves once all that the action has seen is stored, and its rows can be found in history. */
  perform<T>(action: (step: Step) => T): Promise<T>;
  /** For work that nobody waits for. Its failure is reported, unless the node is stopping. */
  behind(work: Promise<unknown>): void;
  tell(news: News): void;
}
