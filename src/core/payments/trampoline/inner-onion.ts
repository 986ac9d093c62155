// Which nodes a trampoline payment names, and what its payer tells each.
import type { Hex } from "../../../base/bytes.js";
import type { Result } from "../../../base/result.js";
import { msat, type Msat } from "../../../bitcoin/amount.js";
import { hasFeature } from "../../../wire/features.js";
import type { Invoice } from "../../../wire/invoice/invoice.js";
import {
  buildTrampolineOnion,
  invoiceFeaturesField,
  type TrampolineHop,
} from "../../../wire/onion/trampoline.js";
import type { Step } from "../../kernel/step.js";
import type { OnionPayment, Target } from "../../records/memory/onion-payment.js";

/** The hops of an invoice's hints that go along, at 51 bytes each. */
const HINT_HOPS_MAX = 8;

interface Way {
  readonly trampolines: readonly Hex[];
  /** The payee gets no inner onion, so the trampoline is told its invoice's secret and hints. */
  readonly isToPlainPayee?: boolean;
}

/** The one that tells the trampoline least comes first. */
export function waysFor({ invoice }: Target, key: Hex): Way[] {
  if (!invoice) return [{ trampolines: [key] }];
  // With the secret of an invoice that names no amount, a trampoline could pay 1 msat for the
  // preimage, and keep the rest.
  const takesAnyAmount = invoice.amountMsat === undefined || invoice.isAmountFromUri;
  const plain = takesAnyAmount ? [] : [{ trampolines: [key], isToPlainPayee: true }];
  const { features, hints } = invoice;
  const hasTrampolinePeers = hasFeature(features, "electrumTrampoline");
  if (!hasTrampolinePeers && !hasFeature(features, "trampoline")) return plain;
  const peers = hints.flatMap((hops) => (hops.length === 1 ? hops.map((hop) => hop.key) : []));
  if (hints.length === 0 || peers.includes(key)) return [{ trampolines: [key] }, ...plain];
  const [last] = hasTrampolinePeers ? peers : [];
  return last ? [{ trampolines: [key, last] }, ...plain] : plain;
}

function hintsThatFit({ hints }: Invoice): Invoice["hints"] {
  let room = HINT_HOPS_MAX;
  return hints.filter((hops) => hops.length <= room && (room -= hops.length) >= 0);
}

/** `expiryHeight` is the payee's. Two trampolines share the fee and the delay equally. */
export function innerOnionFor(
  step: Step,
  { target, hash, keysendPreimage }: OnionPayment,
  { trampolines, isToPlainPayee }: Way,
  terms: { expiryHeight: number; feeMsat: Msat; delayBlocks: number },
): Result<Hex> {
  const { payeeKey, amountMsat, invoice } = target;
  const { expiryHeight, feeMsat, delayBlocks } = terms;
  const forPayee = {
    payment: invoice && { secret: invoice.secret, totalMsat: amountMsat },
    metadata: invoice?.metadata,
  };
  const ofInvoice = isToPlainPayee &&
    invoice && {
      ...forPayee,
      invoiceFeatures: invoiceFeaturesField(invoice.features),
      hints: hintsThatFit(invoice),
    };
  const hops: TrampolineHop[] = trampolines.map((key, position) => {
    const [later, all] = [trampolines.length - 1 - position, trampolines.length];
    const payload = {
      amountMsat: msat(amountMsat + (feeMsat * BigInt(later)) / BigInt(all)),
      expiryHeight: expiryHeight + Math.floor((delayBlocks * later) / all),
      nextKey: trampolines[position + 1] ?? payeeKey,
    };
    return { key, payload: { ...payload, ...ofInvoice } };
  });
  // A plain payee never sees its layer. But without one, Electrum takes itself for the payee.
  const last = {
    amountMsat,
    expiryHeight,
    ...(!isToPlainPayee && { ...forPayee, keysendPreimage }),
  };
  return buildTrampolineOnion([...hops, { key: payeeKey, payload: last }], step.random(32), hash);
}
