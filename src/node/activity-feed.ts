import { messageOf } from "../base/errors.js";
import type { Activity } from "./news.js";
import type { Logger } from "./ports/logger.js";

/** Tells programs what has been stored. A listener that fails holds up neither the node nor others. */
export class ActivityFeed {
  private readonly listeners = new Set<(activity: Activity) => void>();

  constructor(private readonly logger: Logger) {}

  subscribe(listener: (activity: Activity) => void): () => void {
    this.listeners.add(listener);
    return () => this.listeners.delete(listener);
  }

  publish(activity: Activity): void {
    for (const listener of this.listeners) {
      try {
        listener(activity);
      } catch (error) {
        this.logger.log("error", `A listener failed: ${messageOf(error)}`);
      }
    }
  }
}
