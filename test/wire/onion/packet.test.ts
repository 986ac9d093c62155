import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { concatBytes, fromHex, toHex, utf8 } from "../../../src/base/bytes.js";
import { curve } from "../../../src/bitcoin/curve.js";
import { sha256 } from "../../../src/bitcoin/hash.js";
import { buildOnion, ONION_BYTES, peelOnion } from "../../../src/wire/onion/packet.js";
import { authenticate, streamCipher } from "../../../src/wire/onion/primitives.js";

const RUNS = { seed: 4, numRuns: 100 };
const [sessionKey, hash] = ["41".repeat(32), "42".repeat(32)];
const privateKeyAt = (position) => sha256(utf8(`hop ${position}`));
const keyAt = (position) => toHex(curve().publicKey(privateKeyAt(position)));

const hopsOf = (payloads) =>
  payloads.map((payload, position) => ({ key: keyAt(position), payload }));
const build = (payloads) => buildOnion(hopsOf(payloads), sessionKey, hash);
const payloadsOf = (lengths) => lengths.map((length, at) => new Uint8Array(length).fill(at + 1));

function expectDelivery(payloads) {
  const { onion, secrets } = build(payloads).value;
  let packet = onion;
  for (const [position, payload] of payloads.entries()) {
    expect(packet).toHaveLength(2 * ONION_BYTES);
    const peeled = peelOnion(packet, privateKeyAt(position), hash).value;
    expect([peeled.secret, toHex(peeled.payload)]).toEqual([secrets[position], toHex(payload)]);
    packet = peeled.next;
  }
  expect(packet).toBeUndefined();
}

/** An authentic onion for the first hop, whose plain frames start with any bytes. */
function onionStartingWith(start) {
  const secret = curve().sharedSecret(fromHex(keyAt(0)), fromHex(sessionKey));
  const frames = streamCipher("rho", secret)(Buffer.concat([start], 1_300));
  const hmac = authenticate("mu", secret, frames, fromHex(hash));
  const onion = `00${toHex(concatBytes(curve().publicKey(fromHex(sessionKey)), frames, hmac))}`;
  return { onion, secret: toHex(secret) };
}

describe("building", () => {
  test("every hop of a route gets its own payload and secret", () => {
    const payload = fc.uint8Array({ minLength: 2, maxLength: 290, size: "max" });
    fc.assert(fc.property(fc.array(payload, { minLength: 1, maxLength: 4 }), expectDelivery), RUNS);
  });

  test.each([
    ["one payload", [1_265]],
    ["payloads on either side of the longer form of length", [252, 253, 692]],
    ["twenty hops", Array(20).fill(32)],
    ["the most hops that fit", [...Array(36).fill(2), 7]],
  ])("the onion is filled to its last byte by %s, and one more is refused", (_name, lengths) => {
    expectDelivery(payloadsOf(lengths));
    const over = lengths.with(-1, lengths.at(-1) + 1);
    expect(build(payloadsOf(over)).error).toBe(
      "the route needs 1301 bytes, and an onion holds 1300",
    );
  });

  test("an empty route, a reserved length and an invalid key are refused", () => {
    const payload = fromHex("0200");
    expect(build([]).error).toMatch(/no hops/);
    expect(build(payloadsOf([1])).error).toMatch(/too short/);
    expect(buildOnion(hopsOf([payload]), "00".repeat(32), hash).error).toMatch(/own key/);
    for (const key of ["", "zz", `02${"00".repeat(31)}05`]) {
      const hops = [...hopsOf([payload]), { key, payload }];
      expect(buildOnion(hops, sessionKey, hash).error).toMatch(/hop's key/);
    }
  });
});

describe("peeling", () => {
  const { onion } = build(payloadsOf([20, 60])).value;
  const peel = (packet) => peelOnion(packet, privateKeyAt(0), hash);

  test("a change to any byte is refused", () => {
    const refusals = Array.from({ length: ONION_BYTES }, (_, at) => {
      const bytes = fromHex(onion);
      bytes[at] ^= 4;
      return peel(toHex(bytes)).error;
    });
    expect(refusals.slice(0, 2)).toEqual(["invalid_onion_version", "invalid_onion_key"]);
    for (const refusal of refusals.slice(2, 34)) expect(refusal).toMatch(/_key$|_hmac$/);
    expect(new Set(refusals.slice(34))).toEqual(new Set(["invalid_onion_hmac"]));
  });

  test("an onion serves no other node, and no other payment", () => {
    expect(peelOnion(onion, privateKeyAt(1), hash).error).toBe("invalid_onion_hmac");
    expect(peelOnion(onion, privateKeyAt(0), "43".repeat(32)).error).toBe("invalid_onion_hmac");
  });

  test("an onion of another length is refused", () => {
    expect(peel("").error).toBe("invalid_onion_version");
    expect(peel(onion.slice(0, 20)).error).toBe("invalid_onion_key");
    expect(peel(onion.slice(0, -2)).error).toBe("invalid_onion_hmac");
    expect(peel(`${onion}00`).error).toBe("invalid_onion_hmac");
  });

  test.each([
    ["the legacy length 0", "00"],
    ["the reserved length 1", "01"],
    ["a length not in its shortest form", "fd0020"],
    ["a length one byte over the onion", "fd04f2"],
    ["the largest length", "ffffffffffffffffff"],
  ])("%s gives no payload, but a secret to fail with", (_name, start) => {
    const { onion, secret } = onionStartingWith(fromHex(start));
    expect(peel(onion).value).toStrictEqual({ secret, payload: undefined });
  });

  test("whatever an authentic onion holds, the next one has the same size", () => {
    const property = fc.property(fc.uint8Array({ maxLength: 400, size: "max" }), (start) => {
      const peeled = peel(onionStartingWith(start).onion);
      expect(peeled.ok).toBe(true);
      expect([undefined, 2 * ONION_BYTES]).toContain(peeled.value.next?.length);
    });
    fc.assert(property, RUNS);
  });

  test("noise is refused, and never throws", () => {
    const noise = fc.oneof(
      fc.string(),
      fc.uint8Array({ minLength: 1_365, maxLength: 1_365 }).map((bytes) => `00${toHex(bytes)}`),
    );
    fc.assert(
      fc.property(noise, (packet) => void expect(peel(packet).ok).toBe(false)),
      RUNS,
    );
  });
});
