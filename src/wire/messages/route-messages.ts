import type { Decoded } from "../codec/codec.js";
import {
  bytes32,
  flag,
  lastOptional,
  list,
  oneOf,
  optional,
  publicKey,
  record,
  shared,
  signature,
} from "../codec/fields.js";
import { amount, counter, u16, u32, u8 } from "../codec/numbers.js";
import { meetingPoint, name, positiveAmount } from "./common.js";

const ANNOUNCEMENTS_PER_MESSAGE_MAX = 320;

const half = oneOf(["payee", "payer"]);

const announcement = record({
  name: shared(name),
  key: shared(publicKey),
  /** The host's time, in seconds. The host signs this and the name. */
  number: counter,
  signature: shared(signature),
  /**
   * The sender's distance from the meeting point, without going through the receiver. Absent if it
   * has no way there.
   */
  distance: optional(u8),
});
export type WireAnnouncement = Decoded<typeof announcement>;

export const routeMessages = {
  route_seek: {
    type: 43_201,
    fields: record({
      half,
      /** The payee's half carries the route's secret, and the payer's half only its hash. */
      token: bytes32,
      meetingPoint,
      /**
       * Only on the payee's half: the hash of the proof that the payer gives if this half reaches
       * the payer itself.
       */
      payerProofHash: optional(bytes32),
      channelId: bytes32,
      amountMsat: positiveAmount,
      /** The sum of the expiry margins of the hops so far. */
      expiryBlocks: u16,
      triesLeft: u16,
      hopsLeft: u8,
      /** The search goes only to neighbours whose distance fits the hops that are left. */
      isDirect: flag,
      /**
       * The fee that the remaining hops may ask. Set only after a route has turned out too dear.
       */
      feeLeftMsat: optional(amount),
    }),
  },
  route_arrived: {
    type: 43_203,
    fields: record({
      routeId: bytes32,
      host: optional(record({ key: publicKey, signature })),
      payerProof: optional(bytes32),
    }),
  },
  route_joined: {
    type: 43_205,
    fields: record({ secret: bytes32, amountMsat: positiveAmount, expiryBlocks: u16 }),
  },
  route_none: { type: 43_207, fields: record({ half, routeId: bytes32, triesLeft: u16 }) },
  route_release: { type: 43_209, fields: record({ half, routeId: bytes32 }) },
  route_announce: {
    type: 43_211,
    fields: record({
      announcements: list(announcement, ANNOUNCEMENTS_PER_MESSAGE_MAX),
      /** One for each announcement. Absent if every way is free. */
      prices: lastOptional(list(u32, ANNOUNCEMENTS_PER_MESSAGE_MAX)),
    }),
  },
} as const;
