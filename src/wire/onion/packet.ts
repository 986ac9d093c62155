// BOLT 4's onion: a version byte, an ephemeral key, the hops' encrypted frames, and an HMAC.
import { timingSafeEqual } from "node:crypto";
import { concatBytes, fromHex, toHex, type Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { curve } from "../../bitcoin/curve.js";
import { sha256 } from "../../bitcoin/hash.js";
import { decode, encode } from "../codec/codec.js";
import { counter } from "../codec/numbers.js";
import { authenticate, HMAC_BYTES, streamCipher } from "./primitives.js";

type BadOnion = "invalid_onion_version" | "invalid_onion_hmac" | "invalid_onion_key";

interface OnionHop {
  readonly key: Hex;
  /** A TLV stream, without its length. */
  readonly payload: Uint8Array;
}

interface PeeledOnion {
  /** Shared with the payer. A failure is wrapped with it on its way back. */
  readonly secret: Hex;
  /** Undefined if the onion is authentic, but the length of its payload is invalid. */
  readonly payload: Uint8Array | undefined;
  /** Absent at the last hop, and where there is no payload. */
  readonly next?: Hex;
}

const VERSION = 0;
const FRAMES_START = 1 + 33;
/** In the onion of an HTLC. Other onions have other sizes. */
export const FRAMES_BYTES = 1_300;
export const ONION_BYTES = FRAMES_START + FRAMES_BYTES + HMAC_BYTES;

// The lengths 0 and 1 are reserved.
const PAYLOAD_BYTES_MIN = 2;
const ZEROS = new Uint8Array(FRAMES_BYTES);
const LAST_HOP_HMAC = Buffer.alloc(HMAC_BYTES);

const zeros = (length: number): Uint8Array =>
  length <= ZEROS.length ? ZEROS.subarray(0, length) : new Uint8Array(length);

interface Layer {
  readonly secret: Uint8Array;
  readonly payload: Uint8Array;
}

/** A frame is a payload's length, the payload, and the HMAC for the next hop. */
function frameBytes(payloadBytes: number): number {
  return (payloadBytes < 0xfd ? 1 : 3) + payloadBytes + HMAC_BYTES;
}

export function framesNeeded(hops: readonly Pick<OnionHop, "payload">[]): number {
  return hops.reduce((sum, { payload }) => sum + frameBytes(payload.length), 0);
}

function serialize(key: Uint8Array, frames: readonly Uint8Array[], hmac: Uint8Array): Hex {
  return toHex(concatBytes(Uint8Array.of(VERSION), key, ...frames, hmac));
}

/** `secrets` has one entry for each hop, to read a failure with. Use a session key only once. */
export function buildOnion(
  hops: readonly OnionHop[],
  sessionKey: Hex,
  hash: Hex,
  framesBytes = FRAMES_BYTES,
): Result<{ onion: Hex; secrets: Hex[] }> {
  if (hops.length === 0) return refuse("the route has no hops");
  if (hops.some(({ payload }) => payload.length < PAYLOAD_BYTES_MIN)) {
    return refuse("a hop's payload is too short");
  }
  const neededBytes = framesNeeded(hops);
  if (neededBytes > framesBytes) {
    return refuse(`the route needs ${neededBytes} bytes, and an onion holds ${framesBytes}`);
  }
  const sessionScalar = fromHex(sessionKey);
  if (!curve().isPrivateKey(sessionScalar)) return refuse("the onion's own key is not valid");
  const sessionPoint = curve().publicKey(sessionScalar);
  const layers = layersOf(hops, sessionScalar, sessionPoint);
  if (!layers) return refuse("a hop's key is not valid");

  const hashBytes = fromHex(hash);
  // Padding of zeros would show the last hop how long the route was.
  let frames = streamCipher("pad", sessionScalar)(zeros(framesBytes));
  let hmac: Uint8Array = LAST_HOP_HMAC;
  for (const [fromEnd, { secret, payload }] of layers.toReversed().entries()) {
    const shifted = Buffer.concat(
      [encode(counter, payload.length), payload, hmac, frames],
      framesBytes,
    );
    frames = streamCipher("rho", secret)(shifted);
    if (fromEnd === 0) {
      const filler = fillerOf(layers.slice(0, -1), framesBytes);
      frames.set(filler, framesBytes - filler.length);
    }
    hmac = authenticate("mu", secret, frames, hashBytes);
  }
  return ok({
    onion: serialize(sessionPoint, [frames], hmac),
    secrets: layers.map(({ secret }) => toHex(secret)),
  });
}

/** Blinds one running scalar, so that each hop costs the same however long the route is. */
function layersOf(
  hops: readonly OnionHop[],
  sessionScalar: Uint8Array,
  sessionPoint: Uint8Array,
): Layer[] | undefined {
  const layers: Layer[] = [];
  let scalar = sessionScalar;
  for (const [position, { key, payload }] of hops.entries()) {
    const hopKey = fromHex(key);
    if (!curve().isPublicKey(hopKey)) return undefined;
    const secret = curve().sharedSecret(hopKey, scalar);
    layers.push({ secret, payload });
    if (position === hops.length - 1) break;
    const point = position === 0 ? sessionPoint : curve().publicKey(scalar);
    scalar = curve().multiplyScalars(scalar, sha256(point, secret));
  }
  return layers;
}

/** What the forwarders will have appended when the last hop checks its HMAC. */
function fillerOf(forwarders: readonly Layer[], framesBytes: number): Uint8Array {
  let filler: Uint8Array = zeros(0);
  for (const { secret, payload } of forwarders) {
    const cipher = streamCipher("rho", secret);
    cipher(zeros(framesBytes - filler.length));
    filler = cipher(concatBytes(filler, zeros(frameBytes(payload.length))));
  }
  return filler;
}

export function peelOnion(
  onion: Hex,
  privateKey: Uint8Array,
  hash: Hex,
  size: "of an HTLC" | "any size" = "of an HTLC",
): Result<PeeledOnion, BadOnion> {
  const packet = fromHex(onion);
  if (packet[0] !== VERSION) return refuse("invalid_onion_version");
  const point = packet.subarray(1, FRAMES_START);
  if (!curve().isPublicKey(point)) return refuse("invalid_onion_key");
  const hmacStart = packet.length - HMAC_BYTES;
  if (size === "any size" ? hmacStart <= FRAMES_START : packet.length !== ONION_BYTES)
    return refuse("invalid_onion_hmac");

  const secretBytes = curve().sharedSecret(point, privateKey);
  const encrypted = packet.subarray(FRAMES_START, hmacStart);
  const hmac = authenticate("mu", secretBytes, encrypted, fromHex(hash));
  if (!timingSafeEqual(hmac, packet.subarray(hmacStart))) return refuse("invalid_onion_hmac");

  const secret = toHex(secretBytes);
  const cipher = streamCipher("rho", secretBytes);
  const frames = cipher(encrypted);
  const length = decode(counter, frames);
  if (!length.ok || length.value < PAYLOAD_BYTES_MIN || frameBytes(length.value) > frames.length) {
    return ok({ secret, payload: undefined });
  }
  const frameEnd = frameBytes(length.value);
  const payloadEnd = frameEnd - HMAC_BYTES;
  const payload = frames.subarray(payloadEnd - length.value, payloadEnd);
  const nextHmac = frames.subarray(payloadEnd, frameEnd);
  if (nextHmac.equals(LAST_HOP_HMAC)) return ok({ secret, payload });

  const nextPoint = curve().multiplyPoint(point, sha256(point, secretBytes));
  const nextFrames = [frames.subarray(frameEnd), cipher(zeros(frameEnd))];
  return ok({ secret, payload, next: serialize(nextPoint, nextFrames, nextHmac) });
}
