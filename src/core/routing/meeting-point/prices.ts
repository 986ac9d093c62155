// What the way to a meeting point and the way back cost, as neighbours tell each other. A price is
// rough, so that most changes of a fee change no announcement, and small enough to keep by the million.
import type { Msat } from "../../../bitcoin/amount.js";
import type { StateView } from "../../kernel/state.js";
import type { Prices } from "../../records/memory/announcement.js";
import type { Half } from "../../records/memory/reservation.js";
import type { Link } from "../../records/schemas/link.js";

/** Also what a node counts as that names no prices. */
export const FREE: Prices = 0;

/** A byte of `Prices` is a step: 0 for nothing, and from there 1, 1.19, 1.41, 1.68, 2 and so on. */
const STEPS_PER_DOUBLING = 4;
const STEP_MAX = 127;
/** Where a half's base fee lies in `Prices`. Its rate is the byte below. */
const BASE_SHIFT: Record<Half, number> = { payer: 24, payee: 8 };

const VALUES = Array.from({ length: STEP_MAX + 1 }, (_, step) =>
  step === 0 ? 0 : 2 ** ((step - 1) / STEPS_PER_DOUBLING),
);
const valueAt = (prices: Prices, shift: number): number =>
  VALUES[Math.min((prices >>> shift) & 0xff, STEP_MAX)]!;
const stepOf = (value: number): number =>
  value < 1 ? 0 : Math.min(1 + Math.round(STEPS_PER_DOUBLING * Math.log2(value)), STEP_MAX);

export interface Price {
  readonly baseMsat: number;
  readonly ppm: number;
}

export const roughFeeMsat = ({ baseMsat, ppm }: Price, amountMsat: Msat): number =>
  baseMsat + (Number(amountMsat) * ppm) / 1e6;

/**
 * What a half costs by this link: what the neighbour has said of the rest, and the link's own fee.
 * The sender of the money asks that fee, and a payer asks none of itself.
 */
export function priceBy(
  state: StateView,
  link: Link,
  id: string,
  half: Half,
  { isPayer = false } = {},
): Price {
  const said = state.neighbours.get(link.name)?.prices?.get(id) ?? FREE;
  const own = isPayer ? undefined : link.fee;
  const fee = half === "payer" ? own : state.linkStatuses.get(link.name)?.peerPolicy;
  return {
    baseMsat: valueAt(said, BASE_SHIFT[half]) + Number(fee?.baseMsat ?? 0),
    ppm: valueAt(said, BASE_SHIFT[half] - 8) + (fee?.ppm ?? 0),
  };
}

/**
 * Our own prices, given the links that lead one hop nearer. Those never lead back to us, so no price
 * goes round in a circle. Small amounts look for the least base fee, and large ones for the least rate.
 */
export function pricesOver(state: StateView, links: readonly Link[], id: string): Prices {
  const packed = (half: Half): number => {
    let [baseMsat, ppm] = [Infinity, Infinity];
    for (const link of links) {
      const price = priceBy(state, link, id, half);
      baseMsat = Math.min(baseMsat, price.baseMsat);
      ppm = Math.min(ppm, price.ppm);
    }
    return ((stepOf(baseMsat) << 8) | stepOf(ppm)) << (BASE_SHIFT[half] - 8);
  };
  return links.length === 0 ? FREE : packed("payer") | packed("payee");
}
