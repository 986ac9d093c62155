// The two ways in which an app and a wallet encrypt for each other. NIP-04 is for older apps.
import * as nip04 from "nostr-tools/nip04";
import * as nip44 from "nostr-tools/nip44";
import { fromHex, type Hex } from "../../../base/bytes.js";
import { lazy } from "../../../base/lazy.js";

export interface Cipher {
  encrypt(text: string): string;
  /** Throws if it was not encrypted for these keys. */
  decrypt(content: string): string;
}

/** By their names in an event's `encryption` tag. */
export type Ciphers = Readonly<Record<"nip44_v2" | "nip04", Cipher>>;

export function ciphersBetween(ownSecret: Hex, otherKey: Hex): Ciphers {
  const key = lazy(() => nip44.getConversationKey(fromHex(ownSecret), otherKey));
  return {
    nip44_v2: {
      encrypt: (text) => nip44.encrypt(text, key()),
      decrypt: (content) => nip44.decrypt(content, key()),
    },
    nip04: {
      encrypt: (text) => nip04.encrypt(ownSecret, otherKey, text),
      decrypt: (content) => nip04.decrypt(ownSecret, otherKey, content),
    },
  };
}
