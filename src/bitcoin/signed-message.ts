// BIP 322, for P2WPKH and key-path P2TR. The older 65-byte signatures are checked too.
import assert from "node:assert/strict";
import type { Transaction } from "bitcoinjs-lib";
import { fromHex, toHex, utf8, type Hex } from "../base/bytes.js";
import { ok, refuse, type Result } from "../base/result.js";
import { scriptOfAnyAddress } from "./address.js";
import { bitcoinjs } from "./bitcoinjs.js";
import { curve } from "./curve.js";
import { sha256 } from "./hash.js";
import { legacySignatureOf, scriptsOfSigner } from "./legacy-message.js";
import { OP_RETURN } from "./opcodes.js";
import {
  SCHNORR_BYTES,
  SIGHASH_DEFAULT,
  signKeyPath,
  taprootScript,
  verifySchnorr,
} from "./taproot.js";
import { decodeTransaction, SIGHASH_ALL } from "./transaction.js";

/** "unsupported" is the BIP's "inconclusive": the signature may be good or bad. */
export type Verdict =
  | { readonly status: "valid" }
  | { readonly status: "invalid" | "unsupported"; readonly reason: string };

const LOCK_TIME_DIGITS = 8;

const isKeyHash = (script: Hex): boolean => /^0014[\da-f]{40}$/.test(script);
const isBase58Kind = (script: Hex): boolean => /^(76a914|a914)/.test(script);
const isTaproot = (script: Hex): boolean => /^5120[\da-f]{64}$/.test(script);

const invalid = (reason: string): Verdict => ({ status: "invalid", reason });
const unsupported = (what: string): Verdict => ({
  status: "unsupported",
  reason: `${what} is not supported`,
});
const MISMATCH = invalid("it is an invalid signature for this address and message");

export function messageHash(message: string): Uint8Array {
  const tag = sha256(utf8("BIP0322-signed-message"));
  return sha256(tag, tag, utf8(message));
}

/** The BIP's two transactions, unsigned. Neither can be mined. */
export function virtualTransactions(
  script: Hex,
  message: string,
): { toSpend: Transaction; toSign: Transaction } {
  const { Transaction } = bitcoinjs();
  const [toSpend, toSign] = [new Transaction(), new Transaction()];
  toSpend.version = toSign.version = 0;
  const commitment = fromHex(`0020${toHex(messageHash(message))}`);
  toSpend.addInput(new Uint8Array(32), 0xffff_ffff, 0, commitment);
  toSpend.addOutput(fromHex(script), 0n);
  toSign.addInput(toSpend.getHash(), 0, 0);
  toSign.addOutput(Uint8Array.of(OP_RETURN), 0n);
  return { toSpend, toSign };
}

const keyHashDigest = (toSign: Transaction, script: Hex): Uint8Array =>
  toSign.hashForWitnessV0(0, fromHex(`76a914${script.slice(4)}88ac`), 0n, SIGHASH_ALL);

const taprootDigest = (toSign: Transaction, script: Hex, hashType: number): Uint8Array =>
  toSign.hashForWitnessV1(0, [fromHex(script)], [0n], hashType);

const keyHashScriptOf = (publicKey: Uint8Array): Hex =>
  `0014${toHex(bitcoinjs().crypto.hash160(publicKey))}`;

function witnessFor(toSign: Transaction, script: Hex, privateKey: Uint8Array): Uint8Array[] {
  if (isTaproot(script)) {
    assert(taprootScript(privateKey) === script, "the key is the address's");
    return [signKeyPath(taprootDigest(toSign, script, SIGHASH_DEFAULT), privateKey)];
  }
  const publicKey = curve().publicKey(privateKey);
  assert(keyHashScriptOf(publicKey) === script, "the key is the address's");
  const signature = curve().sign(keyHashDigest(toSign, script), privateKey);
  return [bitcoinjs().script.signature.encode(signature, SIGHASH_ALL), publicKey];
}

/** In the simple format. For P2TR, the key is the internal one. */
export function signMessage(script: Hex, message: string, privateKey: Uint8Array): string {
  const witness = witnessFor(virtualTransactions(script, message).toSign, script, privateKey);
  // Each count is under 253, and so takes one byte.
  const bytes = [witness.length, ...witness.flatMap((item) => [item.length, ...item])];
  return `smp${Buffer.from(bytes).toString("base64")}`;
}

/** Puts a serialised witness in its place, so that bitcoinjs-lib parses it. */
function withWitness(unsigned: Transaction, witness: Hex): Hex {
  const hex = unsigned.toHex();
  const [version, body] = [hex.slice(0, 8), hex.slice(8, -LOCK_TIME_DIGITS)];
  return `${version}0001${body}${witness}${hex.slice(-LOCK_TIME_DIGITS)}`;
}

function decodeSignature(signature: string, unsigned: Transaction): Result<Transaction> {
  const text = signature.replace(/^(smp|ful)/, "");
  if (text === "") return refuse("it is empty");
  const bytes = Buffer.from(text, "base64");
  if (bytes.toString("base64") !== text) return refuse("it is not base64");
  const isFull = signature.startsWith("ful");
  const decoded = decodeTransaction(isFull ? toHex(bytes) : withWitness(unsigned, toHex(bytes)));
  if (decoded.ok) return ok(decoded.value);
  return refuse(isFull ? "it is marked as full, and is no transaction" : "it holds no witness");
}

function checkKeyHash(toSign: Transaction, script: Hex, witness: Uint8Array[]): Verdict {
  const [encoded, publicKey, ...rest] = witness;
  if (!encoded || !publicKey || rest.length > 0) return MISMATCH;
  if (!curve().isPublicKey(publicKey) || keyHashScriptOf(publicKey) !== script) return MISMATCH;
  if (encoded.at(-1) !== SIGHASH_ALL) return invalid("it does not use SIGHASH_ALL");
  let signature;
  try {
    ({ signature } = bitcoinjs().script.signature.decode(encoded));
  } catch {
    return invalid("it is not in strict DER");
  }
  const isGood = curve().verify(keyHashDigest(toSign, script), signature, publicKey);
  return isGood ? { status: "valid" } : MISMATCH;
}

function checkTaproot(toSign: Transaction, script: Hex, witness: Uint8Array[]): Verdict {
  const [encoded, ...rest] = witness;
  if (rest.length > 0) return unsupported("a taproot script path or annex");
  if (!encoded || encoded.length > SCHNORR_BYTES + 1) return MISMATCH;
  const hashType = encoded[SCHNORR_BYTES];
  if (hashType !== undefined && hashType !== SIGHASH_ALL) {
    return invalid("it does not use SIGHASH_ALL");
  }
  const digest = taprootDigest(toSign, script, hashType ?? SIGHASH_DEFAULT);
  const key = fromHex(script.slice(4));
  const isGood = verifySchnorr(digest, encoded.subarray(0, SCHNORR_BYTES), key);
  return isGood ? { status: "valid" } : MISMATCH;
}

/** False for one that is cut off. */
export function isWholeSignature(signature: string): boolean {
  if (legacySignatureOf(signature)) return signature.endsWith("=");
  return decodeSignature(signature, virtualTransactions("", "").toSign).ok;
}

function checkLegacy(script: Hex, message: string, signature: Uint8Array): Verdict {
  if (scriptsOfSigner(message, signature).includes(script)) return { status: "valid" };
  // No standard says which key signs for any other address, so wallets differ.
  const isForOneKey = isKeyHash(script) || isBase58Kind(script);
  return isForOneKey ? MISMATCH : unsupported("a 65-byte signature for this kind of address");
}

function check(script: Hex, message: string, signature: string): Verdict {
  const legacy = legacySignatureOf(signature);
  if (legacy) return checkLegacy(script, message, legacy);
  const isCutLegacy = /^[G-K]/.test(signature);
  if (isCutLegacy)
    return invalid("it starts as a 65-byte signature, but has not its 88 characters");
  if (isBase58Kind(script)) return unsupported("BIP 322 for a P2PKH or P2SH address");
  if (!isKeyHash(script) && !isTaproot(script)) {
    const isScriptHash = script.startsWith("0020");
    return unsupported(
      isScriptHash ? "a P2WSH address, such as multisig," : "this kind of address",
    );
  }
  if (signature.startsWith("pof")) return unsupported("a proof of funds");
  const unsigned = virtualTransactions(script, message).toSign;
  const decoded = decodeSignature(signature, unsigned);
  if (!decoded.ok) return invalid(decoded.error);

  // A signature in the full format may choose the version, lock time and sequence, and nothing
  // else.
  const toSign = decoded.value;
  const { sequence, witness } = toSign.ins[0]!;
  const { version, locktime } = toSign;
  Object.assign(unsigned, { version, locktime });
  unsigned.ins[0]!.sequence = sequence;
  if (toSign.ins.length > 1) return unsupported("a proof of funds");
  if (toSign.getId() !== unsigned.getId()) return MISMATCH;

  const verdict = (isTaproot(script) ? checkTaproot : checkKeyHash)(toSign, script, witness);
  if (verdict.status !== "valid") return verdict;
  if (version !== 0 && version !== 2) return unsupported(`transaction version ${version}`);
  return locktime === 0 && sequence === 0 ? verdict : unsupported("a signature with a time lock");
}

/**
 * The address may be of any network. The result is a refusal only if it is not an address at all.
 */
export function verifyMessage(
  address: string,
  message: string,
  signature: string,
): Result<Verdict> {
  const script = scriptOfAnyAddress(address);
  return script.ok ? ok(check(script.value, message, signature)) : script;
}
