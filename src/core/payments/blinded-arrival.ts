// An HTLC on a blinded path. Whatever is wrong with it, channels/failures.ts tells the payer the same.
import type { Hex } from "../../base/bytes.js";
import { msat, type Msat } from "../../bitcoin/amount.js";
import { unblind, type Unblinding } from "../../wire/blinding/blinding.js";
import type { HopData } from "../../wire/blinding/hop-data.js";
import { amountAfter, type BlindedPayload, type RelayTerms } from "../../wire/blinding/payload.js";
import { bitsOf } from "../../wire/features.js";
import { tipHeight } from "../channels/chain-tip.js";
import { blocksLeftOf, type Arrival } from "../channels/htlcs.js";
import { bestChannel } from "../channels/link-balance.js";
import { ourAliasOf, shortIdOfChannel } from "../channels/short-ids.js";
import type { Cause } from "../kernel/facts.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import { linksTo } from "../peers/key-links.js";
import { privateKeyOn } from "../peers/masks.js";
import { openPathId } from "../routing/blinded/path-id.js";
import { FINAL_EXPIRY_BLOCKS } from "../routing/policy.js";
import { takePart } from "./incoming/attempts.js";
import { attemptOnPath } from "./incoming/blinded-attempt.js";
import { relayOnion } from "./relay/onion-relay.js";

const BROKEN: Cause = { verdict: { code: "invalid_onion_payload" } };

/** `keys` are from the HTLC's path key. Without one, we are the introduction node. */
export function takeBlinded(
  step: Step,
  arrival: Arrival,
  payload: BlindedPayload,
  { keys: given, next }: { keys?: Unblinding; next?: Hex },
): Cause | undefined {
  const { channel, htlc } = arrival;
  if (given && payload.pathKey) return BROKEN;
  const keys = payload.pathKey ? unblind(payload.pathKey, privateKeyOn(step, channel.link)) : given;
  const opened = keys?.open(payload.encryptedData);
  if (!keys || !opened?.ok) return BROKEN;
  const data = opened.value;
  const expiryHeight = tipHeight(step.state) + blocksLeftOf(step.state, htlc);
  const { minMsat = 0n, expiryMaxHeight = Infinity } = data.constraints ?? {};
  const isAllowed =
    htlc.amountMsat >= minMsat &&
    expiryHeight <= expiryMaxHeight &&
    bitsOf(data.allowedFeatures ?? "").length === 0 &&
    !(data.shortChannelId && data.nextKey);
  if (!isAllowed) return BROKEN;
  if (!next) return receive(step, arrival, payload, data);

  const { relay, nextKey } = data;
  const isForPayee =
    (payload.amountMsat ?? payload.expiryHeight ?? payload.totalMsat) !== undefined;
  if (!relay || isForPayee) return BROKEN;
  const amountMsat = amountOnward(relay, htlc.amountMsat);
  const onward = {
    amountMsat,
    expiryHeight: expiryHeight - relay.marginBlocks,
    shortChannelId: nextKey ? idToward(step.state, nextKey, amountMsat) : data.shortChannelId,
  };
  // The path's terms are the payee's word. This holds them to our own.
  return relayOnion(step, arrival, {
    payload: onward,
    onion: next,
    pathKey: keys.nextPathKey(data),
  });
}

/** BOLT 4 rounds up, which can leave us a millisatoshi short of the very fee that the path names. */
function amountOnward(relay: RelayTerms, incomingMsat: Msat): Msat {
  const amountMsat = amountAfter(relay, incomingMsat);
  const feeMsat = relay.baseMsat + (amountMsat * BigInt(relay.ppm)) / 1_000_000n;
  return amountMsat > 0n && amountMsat + feeMsat > incomingMsat
    ? msat(amountMsat - 1n)
    : amountMsat;
}

function idToward(state: StateView, key: Hex, amountMsat: Msat): string | undefined {
  const [channel] = linksTo(state, key).flatMap(
    (link) => bestChannel(state, link, "ours", amountMsat)?.channel ?? [],
  );
  return channel && (channel.kind === "iou" ? shortIdOfChannel(channel) : ourAliasOf(channel));
}

function receive(
  step: Step,
  { ref, htlc }: Arrival,
  { amountMsat, expiryHeight, totalMsat }: BlindedPayload,
  data: HopData,
): Cause | undefined {
  if (amountMsat === undefined || expiryHeight === undefined || totalMsat === undefined)
    return BROKEN;
  const pathId = openPathId(step, "payment", data.pathId ?? "");
  const isAsSent =
    htlc.amountMsat >= amountMsat && (htlc.expiryHeight ?? expiryHeight) >= expiryHeight;
  // A preimage given for an HTLC that is about to expire could not be enforced on chain.
  const isInTime = blocksLeftOf(step.state, htlc) >= FINAL_EXPIRY_BLOCKS;
  if (pathId === undefined || !isAsSent || !isInTime) return "refused";
  const attemptId = attemptOnPath(step, { htlc, pathId, totalMsat });
  return attemptId && takePart(step, attemptId, ref, htlc) ? undefined : "refused";
}
