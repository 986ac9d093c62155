// Whom an onion payment is for, and within which limits.
import type { Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import { hasFeature } from "../../../wire/features.js";
import { invoicePrefixOf, type Invoice } from "../../../wire/invoice/invoice.js";
import { HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import type { View } from "../../kernel/step.js";
import type { GraphView } from "../../records/memory/graph.js";
import type { Target } from "../../records/memory/onion-payment.js";
import type { Edge } from "../../records/memory/route.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import { EXPIRY_MAX_BLOCKS } from "../policy.js";

/** What payees commonly ask, with room to spare: a keysend has no invoice to say it. */
const KEYSEND_FINAL_BLOCKS = 144;
/** An invoice can hold dozens of hints, and each is searched for every part. */
const HINT_EDGES_MAX = 200;

export const mayBeSplit = ({ invoice, ending, blinded }: Target): boolean =>
  ending?.takesParts ??
  blinded?.mayBeSplit ??
  (invoice !== undefined && hasFeature(invoice.features, "parts"));

export function edgesOfHints(hints: Invoice["hints"], payeeKey: NodeKey): Edge[] {
  const edges = hints.flatMap((hops) =>
    hops.map(({ key, shortChannelId, ...policy }, position) => ({
      id: shortChannelId,
      from: key,
      to: hops[position + 1]?.key ?? payeeKey,
      policy,
    })),
  );
  return edges.slice(0, HINT_EDGES_MAX);
}

export function targetOfInvoice(invoice: Invoice, amountMsat: Msat): Target {
  const { payeeKey } = invoice;
  // The payee may have seen blocks that we have not.
  const finalBlocks = invoice.finalBlocks + HEIGHT_SLACK_BLOCKS;
  const hints = edgesOfHints(invoice.hints, payeeKey);
  return { payeeKey, amountMsat, finalBlocks, hints, invoice };
}

/** Of a channel that it has, the graph knows more: its size, and what has changed since the invoice. */
export function hintsBeyond(graph: GraphView, { hints }: Target): Edge[] {
  return hints.filter(({ id, from, to }) => {
    if (graph.spentIds.has(id)) return false;
    const channel = graph.channel(id);
    // The payee has signed its hints, and nobody a snapshot.
    if (channel?.source === "snapshot") return true;
    const end = from < to ? 0 : 1;
    return !channel?.policies[end] || channel.ends[end].key !== from;
  });
}

export function targetOfKey(payeeKey: NodeKey, amountMsat: Msat): Target {
  return { payeeKey, amountMsat, finalBlocks: KEYSEND_FINAL_BLOCKS, hints: [] };
}

export const expiryOfInvoiceMs = ({ timestamp, expirySeconds }: Invoice): number =>
  (timestamp + expirySeconds) * 1_000;

/** Absent if nothing in the invoice itself keeps this node from paying it now. */
export function whyNotPayInvoice(
  { state, nowMs }: View,
  invoice: Invoice,
): PaymentFailure | undefined {
  const chain = state.knownChain;
  if (state.requests.get(invoice.hash)?.invoice?.isMasked) return { code: "payee-is-self" };
  if (invoice.prefix !== invoicePrefixOf(chain.network))
    return { code: "invoice-for-other-chain", prefix: invoice.prefix, chain };
  if (invoice.finalBlocks + HEIGHT_SLACK_BLOCKS > EXPIRY_MAX_BLOCKS)
    return { code: "invoice-delay-too-long", limitBlocks: EXPIRY_MAX_BLOCKS };
  const lateSeconds = Math.floor((nowMs - expiryOfInvoiceMs(invoice)) / 1_000);
  return lateSeconds < 0 ? undefined : { code: "invoice-expired", lateSeconds };
}
