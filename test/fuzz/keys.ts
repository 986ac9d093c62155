import { toHex } from "../../src/base/bytes.js";
import { curve } from "../../src/bitcoin/curve.js";

export const PRIVATE_KEY = new Uint8Array(32).fill(1);
export const PUBLIC_KEY = toHex(curve().publicKey(PRIVATE_KEY));
