import {
  appendFileSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  renameSync,
  symlinkSync,
  writeFileSync,
} from "node:fs";
import { dirname, join, relative } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { loadSettings } from "../../../../src/adapters/config/load-settings.js";
import { startNode } from "../../../../src/app/start-node.js";
import { Lab } from "../../../../src/lab/live/lab.js";
import { temporaryFolder } from "../../../support/folders.js";
import { LINE, startLab } from "../../../support/lab.js";
import { writeSettings } from "../../../support/nodes.js";
import { describeWith } from "../../../support/outside.js";

/** The contents of every file but the lab's marker, by path. */
const filesUnder = (folder) =>
  Object.fromEntries(
    readdirSync(folder, { recursive: true, withFileTypes: true })
      .filter((entry) => entry.isFile() && entry.name !== ".lab")
      .map(({ parentPath, name }) => join(parentPath, name))
      .map((path) => [relative(folder, path), readFileSync(path, "latin1")]),
  );

function put(folder, names) {
  for (const name of names) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), "mine");
  }
  return Object.fromEntries(names.map((name) => [name, "mine"]));
}

async function startNodeIn(folder) {
  const { node } = await startNode(loadSettings({ folder, env: {} }).settings);
  onTestFinished(() => node.stop());
  return node;
}

async function ownNode() {
  const folder = temporaryFolder();
  writeSettings(folder, { dummyChain: join(temporaryFolder(), "dummy.chain") });
  await (await startNodeIn(folder)).stop();
  return folder;
}

test("a user's files stay, wherever they are, and the next lab starts beside them", async () => {
  const { lab, type } = await startLab();
  const { root } = lab.folder;
  await type("alice pay carol 5");
  const names = ["notes.txt", "amikopay.key", "debug.log", "zoe/amikopay.key", "alice/notes.txt"];
  const mine = put(root, [...names, "bob/debug1.log", "carol/payments.log"]);
  await lab.close();
  expect(filesUnder(root)).toEqual(mine);

  const again = await startLab(LINE, { folder: root });
  expect(again.lab.nodes.get("alice").folder).toBe(join(root, "alice"));
  await again.type("alice pay bob 5");
  await again.lab.close();
  expect(filesUnder(root)).toEqual(mine);
});

test("a backup, a saved network and changed settings stay", async () => {
  const { lab, type } = await startLab();
  const { root } = lab.folder;
  await type("alice backup");
  await type(`save ${join(root, "class.json")}`);
  appendFileSync(join(root, "bob", "amikopay.conf"), "# mine\n");
  await lab.close();
  const left = filesUnder(root);
  expect(Object.keys(left).sort()).toEqual([
    "alice/amikopay.backup",
    "bob/amikopay.conf",
    "class.json",
  ]);
  const again = await startLab("nodes: [alice]", { folder: root });
  expect(await again.refusal("add bob")).toContain('amikopay.conf" is in the way');
  await again.lab.close();
  expect(filesUnder(root)).toEqual(left);
});

test.each(["amikopay.key", "amikopay.dat"])(
  "a node's folder stays whole once another node's %s is in it",
  async (name) => {
    const { lab, type } = await startLab();
    const folder = lab.nodes.get("alice").folder;
    await type("stop alice");
    cpSync(join(await ownNode(), name), join(folder, name));
    const before = filesUnder(folder);
    await lab.close();
    expect(filesUnder(folder)).toEqual(before);
  },
);

test("a node's folder stays while its user runs that node", async () => {
  const { lab, type } = await startLab();
  const folder = lab.nodes.get("alice").folder;
  await type("stop alice");
  await startNodeIn(folder);
  await lab.close();
  expect(readdirSync(folder)).toEqual(expect.arrayContaining(["amikopay.key", "amikopay.dat"]));
});

test("a node that was moved out stays, although a link leads to it", async () => {
  const { lab, root, type } = await startLab();
  await type("stop alice");
  renameSync(join(root, "lab", "alice"), join(root, "kept"));
  symlinkSync(join(root, "kept"), join(root, "lab", "alice"));
  const before = filesUnder(join(root, "kept"));
  await lab.close();
  expect(filesUnder(join(root, "kept"))).toEqual(before);
});

test("a copy of a lab's folder is not taken for one that a lab has left", async () => {
  const { lab } = await startLab();
  const copy = temporaryFolder();
  cpSync(lab.folder.root, copy, { recursive: true });
  const before = filesUnder(join(copy, "alice"));
  await expect(Lab.open({ folder: copy })).rejects.toThrow("is in the way");
  expect(filesUnder(join(copy, "alice"))).toEqual(before);
});

test("a user's own .lab does not make a folder a lab's", async () => {
  const folder = temporaryFolder();
  const mine = put(folder, ["notes.txt"]);
  put(folder, [".lab"]);
  await expect(Lab.open({ folder })).rejects.toThrow("not a lab's");
  expect([filesUnder(folder), readFileSync(join(folder, ".lab"), "utf8")]).toEqual([mine, "mine"]);
});

test("folders go only if the lab made them", async () => {
  const given = temporaryFolder();
  for (const folder of [given, join(given, "a", "b")]) {
    const { lab } = await startLab(LINE, { folder });
    lab.folder.log("a bug");
    await lab.close();
    expect(existsSync(given) && readdirSync(given)).toEqual([]);
  }
});

describeWith("bitcoind", "with --bitcoind", () => {
  test("a user's files among bitcoind's stay", async () => {
    const { lab } = await startLab("nodes: [alice]", { hasBitcoind: true });
    const mine = put(lab.folder.root, ["bitcoind/notes.txt", "bitcoind/regtest/notes.txt"]);
    await lab.close();
    expect(filesUnder(lab.folder.root)).toEqual(mine);
  });
});
