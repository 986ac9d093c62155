// From the fields of lnd's calls that pay or seek a route, to whom to pay and within which limits.
import type * as Lnd from "@lightningpolar/lnd-api";
import { UserError } from "../../../base/errors.js";
import { minMsat, msat, SUPPLY_MAX_MSAT, type Msat } from "../../../bitcoin/amount.js";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import {
  edgesOfHints,
  EXPIRY_MAX_BLOCKS,
  targetOfInvoice,
  targetOfKey,
} from "../../../core/api/queries/payments.js";
import type { OnionOrder, RouteLimits, Target } from "../../../core/api/types.js";
import type { AmikoNode } from "../../../node/amiko-node.js";
import { amountIn, bytes32In, feeLimitIn, keyIn } from "../fields.js";
import { fieldError } from "../lnd-error.js";
import { shortIdIn } from "../messages/ids.js";
import { invoiceIn } from "./invoices.js";

const KEYSEND_RECORD = "5482373484";
/** Without a limit, lnd pays up to the whole of a small amount in fees, and 5% of a larger one. */
const SMALL_AMOUNT_MSAT = 1_000_000n;
const DEFAULT_FEE_PERCENT = 5n;

interface KeyFields {
  readonly amt: string;
  readonly amtMsat: string;
  readonly finalCltvDelta: number;
  readonly routeHints?: readonly Lnd.RouteHint[];
}

interface PayeeFields extends KeyFields {
  readonly paymentRequest: string;
  readonly dest: Buffer | string;
  readonly paymentHash: Buffer | string;
  readonly destCustomRecords: Readonly<Record<string, Buffer>>;
}

export function feeCapIn(limit: Lnd.FeeLimit | null, amountMsat: Msat): Msat {
  const { fixed, fixedMsat, percent } = limit ?? {};
  const named = [fixed, fixedMsat, percent].filter((each) => each !== undefined);
  if (named.length > 1) throw fieldError("fee_limit", "takes one of fixed, fixed_msat and percent");
  if (named.length === 1 && percent === undefined) return feeLimitIn(fixed ?? "0", fixedMsat);
  const share = BigInt(percent ?? (amountMsat <= SMALL_AMOUNT_MSAT ? 100n : DEFAULT_FEE_PERCENT));
  if (share < 0n) throw fieldError("fee_limit.percent", "cannot be negative");
  return minMsat(((amountMsat * share) / 100n) as Msat, SUPPLY_MAX_MSAT);
}

export function routeLimitsIn(
  request: { cltvLimit: number; outgoingChanId: string; outgoingChanIds?: readonly string[] },
  feeCapMsat: Msat,
): RouteLimits {
  const { cltvLimit, outgoingChanId, outgoingChanIds = [] } = request;
  if (cltvLimit < 0 || cltvLimit > EXPIRY_MAX_BLOCKS) {
    throw fieldError("cltv_limit", `may be at most ${EXPIRY_MAX_BLOCKS}`);
  }
  if (outgoingChanId !== "0" && outgoingChanIds.length > 0) {
    throw fieldError("outgoing_chan_id", "excludes outgoing_chan_ids");
  }
  const chanIds = outgoingChanId === "0" ? outgoingChanIds : [outgoingChanId];
  return {
    feeCapMsat,
    expiryMaxBlocks: cltvLimit || EXPIRY_MAX_BLOCKS,
    onlyChannels: chanIds.length > 0 ? chanIds.map(shortIdIn) : undefined,
  };
}

function withHints(target: Target, { routeHints = [] }: KeyFields): Target {
  const hints = routeHints.map(({ hopHints }) =>
    hopHints.map((hop) => ({
      key: keyIn("route_hints' node_id", hop.nodeId),
      shortChannelId: shortIdIn(hop.chanId),
      baseMsat: msat(BigInt(hop.feeBaseMsat)),
      ppm: hop.feeProportionalMillionths,
      marginBlocks: hop.cltvExpiryDelta,
    })),
  );
  return { ...target, hints: [...edgesOfHints(hints, target.payeeKey), ...target.hints] };
}

export function keyTargetIn(payeeKey: string, fields: KeyFields): Target {
  const amountMsat = amountIn(fields.amt, fields.amtMsat);
  if (amountMsat === 0n) throw new UserError("amount must be specified");
  if (fields.finalCltvDelta < 0) throw fieldError("final_cltv_delta", "cannot be negative");
  const target = targetOfKey(payeeKey, amountMsat);
  return withHints({ ...target, finalBlocks: fields.finalCltvDelta || target.finalBlocks }, fields);
}

async function invoiceTargetIn(node: AmikoNode, fields: PayeeFields): Promise<Target> {
  const { dest, paymentHash, finalCltvDelta } = fields;
  const clashes = {
    dest: dest.length,
    payment_hash: paymentHash.length,
    final_cltv_delta: finalCltvDelta,
  };
  const [clash] = Object.entries(clashes).find(([, isSet]) => isSet) ?? [];
  if (clash) throw new UserError(`${clash} and payment_request cannot appear together`);
  const invoice = await invoiceIn(node, fields.paymentRequest);
  const amountMsat = amountIn(fields.amt, fields.amtMsat);
  if (invoice.amountMsat === undefined && amountMsat === 0n) {
    throw new UserError("amount must be specified when paying a zero amount invoice");
  }
  if (invoice.amountMsat !== undefined && amountMsat !== 0n) {
    throw new UserError("amount must not be specified when paying a non-zero amount invoice");
  }
  return withHints(targetOfInvoice(invoice, invoice.amountMsat ?? amountMsat), fields);
}

export async function payeeIn(
  node: AmikoNode,
  fields: PayeeFields,
): Promise<Pick<OnionOrder, "target" | "keysendPreimage">> {
  const { [KEYSEND_RECORD]: record, ...others } = fields.destCustomRecords;
  if (Object.keys(others).length > 0 || (record && fields.paymentRequest)) {
    throw fieldError(
      "dest_custom_records",
      `can only hold a keysend's preimage, ${KEYSEND_RECORD}`,
    );
  }
  if (fields.paymentRequest) return { target: await invoiceTargetIn(node, fields) };
  if (!record) {
    throw fieldError("payment_request", `is missing. A keysend needs the record ${KEYSEND_RECORD}`);
  }
  const keysendPreimage = bytes32In("dest_custom_records' preimage", record);
  if (bytes32In("payment_hash", fields.paymentHash) !== hashOfSecret(keysendPreimage)) {
    throw fieldError("payment_hash", "must be the SHA-256 of the keysend's preimage");
  }
  return { target: keyTargetIn(keyIn("dest", fields.dest), fields), keysendPreimage };
}
