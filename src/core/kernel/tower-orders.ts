// What the core tells the watchtower's two sides, which run beside it so that no payment waits for them.
import type { TowerMessage } from "../../wire/messages/messages.js";

export type TowerOrder =
  /** A tower was added or removed. */
  | { readonly kind: "towersChanged" }
  /** A commitment was revoked, or a channel is gone. */
  | { readonly kind: "channelsChanged" }
  /** Our call of a tower has been answered with an `init`. */
  | { readonly kind: "reached"; readonly connectionId: string }
  | { readonly kind: "heard"; readonly connectionId: string; readonly message: TowerMessage }
  | { readonly kind: "ended"; readonly connectionId: string; readonly reason: string };

export interface TowerEffect {
  readonly kind: "tower";
  readonly order: TowerOrder;
}
