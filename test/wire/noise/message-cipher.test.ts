import { expect, test } from "vitest";
import { toHex, utf8 } from "../../../src/base/bytes.js";
import { curve } from "../../../src/bitcoin/curve.js";
import { answerHandshake, initiateHandshake } from "../../../src/wire/noise/handshake.js";
import {
  HEADER_BYTES,
  MESSAGE_BYTES_MAX,
  MessageCipher,
} from "../../../src/wire/noise/message-cipher.js";

const key = (byte) => new Uint8Array(32).fill(byte);

function shakeHands() {
  const calling = initiateHandshake(
    { staticKey: key(1), ephemeralKey: key(2) },
    curve().publicKey(key(3)),
  );
  const answering = answerHandshake({ staticKey: key(3), ephemeralKey: key(4) }, calling.actOne);
  const caller = calling.finish(answering.value.actTwo).value;
  const callee = answering.value.finish(caller.actThree).value;
  expect(toHex(callee.remoteKey)).toBe(toHex(curve().publicKey(key(1))));
  return [new MessageCipher(caller.keys), new MessageCipher(callee.keys)];
}

function decrypt(cipher, packet) {
  const bodyBytes = cipher.decryptHeader(packet.subarray(0, HEADER_BYTES));
  if (bodyBytes === undefined) return undefined;
  return cipher.decryptBody(packet.subarray(HEADER_BYTES, HEADER_BYTES + bodyBytes));
}

test("thousands of messages arrive in both directions, whose keys rotate at different times", () => {
  const [alice, bob] = shakeHands();
  const numbered = (count) => Array.from({ length: count }, (_, index) => `message ${index}`);
  for (let round = 0; round < 8; round++) {
    const toBob = numbered(700).map((text) => alice.encrypt(utf8(text)));
    const toAlice = numbered(450).map((text) => bob.encrypt(utf8(text)));
    expect(toAlice.map((packet) => `${decrypt(alice, packet)}`)).toEqual(numbered(450));
    expect(toBob.map((packet) => `${decrypt(bob, packet)}`)).toEqual(numbered(700));
  }
});

test("the shortest and the longest message arrive, and a longer one is never sent", () => {
  const [alice, bob] = shakeHands();
  expect(() => alice.encrypt(new Uint8Array(MESSAGE_BYTES_MAX + 1))).toThrow(RangeError);
  for (const length of [0, MESSAGE_BYTES_MAX]) {
    expect(decrypt(bob, alice.encrypt(new Uint8Array(length)))).toHaveLength(length);
  }
});

test("a change to any byte of a packet is noticed", () => {
  const packet = shakeHands()[0].encrypt(utf8("hello"));
  for (const position of packet.keys()) {
    const changed = packet.map((byte, index) => (index === position ? byte ^ 1 : byte));
    expect(decrypt(shakeHands()[1], changed)).toBeUndefined();
  }
});

test("a packet that is replayed, reflected or cut short does not decrypt", () => {
  const [alice, bob] = shakeHands();
  const packet = alice.encrypt(utf8("pay"));
  expect(`${decrypt(bob, packet)}`).toBe("pay");
  expect(decrypt(bob, packet)).toBeUndefined();
  expect(decrypt(alice, packet)).toBeUndefined();
  expect(decrypt(shakeHands()[1], packet.subarray(0, HEADER_BYTES + 5))).toBeUndefined();
});
