// What a peer sends: the handshake, frames, pings, messages, and the fields that are read later.
import assert from "node:assert/strict";
import { Connection } from "../../../src/adapters/network/connection.js";
import { KeepAlive } from "../../../src/adapters/network/keep-alive.js";
import { DEFAULT_NETWORK_LIMITS as limits } from "../../../src/adapters/network/limits.js";
import { ReadGate } from "../../../src/adapters/network/read-gate.js";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { ok, refuse } from "../../../src/base/result.js";
import { requiresUnknown } from "../../../src/wire/features.js";
import { decodeIds, decodeTimestamps, encodeIds } from "../../../src/wire/gossip/encoded-lists.js";
import {
  decodeAddresses,
  decodeAlias,
  encodeAddress,
} from "../../../src/wire/gossip/node-fields.js";
import { isSignedBy, isSignedByAll } from "../../../src/wire/gossip/signatures.js";
import { readInit } from "../../../src/wire/messages/init.js";
import { decodeMessage, encodeMessage } from "../../../src/wire/messages/messages.js";
import { answerHandshake, initiateHandshake } from "../../../src/wire/noise/handshake.js";
import { MESSAGE_BYTES_MAX, MessageCipher } from "../../../src/wire/noise/message-cipher.js";
import { PRIVATE_KEY, PUBLIC_KEY } from "../keys.js";
import { isAccepted, roundTrips } from "../oracle.js";
import { piecesOf, type Target } from "../target.js";

export const OWN_KEYS = { staticKey: PRIVATE_KEY, ephemeralKey: new Uint8Array(32).fill(2) };
export const SESSION = {
  chainingKey: PRIVATE_KEY,
  sendingKey: PRIVATE_KEY,
  receivingKey: PRIVATE_KEY,
};
export const calling = () => initiateHandshake(OWN_KEYS, fromHex(PUBLIC_KEY));
const ACT_ONE = calling().actOne;

function readInnerFields(message, bytes: Buffer): void {
  const { kind } = message;
  if (kind === "init") isAccepted(readInit(message, { network: "regtest" }));
  if (kind === "channel_announcement") assert(!isSignedByAll(message));
  if (kind === "channel_update") assert(!isSignedBy(message, PUBLIC_KEY));
  if (kind === "node_announcement") {
    assert(!isSignedBy(message, message.key));
    requiresUnknown(message.features);
    decodeAlias(message.alias);
    isAccepted(decodeAddresses(message.addresses));
  }
  if (["channel_announcement", "channel_update", "node_announcement"].includes(kind)) {
    assert(bytes.equals(encodeMessage(message)), "signed gossip must be relayed byte for byte");
  }
  if (message.encodedIds === undefined) return;
  const ids = decodeIds(message.encodedIds);
  if (ids.ok) isAccepted(decodeTimestamps(message.encodedTimestamps ?? "", ids.value.length));
}

/** The messages that a connection delivers from these bytes, or why it hangs up. */
function readFrames(bytes: Buffer) {
  const messages = [];
  let [position, failure] = [0, undefined];
  const stream = {
    socket: { writable: false },
    closed: new Promise(() => {}),
    take(count) {
      if (failure !== undefined || position === bytes.length) return undefined;
      return bytes.subarray(position, (position = Math.min(position + count, bytes.length)));
    },
    abort: (reason) => (failure ??= reason),
    end() {},
  };
  const onMessage = (message) => messages.push(toHex(message));
  const gate = new ReadGate();
  const connection = new Connection({
    stream,
    keys: SESSION,
    gate,
    limits,
    onMessage,
    onUnwritten() {},
  });
  connection.readMessages();
  connection.end();
  return failure === undefined ? ok(messages) : refuse(failure);
}

const isPingOrPong = (message: string): boolean => /^001[23]/.test(message);

export const target: Target = {
  message(input) {
    const decoded = decodeMessage(input);
    if (!decoded.ok || !decoded.value) return isAccepted(decoded);
    const message = decoded.value;
    readInnerFields(message, input);
    // Bytes of a complaint that are not UTF-8 grow as they are replaced, and may then be cut.
    if ("text" in message && input.length > MESSAGE_BYTES_MAX / 3) return true;
    assert.deepEqual(decodeMessage(encodeMessage(message)), decoded);
    return true;
  },

  channelIds: (input) => roundTrips(toHex(input), decodeIds, encodeIds),

  addresses: (input) =>
    roundTrips(
      toHex(input),
      (encoded) => {
        const decoded = decodeAddresses(encoded);
        // A name that spells an IP address is written back as that address, in its shortest form.
        const normal = (each) => decodeAddresses(encodeAddress(each)).value[0];
        return decoded.ok ? ok(decoded.value.map(normal)) : decoded;
      },
      (endpoints) => endpoints.map(encodeAddress).join(""),
    ),

  handshake(input) {
    if (input[0] % 3 === 0) return isAccepted(answerHandshake(OWN_KEYS, input.subarray(1)));
    const awaiting = input[0] % 3 === 1 ? calling() : answerHandshake(OWN_KEYS, ACT_ONE).value;
    return isAccepted(awaiting.finish(input.subarray(1)));
  },

  frames: (input) => isAccepted(readFrames(input)),

  sealedFrames(input) {
    const sender = new MessageCipher(SESSION);
    // Enough for the key to rotate twice.
    const sent = piecesOf(input).slice(0, 1_100);
    const read = readFrames(Buffer.concat(sent.map((message) => sender.encrypt(message))));
    const expected = sent.map(toHex).filter((message) => !isPingOrPong(message));
    if (read.ok) assert.deepEqual(read.value, expected);
    return isAccepted(read);
  },

  ping(input) {
    let result = ok(undefined);
    const peer = {
      send: (pong) => assert(pong.length <= MESSAGE_BYTES_MAX, "a pong does not fit a message"),
      drop: (reason) => (result = refuse(reason)),
    };
    const keepAlive = new KeepAlive(peer, limits);
    keepAlive.noteSent();
    keepAlive.absorbs(Buffer.of(0, 16));
    keepAlive.absorbs(Buffer.concat([Buffer.of(0, 18), input]));
    keepAlive.stop();
    return isAccepted(result);
  },
};
