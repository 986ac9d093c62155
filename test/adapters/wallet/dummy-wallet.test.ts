import { randomBytes } from "node:crypto";
import { readFileSync } from "node:fs";
import { HDKey } from "@scure/bip32";
import { networks, payments } from "bitcoinjs-lib";
import { expect, test } from "vitest";
import { BTC, newChainFile, openDummy, pay, strangersAddress } from "../chain/helpers.js";

test("addresses follow BIP 84, and no key reaches the shared file", async () => {
  const [file, seed] = [newChainFile(), randomBytes(64)];
  // The wallet's first coins take index 0.
  const key = HDKey.fromMasterSeed(seed).derive("m/84'/1'/0'/0/1");
  const { address } = payments.p2wpkh({ pubkey: key.publicKey, network: networks.regtest });

  expect(await openDummy(file, seed).wallet.newAddress()).toBe(address);
  for (const secret of [seed, Buffer.from(key.privateKey)]) {
    expect(readFileSync(file, "utf8")).not.toContain(secret.toString("hex").slice(0, 32));
  }
});

test("a wallet that has spent everything gets no more coins by restarting", async () => {
  const [file, seed] = [newChainFile(), randomBytes(64)];
  const { feeSat } = await pay(openDummy(file, seed), strangersAddress(), 10n * BTC - 3_000n);
  expect(feeSat).toBe(3_000n);
  expect(await openDummy(file, seed).wallet.balanceSat()).toBe(0n);
});

test("coins that arrive while the node is stopped are found from the seed alone", async () => {
  const [file, seed] = [newChainFile(), randomBytes(64)];
  const address = await openDummy(file, seed).wallet.newAddress();
  await pay(openDummy(file), address, 5n * BTC);

  const restored = openDummy(file, seed);
  const { feeSat } = await pay(restored, strangersAddress(), 14n * BTC);
  expect(await restored.wallet.balanceSat()).toBe(BTC - feeSat);
});
