import { execFile } from "node:child_process";
import { randomBytes } from "node:crypto";
import { closeSync, existsSync, openSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { tryLock } from "fs-native-extensions";
import { expect, test } from "vitest";
import { ChainFile } from "../../../../src/adapters/chain/dummy/file/chain-file.js";
import { encodeLines, FILE_KIND } from "../../../../src/adapters/chain/dummy/file/records.js";
import { GENESIS_HASH } from "../../../../src/bitcoin/chain-identity.js";
import { temporaryFolder } from "../../../support/folders.js";
import {
  BTC,
  mine,
  newChainFile,
  openDummy,
  pay,
  refusalOf,
  strangersAddress,
} from "../helpers.js";

async function inOtherProcess(task, file, seed) {
  const script = fileURLToPath(new URL("other-process.ts", import.meta.url));
  const words = ["--import", "tsx", script, task, file, seed.toString("hex")];
  return JSON.parse((await promisify(execFile)(process.execPath, words)).stdout);
}

async function usedChain() {
  const [file, seed] = [newChainFile(), randomBytes(64)];
  const node = openDummy(file, seed);
  await pay(node, strangersAddress(), 1_000n);
  await mine(node.chain, 2);
  return { file, seed, node, text: readFileSync(file, "utf8") };
}

test("the file and its folder are made on first use, with an id that lasts", async () => {
  const file = join(temporaryFolder(), "new", "folder", "dummy.chain");
  const { chain } = openDummy(file);
  expect(existsSync(file)).toBe(false);

  const status = await chain.source.status();
  expect(status).toEqual({
    identity: { network: "regtest", dummyId: expect.stringMatching(/^[\da-f]{32}$/) },
    height: 0,
    hash: GENESIS_HASH.regtest,
  });
  expect(await openDummy(file).chain.source.status()).toEqual(status);
  expect((await openDummy(newChainFile()).chain.source.status()).identity).not.toEqual(
    status.identity,
  );
});

test("processes that race share one chain, one grant of coins, and no address", async () => {
  const [file, seed] = [newChainFile(), randomBytes(64)];
  const reports = await Promise.all([1, 2, 3].map(() => inOtherProcess("work", file, seed)));

  const { chain, wallet } = openDummy(file, seed);
  const { identity, height } = await chain.source.status();
  expect(reports.map((report) => report.id)).toEqual(Array(3).fill(identity.dummyId));
  expect(new Set(reports.flatMap((report) => report.addresses)).size).toBe(75);
  expect(height).toBe(76);
  expect(await wallet.balanceSat()).toBe(10n * BTC);
});

test("the status loads no heavy package", async () => {
  const { file, seed } = await usedChain();
  const loaded = (await inOtherProcess("status", file, seed)).loaded.join("\n");
  expect(loaded).toContain("fs-native-extensions");
  expect(loaded).not.toMatch(/bitcoinjs-lib|bitcoin-core|@scure|secp256k1|valibot/);
});

test("the status reads only the two ends of the file, so its length does not matter", async () => {
  const { file, text } = await usedChain();
  writeFileSync(file, text.replace('"receive"', '"deceive"'));
  expect((await openDummy(file).chain.source.status()).height).toBe(4);
});

test("a status that was asked before shows the block that another node has mined since", async () => {
  const { file, node } = await usedChain();
  const { source } = openDummy(file).chain;
  const { height } = await source.status();
  expect(await source.status()).toMatchObject({ height });
  await mine(node.chain, 1);
  expect(await source.status()).toMatchObject({ height: height + 1 });
});

test("a write torn at any point is survived, and the wallet gets its coins once", async () => {
  const [file, seed] = [newChainFile(), randomBytes(64)];
  await openDummy(file, seed).wallet.balanceSat();
  const text = readFileSync(file, "utf8");
  const lineEnds = [...text.matchAll(/\n/g)].map((match) => match.index);

  for (const length of [0, 5, ...lineEnds.flatMap((end) => [end - 30, end, end + 1])]) {
    writeFileSync(file, text.slice(0, length));
    const { chain, wallet } = openDummy(file, seed);
    expect((await chain.source.status()).height).toBe(length === text.length ? 1 : 0);
    expect(await wallet.balanceSat()).toBe(10n * BTC);
    expect(await mine(openDummy(file, seed).chain, 1)).toBe(2);
  }
});

test("a long torn tail from another node is written over", async () => {
  const { file, node, text } = await usedChain();
  writeFileSync(file, text + "\0".repeat(10_000));
  expect(await mine(node.chain, 1)).toBe(5);
  expect(readFileSync(file, "utf8")).not.toContain("\0");
});

const withLines = (change) => (text) => change(text.split("\n")).join("\n");

test.each([
  ["a changed id", (text) => text.replace(/"id":"./, '"id":"x'), /damaged/],
  ["a changed line", (text) => text.replace('"receive"', '"deceive"'), /damaged/],
  ["a changed last line", (text) => text.replace('"height":4', '"height":5'), /damaged/],
  ["a lost line", withLines((lines) => lines.toSpliced(1, 1)), /damaged/],
  ["a repeated line", withLines((lines) => lines.toSpliced(1, 0, lines[1])), /damaged/],
  ["someone's notes", () => "milk, eggs", /holds something else/],
  ["a later version", () => encodeLines([{ kind: FILE_KIND, version: 3 }], 0), /version 3/],
  ["its last line's end changed", (text) => `${text.slice(0, -1)}x`, /damaged/],
  ["every line's end changed", (text) => text.replaceAll("\n", "\r"), /damaged/],
  ["someone's note at its end", (text) => `${text}milk, eggs`, /damaged/],
])("a file with %s is reported by name, and left alone", async (_, damage, reason) => {
  const { file, seed, text } = await usedChain();
  writeFileSync(file, damage(text));
  const damaged = readFileSync(file, "utf8");

  const { chain, wallet } = openDummy(file, seed);
  for (const use of [() => wallet.newAddress(), () => mine(chain, 1)]) {
    const message = await refusalOf(use());
    expect(message).toMatch(reason);
    expect(message).toContain(file);
  }
  expect(readFileSync(file, "utf8")).toBe(damaged);
});

test("a running node does not slip onto another chain when its file goes", async () => {
  const { file, node, text } = await usedChain();
  const gone = /removed, replaced or cut short/;

  writeFileSync(file, text.slice(0, -1));
  expect(await refusalOf(node.chain.source.status())).toMatch(gone);
  rmSync(file);
  expect(await refusalOf(node.chain.source.status())).toMatch(gone);
  await mine(openDummy(file).chain, 50);
  expect(await refusalOf(node.wallet.balanceSat())).toMatch(gone);

  writeFileSync(file, text);
  expect(await mine(node.chain, 1)).toBe(5);
});

test("a running node notices an older copy that has since grown in another way", async () => {
  const { file, node, text } = await usedChain();
  await node.wallet.newAddress();
  await mine(node.chain, 1);
  writeFileSync(file, text);
  const other = openDummy(file);
  await mine(other.chain, 1);
  await other.wallet.newAddress();
  expect(await refusalOf(node.chain.source.status())).toMatch(/removed, replaced or cut short/);
});

test("a path that cannot be a file is reported by name", async () => {
  const folder = temporaryFolder();
  expect(await refusalOf(openDummy(folder).chain.source.status())).toContain(
    `"${folder}" cannot be used`,
  );
});

test("a held lock is waited for, but not for ever", async () => {
  const { file, node } = await usedChain();
  const holder = openSync(file, "r+");
  expect(tryLock(holder)).toBe(true);

  const patient = mine(node.chain, 1);
  const impatient = new ChainFile(file, { lockWaitMs: 20 }).withLock((open) => open.tip().height);
  expect(await refusalOf(impatient)).toContain("stays locked by another process");
  closeSync(holder);
  expect(await patient).toBe(5);
});

test("a full file takes no more, and can still be read", async () => {
  const { file, text } = await usedChain();
  const full = new ChainFile(file, { fileBytes: text.length });
  const record = { kind: "address", height: 4 };
  expect(await refusalOf(full.withLock((open) => open.append([record])))).toContain("is full");
  expect(await full.withLock((open) => open.tip().height)).toBe(4);
});
