import { checked, oneOf, record, sizedBytes, text } from "../codec/fields.js";
import { amount, u16, u32 } from "../codec/numbers.js";
import { isHost } from "../endpoint.js";
import { name, urlSecret } from "./common.js";

const endpoint = record({
  host: checked(text(253), isHost, "a host name is not valid"),
  port: checked(u16, (port) => port > 0, "a port is zero"),
});

export const linkMessages = {
  // BOLT 1. A message holds no more than 65,531 bytes of it.
  peer_storage: { type: 7, fields: record({ blob: sizedBytes }) },
  peer_storage_retrieval: { type: 9, fields: record({ blob: sizedBytes }) },
  link_hello: {
    type: 43_001,
    fields: record({ yourName: name, myName: name, secret: urlSecret, callback: endpoint }),
  },
  link_welcome: { type: 43_003, fields: record({}) },
  link_refuse: {
    type: 43_005,
    fields: record({ reason: oneOf(["unknown", "needs-secret", "not-allowed", "full"]) }),
  },
  link_trust: { type: 43_007, fields: record({ capMsat: amount }) },
  /** In the place of `link_hello`, from a caller that has our key and no URL. */
  link_connect: { type: 43_009, fields: record({ callback: endpoint }) },
  link_policy: { type: 43_011, fields: record({ baseMsat: u32, ppm: u32, marginBlocks: u16 }) },
} as const;
