import { hash } from "node:crypto";
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { bitcoinjs } from "../bitcoinjs.js";
import { sha256 } from "../hash.js";
import { OP_1 } from "../opcodes.js";
import type { CommitmentKeys } from "./keys.js";

/** What an HTLC's script depends on. */
export interface HtlcConditions {
  /** Offered by the commitment's owner, the side that can publish it. */
  readonly isOffered: boolean;
  readonly hash: Hex;
  readonly expiryHeight: number;
}

/** A piece of script, where a plain string is data to push. */
interface Code {
  readonly code: Hex;
}

const opcodesByTemplate = new WeakMap<TemplateStringsArray, Hex[]>();

const byte = (value: number): Hex => value.toString(16).padStart(2, "0");

function opcodesIn(text: string): Hex {
  const names = text.split(/\s+/).filter(Boolean).join(" ");
  return names === "" ? "" : toHex(bitcoinjs().script.fromASM(names));
}

/**
 * Assembles a script from opcode names, with keys and hashes between them. Each template is parsed
 * only once, since a commitment needs a script for every HTLC.
 */
function script(template: TemplateStringsArray, ...values: (Hex | Code)[]): Code {
  const opcodes = opcodesByTemplate.get(template) ?? template.map(opcodesIn);
  opcodesByTemplate.set(template, opcodes);
  const pieces = values.map((value) =>
    typeof value === "string" ? byte(value.length / 2) + value : value.code,
  );
  return { code: opcodes.reduce((code, next, position) => code + pieces[position - 1] + next) };
}

/** Pushes a number in its shortest encoding. */
function scriptNumber(value: number): Code {
  if (value >= 1 && value <= 16) return { code: byte(OP_1 + value - 1) };
  return script`${toHex(bitcoinjs().script.number.encode(value))}`;
}

const ripemd160 = (bytes: Uint8Array): Hex => hash("ripemd160", bytes);

/** The output script that pays to a witness script. */
export function p2wsh(witnessScript: Hex): Hex {
  return `0020${hash("sha256", fromHex(witnessScript))}`;
}

export function fundingScript(keyA: Hex, keyB: Hex): Hex {
  const [lesser, greater] = keyA < keyB ? [keyA, keyB] : [keyB, keyA];
  return script`OP_2 ${lesser} ${greater} OP_2 OP_CHECKMULTISIG`.code;
}

/** The owner's share of a commitment, and also the output of an HTLC transaction. */
export function toLocalScript(keys: CommitmentKeys, delayBlocks: number): Hex {
  return script`
    OP_IF
      ${keys.revocation}
    OP_ELSE
      ${scriptNumber(delayBlocks)} OP_CHECKSEQUENCEVERIFY OP_DROP
      ${keys.delayed}
    OP_ENDIF
    OP_CHECKSIG`.code;
}

export function toRemoteScript(paymentKey: Hex): Hex {
  return script`${paymentKey} OP_CHECKSIGVERIFY OP_1 OP_CHECKSEQUENCEVERIFY`.code;
}

export function anchorScript(fundingKey: Hex): Hex {
  return script`
    ${fundingKey} OP_CHECKSIG OP_IFDUP
    OP_NOTIF
      OP_16 OP_CHECKSEQUENCEVERIFY
    OP_ENDIF`.code;
}

export function htlcScript(keys: CommitmentKeys, htlc: HtlcConditions): Hex {
  const checkPreimage = script`OP_HASH160 ${ripemd160(fromHex(htlc.hash))} OP_EQUALVERIFY`;
  const checkBothSignatures = script`OP_2 OP_SWAP ${keys.ownerHtlc} OP_2 OP_CHECKMULTISIG`;
  const branches = htlc.isOffered
    ? script`
      OP_NOTIF
        OP_DROP ${checkBothSignatures}
      OP_ELSE
        ${checkPreimage} OP_CHECKSIG
      OP_ENDIF`
    : script`
      OP_IF
        ${checkPreimage} ${checkBothSignatures}
      OP_ELSE
        OP_DROP ${scriptNumber(htlc.expiryHeight)} OP_CHECKLOCKTIMEVERIFY OP_DROP OP_CHECKSIG
      OP_ENDIF`;

  return script`
    OP_DUP OP_HASH160 ${ripemd160(sha256(fromHex(keys.revocation)))} OP_EQUAL
    OP_IF
      OP_CHECKSIG
    OP_ELSE
      ${keys.otherHtlc} OP_SWAP OP_SIZE ${scriptNumber(32)} OP_EQUAL
      ${branches}
      OP_1 OP_CHECKSEQUENCEVERIFY OP_DROP
    OP_ENDIF`.code;
}
