// How a node with real files tells that they have come back from a copy.
import { cpSync, readFileSync, renameSync, rmSync, truncateSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { loadSettings } from "../../src/adapters/config/load-settings.js";
import { startNode } from "../../src/app/start-node.js";
import { COMMANDS } from "../../src/commands/commands.js";
import { temporaryFolder } from "../support/folders.js";
import { asProcess } from "../support/launch.js";
import {
  aliceAndBob,
  expectBalances,
  filesIn,
  untilConnected,
  writeSettings,
} from "../support/nodes.js";

const OLD = /so this state is old/;
const DOUBTED = /so it may be old/;

function machine() {
  const root = temporaryFolder();
  const folder = join(root, "node");
  writeSettings(folder, { dummyChain: join(root, "dummy.chain") });
  const homeOf = (name) => ({ HOME: join(root, name) });

  async function start(env = homeOf("home"), where = folder) {
    const { node } = await startNode(loadSettings({ folder: where, env }).settings);
    onTestFinished(() => node.stop());
    const news = [];
    node.onNews(({ text }) => news.push(text));
    const run = (name, input) => COMMANDS.find((each) => each.name === name).run(node, input);
    return { stop: () => node.stop(), run, said: news.join("\n") };
  }

  /** A request stays open, so that there is something to doubt. */
  async function use(env?) {
    const node = await start(env);
    await node.run("request", { amountSat: 1n });
    await node.run("cancel", { id: (await node.run("request", { amountSat: 2n })).id });
    await node.stop();
  }
  return { root, folder, homeOf, start, use };
}

const overwrite = (folder, files) =>
  Object.entries(files).forEach(([name, bytes]) => writeFileSync(join(folder, name), bytes));

describe("a node has no doubt", () => {
  test("after a restart, whether its home is kept, new, read-only or absent", async () => {
    const { root, homeOf, start, use } = machine();
    await use();
    writeFileSync(join(root, "file"), "");
    for (const env of [homeOf("home"), homeOf("new"), homeOf("file"), {}, homeOf("home")]) {
      const node = await start(env);
      expect(node.said).toBe("");
      await node.stop();
    }
  });

  test("when its folder is renamed, or copied while its home has seen nothing later", async () => {
    const { root, folder, homeOf, start, use } = machine();
    await use();
    cpSync(folder, join(root, "copy"), { recursive: true });
    const copy = await start(homeOf("home"), join(root, "copy"));
    await copy.stop();
    renameSync(join(root, "copy"), join(root, "renamed"));
    expect([copy.said, (await start({}, join(root, "renamed"))).said]).toEqual(["", ""]);
  });
});

test("a new node does not take the mark of the one before it for its own", async () => {
  const { folder, start, use } = machine();
  await use();
  for (const ending of ["key", "dat", "history"]) rmSync(join(folder, `amikopay.${ending}`));
  expect((await start()).said).toBe("");
});

describe("a node notices", () => {
  test("the whole folder written over in place", async () => {
    const { folder, start, use } = machine();
    await use();
    const copy = filesIn(folder);
    await use();
    overwrite(folder, copy);
    expect((await start()).said).toMatch(OLD);
  });

  test("the same without a home", async () => {
    const { folder, start, use } = machine();
    await use({});
    const copy = filesIn(folder);
    await use({});
    overwrite(folder, copy);
    expect((await start({})).said).toMatch(DOUBTED);
  });

  test("its key, state and history written over without a home", async () => {
    const { folder, start, use } = machine();
    await use({});
    const copy = Object.entries(filesIn(folder)).filter(([name]) =>
      /\.(key|dat|history)$/.test(name),
    );
    await use({});
    overwrite(folder, Object.fromEntries(copy));
    expect((await start({})).said).toMatch(OLD);
  });

  test("a copy of its folder and its home together, and says so once", async () => {
    const { root, folder, homeOf, start, use } = machine();
    await use();
    cpSync(folder, join(root, "copy"), { recursive: true });
    cpSync(join(root, "home"), join(root, "home2"), { recursive: true });
    const first = await start(homeOf("home2"), join(root, "copy"));
    expect(first.said).toMatch(DOUBTED);
    await first.stop();
    expect((await start(homeOf("home2"), join(root, "copy"))).said).toBe("");
  });

  test("a state whose last lines are gone", async () => {
    const { folder, start, use } = machine();
    await use();
    const node = await start();
    const file = join(folder, "amikopay.dat");
    const shorter = readFileSync(file);
    await node.run("cancel", { id: (await node.run("request", { amountSat: 3n })).id });
    await node.stop();
    writeFileSync(file, shorter);
    expect((await start()).said).toMatch(OLD);
  });
});

test("a second copy on the same machine is refused, and changes no file", async () => {
  const { root, folder, homeOf, start, use } = machine();
  await use();
  const copy = join(root, "copy");
  cpSync(folder, copy, { recursive: true });
  const before = filesIn(copy);
  await start();
  await expect(start(homeOf("home"), copy)).rejects.toThrow(/Another copy.*To make a new node/);
  expect(filesIn(copy)).toEqual(before);
});

test("a user's file in the place of the mark is left alone", async () => {
  const { folder, start, use } = machine();
  await use();
  writeFileSync(join(folder, "amikopay.dat.mark"), "Mark's notes");
  await expect(start()).rejects.toThrow("Move it away");
  expect(readFileSync(join(folder, "amikopay.dat.mark"), "utf8")).toBe("Mark's notes");
});

test.each(
  Object.entries({
    "cut in half": (file) => truncateSync(file, readFileSync(file).length >> 1),
    "without a row": (file) =>
      writeFileSync(file, readFileSync(file, "utf8").replace(/^.*"payment".*\n/m, "")),
    deleted: (file) => rmSync(file),
  }),
)("history that is %s is named, and nothing is paid twice", async (_, harm) => {
  const { alice, bob } = await aliceAndBob(asProcess);
  const ids = ["wage-1", "wage-2", "wage-3"];
  const wage = (id) => alice.json(`keysend bob 1000 --external-id ${id} --yes`);
  for (const id of ids) expect(await wage(id)).toMatchObject({ status: "committed" });
  await alice.exit();
  harm(alice.file("amikopay.history"));
  await alice.start();
  await alice.hears(/History has lost rows.*back from payments\.log/);
  await untilConnected(alice, bob);
  for (const id of ids) expect(await wage(id)).toMatchObject({ isRepeat: true });
  await expectBalances([alice, 97_000], [bob, 3_000]);
  expect(alice.payments()).toHaveLength(3);
});
