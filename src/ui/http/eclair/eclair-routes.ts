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
import { allchannels, allupdates, nodes } from "./graph-routes.js";
import { createinvoice, getinvoice, listpendinginvoices, parseinvoice } from "./invoice-routes.js";
import { getinfo, onchainbalance, peers } from "./node-routes.js";
import { findroute, findroutetonode } from "./path-routes.js";
import { getreceivedinfo, getsentinfo } from "./payment-routes.js";
import { connect, disconnect } from "./peer-routes.js";
import type { EclairRoute } from "./route.js";
import { payinvoice, sendtonode, sendtoroute } from "./sending-routes.js";
import { getdescriptors, getmasterxpub, getnewaddress, sendonchain } from "./wallet-routes.js";

/** Each is served at `POST /NAME`. */
export const ECLAIR_ROUTES: readonly EclairRoute[] = [
  ...[getinfo, peers, onchainbalance, getnewaddress, sendonchain, getmasterxpub, getdescriptors],
  ...[channels, channel, usablebalances, open, close, forceclose, updaterelayfee],
  ...[getsentinfo, getreceivedinfo, audit, channelstats, networkfees],
  ...[connect, disconnect, createinvoice, parseinvoice, getinvoice, listpendinginvoices],
  ...[payinvoice, sendtonode, sendtoroute, findroute, findroutetonode],
  ...[nodes, allchannels, allupdates],
];
