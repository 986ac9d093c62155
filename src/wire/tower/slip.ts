// A slip is the penalty for one output, sealed so that only the commitment's txid opens it.
import { concatBytes, fromHex, toHex, utf8, type Hex } from "../../base/bytes.js";
import { sha256 } from "../../bitcoin/hash.js";
import type { NodeKey, Txid } from "../../bitcoin/ids.js";
import {
  isGenuine,
  PENALTY_VERSIONS_MAX,
  type SignedPenalty,
} from "../../bitcoin/lightning/signed-penalty.js";
import type { Output } from "../../bitcoin/transaction.js";
import { decode, encode } from "../codec/codec.js";
import { bytesUpTo, list, publicKey, record, signature } from "../codec/fields.js";
import { satAmount } from "../codec/numbers.js";
import { BOOKMARK_BYTES, HINT_BYTES, SLIP_BYTES } from "../messages/tower-messages.js";
import { aead, TAG_BYTES } from "../noise/aead.js";

const SEALED_AT = HINT_BYTES + BOOKMARK_BYTES;
const PLAIN_BYTES = SLIP_BYTES - SEALED_AT - TAG_BYTES;
const NONCE_BYTES = 12;
const HINT_TAG = utf8("amikopay/tower/hint");
const KEY_TAG = utf8("amikopay/tower/key");

const contents = record({
  script: bytesUpTo(200),
  revocationKey: publicKey,
  sweepScript: bytesUpTo(42),
  versions: list(record({ feeSat: satAmount, signature }), PENALTY_VERSIONS_MAX),
});

interface Place {
  readonly txid: Txid;
  readonly index: number;
}

/** An output of a commitment that the chain has shown. */
export type SeenOutput = Place & Output;

/** With the tower's key in it, so that two towers cannot match their slips. */
const placeBytes = (towerKey: NodeKey, { txid, index }: Place): Uint8Array =>
  fromHex(towerKey + txid + index.toString(16).padStart(8, "0"));

export const hintOf = (towerKey: NodeKey, place: Place): Hex =>
  toHex(sha256(HINT_TAG, placeBytes(towerKey, place)).subarray(0, HINT_BYTES));

export const bookmarkIn = (slip: Uint8Array): Uint8Array => slip.subarray(HINT_BYTES, SEALED_AT);

/** Pads the bytes to the one size, and seals them. The bookmark is also the nonce. */
export function sealBytes(
  towerKey: NodeKey,
  place: Place,
  bookmark: Uint8Array,
  bytes: Uint8Array,
): Uint8Array {
  const plain = new Uint8Array(PLAIN_BYTES);
  plain.set(bytes);
  const key = sha256(KEY_TAG, placeBytes(towerKey, place));
  const sealed = aead().seal(key, bookmark.subarray(0, NONCE_BYTES), bookmark, plain);
  return concatBytes(fromHex(hintOf(towerKey, place)), bookmark, sealed);
}

export const encodePenalty = (penalty: SignedPenalty): Uint8Array => encode(contents, penalty);

export function sealSlip(towerKey: NodeKey, penalty: SignedPenalty, bookmark: Uint8Array): Hex {
  return toHex(sealBytes(towerKey, penalty, bookmark, encodePenalty(penalty)));
}

function unseal(towerKey: NodeKey, place: Place, slip: Uint8Array): Uint8Array | undefined {
  const key = sha256(KEY_TAG, placeBytes(towerKey, place));
  const bookmark = bookmarkIn(slip);
  try {
    return aead().unseal(
      key,
      bookmark.subarray(0, NONCE_BYTES),
      bookmark,
      slip.subarray(SEALED_AT),
    );
  } catch {
    return undefined;
  }
}

/** Absent unless the slip holds a penalty that really takes this output. */
export function openSlip(
  towerKey: NodeKey,
  output: SeenOutput,
  slip: Uint8Array,
): SignedPenalty | undefined {
  const plain = unseal(towerKey, output, slip);
  const decoded = plain && decode(contents, plain);
  if (!decoded?.ok) return undefined;
  const { txid, index, amountSat } = output;
  const penalty = { ...decoded.value, txid, index, amountSat };
  return isGenuine(penalty, output) ? penalty : undefined;
}
