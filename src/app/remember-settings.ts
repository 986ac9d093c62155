// What the state keeps of the last start, and what the user is told if this one differs.
import type { Actions } from "../core/api/actions/actions.js";
import { nodeRecordOf } from "../core/api/queries/node.js";
import type { StateView } from "../core/api/types.js";
import type { NodeRecord } from "../core/records/schemas/node.js";
import type { Settings } from "../node/settings.js";

function walletKeysOf({ chain }: Settings): NodeRecord["walletKeys"] {
  if (chain.kind === "dummy") return undefined;
  return chain.kind === "servers" || chain.holdsKeys ? "node" : "bitcoind";
}

/** Returns notices for the user. */
export function rememberSettings(
  actions: Actions,
  state: StateView,
  settings: Settings,
  listenPort: number,
): string[] {
  const before = nodeRecordOf(state);
  const walletKeys = walletKeysOf(settings);
  if (before.listenPort === listenPort && before.walletKeys === walletKeys) return [];
  actions.rememberStart({ listenPort, walletKeys });

  const notices = [];
  if (before.listenPort && before.listenPort !== listenPort && !settings.network.listenPort) {
    notices.push(
      `Port ${before.listenPort} is taken, so this node has moved to ${listenPort}. ` +
        `URLs that it gave out before no longer reach it.`,
    );
  }
  if (before.walletKeys && walletKeys && before.walletKeys !== walletKeys) {
    const channels = state.channels.size > 0 ? ", and the present channels pay out to it" : "";
    notices.push(
      `[bitcoind] walletKeys has changed from ${before.walletKeys} to ${walletKeys}, so this is ` +
        `another wallet. The coins stay in the earlier one${channels}. To use them, set ` +
        `walletKeys back, or send them to an address from getnewaddress.`,
    );
  }
  return notices;
}
