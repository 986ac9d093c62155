import { bytes32, record, reversedHash } from "../codec/fields.js";

export const gossipMessages = {
  announcement_signatures: { type: 259, fields: record({ channelId: bytes32 }) },
  gossip_timestamp_filter: { type: 265, fields: record({ chainHash: reversedHash }) },
} as const;
