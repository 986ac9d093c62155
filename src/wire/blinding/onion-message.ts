// BOLT 4's onion messages: an onion with no payment, along a path that is blinded from end to end.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { decode, encode, Malformed, type Codec } from "../codec/codec.js";
import { prefixedBytes, record, remainingItems } from "../codec/fields.js";
import { bigSize, counter } from "../codec/numbers.js";
import { bitsOf } from "../features.js";
import { buildOnion, FRAMES_BYTES, framesNeeded, peelOnion } from "../onion/packet.js";
import { unblind } from "./blinding.js";
import type { HopData } from "./hop-data.js";
import { blindedPath, type BlindedHop, type BlindedPath } from "./path.js";

/** With only two sizes, a message's length says little about it. */
const LARGE_FRAMES_BYTES = 32_768;
const REPLY_PATH = 2n;
const ENCRYPTED_DATA = 4n;
const CONTENT_TYPE_MIN = 64n;

/** What a message is about: one field of type 64 or above. */
export interface Content {
  readonly type: bigint;
  readonly bytes: Hex;
}

export interface Letter {
  readonly content?: Content;
  readonly replyPath?: BlindedPath;
}

/** The fields of `onion_message`. */
export interface Envelope {
  readonly pathKey: Hex;
  readonly onion: Hex;
}

export type OpenedMessage =
  | { readonly kind: "onward"; readonly data: HopData; readonly next: Envelope }
  | {
      readonly kind: "final";
      readonly data: HopData;
      readonly letter: Letter;
      /** The private key of our blinded key on this path. */
      readonly blindedPrivateKey: Uint8Array;
    };

// Not `tlvStream`, since the node decides which types of content it knows.
const Fields: Codec<readonly Content[]> = remainingItems(
  record({ type: bigSize, bytes: prefixedBytes(counter) }),
);

const wholePath: Codec<BlindedPath> = {
  write: (writer, path) => blindedPath.write(writer, path),
  read(reader) {
    const path = blindedPath.read(reader);
    if (reader.remaining > 0) throw new Malformed("its reply path is too long");
    return path;
  },
};

function encodeFields(encryptedData: Hex, { replyPath, content }: Letter = {}): Uint8Array {
  const fields = [
    ...(replyPath ? [{ type: REPLY_PATH, bytes: toHex(encode(wholePath, replyPath)) }] : []),
    { type: ENCRYPTED_DATA, bytes: encryptedData },
    ...(content ? [content] : []),
  ];
  return encode(
    Fields,
    fields.toSorted((a, b) => Number(a.type - b.type)),
  );
}

/** The onion for these hops, of which the last gets the letter. */
export function sealMessage(
  hops: readonly BlindedHop[],
  letter: Letter,
  sessionKey: Hex,
): Result<Hex> {
  const layers = hops.map(({ blindedKey, encryptedData }, position) => ({
    key: blindedKey,
    payload: encodeFields(encryptedData, position === hops.length - 1 ? letter : undefined),
  }));
  const size = framesNeeded(layers) > FRAMES_BYTES ? LARGE_FRAMES_BYTES : FRAMES_BYTES;
  const built = buildOnion(layers, sessionKey, "", size);
  return built.ok ? ok(built.value.onion) : built;
}

/** Takes off our layer. A refusal is a message that BOLT 4 says to ignore. */
export function openMessage(envelope: Envelope, privateKey: Uint8Array): Result<OpenedMessage> {
  const keys = unblind(envelope.pathKey, privateKey);
  if (!keys) return refuse("its path key is not valid");
  const peeled = peelOnion(envelope.onion, keys.privateKey, "", "any size");
  if (!peeled.ok) return peeled;
  const { payload, next } = peeled.value;
  const fields = payload ? readFields(payload) : refuse("its length is wrong");
  if (!fields.ok) return fields;
  const encrypted = fields.value.find(({ type }) => type === ENCRYPTED_DATA);
  const opened = keys.open(encrypted?.bytes ?? "");
  if (!opened.ok) return opened;
  const data = opened.value;
  if (bitsOf(data.allowedFeatures ?? "").length > 0) return refuse("its path needs a feature");

  if (next) {
    if (fields.value.length > 1 || data.pathId !== undefined)
      return refuse("it has fields that are only for the last node");
    return ok({ kind: "onward", data, next: { pathKey: keys.nextPathKey(data), onion: next } });
  }
  const letter = letterOf(fields.value);
  if (!letter.ok) return letter;
  return ok({ kind: "final", data, letter: letter.value, blindedPrivateKey: keys.privateKey });
}

function readFields(payload: Uint8Array): Result<readonly Content[]> {
  const fields = decode(Fields, payload);
  if (!fields.ok) return fields;
  let previous = -1n;
  for (const { type } of fields.value) {
    if (type <= previous) return refuse("its fields are out of order");
    const isKnown = type === REPLY_PATH || type === ENCRYPTED_DATA || type >= CONTENT_TYPE_MIN;
    if (!isKnown && type % 2n === 0n) return refuse(`its required field ${type} is unknown`);
    previous = type;
  }
  return fields;
}

function letterOf(fields: readonly Content[]): Result<Letter> {
  const [content, another] = fields.filter(({ type }) => type >= CONTENT_TYPE_MIN);
  if (another) return refuse("it has more than one content");
  const reply = fields.find(({ type }) => type === REPLY_PATH);
  if (!reply) return ok({ content });
  const replyPath = decode(wholePath, fromHex(reply.bytes));
  return replyPath.ok ? ok({ content, replyPath: replyPath.value }) : replyPath;
}
