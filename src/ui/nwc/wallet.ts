import type { NwcConnection } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import type { NwcLimits } from "./limits.js";
import type { NostrEvent } from "./nostr/event.js";

/** The running service, as its parts see it. */
export interface Wallet {
  readonly node: AmikoNode;
  readonly alias: string;
  readonly limits: NwcLimits;
  /** Empty once the service has closed. */
  connections(): readonly NwcConnection[];
  publish(event: NostrEvent): void;
  /** For the user, unless there have been too many warnings lately. */
  warn(text: string): void;
  /** For a bug. */
  log(line: string): void;
}
