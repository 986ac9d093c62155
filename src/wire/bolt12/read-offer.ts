// Finds the offer in what a person pasted.
import { refuse, type Result } from "../../base/result.js";
import { grouped } from "../../base/text.js";
import { isBitcoinUri, parseBitcoinUri } from "../pasted/bitcoin-uri.js";
import { withoutLightningUri } from "../pasted/recognise.js";
import { joinBrokenLines, unwrapPasted } from "../pasted/unwrap.js";
import { decodeOffer, type Offer } from "./offer.js";

/** No QR code holds more. */
export const OFFER_CHARACTERS_MAX = 7_089;

const OFFER_START = /^l\+?n\+?o\+?1/i;

function offerIn(typed: string): string {
  const uri = isBitcoinUri(typed) && parseBitcoinUri(typed);
  // In a URI, a + has become a space.
  const text = uri && uri.ok ? (uri.value.offer ?? uri.value.invoice ?? "") : unwrapPasted(typed);
  return withoutLightningUri(joinBrokenLines(text));
}

/** Also true for a damaged offer, so that a refusal can name it. */
export function looksLikeOffer(typed: string): boolean {
  return OFFER_START.test(offerIn(typed.slice(0, OFFER_CHARACTERS_MAX).trim()));
}

export function readOffer(typed: string): Result<Offer> {
  if (typed.length > OFFER_CHARACTERS_MAX) {
    return refuse(
      `An offer may have at most ${grouped(OFFER_CHARACTERS_MAX)} characters. Paste the offer alone.`,
    );
  }
  if (!looksLikeOffer(typed))
    return refuse(
      "That is not an offer. Paste the one that the payee gave you: it starts with lno1.",
    );
  const offer = decodeOffer(offerIn(typed.trim()));
  if (offer.ok) return offer;
  return refuse(
    `The offer cannot be used: ${offer.error}. Copy the whole of it again, or ask the payee for another.`,
  );
}
