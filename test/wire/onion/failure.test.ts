import fc from "fast-check";
import { describe, expect, test, vi } from "vitest";
import { concatBytes, fromHex, toHex, utf8 } from "../../../src/base/bytes.js";
import { sha256 } from "../../../src/bitcoin/hash.js";
import {
  decodeFailure,
  encodeFailure,
  failureCodeOf,
  failureNumber,
  flagsOf,
} from "../../../src/wire/onion/failure-message.js";
import { createFailure, readFailure, wrapFailure } from "../../../src/wire/onion/failure.js";
import { authenticate } from "../../../src/wire/onion/primitives.js";

vi.mock("../../../src/wire/onion/primitives.js", { spy: true });

const RUNS = { seed: 4, numRuns: 100 };
const route = (hops) => Array.from({ length: hops }, (_, at) => toHex(sha256(utf8(`hop ${at}`))));
const secrets = route(3);

function returned(secrets, position, failure) {
  const created = createFailure(secrets[position], failure);
  return secrets.slice(0, position).reduceRight((each, at) => wrapFailure(at, each), created);
}

/** From the first hop, with any bytes under a good HMAC. */
function authenticPacket(body) {
  const hmac = authenticate("um", fromHex(secrets[0]), body);
  return wrapFailure(secrets[0], toHex(concatBytes(hmac, body)));
}

const [amountMsat, height, onionHash, update] = [1_000n, 800_000, "ab".repeat(32), "0102cd"];
const [AMOUNT, HEIGHT, UPDATE] = ["00000000000003e8", "000c3500", "00030102cd"];

describe.each([
  ["temporary_node_failure", "2002", {}],
  ["permanent_node_failure", "6002", {}],
  ["required_node_feature_missing", "6003", {}],
  ["invalid_onion_version", `c004${onionHash}`, { onionHash }],
  ["invalid_onion_hmac", `c005${onionHash}`, { onionHash }],
  ["invalid_onion_key", `c006${onionHash}`, { onionHash }],
  ["temporary_channel_failure", `1007${UPDATE}`, { update }],
  ["permanent_channel_failure", "4008", {}],
  ["required_channel_feature_missing", "4009", {}],
  ["unknown_next_peer", "400a", {}],
  ["amount_below_minimum", `100b${AMOUNT}${UPDATE}`, { amountMsat, update }],
  ["fee_insufficient", `100c${AMOUNT}${UPDATE}`, { amountMsat, update }],
  ["incorrect_cltv_expiry", `100d${HEIGHT}${UPDATE}`, { height, update }],
  ["expiry_too_soon", `100e${UPDATE}`, { update }],
  ["incorrect_or_unknown_payment_details", `400f${AMOUNT}${HEIGHT}`, { amountMsat, height }],
  ["final_incorrect_cltv_expiry", `0012${HEIGHT}`, { height }],
  ["final_incorrect_htlc_amount", `0013${AMOUNT}`, { amountMsat }],
  ["channel_disabled", `10140000${UPDATE}`, { update }],
  ["expiry_too_far", "0015", {}],
  ["invalid_onion_payload", "4016000000", {}],
  ["mpp_timeout", "0017", {}],
  ["invalid_onion_blinding", `c018${onionHash}`, { onionHash }],
])("%s", (code, message, details) => {
  const number = parseInt(message.slice(0, 4), 16);

  test("has the number and the layout of BOLT 4", () => {
    expect([failureNumber(code), failureCodeOf(number)]).toEqual([number, code]);
    expect(toHex(encodeFailure({ code, ...details }))).toBe(message);
  });

  test("reaches the payer, in a packet of the usual size", () => {
    const packet = returned(secrets, 1, { code, ...details });
    expect(packet).toHaveLength(2 * 292);
    const failure = { code, number, ...details };
    expect(readFailure(secrets, packet)).toStrictEqual({ position: 1, failure });
  });

  test("is read with extra bytes after it, and can be sent with no details", () => {
    expect(decodeFailure(fromHex(`${message}0200ff`))).toEqual({ code, number, ...details });
    expect(decodeFailure(encodeFailure({ code })).code).toBe(code);
  });
});

test("the flags come from the code, or from the number of an unknown one", () => {
  const raised = (failure) =>
    Object.keys(flagsOf(failure)).filter((flag) => flagsOf(failure)[flag]);
  expect(raised({ code: "invalid_onion_key" })).toEqual(["isBadOnion", "isPermanent"]);
  expect(raised({ code: "temporary_node_failure" })).toEqual(["isNode"]);
  expect(raised({ code: "fee_insufficient" })).toEqual(["hasUpdate"]);
  expect(raised({ code: "unknown", number: 0x6063 })).toEqual(["isPermanent", "isNode"]);
  expect(raised({ code: "unknown" })).toEqual([]);
});

test("an unknown complaint about our onion is passed on with its number and hash", () => {
  const failure = { code: "unknown", number: 0xc063, onionHash };
  expect(readFailure(secrets, returned(secrets, 0, failure)).failure).toEqual(failure);
});

test("older nodes' failures are read without the details that they leave out", () => {
  const code = "incorrect_or_unknown_payment_details";
  expect(decodeFailure(fromHex("400f"))).toStrictEqual({ code, number: 0x400f });
  expect(decodeFailure(fromHex(`400f${AMOUNT}`))).toEqual({ code, number: 0x400f, amountMsat });
  expect(decodeFailure(fromHex("4016")).code).toBe("invalid_onion_payload");
});

test.each([
  [0, 292],
  [252, 292],
  [253, 293],
])("an update of %i bytes makes a packet of %i", (updateBytes, packetBytes) => {
  const failure = { code: "temporary_channel_failure", update: "01".repeat(updateBytes) };
  const packet = returned(secrets, 2, failure);
  expect(packet).toHaveLength(2 * packetBytes);
  expect(readFailure(secrets, packet).failure).toMatchObject(failure);
});

test.each([
  ["no body", "", {}],
  ["an empty message", "00000000", {}],
  ["a length beyond its end", "ffff2002", {}],
  ["an unknown code", "00024063", { number: 0x4063 }],
  ["details that are cut short", "0004100c0000", { number: 0x100c }],
  ["an impossible amount", `000a0013${"ff".repeat(8)}`, { number: 0x13 }],
])("an authentic packet with %s still shows who sent it", (_name, body, known) => {
  expect(readFailure(secrets, authenticPacket(fromHex(body)))).toStrictEqual({
    position: 0,
    failure: { code: "unknown", ...known },
  });
});

test("a packet that was changed, cut or not wrapped on its way is nobody's", () => {
  const packet = returned(secrets, 2, { code: "mpp_timeout" });
  for (let at = 0; at < 292; at++) {
    const bytes = fromHex(packet);
    bytes[at] ^= 1;
    expect(readFailure(secrets, toHex(bytes))).toBeUndefined();
  }
  expect(readFailure(secrets, packet.slice(0, -2))).toBeUndefined();
  expect(readFailure(secrets, createFailure(secrets[2], { code: "mpp_timeout" }))).toBeUndefined();
});

test("the rounds beyond the route blame nobody", () => {
  const packet = returned([...secrets, "00".repeat(32)], 3, { code: "mpp_timeout" });
  expect(readFailure(secrets, packet)).toBeUndefined();
});

test("reading takes 27 rounds, whichever hop failed and however long the route is", () => {
  for (const [hops, position] of [
    [1, 0],
    [5, 0],
    [5, 4],
    [27, 26],
  ]) {
    const packet = returned(route(hops), position, { code: "mpp_timeout" });
    vi.mocked(authenticate).mockClear();
    expect(readFailure(route(hops), packet).position).toBe(position);
    expect(authenticate).toHaveBeenCalledTimes(27);
  }
});

test("a route of more than 27 hops is read to its end", () => {
  expect(readFailure(route(30), returned(route(30), 29, { code: "mpp_timeout" })).position).toBe(
    29,
  );
});

test("noise is wrapped and read without throwing", () => {
  const property = fc.property(fc.uint8Array({ maxLength: 400, size: "max" }), (noise) => {
    expect(wrapFailure(secrets[0], wrapFailure(secrets[0], toHex(noise)))).toBe(toHex(noise));
    expect(readFailure(secrets, toHex(noise))).toBeUndefined();
    expect(readFailure(secrets, authenticPacket(noise)).position).toBe(0);
  });
  fc.assert(property, RUNS);
});
