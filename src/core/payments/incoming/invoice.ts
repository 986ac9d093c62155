// An invoice is a request that is paid by onions.
import type { Hex } from "../../../base/bytes.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import { secondsOf } from "../../../base/times.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { PaymentHash, Preimage } from "../../../bitcoin/ids.js";
import { evenBitOf } from "../../../wire/features.js";
import { invoicePrefixOf, type Invoice } from "../../../wire/invoice/invoice.js";
import { writeInvoice } from "../../../wire/invoice/write-invoice.js";
import { HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import type { Step } from "../../kernel/step.js";
import { maskForInvoice, privateKeyOf } from "../../peers/masks.js";
import { requestKey } from "../../records/history/row.js";
import type { OrderRefusal } from "../../records/memory/failure.js";
import type { Request } from "../../records/schemas/payment.js";
import { routeHints, HINTS_MAX } from "../../routing/onion/route-hints.js";
import { hasSeen, noteSeen } from "../../routing/onion/seen.js";
import { FINAL_EXPIRY_BLOCKS } from "../../routing/policy.js";
import { HOLD_MARGIN_BLOCKS } from "./hold-terms.js";
import { nextIndex } from "./invoice-numbers.js";
import { waysToHideBehind } from "./masked-invoice.js";
import { makeRequest } from "./requests.js";

/** Both of the first two are required of the payer. */
const INVOICE_FEATURES = [
  evenBitOf("variableOnions"),
  evenBitOf("paymentSecret"),
  evenBitOf("parts") + 1,
];

/**
 * A payer that sees either bit sends the payment through a node of the hints, as a trampoline, so
 * each of those must be one. Electrum's bit is for that case: Eclair's wallets name one trampoline only.
 */
function trampolineBits({ state }: Step, hints: Invoice["hints"]): number[] {
  const isTrampoline = (key: Hex): boolean =>
    state.connections.all().some((each) => each.remoteKey === key && each.peer?.isTrampoline);
  const [eclairs, electrums] = [evenBitOf("trampoline") + 1, evenBitOf("electrumTrampoline") + 1];
  if (hints.length === 0) return [eclairs, electrums];
  return hints.flat().every(({ key }) => isTrampoline(key)) ? [electrums] : [];
}

export interface InvoiceWish extends Pick<Request, "amountMsat" | "receipt" | "externalId"> {
  /** In the place of the description, which then stays with us. */
  readonly descriptionHash?: Hex;
  /** By default a random one. Whoever else knows it can keep the payment on its way. */
  readonly preimage?: Preimage;
  /** The payment waits for `settleHold`. With a hash, we learn the preimage only then. */
  readonly hold?: { readonly hash?: PaymentHash };
  /** BOLT 11's `min_final_cltv_expiry_delta`. Less than `FINAL_BLOCKS_MIN` is raised to that. */
  readonly finalBlocks?: number;
}

/** Blocks may be found while the payment is on its way. */
export const FINAL_BLOCKS_MIN = FINAL_EXPIRY_BLOCKS + HEIGHT_SLACK_BLOCKS;
export const HOLD_BLOCKS_MIN = FINAL_BLOCKS_MIN - HOLD_MARGIN_BLOCKS;
export const HOLD_BLOCKS_DEFAULT = 60;

/** What an invoice must ask of the payer, so that its payment can be held for so long. */
export const finalBlocksToHold = (blocks: number): number => blocks + HOLD_MARGIN_BLOCKS;

export function makeInvoice(
  step: Step,
  wish: InvoiceWish,
  expirySeconds: number,
): Result<Request, OrderRefusal> {
  const { state, config } = step;
  if (!state.chain) return refuse({ code: "no-chain-to-invoice" });

  const { amountMsat, receipt, externalId, descriptionHash, hold } = wish;
  const preimage = hold?.hash ? undefined : (wish.preimage ?? step.random(32));
  const secret = step.random(32);
  const hash = hold?.hash ?? hashOfSecret(preimage!);
  // Every node that a payment has passed knows its preimage. The caller asks history too.
  const isUsed =
    state.requests.get(hash) ??
    state.outbox.get(requestKey(hash)) ??
    (hasSeen(step, "paid", hash) || hasSeen(step, "paid-by-offer", hash));
  if (isUsed) return refuse({ code: "hash-used" });
  const wishedBlocks = wish.finalBlocks ?? (hold ? finalBlocksToHold(HOLD_BLOCKS_DEFAULT) : 0);
  const finalBlocks = wishedBlocks > FINAL_BLOCKS_MIN ? wishedBlocks : undefined;
  const hiding = waysToHideBehind(step, wish.amountMsat);
  if (!hiding.ok) return hiding;
  const hops = hiding.value?.slice(0, HINTS_MAX).map(({ hop }) => hop);
  const mask = hops && maskForInvoice(hash, hops[0]!.key);
  const hints = hops?.map((hop) => [hop]) ?? routeHints(step, wish.amountMsat);
  const text = writeInvoice(
    {
      prefix: invoicePrefixOf(state.chain.network),
      amountMsat: wish.amountMsat === 0n ? undefined : wish.amountMsat,
      timestamp: secondsOf(step.nowMs),
      hash,
      secret,
      ...(descriptionHash ? { descriptionHash } : { description: wish.receipt }),
      expirySeconds,
      finalBlocks: finalBlocks ?? FINAL_BLOCKS_MIN,
      hints,
      // A trampoline finds a masked key only by the hints, which it gets for a payee without these bits.
      features: [...INVOICE_FEATURES, ...(mask ? [] : trampolineBits(step, hints))],
    },
    privateKeyOf(config, mask),
  );
  const invoice = { text, preimage, isHold: hold && true, isMasked: mask && true, finalBlocks };
  const terms = { amountMsat, receipt, externalId, id: hash, secret, invoice };
  const made = makeRequest(step, terms, expirySeconds * 1_000);
  if (!made.ok) return made;
  if (hold ?? wish.preimage) noteSeen(step, "invoiced", hash);
  const request = state.requests.update(hash, { addIndex: nextIndex(step, "added") });
  step.emit({ kind: "invoiced", request });
  return ok(request);
}
