// Eclair's routes for BOLT 12 offers. payoffer is among those that pay.
import { valueOrThrow } from "../../../../base/errors.js";
import { pick } from "../../../../base/pick.js";
import { TIME_MAX_MS } from "../../../../base/times.js";
import { ISSUER_BYTES_MAX, issueOffer } from "../../../../commands/offers/createoffer.js";
import { textUpTo } from "../../../../commands/parameters.js";
import { timestampOf, type Timestamp } from "../../../../commands/views/events.js";
import { expiryOfOfferMs } from "../../../../core/api/queries/offers.js";
import type { OwnOffer } from "../../../../core/api/types.js";
import { decodeOffer, type Offer } from "../../../../wire/bolt12/offer.js";
import { bitsOf } from "../../../../wire/features.js";
import { DESCRIPTION_BYTES_MAX } from "../../../../wire/invoice/invoice.js";
import { HttpError } from "../../reply.js";
import { BOOLEAN, fieldError, parsedBy, type Kind } from "../form.js";
import { featuresJson } from "../invoice-json.js";
import { AMOUNT_MSAT, EXPIRY_SECONDS, OFFER, PAYEE_ID } from "../lightning-fields.js";
import type { EclairRoute } from "../route.js";

const textKind = (bytesMax: number): Kind<string> =>
  parsedBy("a shorter text", textUpTo(bytesMax, "text here"));

function expiryOf(offer: Offer): Timestamp | undefined {
  const expiresAtMs = expiryOfOfferMs(offer);
  return Number.isFinite(expiresAtMs) ? timestampOf(Math.min(expiresAtMs, TIME_MAX_MS)) : undefined;
}

function ownOfferJson({ text, timeMs, retiredAtMs }: OwnOffer): object {
  const offer = valueOrThrow(decodeOffer(text));
  return {
    amountMsat: offer.amount && Number(offer.amount),
    ...pick(offer, "description", "issuer"),
    nodeId: offer.issuerKey,
    blindedPathFirstNodeId: offer.paths?.[0]?.introduction,
    createdAt: timestampOf(timeMs),
    expiry: expiryOf(offer),
    disabled: retiredAtMs !== undefined,
    disabledAt: retiredAtMs === undefined ? undefined : timestampOf(retiredAtMs),
    encoded: text,
  };
}

/** In satoshi, or in the currency's main unit, with all of its decimals. */
function decimalAmount(amount: bigint, currency: string | undefined): string {
  const decimals = currency
    ? new Intl.NumberFormat("en", { style: "currency", currency }).resolvedOptions()
        .maximumFractionDigits!
    : 3;
  const digits = `${amount}`.padStart(decimals + 1, "0");
  return decimals === 0 ? digits : `${digits.slice(0, -decimals)}.${digits.slice(-decimals)}`;
}

function offerJson(offer: Offer): object {
  const { amount, currency, quantityMax, features } = offer;
  // BOLT 12 has given an offer no field of an odd type.
  const unknown = offer.records.filter(({ type }) => type % 2n === 1n);
  return {
    chains: offer.chains,
    ...(amount && { amount: decimalAmount(amount, currency), currency: currency ?? "satoshi" }),
    ...pick(offer, "description", "issuer", "metadata"),
    expiry: expiryOf(offer),
    nodeId: offer.issuerKey,
    paths: offer.paths?.map(({ introduction: start, hops }) => ({
      firstNodeId:
        typeof start === "string"
          ? { publicKey: start }
          : { isNode1: start.end === 0, scid: start.shortChannelId },
      length: hops.length,
    })),
    quantityMax: quantityMax === undefined ? undefined : Number(quantityMax),
    features: features === undefined ? undefined : featuresJson(bitsOf(features)),
    ...(unknown.length > 0 && {
      unknownTlvs: Object.fromEntries(unknown.map(({ type, value }) => [`${type}`, value])),
    }),
  };
}

export const createoffer: EclairRoute = {
  name: "createoffer",
  takesOnly: ["description", "amountMsat", "expireInSeconds", "issuer", "blindedPathsFirstNodeId"],
  async answer(form, { node }) {
    const amountMsat = form.optional("amountMsat", AMOUNT_MSAT);
    const description = form.optional("description", textKind(DESCRIPTION_BYTES_MAX));
    if (amountMsat && !description)
      throw fieldError("description", "is missing. An offer with an amount needs one");
    const { id } = await issueOffer(node, {
      amountMsat,
      description: description ?? "",
      issuer: form.optional("issuer", textKind(ISSUER_BYTES_MAX)),
      expirySeconds: form.optional("expireInSeconds", EXPIRY_SECONDS),
      peerKey: form.optional("blindedPathsFirstNodeId", PAYEE_ID),
    });
    return node.read(({ state }) => ownOfferJson(state.offers.require(id)));
  },
};

export const disableoffer: EclairRoute = {
  name: "disableoffer",
  takesOnly: ["offer"],
  async answer(form, { node }) {
    const { offerId } = form.required("offer", OFFER);
    if (!(await node.read(({ state }) => state.offers.get(offerId))))
      throw new HttpError(404, "This node has no such offer. listoffers shows those that it has.");
    await node.act((actions) => actions.retireOffer(offerId));
    return { [offerId]: true };
  },
};

export const listoffers: EclairRoute = {
  name: "listoffers",
  takesOnly: ["activeOnly"],
  async answer(form, { node }) {
    const showsAll = form.optional("activeOnly", BOOLEAN) === "false";
    const all = await node.read(({ state }) => state.offers.all());
    return all.filter(({ retiredAtMs }) => showsAll || retiredAtMs === undefined).map(ownOfferJson);
  },
};

export const parseoffer: EclairRoute = {
  name: "parseoffer",
  takesOnly: ["offer"],
  answer: (form) => Promise.resolve(offerJson(form.required("offer", OFFER))),
};
