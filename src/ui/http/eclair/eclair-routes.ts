import { audit, channelstats, networkfees } from "./routes/audit.js";
import { channelbalances, globalbalance, usablebalances } from "./routes/balance.js";
import { channel, channels, close, forceclose, open, updaterelayfee } from "./routes/channel.js";
import { closedchannels } from "./routes/closed.js";
import { allchannels, allupdates, graphNode, nodes } from "./routes/graph.js";
import {
  createinvoice,
  deleteinvoice,
  getinvoice,
  listinvoices,
  listpendinginvoices,
  parseinvoice,
} from "./routes/invoice.js";
import { signmessage, verifymessage } from "./routes/message.js";
import { getinfo, onchainbalance, peers, stop } from "./routes/node.js";
import { createoffer, disableoffer, listoffers, parseoffer } from "./routes/offer.js";
import { findroute, findroutebetweennodes, findroutetonode } from "./routes/path.js";
import { getreceivedinfo, getsentinfo, listreceivedpayments } from "./routes/payment.js";
import { connect, disconnect } from "./routes/peer.js";
import type { EclairRoute } from "./route.js";
import { payinvoice, payoffer, sendtonode, sendtoroute } from "./routes/sending.js";
import { UNSUPPORTED_ROUTES } from "./routes/unsupported.js";
import {
  getdescriptors,
  getmasterxpub,
  getnewaddress,
  onchaintransactions,
  sendonchain,
} from "./routes/wallet.js";

/** Each is served at `POST /NAME`. */
export const ECLAIR_ROUTES: readonly EclairRoute[] = [
  ...[getinfo, peers, onchainbalance, getnewaddress, sendonchain, getmasterxpub, getdescriptors],
  ...[channels, channel, usablebalances, open, close, forceclose, updaterelayfee],
  ...[getsentinfo, getreceivedinfo, audit, channelstats, networkfees],
  ...[connect, disconnect, createinvoice, parseinvoice, getinvoice, listpendinginvoices],
  ...[payinvoice, sendtonode, sendtoroute, findroute, findroutetonode, findroutebetweennodes],
  ...[graphNode, nodes, allchannels, allupdates],
  ...[listinvoices, deleteinvoice, listreceivedpayments, signmessage, verifymessage, stop],
  ...[channelbalances, closedchannels, globalbalance, onchaintransactions],
  ...[createoffer, disableoffer, listoffers, parseoffer, payoffer],
  ...UNSUPPORTED_ROUTES,
];
