import { checked, oneOf, prefixedBytes, record, text } from "../codec/fields.js";
import { amount, u16 } from "../codec/numbers.js";
import { isHost } from "../endpoint.js";
import { name, urlSecret } from "./common.js";

const endpoint = record({
  host: checked(text(253), isHost, "a host name is not valid"),
  port: checked(u16, (port) => port > 0, "a port is zero"),
});

export const linkMessages = {
  // BOLT 1. A message holds no more than 65,531 bytes of it.
  peer_storage: { type: 7, fields: record({ blob: prefixedBytes(u16) }) },
  peer_storage_retrieval: { type: 9, fields: record({ blob: prefixedBytes(u16) }) },
  link_hello: {
    type: 43_001,
    fields: record({ yourName: name, myName: name, secret: urlSecret, callback: endpoint }),
  },
  link_welcome: { type: 43_003, fields: record({}) },
  link_refuse: { type: 43_005, fields: record({ reason: oneOf(["unknown", "needs-secret"]) }) },
  link_trust: { type: 43_007, fields: record({ capMsat: amount }) },
} as const;
