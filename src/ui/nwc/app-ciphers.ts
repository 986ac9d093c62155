import type { NwcConnection } from "../../core/api/types.js";
import { ciphersBetween, type Ciphers } from "./nostr/ciphers.js";

const known = new WeakMap<NwcConnection, Ciphers>();

/** They are kept, since their shared key takes milliseconds to work out. */
export function ciphersOf(connection: NwcConnection): Ciphers {
  const ciphers =
    known.get(connection) ?? ciphersBetween(connection.walletSecret, connection.appKey);
  known.set(connection, ciphers);
  return ciphers;
}
