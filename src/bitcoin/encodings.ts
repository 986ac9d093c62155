import type * as ScureBase from "@scure/base";
import { lazyPackage } from "../base/lazy.js";
import { sha256 } from "./hash.js";

/** Base58 and bech32. */
export const encodings = lazyPackage<typeof ScureBase>("@scure/base");

/** Undefined unless it is base58 with a good checksum. */
export function fromBase58Check(text: string): Uint8Array | undefined {
  try {
    return encodings().createBase58check(sha256).decode(text);
  } catch {
    return undefined;
  }
}
