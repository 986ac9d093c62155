// What a peer keeps for us: enough to get a link and its money back with the key file alone.
import * as v from "valibot";
import { channelId, number, script, text, type Stored } from "./fields.js";
import { ChannelTerms } from "./lightning-channel.js";
import { Link } from "./link.js";

/** It holds no commitment, so a node that recovers from it has none to publish. */
const ChannelBackup = v.object({
  ...ChannelTerms.entries,
  id: channelId,
  ordinal: number,
  sweepScript: script,
  openedAtHeight: number,
  minimumDepth: number,
});
export type ChannelBackup = Stored<typeof ChannelBackup>;

/** An IOU channel needs no entry: the peer shows a statement that bears our signature. */
export const LinkBackup = v.object({
  version: number,
  link: v.pick(Link, [
    "name",
    "lastingName",
    "secret",
    "remote",
    "trustMsat",
    "isTrustSet",
    "disputedMsat",
    "fee",
    "isByKey",
    "ownKey",
  ]),
  meetingPoints: v.array(text),
  /** With those that have closed, so that no later channel gets an ordinal again. */
  lightningCount: number,
  /** Of both kinds. Absent in version 1. */
  channelCount: v.optional(number),
  channels: v.array(ChannelBackup),
});
export type LinkBackup = Stored<typeof LinkBackup>;
