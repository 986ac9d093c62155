import { bech32, bech32m } from "@scure/base";
import { address as reference, networks } from "bitcoinjs-lib";
import fc from "fast-check";
import { expect, test } from "vitest";
import { toHex } from "../../src/base/bytes.js";
import { addressOfScript, scriptOfAddress } from "../../src/bitcoin/address.js";

const P2WPKH = `0014${"ab".repeat(20)}`;

const encode = (codec, version, bytes, prefix = "bcrt") =>
  codec.encode(prefix, [version, ...codec.toWords(new Uint8Array(bytes).fill(7))]);

test("addresses agree with bitcoinjs-lib, and lead back to their script", () => {
  const networkPairs = [
    ["mainnet", networks.bitcoin],
    ["signet", networks.testnet],
    ["regtest", networks.regtest],
  ];
  const kinds = [
    { start: "0014", version: 0, bytes: 20 },
    { start: "0020", version: 0, bytes: 32 },
    { start: "5120", version: 1, bytes: 32 },
  ];
  fc.assert(
    fc.property(
      fc.constantFrom(...networkPairs),
      fc.constantFrom(...kinds),
      fc.uint8Array({ minLength: 32, maxLength: 32 }),
      ([network, theirs], { start, version, bytes }, random) => {
        const program = random.subarray(0, bytes);
        const script = start + toHex(program);
        const address = addressOfScript(script, network);
        expect(address).toBe(reference.toBech32(program, version, theirs.bech32));
        expect(scriptOfAddress(address, network)).toEqual({ ok: true, value: script });
      },
    ),
  );
});

test("an address in capitals, as in a QR code, is read", () => {
  const address = addressOfScript(P2WPKH, "regtest").toUpperCase();
  expect(scriptOfAddress(address, "regtest").value).toBe(P2WPKH);
});

test("another network's address is refused, naming both networks", () => {
  const { error } = scriptOfAddress(addressOfScript(P2WPKH, "mainnet"), "regtest");
  expect(error).toMatch(/for mainnet, not for regtest.*bcrt1q/);
  expect(scriptOfAddress(encode(bech32, 0, 20, "ltc"), "regtest").error).toMatch(/another coin/);
});

test.each([
  ["a typing error", addressOfScript(P2WPKH, "regtest").replace("4w", "4x"), /typing error/],
  ["version 0 with the bech32m checksum", encode(bech32m, 0, 20), /not a native segwit/],
  ["version 1 with the bech32 checksum", encode(bech32, 1, 32), /not a native segwit/],
  ["no data", bech32.encode("bcrt", []), /not a native segwit/],
  ["a program of the wrong length", encode(bech32, 0, 21), /could be lost/],
  ["a version that anyone can spend", encode(bech32m, 2, 32), /could be lost/],
  ["base58", reference.toBase58Check(new Uint8Array(20), 111), /not a native segwit/],
  ["nothing", "", /not a native segwit/],
])("an address with %s is refused", (_, address, reason) => {
  expect(scriptOfAddress(address, "regtest").error).toMatch(reason);
});

test("a refusal stays short and printable, whatever was given", () => {
  const { error } = scriptOfAddress("\x1b[2J" + "x".repeat(60_000), "regtest");
  expect(error).not.toContain("\x1b");
  expect(error.length).toBeLessThan(300);
});
