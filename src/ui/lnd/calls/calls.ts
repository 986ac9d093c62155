import type { AnyCall } from "../call.js";
import { subscribeChannelEvents } from "./channel-events.js";
import { channelBalance, closedChannels, listChannels, pendingChannels } from "./channel-lists.js";
import { forwardingHistory } from "./forwarding.js";
import { describeGraph, getChanInfo, getNodeInfo, queryRoutes } from "./graph.js";
import {
  listInvoices,
  lookupInvoice,
  lookupInvoiceV2,
  subscribeInvoices,
  subscribeSingleInvoice,
} from "./invoice-lists.js";
import {
  addHoldInvoice,
  addInvoice,
  cancelInvoice,
  decodePayReq,
  settleInvoice,
} from "./invoices.js";
import { connectPeer, disconnectPeer, getInfo, listPeers, subscribePeerEvents } from "./node.js";
import { closeChannel, openChannel, openChannelSync } from "./open-and-close.js";
import {
  listPayments,
  sendPaymentSync,
  sendPaymentV2,
  trackPayments,
  trackPaymentV2,
} from "./payments.js";
import { feeReport, updateChannelPolicy } from "./policy.js";
import { newAddress, sendCoins, walletBalance } from "./wallet.js";

export const CALLS: readonly AnyCall[] = [
  ...[getInfo, listPeers, connectPeer, disconnectPeer, subscribePeerEvents],
  ...[walletBalance, newAddress, sendCoins],
  ...[openChannelSync, openChannel, closeChannel, subscribeChannelEvents],
  ...[listChannels, pendingChannels, closedChannels, channelBalance],
  ...[addInvoice, addHoldInvoice, settleInvoice, cancelInvoice, decodePayReq],
  ...[lookupInvoice, lookupInvoiceV2, listInvoices, subscribeInvoices, subscribeSingleInvoice],
  ...[sendPaymentV2, sendPaymentSync, trackPaymentV2, trackPayments, listPayments],
  ...[describeGraph, getChanInfo, getNodeInfo, queryRoutes],
  ...[updateChannelPolicy, feeReport, forwardingHistory],
];
