import { expect, test } from "vitest";
import { fromHex, toHex, utf8 } from "../../../src/base/bytes.js";
import { answerHandshake, initiateHandshake } from "../../../src/wire/noise/handshake.js";
import { MessageCipher } from "../../../src/wire/noise/message-cipher.js";
import { describeWith, readSharedJson } from "../../support/outside.js";

const FAULTS = {
  "wrong-length": "READ_FAILED",
  "bad-version": "BAD_VERSION",
  "bad-key": "BAD_PUBKEY",
  "bad-ciphertext": "BAD_CIPHERTEXT",
  "bad-tag": "BAD_TAG",
};

const shown = (bytes) => `0x${toHex(bytes)}`;
const failure = (act, fault) => `ERROR (ACT${act}_${FAULTS[fault]})`;

function readCase({ name, fields }) {
  const all = (wanted) => fields.filter(([key]) => key === wanted).map(([, value]) => value);
  const decode = (value) => fromHex(value.replace("0x", ""));
  return {
    name,
    fields,
    bytes: (key) => decode(all(key)[0]),
    inputs: all("input").map(decode),
    // Some errors also name the version that was read.
    outputs: all("output").map((output) => output.replace(/ \d+\)$/, ")")),
  };
}

const ownKeys = ({ bytes }) => ({ staticKey: bytes("ls.priv"), ephemeralKey: bytes("e.priv") });

function playInitiator(vector) {
  const handshake = initiateHandshake(ownKeys(vector), vector.bytes("rs.pub"));
  const finished = handshake.finish(vector.inputs[0]);
  if (!finished.ok) return [shown(handshake.actOne), failure(2, finished.error)];
  const { actThree, keys } = finished.value;
  const keysShown = `sk,rk=${shown(keys.sendingKey)},${shown(keys.receivingKey)}`;
  return [shown(handshake.actOne), shown(actThree), keysShown];
}

function playResponder(vector) {
  const handshake = answerHandshake(ownKeys(vector), vector.inputs[0]);
  if (!handshake.ok) return [failure(1, handshake.error)];
  const actTwo = shown(handshake.value.actTwo);
  const finished = handshake.value.finish(vector.inputs[1]);
  if (!finished.ok) return [actTwo, failure(3, finished.error)];
  const { keys } = finished.value;
  return [actTwo, `rk,sk=${shown(keys.receivingKey)},${shown(keys.sendingKey)}`];
}

describeWith("shared", "the vectors of BOLT 8", () => {
  const vectors = readSharedJson("vectors/bolt08-transport.json").cases.map(readCase);
  const [initiator, responder, messages] = ["initiator", "responder", "message"].map((kind) =>
    vectors.filter(({ name }) => name.startsWith(`transport-${kind} `)),
  );

  test("are all played", () => {
    expect([initiator.length, responder.length, messages.length]).toEqual([5, 10, 1]);
    expect(vectors).toHaveLength(16);
  });

  test.each(initiator)("$name", (vector) => expect(playInitiator(vector)).toEqual(vector.outputs));
  test.each(responder)("$name", (vector) => expect(playResponder(vector)).toEqual(vector.outputs));

  test("the handshake leaves the chaining key that the messages start from", () => {
    const [vector] = initiator;
    const handshake = initiateHandshake(ownKeys(vector), vector.bytes("rs.pub"));
    const { chainingKey } = handshake.finish(vector.inputs[0]).value.keys;
    expect(shown(chainingKey)).toBe(shown(messages[0].bytes("ck")));
  });

  test("messages match across two key rotations", () => {
    const [{ bytes, fields }] = messages;
    const cipher = new MessageCipher({
      chainingKey: bytes("ck"),
      sendingKey: bytes("sk"),
      receivingKey: bytes("rk"),
    });
    const packets = Array.from({ length: 1_002 }, () => shown(cipher.encrypt(utf8("hello"))));
    expect(fields.filter(([key]) => key.startsWith("output"))).toEqual(
      [0, 1, 500, 501, 1_000, 1_001].map((index) => [`output ${index}`, packets[index]]),
    );
  });
});
