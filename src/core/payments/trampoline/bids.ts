// The payer's side. No trampoline says what it asks, so the payer bids: little at first, and more
// after each refusal, up to the user's limits. The trampoline keeps what the routes do not cost.
import type { Hex } from "../../../base/bytes.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import {
  minMsat,
  msat,
  remainderMsat,
  sumMsat,
  ZERO_MSAT,
  type Msat,
} from "../../../bitcoin/amount.js";
import { tipHeight } from "../../channels/chain-tip.js";
import { availableOver } from "../../channels/link-balance.js";
import type { Step, View } from "../../kernel/step.js";
import { linksOf } from "../../peers/link.js";
import type { Bid, OnionOrder, OnionPayment } from "../../records/memory/onion-payment.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import { defaultFeeCapMsat, MARGIN_MIN_BLOCKS } from "../../routing/policy.js";
import { whyCannotSend } from "../../routing/shortfall.js";
import { innerOnionFor, waysFor } from "./inner-onion.js";

/** For each trampoline. Electrum takes the second for any payee that is not its neighbour. */
const FIRST_DELAY_BLOCKS = 144;
const USUAL_DELAY_BLOCKS = 576;
/** The first fee above zero is this share of the default limit. From there it doubles. */
const FIRST_FEE_DIVISOR = 16n;

type Terms = Pick<Bid, "way" | "feeMsat" | "delayBlocks">;

/** The trampoline's key. Absent where the payment needs none, since that peer is the payee. */
export function trampolineOf({ state }: View, order: OnionOrder): Hex | undefined {
  const key = order.isByTrampoline
    ? state.links.get(order.limits.onlyLink ?? "")?.peerKey
    : undefined;
  return key === order.target.payeeKey ? undefined : key;
}

/** Absent if nothing that this node knows stands in the way. */
export function whyNoBid(view: View, order: OnionOrder, key: Hex): PaymentFailure | undefined {
  const { state } = view;
  const { target, limits } = order;
  const { onlyLink: link = "" } = limits;
  if (target.payeeKey === view.config.publicKey) return { code: "payee-is-self" };
  const shortfall = whyCannotSend(state, target.amountMsat, linksOf(state, link));
  if (shortfall) return shortfall;
  const connection = state.connections.get(state.linkStatuses.get(link)?.connectionId ?? "");
  if (!connection?.peer?.isTrampoline) return { code: "trampoline-not-offered", link };
  if (waysFor(target, key).length === 0) return { code: "trampoline-could-keep-amount", link };
  const blocks = limits.expiryMaxBlocks;
  const isTooShort = target.finalBlocks + MARGIN_MIN_BLOCKS > blocks;
  return isTooShort ? { code: "trampoline-delay-longer", link, blocks } : undefined;
}

export const isRefusalOfBid = (failure?: PaymentFailure): boolean =>
  failure?.code.startsWith("trampoline-") === true;

/** For a payment that ends before its bids have reached the user's limits, which are thus not to blame. */
export function whyBiddingFellShort(last?: PaymentFailure): PaymentFailure | undefined {
  if (last?.code === "trampoline-fee-higher")
    return {
      code: "trampoline-refused",
      link: last.link,
      onionCode: "trampoline_fee_insufficient",
    };
  if (last?.code === "trampoline-delay-longer")
    return { code: "trampoline-refused", link: last.link, onionCode: "trampoline_expiry_too_soon" };
  return isRefusalOfBid(last) ? last : undefined;
}

/** Only while no part is out. Each bid has a secret and an onion of its own. */
export function nextBid(step: Step, sending: OnionPayment, key: Hex): Result<Bid, PaymentFailure> {
  const objection = whyNoBid(step, sending, key);
  const terms = objection ? refuse(objection) : nextTerms(step, sending, key);
  if (!terms.ok) return terms;
  const { way, feeMsat, delayBlocks } = terms.value;
  const { amountMsat, finalBlocks } = sending.target;
  const expiryHeight = tipHeight(step.state) + finalBlocks;
  const onion = innerOnionFor(step, sending, waysFor(sending.target, key)[way]!, {
    ...{ expiryHeight, feeMsat, delayBlocks },
  });
  if (!onion.ok) return refuse({ code: "onion-too-large", detail: onion.error });
  const totalMsat = sumMsat([amountMsat, feeMsat]);
  const fields = { trampolineOnion: onion.value, payment: { secret: step.random(32), totalMsat } };
  const target = {
    ...{ payeeKey: key, amountMsat: totalMsat, finalBlocks: finalBlocks + delayBlocks, hints: [] },
    ending: { fields, takesParts: true },
  };
  return ok({ ...terms.value, target });
}

function nextTerms(view: View, sending: OnionPayment, key: Hex): Result<Terms, PaymentFailure> {
  const { target, limits, bid, setback } = sending;
  const ways = waysFor(target, key);
  const delayMaxBlocks = limits.expiryMaxBlocks - target.finalBlocks;
  const delayOn = (way: number, blocks: number): number =>
    Math.min(blocks * ways[way]!.trampolines.length, delayMaxBlocks);
  if (!bid) return ok({ way: 0, feeMsat: ZERO_MSAT, delayBlocks: delayOn(0, FIRST_DELAY_BLOCKS) });

  const { way, feeMsat, delayBlocks } = bid;
  const longer = Math.max(delayOn(way, USUAL_DELAY_BLOCKS), delayBlocks);
  const orOtherWay = (failure: PaymentFailure): Result<Terms, PaymentFailure> =>
    way + 1 < ways.length
      ? ok({ way: way + 1, feeMsat: ZERO_MSAT, delayBlocks: delayOn(way + 1, FIRST_DELAY_BLOCKS) })
      : refuse(failure);
  switch (setback?.code) {
    case "trampoline-fee-higher": {
      const { totalMsat } = availableOver(view.state, "ours", linksOf(view.state, limits.onlyLink));
      const spareMsat = remainderMsat(totalMsat, target.amountMsat);
      const higher = [raised(feeMsat, target.amountMsat), limits.feeCapMsat, spareMsat].reduce(
        minMsat,
      );
      // Eclair asks for a higher fee also where it has too few blocks.
      if (higher > feeMsat) return ok({ way, feeMsat: higher, delayBlocks: longer });
      if (longer > delayBlocks) return ok({ way, feeMsat, delayBlocks: longer });
      return orOtherWay({ ...setback, isAllWeHave: feeMsat < limits.feeCapMsat || undefined });
    }
    case "trampoline-delay-longer": {
      const blocks = longer > delayBlocks ? longer : Math.min(2 * delayBlocks, delayMaxBlocks);
      return blocks > delayBlocks ? ok({ way, feeMsat, delayBlocks: blocks }) : orOtherWay(setback);
    }
    case "trampoline-no-route":
    case "trampoline-refused":
      return orOtherWay(setback);
    default:
      return ok({ way, feeMsat, delayBlocks });
  }
}

/** In whole satoshi, so that balances keep to whole satoshi. */
function raised(feeMsat: Msat, amountMsat: Msat): Msat {
  if (feeMsat > 0n) return msat(2n * feeMsat);
  return msat(((defaultFeeCapMsat(amountMsat) / FIRST_FEE_DIVISOR + 999n) / 1_000n) * 1_000n);
}

/** The bid's fee is booked on the first parts, each up to its whole amount. */
export function feeShareMsat({ bid, parts }: OnionPayment, amountMsat: Msat): Msat {
  const bookedMsat = sumMsat(parts.map(({ leg }) => leg.feeMsat));
  return minMsat(amountMsat, remainderMsat(bid?.feeMsat ?? ZERO_MSAT, bookedMsat));
}
