import type { Config } from "../../core/kernel/config.js";
import type { StateView } from "../../core/kernel/state.js";
import type { Step } from "../../core/kernel/step.js";
import type { News } from "../news.js";
import type { Ports } from "../ports/ports.js";
import type { HistoryReader } from "../ports/store.js";

/** What both sides of a watchtower need of the node. */
export interface Surroundings extends Pick<Ports, "chain" | "clock" | "logger" | "towerShelf"> {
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
