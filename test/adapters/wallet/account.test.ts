import { mnemonicToSeedSync } from "@scure/bip39";
import { expect, test } from "vitest";
import { seedOf } from "../../../src/adapters/store/keys/key-derivation.js";
import { Account } from "../../../src/adapters/wallet/account.js";
import { addressOfScript } from "../../../src/bitcoin/address.js";

const WORDS = [...Array(11).fill("abandon"), "about"];

test("the keys are those of the vectors of BIP 84 and BIP 86", () => {
  const account = new Account(seedOf(WORDS), "mainnet");
  const addressAt = (branch) => addressOfScript(account.scriptAt({ branch, index: 0 }), "mainnet");
  expect(account.extendedPublicKey("zpub")).toBe(
    "zpub6rFR7y4Q2AijBEqTUquhVz398htDFrtymD9xYYfG1m4wAcvPhXNfE3EfH1r1ADqtfSdVCToUG868RvUUkgDKf31mGDtKsAYz2oz2AGutZYs",
  );
  expect(addressAt("receive")).toBe("bc1qcr8te4kr609gcawutmrza0j4xv80jy8z306fyu");
  expect(addressAt("change")).toBe("bc1q8c6fshw2dlwun7ekn9qwf37cu2rn755upcp6el");
  expect(addressOfScript(account.taprootScript, "mainnet")).toBe(
    "bc1p5cyxnuxmeuwuvkwfem96lqzszd02n6xdcjrs20cac6yqjjwudpxqkedrcr",
  );
});

test.each(["TREZOR", "caf\u00e9 ﬁn"])("the passphrase %s gives BIP 39's seed", (passphrase) => {
  expect(Uint8Array.from(seedOf(WORDS, passphrase))).toEqual(
    mnemonicToSeedSync(WORDS.join(" "), passphrase),
  );
});
