// Makes and seals the backup that a peer keeps for us.
import { createHmac } from "node:crypto";
import { concatBytes, fromHex, toHex, utf8, type Hex } from "../../base/bytes.js";
import { FORMAT_VERSIONS } from "../../base/formats.js";
import { pick } from "../../base/pick.js";
import type { NodeKey } from "../../bitcoin/ids.js";
import { NO_BYTES, seal, unseal } from "../../wire/noise/primitives.js";
import { tipHeight } from "../channels/chain-tip.js";
import { channelIdOf } from "../channels/lightning/open/negotiation.js";
import { isSettled } from "../channels/lightning/phase.js";
import type { Config } from "../kernel/config.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import { channelsOf } from "../peers/link.js";
import type { ChannelBackup, LinkBackup } from "../records/schemas/link-backup.js";
import type { Link } from "../records/schemas/link.js";

const SALT_BYTES = 16;
/** Hides the size roughly. BOLT 1's 65,531 bytes would be 130 KB in the peer's state, for each link. */
const PADDING_STEP_BYTES = 256;

function keptOf(channel: ChannelBackup): ChannelBackup {
  return {
    ...pick(channel, "id", "ordinal", "isFunder", "keySeed", "ours"),
    // A recovered channel is never closed by agreement.
    theirs: { ...channel.theirs, upfrontScript: undefined },
    ...pick(channel, "funding", "sweepScript", "openedAtHeight", "minimumDepth"),
  };
}

/** Our deposits that lack nothing but the peer's signature. */
function signedFundings(state: StateView, link: Link): ChannelBackup[] {
  return state.fundings.all().flatMap((negotiation) => {
    const { ordinal, theirs, funding, sweepScript } = negotiation;
    if (negotiation.link !== link.name || !ordinal || !theirs || !funding || !sweepScript)
      return [];
    const id = channelIdOf(funding);
    return {
      ...negotiation,
      id,
      ordinal,
      theirs,
      funding,
      sweepScript,
      openedAtHeight: tipHeight(state),
    };
  });
}

export function backupOf(state: StateView, link: Link): LinkBackup {
  const { name, secret, remote, trustMsat, isTrustSet, disputedMsat, fee, isByKey } = link;
  const unsettled = channelsOf(state, link).flatMap((channel) =>
    channel.kind === "lightning" && !isSettled(channel) ? [channel] : [],
  );
  const channels = [...unsettled, ...signedFundings(state, link)].map(keptOf);
  return {
    version: FORMAT_VERSIONS.linkBackup,
    link: {
      name,
      lastingName: link.lastingName,
      secret,
      remote,
      trustMsat,
      isTrustSet,
      disputedMsat,
      fee,
      isByKey,
      ownKey: link.ownKey,
    },
    meetingPoints: state.meetingPoints.all().map((each) => each.name),
    lightningCount: link.lightningCount ?? 0,
    channelCount: link.nextChannelIndex,
    channels,
  };
}

/** The peer's key is in it, so a backup that opens proves that its bearer is that peer. */
function keyFor({ privateKey }: Config, peerKey: NodeKey, salt: Uint8Array): Uint8Array {
  return createHmac("sha256", privateKey)
    .update("amikopay/peer-storage/")
    .update(fromHex(peerKey))
    .update(salt)
    .digest();
}

export function sealBackup(step: Step, peerKey: NodeKey, json: string): Hex {
  const text = utf8(json);
  const padded = Buffer.alloc(
    Math.ceil(text.length / PADDING_STEP_BYTES) * PADDING_STEP_BYTES,
    " ",
  );
  padded.set(text);
  const salt = fromHex(step.random(SALT_BYTES));
  return toHex(concatBytes(salt, seal(keyFor(step.config, peerKey, salt), 0, NO_BYTES, padded)));
}

/** Its JSON, if this node has sealed it for that peer. So no peer can make up a newer version. */
export function unsealBackup(config: Config, peerKey: NodeKey, blob: Hex): string | undefined {
  const bytes = fromHex(blob);
  const key = keyFor(config, peerKey, bytes.subarray(0, SALT_BYTES));
  const text = unseal(key, 0, NO_BYTES, bytes.subarray(SALT_BYTES));
  return text && Buffer.from(text).toString();
}
