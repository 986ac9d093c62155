// What a Lightning channel will need next, done while the node waits for its peer. It only fills
// caches: a node that never calls it does the same, a little later.
import type { ChannelId } from "../../bitcoin/ids.js";
import { deriveKeysAhead } from "../channels/lightning/keys-ahead.js";
import type { Config } from "../kernel/config.js";
import type { StateView } from "../kernel/state.js";
import { peelOnionsAhead } from "../payments/peel-ahead.js";

export function workAhead(config: Config, state: StateView, id: ChannelId): void {
  peelOnionsAhead({ config, state }, id);
  deriveKeysAhead(config, state, id);
}
