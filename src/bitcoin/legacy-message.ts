// The 65-byte signatures of messages that came before BIP 322: Bitcoin Core's, BIP 137's and
// Electrum's.
import type * as TinySecp256k1 from "tiny-secp256k1";
import { concatBytes, fromHex, toHex, utf8, type Hex } from "../base/bytes.js";
import { lazyPackage } from "../base/lazy.js";
import { bitcoinjs } from "./bitcoinjs.js";
import { curve } from "./curve.js";
import { doubleSha256 } from "./hash.js";

const tiny = lazyPackage<typeof TinySecp256k1>("tiny-secp256k1");

/** The first byte is the recovery id, 0 to 3, plus one of these. */
const HEADER = { uncompressed: 27, compressed: 31, nestedSegwit: 35, segwit: 39, end: 43 };

/** Undefined unless it has that form. No BIP 322 witness of ours starts with such a byte. */
export function legacySignatureOf(base64: string): Uint8Array | undefined {
  if (!/^[a-zA-Z\d+/]{87}=?$/.test(base64)) return undefined;
  const bytes = Buffer.from(base64, "base64");
  const header = bytes.readUInt8(0);
  return header >= HEADER.uncompressed && header < HEADER.end ? bytes : undefined;
}

function digestOf(message: string): Uint8Array {
  const bytes = utf8(message);
  const { length } = bytes;
  const size = length < 0xfd ? [length] : [0xfd, length & 0xff, length >> 8];
  return doubleSha256(
    concatBytes(utf8("\x18Bitcoin Signed Message:\n"), Uint8Array.from(size), bytes),
  );
}

/** The scripts whose owner has made the signature, of a message of under 65,536 bytes. */
export function scriptsOfSigner(message: string, signature: Uint8Array): Hex[] {
  const [header = 0] = signature;
  const recoveryId = (header - HEADER.uncompressed) % 4;
  const recoverable = concatBytes(signature.subarray(1), Uint8Array.of(recoveryId));
  const key = curve().recover(digestOf(message), recoverable);
  if (!key) return [];

  const hashOf = (bytes: Uint8Array): Hex => toHex(bitcoinjs().crypto.hash160(bytes));
  if (header < HEADER.compressed) return [`76a914${hashOf(tiny().pointCompress(key, false))}88ac`];
  const segwit = `0014${hashOf(key)}`;
  const nestedSegwit = `a914${hashOf(fromHex(segwit))}87`;
  // Electrum gives this header to every address of a compressed key.
  if (header < HEADER.nestedSegwit) return [`76a914${hashOf(key)}88ac`, nestedSegwit, segwit];
  return [header < HEADER.segwit ? nestedSegwit : segwit];
}
