// A payer leaves the route to a neighbour, so that the other faults meet relays that have several
// locks in and out, and that replace those that fail.
import { availableOver } from "../../../core/channels/link-balance.js";
import { type PaymentEntry } from "../../network-file/network.js";
import type { SeededRandom } from "../world/seeded-random.js";
import type { SimNode } from "../world/sim-node.js";

const TRAMPOLINE_CHANCE = 0.4;

export const pickTrampoline = (random: SeededRandom, payment: PaymentEntry): boolean =>
  (payment.by === "invoice" || payment.by === "keysend") && random.chance(TRAMPOLINE_CHANCE);

/** The link that can send the most, other than the payee's own. */
export function trampolineLinkOf({ state }: SimNode, payee: SimNode): string | undefined {
  return state.links
    .all()
    .filter(({ peerKey }) => peerKey !== payee.config.publicKey)
    .map((link) => ({ link, msat: availableOver(state, "ours", [link]).totalMsat }))
    .sort((a, b) => Number(b.msat - a.msat))[0]?.link.name;
}
