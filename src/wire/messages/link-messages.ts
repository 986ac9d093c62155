import type { Decoded } from "../codec/codec.js";
import {
  checked,
  fixedBytes,
  oneOf,
  record,
  signature,
  sizedBytes,
  text,
} from "../codec/fields.js";
import { amount, counter, u16, u32 } from "../codec/numbers.js";
import { recordWithTlvs } from "../codec/tlv.js";
import { isHost } from "../endpoint.js";
import { name, urlSecret } from "./common.js";

const endpoint = record({
  host: checked(text(253), isHost, "a host name is not valid"),
  port: checked(u16, (port) => port > 0, "a port is zero"),
});

export const runId = fixedBytes(16);
/**
 * Identifies one start of a node, so that a peer can tell a second copy of the node from a second
 * connection.
 */
export const run = record({ id: runId, startedAtMs: counter });
export type Run = Decoded<typeof run>;
const WITH_RUN = { run: { type: 1n, value: run } };

export const linkMessages = {
  // From BOLT 1. A blob has at most 65,531 bytes.
  peer_storage: { type: 7, fields: record({ blob: sizedBytes }) },
  peer_storage_retrieval: { type: 9, fields: record({ blob: sizedBytes }) },
  link_hello: {
    type: 43_001,
    fields: recordWithTlvs(
      { yourName: name, myName: name, secret: urlSecret, callback: endpoint },
      WITH_RUN,
    ),
  },
  link_welcome: { type: 43_003, fields: recordWithTlvs({}, WITH_RUN) },
  link_refuse: {
    type: 43_005,
    fields: record({ reason: oneOf(["unknown", "needs-secret", "not-allowed", "full"]) }),
  },
  link_trust: { type: 43_007, fields: record({ capMsat: amount }) },
  /** In the place of `link_hello`, from a caller that has our key and no URL. */
  link_connect: { type: 43_009, fields: recordWithTlvs({ callback: endpoint }, WITH_RUN) },
  link_policy: { type: 43_011, fields: record({ baseMsat: u32, ppm: u32, marginBlocks: u16 }) },
  link_probe: { type: 43_013, fields: record({ callerRunId: runId }) },
  /** The answer to `link_probe`, which the peer passes on to the caller. */
  link_running: { type: 43_015, fields: record({ run, callerRunId: runId, signature }) },
} as const;
