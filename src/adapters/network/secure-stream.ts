// Runs the key query and the BOLT 8 handshake over a stream, in either role.
import { randomBytes } from "node:crypto";
import { concatBytes, fromHex, toHex, type Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { curve } from "../../bitcoin/curve.js";
import type { Dial } from "../../node/ports/network.js";
import {
  ACT_ONE_BYTES,
  ACT_THREE_BYTES,
  ACT_TWO_BYTES,
  answerHandshake,
  HANDSHAKE_VERSION,
  initiateHandshake,
} from "../../wire/noise/handshake.js";
import type { SessionKeys } from "../../wire/noise/message-cipher.js";
import type { ByteStream } from "./byte-stream.js";
import { askForKey, KEY_QUERY, keyAnswer, NOT_A_NODE } from "./key-query.js";

export interface Secured {
  readonly remoteKey: Hex;
  readonly keys: SessionKeys;
}

const freshKey = (): Uint8Array => randomBytes(32);

export async function secureOutbound(
  stream: ByteStream,
  privateKey: Uint8Array,
  dial: Pick<Dial, "remoteKey" | "anonymous" | "maskKey">,
): Promise<Result<Secured>> {
  const remoteKey = dial.remoteKey ? ok(fromHex(dial.remoteKey)) : await askForKey(stream);
  if (!remoteKey.ok) return remoteKey;
  if (!curve().isPublicKey(remoteKey.value)) return refuse("the node's key is not a valid key");

  const staticKey = dial.anonymous ? freshKey() : (dial.maskKey ?? privateKey);
  const handshake = initiateHandshake({ staticKey, ephemeralKey: freshKey() }, remoteKey.value);
  stream.write(handshake.actOne);
  const actTwo = await stream.read(ACT_TWO_BYTES);
  if (!actTwo.ok) return actTwo;
  // BOLT 8 has a node hang up without a word when it is called by another node's key.
  if (actTwo.value.length === 0) {
    return refuse("the node there hung up, as one does whose key is not the one that you gave");
  }
  const finished = handshake.finish(actTwo.value);
  if (!finished.ok) {
    return refuse(
      finished.error === "bad-tag"
        ? "the node there does not hold the key that you gave"
        : NOT_A_NODE,
    );
  }
  stream.write(finished.value.actThree);
  return ok({ remoteKey: toHex(remoteKey.value), keys: finished.value.keys });
}

export async function secureInbound(
  stream: ByteStream,
  privateKey: Uint8Array,
  mayTellKey: () => boolean,
): Promise<Result<Secured>> {
  let opening = await stream.read(KEY_QUERY.length);
  if (opening.ok && opening.value.equals(KEY_QUERY)) {
    const publicKey = mayTellKey() ? curve().publicKey(privateKey) : undefined;
    stream.write(keyAnswer(publicKey));
    if (!publicKey) return refuse("it asked for our key, which is not given out");
    opening = await stream.read(KEY_QUERY.length);
  }
  if (!opening.ok) return opening;
  if (opening.value[0] !== HANDSHAKE_VERSION) return refuse("it did not start a handshake");

  const rest = await stream.read(ACT_ONE_BYTES - opening.value.length);
  if (!rest.ok) return rest;
  const own = { staticKey: privateKey, ephemeralKey: freshKey() };
  const handshake = answerHandshake(own, concatBytes(opening.value, rest.value));
  if (!handshake.ok) return refuse(`act one of its handshake failed: ${handshake.error}`);

  stream.write(handshake.value.actTwo);
  const actThree = await stream.read(ACT_THREE_BYTES);
  if (!actThree.ok) return actThree;
  const finished = handshake.value.finish(actThree.value);
  if (!finished.ok) return refuse(`act three of its handshake failed: ${finished.error}`);
  return ok({ remoteKey: toHex(finished.value.remoteKey), keys: finished.value.keys });
}
