// An incoming HTLC becomes irrevocable one round trip after it is signed, and its onion can be peeled
// meanwhile. Nothing is decided here: an onion that has come before is still refused on arrival.
import type { Hex } from "../../base/bytes.js";
import type { ChannelId } from "../../bitcoin/ids.js";
import { peelOnion } from "../../wire/onion/packet.js";
import { htlcsOf } from "../channels/ledger/ledger.js";
import { privateKeyOn, type KeyHolder } from "../peers/masks.js";
import type { Htlc } from "../records/schemas/ledger.js";

export type Peeled = ReturnType<typeof peelOnion>;

// By the record and not by its id, which the peer may use for another HTLC after a disconnect.
const peeledByHtlc = new WeakMap<Htlc, Peeled>();

export function peelWithLinkKey(view: KeyHolder, link: string, htlc: Htlc, onion: Hex): Peeled {
  return peeledByHtlc.get(htlc) ?? peelOnion(onion, privateKeyOn(view, link), htlc.hash);
}

export function peelOnionsAhead(view: KeyHolder, id: ChannelId): void {
  const channel = view.state.channels.get(id);
  if (!channel) return;
  for (const htlc of htlcsOf(channel.ledger, "theirs")) {
    // Inside a blinded path, another key opens it.
    if (htlc.onion && htlc.pathKey === undefined)
      peeledByHtlc.set(htlc, peelWithLinkKey(view, channel.link, htlc, htlc.onion));
  }
}
