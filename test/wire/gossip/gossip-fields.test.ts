import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { GENESIS_HASH } from "../../../src/bitcoin/chain-identity.js";
import { decodeIds, decodeTimestamps } from "../../../src/wire/gossip/encoded-lists.js";
import {
  decodeAddresses,
  decodeAlias,
  encodeAddress,
  encodeAlias,
} from "../../../src/wire/gossip/node-fields.js";
import { decodeMessage, encodeMessage } from "../../../src/wire/messages/messages.js";

const PORT = "2607";

test("an update is laid out as BOLT 7 says, and encodes back to the same bytes", () => {
  const regtest = "06226e46111a0b59caaf126043eb5bbf28c34f3a5e332a1fc7b2b73cf188910f";
  const hex = [
    ...["0102", "ab".repeat(64), regtest, "083a8400034d0001", "65000000", "01", "03", "0090"],
    ...["00000000000003e8", "00000007", "00000009", "ffffffffffffffff", "beef"],
  ].join("");
  const { value } = decodeMessage(fromHex(hex));
  expect(value).toMatchObject({
    ...{ kind: "channel_update", chainHash: GENESIS_HASH.regtest, shortId: "539268x845x1" },
    ...{ messageFlags: 1, channelFlags: 3, marginBlocks: 144, minMsat: 1_000n },
    ...{ baseMsat: 7n, ppm: 9, maxMsat: 2n ** 64n - 1n, extra: "beef" },
  });
  expect(toHex(encodeMessage(value))).toBe(hex);
});

test.each([
  ["203.0.113.7", "01cb007107"],
  ["2001:db8::1", "0220010db8000000000000000000000001"],
  ["::", `02${"00".repeat(16)}`],
  ["a.example", "0509612e6578616d706c65"],
])("the address %s is announced and read", (host, hex) => {
  expect(encodeAddress({ host, port: 9735 })).toBe(hex + PORT);
  expect(decodeAddresses(hex + PORT).value).toEqual([{ host, port: 9735 }]);
});

test("addresses that cannot be dialled are passed over, and an unknown type ends the list", () => {
  const [tor, portZero, escape] = [`04${"11".repeat(35)}${PORT}`, "01010203040000", "05021b5b"];
  const list = `${tor}${portZero}${escape}${PORT}0105060708${PORT}09ff01`;
  expect(decodeAddresses(list).value).toEqual([{ host: "5.6.7.8", port: 9735 }]);
  expect(decodeAddresses(`0105060708${PORT}`.repeat(20)).value).toHaveLength(8);
  expect(decodeAddresses("010506").ok).toBe(false);
});

test("a long alias is cut between two characters", () => {
  expect(decodeAlias(encodeAlias("€".repeat(20)))).toBe("€".repeat(10));
});

test("a list must be uncompressed and whole", () => {
  expect(decodeIds("00083a8400034d0001").value).toEqual(["539268x845x1"]);
  expect([decodeIds("").value, decodeIds("00").value]).toEqual([[], []]);
  expect(decodeIds("01789c").error).toBe("its encoding 1 is unknown");
  expect(decodeIds("00083a").error).toBe("it ends too early");
  expect(decodeTimestamps("000000000100000002", 1).value).toEqual([[1, 2]]);
  expect(decodeTimestamps("000000000100000002", 2).error).toBe("its lists differ in length");
});
