// What a later release has stored is refused by name, and left as it is.
import { appendFileSync, cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { restoreBackup } from "../../src/adapters/backup/restore.js";
import { seal } from "../../src/adapters/store/sealed-line.js";
import { AddressCount } from "../../src/adapters/wallet/address-count.js";
import { readNetworkFile } from "../../src/lab/network-file/read-network-file.js";
import { copyOf, FIXTURE_NAMES } from "./fixture-copy.js";

const REFUSAL = /has format version 9, .* It was left as it is\. Use the release/;
const BOB = "nodes/bob/amikopay";

const latest = () => copyOf(FIXTURE_NAMES.at(-1));

function makeNewer(file) {
  const text = readFileSync(file, "latin1");
  const newer = text.replace(/(version"?: ?)\d/, "$19");
  expect(newer).not.toBe(text);
  writeFileSync(file, newer, "latin1");
}

function contentsOf(folder) {
  const isStored = (entry) => entry.isFile() && !entry.name.endsWith(".lock");
  const files = readdirSync(folder, { recursive: true, withFileTypes: true }).filter(isStored);
  return files.map(({ parentPath, name }) => [
    name,
    readFileSync(join(parentPath, name), "latin1"),
  ]);
}

async function expectRefusal({ folder }, open) {
  const before = contentsOf(folder);
  await expect(async () => open()).rejects.toThrow(REFUSAL);
  expect(contentsOf(folder)).toEqual(before);
}

test.each(["dat", "key", "history", "history.index"])("a newer amikopay.%s", async (ending) => {
  const copy = latest();
  makeNewer(copy.path(`${BOB}.${ending}`));
  await expectRefusal(copy, () => copy.network.start("bob"));
});

test("a newer state that an upgrade has not yet put in place", async () => {
  const copy = latest();
  cpSync(copy.path(`${BOB}.dat`), copy.path(`${BOB}.dat.new`));
  makeNewer(copy.path(`${BOB}.dat.new`));
  await expectRefusal(copy, () => copy.network.start("bob"));
});

test("a history in which a later release has gone on", async () => {
  const copy = latest();
  appendFileSync(copy.path(`${BOB}.history`), seal('{"version":9}').bytes);
  await expectRefusal(copy, () => copy.network.start("bob"));
});

test("a newer pointer to a database", async () => {
  const copy = latest();
  cpSync(copy.path("bob.pointer"), copy.path(`${BOB}.dat`));
  makeNewer(copy.path(`${BOB}.dat`));
  await expectRefusal(copy, () => copy.network.start("bob"));
});

test("a newer backup is neither restored nor replaced", async () => {
  const copy = latest();
  const file = copy.path("bob.backup");
  const bytes = readFileSync(file);
  bytes["amikopay-backup\n".length] = 9;
  writeFileSync(file, bytes);
  const bob = await copy.network.start("bob");
  await expect(bob.run("backup", { file, force: true })).rejects.toThrow(REFUSAL);
  await bob.node.stop();
  expect(readFileSync(file)).toEqual(bytes);

  for (const ending of ["dat", "history", "history.index"]) rmSync(copy.path(`${BOB}.${ending}`));
  await expectRefusal(copy, () => restoreBackup(file, copy.network.settingsOf("bob").files));
});

test("a newer saved lab", async () => {
  const copy = latest();
  makeNewer(copy.path("lab.json"));
  await expectRefusal(copy, () => readNetworkFile(copy.path("lab.json")));
});

test("a newer dummy chain", async () => {
  const { network, path, read } = latest();
  makeNewer(path("nodes/dummy.chain"));
  const before = read("nodes/dummy.chain");
  const mining = network.start("bob").then((bob) => bob.run("mine"));
  await expect(mining).rejects.toThrow(REFUSAL);
  expect(read("nodes/dummy.chain")).toBe(before);
});

test("beside a newer graph, a node runs with its own in memory", async () => {
  const { network, path, read } = latest();
  makeNewer(path(`${BOB}.graph`));
  const before = read(`${BOB}.graph`);
  const bob = await network.start("bob");
  await network.start("carol");
  await bob.run("setfee", { link: "carol", baseMsat: 1, ppm: 1 });
  await bob.run("graph");
  await bob.node.stop();
  expect(read(`${BOB}.graph`)).toBe(before);
  expect(read("nodes/bob/debug.log")).toMatch(REFUSAL);
});

test("a newer count of addresses is neither read nor replaced", async () => {
  const { folder, path } = latest();
  const account = { fingerprint: "00000000", network: "regtest" };
  const file = path(`${BOB}.key.addresses`);
  await new AddressCount(file).set(account, 0, 5);
  makeNewer(file);
  await expectRefusal({ folder }, () => new AddressCount(file).set(account, 0, 6));
});
