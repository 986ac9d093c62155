import type { ChainAndWallet } from "../../../node/ports/ports.js";
import type { ServerChainSettings } from "../../../node/settings.js";
import type { WalletSecret } from "../../store/keys/wallet-secret.js";
import { ServerWallet } from "../../wallet/servers/server-wallet.js";
import { ElectrumServer } from "./protocols/electrum.js";
import { EsploraServer } from "./protocols/esplora.js";
import { ServerBroadcaster } from "./server-broadcaster.js";
import { ServerFeeEstimator } from "./server-fee-estimator.js";
import { PATIENCE, ServerPool, type Patience } from "./server-pool.js";
import { ServerSource } from "./server-source.js";

export function openServers(
  settings: ServerChainSettings,
  secret: WalletSecret,
  warn: (text: string) => void,
  patience: Partial<Patience> = {},
): ChainAndWallet {
  const servers = settings.servers.map((each) =>
    each.url.startsWith("http") ? new EsploraServer(each) : new ElectrumServer(each),
  );
  const pool = new ServerPool(settings, servers, warn, { ...PATIENCE, ...patience });
  const wallet = new ServerWallet(pool, secret);
  if (secret.isNewKey) wallet.startCounting();
  return {
    chain: {
      source: new ServerSource(pool),
      broadcaster: new ServerBroadcaster(pool, (sent) => wallet.noteSent(sent)),
      feeEstimator: new ServerFeeEstimator(pool),
      testControls: () => Promise.resolve(undefined),
      close: () => pool.close(),
    },
    wallet,
  };
}
