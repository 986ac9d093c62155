import { networks, payments } from "bitcoinjs-lib";
import { pointFromScalar } from "tiny-secp256k1";
import { expect, onTestFinished, test } from "vitest";
import { verifyMessage } from "../../src/bitcoin/signed-message.js";
import { startBitcoind } from "../support/bitcoind.js";
import { describeWith } from "../support/outside.js";
import { ADDRESSES, base58, SIGNED } from "../wire/pasted/samples.js";

const statusOf = (...all) => verifyMessage(...all).value.status;

test("Electrum's signature for a segwit address holds for its message and address only", () => {
  const { address, signature } = SIGNED;
  expect(statusOf(address, "my note", signature)).toBe("valid");
  expect(statusOf(address, "my note.", signature)).toBe("invalid");
  expect(statusOf(address, "my note", signature.slice(0, 70))).toBe("invalid");
  expect(statusOf(ADDRESSES.p2wpkh, "my note", signature)).toBe("invalid");
  expect(statusOf(ADDRESSES.p2tr, "my note", signature)).toBe("unsupported");
});

describeWith("bitcoind", "bitcoind's signatures", () => {
  test("each header holds for the addresses that it stands for, and no other", async () => {
    const bitcoind = await startBitcoind({ faucet: false });
    onTestFinished(() => bitcoind.stop());
    const key = new Uint8Array(32).fill(9);
    const of = (isCompressed) => ({
      pubkey: pointFromScalar(key, isCompressed),
      network: networks.regtest,
    });
    const addresses = {
      uncompressed: payments.p2pkh(of(false)).address,
      p2pkh: payments.p2pkh(of(true)).address,
      nested: payments.p2sh({ redeem: payments.p2wpkh(of(true)) }).address,
      segwit: payments.p2wpkh(of(true)).address,
    };

    for (const message of ["", "Zoë", "x".repeat(253), "x".repeat(8_192)]) {
      async function validFor(suffix, headerShift) {
        const wif = base58(0xef, ...key, ...suffix);
        const made = await bitcoind.rpc("signmessagewithprivkey", wif, message);
        const bytes = Buffer.from(made, "base64");
        bytes[0] += headerShift;
        return Object.keys(addresses).filter(
          (kind) => statusOf(addresses[kind], message, bytes.toString("base64")) === "valid",
        );
      }
      expect(await validFor([], 0)).toEqual(["uncompressed"]);
      expect(await validFor([1], 0)).toEqual(["p2pkh", "nested", "segwit"]);
      expect(await validFor([1], 4)).toEqual(["nested"]);
      expect(await validFor([1], 8)).toEqual(["segwit"]);
    }
  });
});
