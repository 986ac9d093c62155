// The digest that the other side signs for an HTLC transaction. A commitment needs one for every
// HTLC, and building each transaction just to hash it would cost more than the signature.
import { fromHex, type Hex } from "../../base/bytes.js";
import { floorToSat } from "../amount.js";
import { doubleSha256 } from "../hash.js";
import type { ScriptHex } from "../ids.js";
import type { HtlcOutput } from "./commitment.js";
import type { CommitmentKeys } from "./keys.js";
import { TRANSACTION_VERSION } from "./layout.js";
import { p2wsh, toLocalScript } from "./scripts.js";
import { SIGHASH_SINGLE_ANYONECANPAY } from "./signing.js";

const HTLC_SEQUENCE = 1;

/** BIP 143's fields, with the script left out. */
const FIXED_BYTES = 157;
const OUTPOINT_AT = 68;
const SCRIPT_AT = 104;

/** BIP 143's digest under SIGHASH_SINGLE_ANYONECANPAY, for each HTLC transaction of one commitment. */
export function htlcDigestsOf(
  commitmentTxid: Hex,
  keys: CommitmentKeys,
  delayBlocks: number,
): (outputIndex: number, htlc: HtlcOutput, script: ScriptHex) => Uint8Array {
  const spentId = fromHex(commitmentTxid).reverse();
  const outputScript = p2wsh(toLocalScript(keys, delayBlocks));
  const output = Buffer.from(`${"00".repeat(8)}22${outputScript}`, "hex");

  return (outputIndex, { amountMsat, isOffered, expiryHeight }, script) => {
    const amountSat = floorToSat(amountMsat);
    output.writeBigUInt64LE(amountSat);
    // The hashes of all outpoints and of all sequences stay zero.
    const fields = Buffer.alloc(FIXED_BYTES + script.length / 2);
    fields.writeUInt32LE(TRANSACTION_VERSION);
    fields.set(spentId, OUTPOINT_AT);
    fields.writeUInt32LE(outputIndex, OUTPOINT_AT + spentId.length);
    let at = fields.writeUInt8(script.length / 2, SCRIPT_AT);
    at += fields.write(script, at, "hex");
    at = fields.writeBigUInt64LE(amountSat, at);
    at = fields.writeUInt32LE(HTLC_SEQUENCE, at);
    fields.set(doubleSha256(output), at);
    at = fields.writeUInt32LE(isOffered ? expiryHeight : 0, at + 32);
    fields.writeUInt32LE(SIGHASH_SINGLE_ANYONECANPAY, at);
    return doubleSha256(fields);
  };
}
