import { hash } from "node:crypto";
import type * as ScureBase from "@scure/base";
import { lazyPackage } from "./lazy.js";

/** Base58 and bech32. */
export const encodings = lazyPackage<typeof ScureBase>("@scure/base");

const sha256 = (bytes: Uint8Array): Uint8Array => hash("sha256", bytes, "buffer");

/** Undefined unless it is base58 with a good checksum. */
export function fromBase58Check(text: string): Uint8Array | undefined {
  try {
    return encodings().createBase58check(sha256).decode(text);
  } catch {
    return undefined;
  }
}
