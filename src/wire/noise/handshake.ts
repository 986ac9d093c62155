// The three acts of BOLT 8. Each connection needs a fresh, random ephemeral key.
import { concatBytes, utf8 } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { curve } from "../../bitcoin/curve.js";
import { sha256 } from "../../bitcoin/hash.js";
import { TAG_BYTES } from "./aead.js";
import type { SessionKeys } from "./message-cipher.js";
import { deriveTwoKeys, NO_BYTES, seal, unseal } from "./primitives.js";

export const HANDSHAKE_VERSION = 0;
export const ACT_ONE_BYTES = 50;
export const ACT_TWO_BYTES = 50;
export const ACT_THREE_BYTES = 66;

type ActFault = "wrong-length" | "bad-version" | "bad-key" | "bad-ciphertext" | "bad-tag";

interface PrivateKeys {
  readonly staticKey: Uint8Array;
  readonly ephemeralKey: Uint8Array;
}

interface AwaitingActTwo {
  readonly actOne: Uint8Array;
  finish(actTwo: Uint8Array): Result<{ actThree: Uint8Array; keys: SessionKeys }, ActFault>;
}

interface AwaitingActThree {
  readonly actTwo: Uint8Array;
  finish(actThree: Uint8Array): Result<{ remoteKey: Uint8Array; keys: SessionKeys }, ActFault>;
}

/** Starts a handshake with the holder of `remoteKey`, which must be a valid public key. */
export function initiateHandshake(own: PrivateKeys, remoteKey: Uint8Array): AwaitingActTwo {
  const transcript = new Transcript(remoteKey);
  return {
    actOne: writeEphemeralAct(transcript, own.ephemeralKey, remoteKey),
    finish(actTwo) {
      const remoteEphemeral = readEphemeralAct(transcript, actTwo, own.ephemeralKey);
      if (!remoteEphemeral.ok) return remoteEphemeral;

      const sealedKey = transcript.encrypt(curve().publicKey(own.staticKey));
      transcript.mixSharedSecret(remoteEphemeral.value, own.staticKey);
      const actThree = versioned(sealedKey, transcript.encrypt(NO_BYTES));
      return ok({ actThree, keys: transcript.sessionKeys("initiator") });
    },
  };
}

export function answerHandshake(
  own: PrivateKeys,
  actOne: Uint8Array,
): Result<AwaitingActThree, ActFault> {
  const transcript = new Transcript(curve().publicKey(own.staticKey));
  const remoteEphemeral = readEphemeralAct(transcript, actOne, own.staticKey);
  if (!remoteEphemeral.ok) return remoteEphemeral;
  return ok({
    actTwo: writeEphemeralAct(transcript, own.ephemeralKey, remoteEphemeral.value),
    finish(actThree) {
      const act = splitAct(actThree, ACT_THREE_BYTES);
      if (!act.ok) return act;
      const remoteKey = transcript.decrypt(act.value.key);
      if (!remoteKey) return refuse("bad-ciphertext");
      if (!curve().isPublicKey(remoteKey)) return refuse("bad-key");

      transcript.mixSharedSecret(remoteKey, own.ephemeralKey);
      if (!transcript.decrypt(act.value.tag)) return refuse("bad-tag");
      return ok({ remoteKey, keys: transcript.sessionKeys("responder") });
    },
  });
}

/** Acts one and two have the same shape: an ephemeral key, and a tag that proves a shared secret. */
function writeEphemeralAct(
  transcript: Transcript,
  ephemeralKey: Uint8Array,
  remoteKey: Uint8Array,
): Uint8Array {
  const publicKey = curve().publicKey(ephemeralKey);
  transcript.mixHash(publicKey);
  transcript.mixSharedSecret(remoteKey, ephemeralKey);
  return versioned(publicKey, transcript.encrypt(NO_BYTES));
}

/** Returns the other side's ephemeral key. */
function readEphemeralAct(
  transcript: Transcript,
  bytes: Uint8Array,
  privateKey: Uint8Array,
): Result<Uint8Array, ActFault> {
  const act = splitAct(bytes, ACT_ONE_BYTES);
  if (!act.ok) return act;
  const { key, tag } = act.value;
  if (!curve().isPublicKey(key)) return refuse("bad-key");
  transcript.mixHash(key);
  transcript.mixSharedSecret(key, privateKey);
  return transcript.decrypt(tag) ? ok(key) : refuse("bad-tag");
}

function versioned(key: Uint8Array, tag: Uint8Array): Uint8Array {
  return concatBytes(Uint8Array.of(HANDSHAKE_VERSION), key, tag);
}

function splitAct(
  act: Uint8Array,
  expectedBytes: number,
): Result<{ key: Uint8Array; tag: Uint8Array }, ActFault> {
  if (act.length !== expectedBytes) return refuse("wrong-length");
  if (act[0] !== HANDSHAKE_VERSION) return refuse("bad-version");
  return ok({ key: act.subarray(1, -TAG_BYTES), tag: act.subarray(-TAG_BYTES) });
}

/** What both sides accumulate: a hash of all that was said, and keys from all shared secrets. */
class Transcript {
  private hash = sha256(utf8("Noise_XK_secp256k1_ChaChaPoly_SHA256"));
  private chainingKey = this.hash;
  private temporaryKey = NO_BYTES;
  private counter = 0;

  constructor(responderKey: Uint8Array) {
    this.mixHash(utf8("lightning"));
    this.mixHash(responderKey);
  }

  mixHash(bytes: Uint8Array): void {
    this.hash = sha256(this.hash, bytes);
  }

  mixSharedSecret(publicKey: Uint8Array, privateKey: Uint8Array): void {
    const secret = curve().sharedSecret(publicKey, privateKey);
    [this.chainingKey, this.temporaryKey] = deriveTwoKeys(this.chainingKey, secret);
    this.counter = 0;
  }

  encrypt(plaintext: Uint8Array): Uint8Array {
    const sealed = seal(this.temporaryKey, this.counter++, this.hash, plaintext);
    this.mixHash(sealed);
    return sealed;
  }

  decrypt(sealed: Uint8Array): Uint8Array | undefined {
    const plaintext = unseal(this.temporaryKey, this.counter++, this.hash, sealed);
    this.mixHash(sealed);
    return plaintext;
  }

  sessionKeys(role: "initiator" | "responder"): SessionKeys {
    const { chainingKey } = this;
    const [initiatorKey, responderKey] = deriveTwoKeys(chainingKey, NO_BYTES);
    return role === "initiator"
      ? { chainingKey, sendingKey: initiatorKey, receivingKey: responderKey }
      : { chainingKey, sendingKey: responderKey, receivingKey: initiatorKey };
  }
}
