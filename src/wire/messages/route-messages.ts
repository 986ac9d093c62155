import { bytes32, oneOf, optional, publicKey, record, signature } from "../codec/fields.js";
import { u16, u8 } from "../codec/numbers.js";
import { meetingPoint, positiveAmount } from "./common.js";

const half = oneOf(["payee", "payer"]);

export const routeMessages = {
  route_seek: {
    type: 43_201,
    fields: record({
      half,
      /** The payee's half carries the route's secret, and the payer's half only its hash. */
      token: bytes32,
      meetingPoint,
      channelId: bytes32,
      amountMsat: positiveAmount,
      /** The margins of the hops so far. */
      expiryBlocks: u16,
      triesLeft: u16,
      hopsLeft: u8,
    }),
  },
  route_arrived: {
    type: 43_203,
    fields: record({
      routeId: bytes32,
      /** Absent if the half ended at the payer. */
      host: optional(record({ key: publicKey, signature })),
    }),
  },
  route_joined: {
    type: 43_205,
    fields: record({ secret: bytes32, amountMsat: positiveAmount, expiryBlocks: u16 }),
  },
  route_none: { type: 43_207, fields: record({ half, routeId: bytes32, triesLeft: u16 }) },
  route_release: { type: 43_209, fields: record({ half, routeId: bytes32 }) },
} as const;
