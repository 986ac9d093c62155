// The offers of this node, from their making to their retirement.
import { createHmac } from "node:crypto";
import { toHex, type Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { ZERO_MSAT, type Msat } from "../../../bitcoin/amount.js";
import { GENESIS_HASH } from "../../../bitcoin/chain-identity.js";
import { curve } from "../../../bitcoin/curve.js";
import type { BlindedPath } from "../../../wire/blinding/path.js";
import { decodeOffer, writeOffer, type Offer } from "../../../wire/bolt12/offer.js";
import type { Config } from "../../kernel/config.js";
import type { Step, View } from "../../kernel/step.js";
import { peerOn } from "../../peers/link.js";
import { isMasked } from "../../peers/masks.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type { OwnOffer } from "../../records/schemas/offer.js";
import { messagePathThrough, ownMessagePaths } from "../../routing/messages/own-paths.js";
import { connectionTo, ownKeyToward } from "../../routing/messages/ways.js";
import { waysIn } from "../../routing/onion/route-hints.js";
import { endAttempt } from "../incoming/attempts.js";

const OFFERS_MAX = 1_000;

export interface OfferWish {
  /** For each item. Absent if the payer chooses. */
  readonly amountMsat?: Msat;
  readonly description: string;
  readonly issuer?: string;
  readonly expirySeconds?: number;
  /** Zero for any number. */
  readonly quantityMax?: bigint;
  readonly externalId?: string;
  /** It names this node, and so depends on no one peer. */
  readonly isPublic?: boolean;
  /** The only peer through which it may be reached. */
  readonly peerKey?: Hex;
}

const read = new WeakMap<OwnOffer, Offer>();

/** Its text is read once for each version of the record. */
export function termsOfOffer(own: OwnOffer): Offer {
  const offer = read.get(own) ?? valueOrThrow(decodeOffer(own.text));
  read.set(own, offer);
  return offer;
}

/** Infinite for an offer that does not expire. */
export const expiryOfOfferMs = ({ expiresAtSeconds }: Offer): number =>
  Number(expiresAtSeconds ?? Infinity) * 1_000;

export function standingOfOffer({ nowMs }: View, own: OwnOffer): "open" | "cancelled" | "expired" {
  if (own.retiredAtMs !== undefined) return "cancelled";
  return nowMs < expiryOfOfferMs(termsOfOffer(own)) ? "open" : "expired";
}

/** Each private offer has a key of its own, so that no two can be told to be of one node. */
export function signingKeyOf({ privateKey }: Config, secret: Hex | undefined): Uint8Array {
  if (!secret) return privateKey;
  return createHmac("sha256", privateKey).update(`amikopay/offer/${secret}`).digest();
}

/** At the limit, the oldest that has ended makes way. */
function makeRoom(step: Step): boolean {
  const { offers } = step.state;
  if (offers.size < OFFERS_MAX) return true;
  const ended = offers.all().find((each) => standingOfOffer(step, each) !== "open");
  if (ended) offers.delete(ended.id);
  return ended !== undefined;
}

/** The one peer behind which a new offer hides. Without the setting, only if all links are masked. */
function peerToHideBehind({ state, config }: Step): Hex | undefined {
  const ways = waysIn(state);
  if (!config.isPrivate && ways.some(({ channel }) => !isMasked(state, channel.link)))
    return undefined;
  return ways.find(({ channel }) => {
    const peer = peerOn(state, channel.link);
    return peer?.hasOnionMessages && peer.hasBlindedPaths;
  })?.hop.key;
}

/** None if the offer is to name this node, or if each path would. */
function pathsFor(step: Step, { isPublic, peerKey }: OfferWish, pathId: Hex): BlindedPath[] {
  if (isPublic) return [];
  const paths = peerKey
    ? [messagePathThrough(step, [peerKey], pathId)]
    : ownMessagePaths(step, pathId);
  return paths.every(({ introduction }) => introduction === step.config.publicKey) ? [] : paths;
}

export function makeOffer(step: Step, wish: OfferWish): Result<OwnOffer, OrderRefusal> {
  const { state, nowMs } = step;
  const { amountMsat, description, issuer, expirySeconds, quantityMax, externalId } = wish;
  if (!state.chain) return refuse({ code: "no-chain-to-invoice" });
  if (!makeRoom(step)) return refuse({ code: "too-many-offers", limit: OFFERS_MAX });

  const pathId = step.random(16);
  if (wish.peerKey && !connectionTo(state, wish.peerKey))
    return refuse({ code: "peer-relays-no-messages" });
  const peerKey = wish.peerKey ?? peerToHideBehind(step);
  if (step.config.isPrivate && wish.isPublic) return refuse({ code: "private-offers-only" });
  if (step.config.isPrivate && !peerKey) return refuse({ code: "private-without-channel" });
  const paths = pathsFor(step, { ...wish, peerKey }, pathId);
  const isHidden =
    step.config.isPrivate || (peerKey && ownKeyToward(step, peerKey) !== step.config.publicKey);
  const onlyPeer = isHidden && paths.length > 0 ? peerKey : undefined;
  const secret = paths.length > 0 ? pathId : undefined;
  const { network } = state.chain;
  const { offerId: id, text } = writeOffer({
    chains: network === "mainnet" ? undefined : [GENESIS_HASH[network]],
    // Two offers with the same terms would otherwise be one.
    metadata: secret ? undefined : step.random(8),
    amount: amountMsat,
    description: description === "" && amountMsat === undefined ? undefined : description,
    expiresAtSeconds: expirySeconds ? BigInt(Math.ceil(nowMs / 1_000) + expirySeconds) : undefined,
    paths: secret ? paths : undefined,
    issuer,
    quantityMax,
    issuerKey: toHex(curve().publicKey(signingKeyOf(step.config, secret))),
  });
  const unpaid = { timesPaid: 0, receivedMsat: ZERO_MSAT };
  return ok(
    state.offers.put(id, { id, text, secret, onlyPeer, externalId, timeMs: nowMs, ...unpaid }),
  );
}

/** It takes no more money, even for invoices that are out. The record stays, to tell payers why. */
export function retireOffer(step: Step, id: Hex): void {
  const { offers, attempts } = step.state;
  const own = offers.get(id);
  if (!own || own.retiredAtMs !== undefined) return;
  offers.update(id, { retiredAtMs: step.nowMs });
  for (const attempt of attempts.all().filter(({ purchase }) => purchase?.offerId === id))
    endAttempt(step, attempt.id, { code: "own-request-cancelled" }, "cancelled");
}
