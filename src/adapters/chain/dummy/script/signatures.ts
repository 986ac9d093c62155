import { bitcoinjs } from "../../../../bitcoin/bitcoinjs.js";
import { curve, hasHighS } from "../../../../bitcoin/curve.js";
import { demand, ScriptFault, type Spend } from "./spend.js";

function decode(encoded: Uint8Array): { signature: Uint8Array; hashType: number } {
  try {
    return bitcoinjs().script.signature.decode(encoded);
  } catch {
    throw new ScriptFault("has a wrong signature: it is not strict DER with a known sighash type");
  }
}

function isSignedBy(spend: Spend, encoded: Uint8Array, publicKey: Uint8Array): boolean {
  const isCompressed = publicKey.length === 33 && (publicKey[0] === 2 || publicKey[0] === 3);
  demand(isCompressed, "shows a key that is not a compressed one");
  if (encoded.length === 0) return false;

  const { signature, hashType } = decode(encoded);
  demand(!hasHighS(signature), "has a wrong signature: its S is high");
  const { transaction, index, script, amountSat } = spend;
  const digest = transaction.hashForWitnessV0(index, script, amountSat, hashType);
  return curve().verify(digest, signature, publicKey);
}

/**
 * Whether each signature is by one of the keys, in their order. A wrong signature fails the whole
 * script, unless all are empty.
 */
export function areSignedBy(
  spend: Spend,
  signatures: readonly Uint8Array[],
  publicKeys: readonly Uint8Array[],
): boolean {
  let matched = 0;
  for (const [tried, publicKey] of publicKeys.entries()) {
    const signature = signatures[matched];
    if (!signature || signatures.length - matched > publicKeys.length - tried) break;
    if (isSignedBy(spend, signature, publicKey)) matched += 1;
  }
  if (matched === signatures.length) return true;
  const areEmpty = signatures.every((signature) => signature.length === 0);
  demand(areEmpty, "has a wrong signature");
  return false;
}
