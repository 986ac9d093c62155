import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { bitcoinjs } from "../bitcoinjs.js";
import { sha256 } from "../hash.js";
import type { Htlc } from "./commitment.js";
import type { CommitmentKeys } from "./keys.js";

/** Opcodes by name, and data in hexadecimal, which gets its shortest push. */
function assemble(source: string): Hex {
  return toHex(bitcoinjs().script.fromASM(source.trim().replace(/\s+/g, " ")));
}

function scriptNumber(value: number): string {
  return value === 0 ? "OP_0" : toHex(bitcoinjs().script.number.encode(value));
}

/** The output script that pays to a witness script. */
export function p2wsh(script: Hex): Hex {
  return `0020${toHex(sha256(fromHex(script)))}`;
}

export function fundingScript(keyA: Hex, keyB: Hex): Hex {
  const [lesser, greater] = keyA < keyB ? [keyA, keyB] : [keyB, keyA];
  return assemble(`OP_2 ${lesser} ${greater} OP_2 OP_CHECKMULTISIG`);
}

/** The owner's share of a commitment, and also the output of an HTLC transaction. */
export function toLocalScript(keys: CommitmentKeys, delayBlocks: number): Hex {
  return assemble(`
    OP_IF
      ${keys.revocation}
    OP_ELSE
      ${scriptNumber(delayBlocks)} OP_CHECKSEQUENCEVERIFY OP_DROP
      ${keys.delayed}
    OP_ENDIF
    OP_CHECKSIG`);
}

export function toRemoteScript(paymentKey: Hex): Hex {
  return assemble(`${paymentKey} OP_CHECKSIGVERIFY OP_1 OP_CHECKSEQUENCEVERIFY`);
}

export function anchorScript(fundingKey: Hex): Hex {
  return assemble(`
    ${fundingKey} OP_CHECKSIG OP_IFDUP
    OP_NOTIF
      OP_16 OP_CHECKSEQUENCEVERIFY
    OP_ENDIF`);
}

export function htlcScript(
  keys: CommitmentKeys,
  htlc: Pick<Htlc, "isOffered" | "hash" | "expiryHeight">,
): Hex {
  const { hash160, ripemd160 } = bitcoinjs().crypto;
  const checkPreimage = `OP_HASH160 ${toHex(ripemd160(fromHex(htlc.hash)))} OP_EQUALVERIFY`;
  const checkBothSignatures = `OP_2 OP_SWAP ${keys.ownerHtlc} OP_2 OP_CHECKMULTISIG`;
  const offeredBranches = `
    OP_NOTIF
      OP_DROP ${checkBothSignatures}
    OP_ELSE
      ${checkPreimage} OP_CHECKSIG
    OP_ENDIF`;
  const receivedBranches = `
    OP_IF
      ${checkPreimage} ${checkBothSignatures}
    OP_ELSE
      OP_DROP ${scriptNumber(htlc.expiryHeight)} OP_CHECKLOCKTIMEVERIFY OP_DROP OP_CHECKSIG
    OP_ENDIF`;
  return assemble(`
    OP_DUP OP_HASH160 ${toHex(hash160(fromHex(keys.revocation)))} OP_EQUAL
    OP_IF
      OP_CHECKSIG
    OP_ELSE
      ${keys.otherHtlc} OP_SWAP OP_SIZE ${scriptNumber(32)} OP_EQUAL
      ${htlc.isOffered ? offeredBranches : receivedBranches}
      OP_1 OP_CHECKSEQUENCEVERIFY OP_DROP
    OP_ENDIF`);
}
