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
import { getinfo, getnewaddress, onchainbalance, peers } from "./node-routes.js";
import { getreceivedinfo, getsentinfo } from "./payment-routes.js";
import type { EclairRoute } from "./route.js";

/** Each is served at `POST /NAME`. */
export const ECLAIR_ROUTES: readonly EclairRoute[] = [
  ...[getinfo, peers, onchainbalance, getnewaddress],
  ...[channels, channel, usablebalances, open, close, forceclose, updaterelayfee],
  ...[getsentinfo, getreceivedinfo, audit, channelstats, networkfees],
];
