import { audit, channelstats, networkfees } from "./audit-routes.js";
import {
  channel,
  channels,
  close,
  forceclose,
  open,
  updaterelayfee,
  usablebalances,
} from "./channel-routes.js";
import { getinfo, onchainbalance, peers } from "./node-routes.js";
import { getreceivedinfo, getsentinfo } from "./payment-routes.js";
import type { EclairRoute } from "./route.js";
import { getdescriptors, getmasterxpub, getnewaddress, sendonchain } from "./wallet-routes.js";

/** Each is served at `POST /NAME`. */
export const ECLAIR_ROUTES: readonly EclairRoute[] = [
  ...[getinfo, peers, onchainbalance, getnewaddress, sendonchain, getmasterxpub, getdescriptors],
  ...[channels, channel, usablebalances, open, close, forceclose, updaterelayfee],
  ...[getsentinfo, getreceivedinfo, audit, channelstats, networkfees],
];
