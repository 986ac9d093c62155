import type * as Lnd from "@lightningpolar/lnd-api";
import { secondsOf } from "../../../base/times.js";
import { floorToSat, ZERO_MSAT } from "../../../bitcoin/amount.js";
import type { InvoiceEntry } from "../../../commands/requests/invoice-list.js";
import type { Invoice } from "../../../wire/invoice/invoice.js";
import type { Access, Answer } from "../call.js";
import { featuresMessage } from "./features.js";
import { bytesOf, chanIdOf, type ChanIds } from "./ids.js";

const STATES = {
  open: "OPEN",
  held: "ACCEPTED",
  committed: "SETTLED",
  cancelled: "CANCELED",
  expired: "CANCELED",
  // It may have been paid, so no final state would be true.
  unknown: "OPEN",
} as const;

type Terms = "expiry" | "fallbackAddr" | "cltvExpiry" | "routeHints" | "paymentAddr" | "features";

function termsOf(invoice: Invoice): Pick<Answer<Lnd.PayReq>, Terms> {
  return {
    expiry: invoice.expirySeconds,
    fallbackAddr: invoice.fallbacks[0],
    cltvExpiry: invoice.finalBlocks,
    paymentAddr: bytesOf(invoice.secret),
    features: featuresMessage(invoice.features),
    routeHints: invoice.hints.map((hops) => ({
      hopHints: hops.map(({ key, shortChannelId, baseMsat, ppm, marginBlocks }) => ({
        nodeId: key,
        chanId: chanIdOf(shortChannelId),
        feeBaseMsat: Number(baseMsat),
        feeProportionalMillionths: ppm,
        cltvExpiryDelta: marginBlocks,
      })),
    })),
  };
}

export const payReqMessage = (invoice: Invoice): Answer<Lnd.PayReq> => ({
  ...termsOf(invoice),
  destination: invoice.payeeKey,
  paymentHash: invoice.hash,
  numSatoshis: floorToSat(invoice.amountMsat ?? ZERO_MSAT),
  numMsat: invoice.amountMsat,
  timestamp: invoice.timestamp,
  description: invoice.description,
  descriptionHash: invoice.descriptionHash,
});

async function htlcsOf(entry: InvoiceEntry, chanIds: ChanIds): Promise<Answer<Lnd.InvoiceHTLC>[]> {
  const { parts, status, receivedMsat, heldAtMs, endedAtMs = 0 } = entry;
  return Promise.all(
    parts.map(async ({ channelId, htlcId, amountMsat, expiryHeight }) => ({
      chanId: await chanIds(channelId),
      htlcIndex: htlcId,
      amtMsat: amountMsat,
      acceptTime: secondsOf(heldAtMs ?? endedAtMs),
      resolveTime: secondsOf(endedAtMs),
      expiryHeight,
      state: status === "held" ? "ACCEPTED" : "SETTLED",
      mppTotalAmtMsat: entry.invoice && receivedMsat,
    })),
  );
}

export async function invoiceMessage(
  entry: InvoiceEntry,
  access: Access,
  chanIds: ChanIds,
): Promise<Answer<Lnd.Invoice>> {
  const { invoice, receivedMsat } = entry;
  const settled = entry.status === "committed";
  const valueMsat = invoice ? (invoice.amountMsat ?? ZERO_MSAT) : receivedMsat;
  return {
    ...(invoice && termsOf(invoice)),
    memo: entry.receipt,
    // A forwarder that read it before the payment could keep the money.
    rPreimage: bytesOf(settled || access === "admin" ? entry.preimage : undefined),
    rHash: bytesOf(entry.hash),
    value: floorToSat(valueMsat),
    valueMsat,
    settled,
    creationDate: secondsOf(entry.createdAtMs),
    settleDate: settled ? secondsOf(entry.endedAtMs!) : 0,
    paymentRequest: invoice?.text,
    descriptionHash: bytesOf(invoice?.descriptionHash),
    private: invoice && invoice.hints.length > 0,
    addIndex: entry.addIndex,
    settleIndex: entry.settleIndex,
    amtPaid: receivedMsat,
    amtPaidSat: floorToSat(receivedMsat),
    amtPaidMsat: receivedMsat,
    state: STATES[entry.status],
    htlcs: await htlcsOf(entry, chanIds),
    isKeysend: !invoice && !entry.offerId,
  };
}
