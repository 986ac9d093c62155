// What a node stores about itself.
import * as v from "valibot";
import { NETWORKS } from "../../../base/networks.js";
import { bytes, flag, number, satAmount, text, transaction, type Stored } from "./fields.js";

/** How far the blocks have been read. */
const Scan = v.object({
  height: number,
  /** The hashes of the last few, by which a reorganisation is noticed. */
  recent: v.array(bytes),
});
export type Scan = Stored<typeof Scan>;

/** A payment of `sendonchain` that the chain may have taken, but has not said so. */
const UnsureSend = v.object({
  address: text,
  amountSat: satAmount,
  feeSat: satAmount,
  transaction,
});
export type UnsureSend = Stored<typeof UnsureSend>;

export const chainIdentity = v.object({
  network: v.picklist(NETWORKS),
  dummyId: v.optional(bytes),
});

export const NodeRecord = v.object({
  chain: v.optional(chainIdentity),
  listenPort: v.optional(number),
  /** Who held the wallet's keys at the last start on bitcoind. */
  walletKeys: v.optional(v.picklist(["bitcoind", "node"])),
  /** The state has been restored, and no node has started from it yet. */
  isRestored: flag,
  /** When a peer last gave back a link that we had lost. */
  linkRecoveredAtMs: v.optional(number),
  /** A peer may still hold a backup of a link that this node has removed by itself. */
  mayHaveRemovedLinks: flag,
  /** Only while there are Lightning channels. */
  scan: v.optional(Scan),
  unsureSends: v.optional(v.array(UnsureSend)),
});
export type NodeRecord = Stored<typeof NodeRecord>;

/** How far the state has come, stored with every batch. Whatever shows more proves that it is old. */
export const Progress = v.object({
  /** Names the start that stored the batch, so that a mark of that start can vouch for it. */
  run: text,
  batches: number,
  /** The batches in which something finished. After any other, no request can have been paid. */
  endings: number,
  timeMs: number,
  /** Every row that has left the outbox is before this position of history. */
  historyEnd: number,
});
export type Progress = Stored<typeof Progress>;

/** The state may be old. This is kept until it has proved to be old, or to be the newest. */
export const Doubt = v.object({
  savedAtMs: v.optional(number),
  /** There is more reason for the doubt than a move or an upgrade. */
  isLikelyOld: v.boolean(),
  /** Nothing even hints at a copy, so the requests do not wait for a peer that stays away. */
  isOfUpgrade: flag,
});

/** A time of which the node may have forgotten payments. */
export const MemoryGap = v.object({
  /** Absent if it may reach back to the node's first start. */
  fromMs: v.optional(number),
  toMs: number,
});
export type MemoryGap = Stored<typeof MemoryGap>;

/** Its queue is history itself, so a receiver that is down costs no memory, and no write. */
export const Webhook = v.object({
  url: text,
  secret: text,
  /** In history. All before it has been delivered. */
  position: number,
});
export type Webhook = Stored<typeof Webhook>;

/** One app's access by Nostr Wallet Connect. Each has a wallet key of its own, so a relay cannot link them. */
export const NwcConnection = v.object({
  name: text,
  walletSecret: bytes,
  /** Public keys, of 32 bytes. */
  walletKey: bytes,
  appKey: bytes,
  isReceiveOnly: flag,
});
export type NwcConnection = Stored<typeof NwcConnection>;
