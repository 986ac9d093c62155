import { createBase58check } from "@scure/base";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../src/base/bytes.js";
import { addressOfScript, scriptOfAnyAddress } from "../../src/bitcoin/address.js";
import { sha256 } from "../../src/bitcoin/hash.js";
import {
  messageHash,
  signMessage,
  verifyMessage,
  virtualTransactions,
} from "../../src/bitcoin/signed-message.js";
import { keyHashScript, signKeyHashInput } from "../../src/adapters/wallet/key-hash.js";
import { taprootScript } from "../../src/bitcoin/taproot.js";
import { describeWith, readSharedJson } from "../support/outside.js";

const statusOf = (...given) => verifyMessage(...given).value.status;
const scriptOf = (address) => scriptOfAnyAddress(address).value;

describeWith("shared", "BIP 322's vectors", () => {
  const vectors = () => readSharedJson("vectors/bip322-basic.json");
  const supported = () => vectors().simple.filter(({ type }) => !type.includes("multisig"));

  test("the hashes match", () => {
    expect(vectors().tx_hashes).toHaveLength(3);
    for (const vector of vectors().tx_hashes) {
      const { toSpend, toSign } = virtualTransactions(scriptOf(vector.address), vector.message);
      expect(toHex(messageHash(vector.message))).toBe(vector.message_hash);
      expect(toSpend.getId()).toBe(vector.to_spend_tx_hash);
      expect(toSign.getId()).toBe(vector.to_sign_tx_hash);
    }
  });

  test("their signatures verify, and ours are the same where signing is deterministic", () => {
    expect(supported().map(({ type }) => type)).toEqual(["p2wpkh", "p2wpkh", "p2tr"]);
    for (const { address, message, type, private_keys, bip322_signatures } of supported()) {
      const key = createBase58check(sha256).decode(private_keys[0]).subarray(1, 33);
      const ours = signMessage(scriptOf(address), message, key);
      if (type === "p2wpkh") expect(bip322_signatures).toContain(ours);
      for (const signature of [...bip322_signatures, ours]) {
        expect(statusOf(address, message, signature)).toBe("valid");
        expect(statusOf(address, `${message} `, signature)).toBe("invalid");
      }
    }
  });

  test("multisig is reported as unsupported", () => {
    const vector = vectors().simple.find(({ type }) => type.includes("multisig"));
    expect(
      verifyMessage(vector.address, vector.message, vector.bip322_signatures[0]).value,
    ).toEqual({
      status: "unsupported",
      reason: expect.stringContaining("multisig"),
    });
  });

  test("each invalid case fails for its own reason", () => {
    const verdicts = vectors().error.map(
      ({ address, message, signature }) => verifyMessage(address, message, signature).value,
    );
    expect(verdicts.map(({ status, reason }) => `${status}: ${reason}`)).toEqual(
      [
        ...[/^invalid.*base64/, /^invalid.*empty/, /^invalid.*invalid signature/, /^unsupported/],
        ...[/^invalid.*no witness/, /^unsupported/, /^invalid.*base64/, /^invalid.*full/],
      ].map((pattern) => expect.stringMatching(pattern)),
    );
  });
});

const KEY = fromHex("07".repeat(32));

test.each([keyHashScript, taprootScript])("no changed or added byte passes (%#)", (scriptFor) => {
  const address = addressOfScript(scriptFor(KEY), "regtest");
  const bytes = Buffer.from(signMessage(scriptFor(KEY), "Hi", KEY).slice(3), "base64");
  const forgeries = [...bytes.keys()].map((at) => bytes.with(at, bytes[at] ^ 2));
  for (const forged of [...forgeries, [...bytes, 0]]) {
    expect(statusOf(address, "Hi", Buffer.from(forged).toString("base64"))).not.toBe("valid");
  }
  expect(statusOf(address, "Hi", bytes.toString("base64"))).toBe("valid");
});

test.each([
  ["as it is", () => {}, "valid"],
  ["of version 2", (toSign) => (toSign.version = 2), "valid"],
  ["of version 3", (toSign) => (toSign.version = 3), "unsupported"],
  ["with a time lock", (toSign) => (toSign.locktime = 5), "unsupported"],
  ["that spends another coin", (toSign) => (toSign.ins[0].index = 1), "invalid"],
  ["that pays someone", (toSign) => toSign.addOutput(fromHex("51"), 0n), "invalid"],
])("a full signature %s", (_, change, status) => {
  const { toSign } = virtualTransactions(keyHashScript(KEY), "Hi");
  change(toSign);
  signKeyHashInput(toSign, 0, 0n, KEY);
  const signature = `ful${Buffer.from(toSign.toBuffer()).toString("base64")}`;
  expect(statusOf(addressOfScript(keyHashScript(KEY), "mainnet"), "Hi", signature)).toBe(status);
});

test("a legacy address is unsupported, and a mistyped one is refused", () => {
  expect(statusOf("1BitcoinEaterAddressDontSendf59kuE", "", "AA==")).toBe("unsupported");
  expect(verifyMessage("bc1qmistyped", "", "AA==").error).toContain("typing error");
});
