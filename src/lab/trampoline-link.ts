// Which peer the payer of the simulator or the lab asks to be its trampoline, if no link is named.
import type { Hex } from "../base/bytes.js";
import type { Msat } from "../bitcoin/amount.js";
import { availableOver } from "../core/channels/link-balance.js";
import type { StateView } from "../core/kernel/state.js";
import { linksOf } from "../core/peers/link.js";
import type { Link } from "../core/records/schemas/link.js";

interface Party {
  readonly config: { readonly publicKey: Hex };
  readonly state: StateView;
}

const withChannels = (state: StateView): Link[] =>
  linksOf(state).filter(({ channelIds }) => channelIds.length > 0);

/** Of the peers to which the payer can send that much, the nearest to the payee. Never the payee. */
export function trampolineLink(
  payer: Party,
  payeeKey: Hex,
  amountMsat: Msat,
  stateOf: (key: Hex) => StateView | undefined,
): string | undefined {
  const distances = new Map([[payeeKey, 0]]);
  for (const [key, hops] of distances) {
    const state = key === payer.config.publicKey ? undefined : stateOf(key);
    for (const { peerKey } of state ? withChannels(state) : [])
      if (peerKey && !distances.has(peerKey)) distances.set(peerKey, hops + 1);
  }
  const isShort = (link: Link): number =>
    Number(availableOver(payer.state, "ours", [link]).totalMsat < amountMsat);
  const distance = ({ peerKey = "" }: Link): number => distances.get(peerKey) ?? distances.size;
  return withChannels(payer.state)
    .filter(({ peerKey }) => peerKey !== payeeKey)
    .sort((a, b) => isShort(a) - isShort(b) || distance(a) - distance(b))[0]?.name;
}
