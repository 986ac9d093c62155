// What any release has stored opens whole, and its payment under way comes to its right end.
import { execFileSync } from "node:child_process";
import { rmSync } from "node:fs";
import { describe, expect, test } from "vitest";
import { restoreBackup } from "../../src/adapters/backup/restore.js";
import { blockAt, mine, openDummy } from "../adapters/chain/helpers.js";
import { PROGRAM } from "../support/launch.js";
import { eventually } from "../support/nodes.js";
import { describeWith } from "../support/outside.js";
import { usePostgres } from "../support/postgres.js";
import { aYearOn, copyOf, FIXTURE_NAMES, loadDump } from "./fixture-copy.js";
import { viewOf } from "./network.js";

/** What each has on its open channels once the 20,000 satoshi have arrived. */
async function expectSettled(alice, bob, carol) {
  const sideOf = async (person, link) => (await person.run("list")).links[link].channels.at(-1);
  await eventually(async () => {
    expect((await alice.run("history")).at(-1)).toMatchObject({
      status: "committed",
      amount: 20_000,
    });
    expect(await sideOf(alice, "bob")).toMatchObject({ amountLocal: 69_996, amountRemote: 30_004 });
    expect(await sideOf(bob, "alice")).toMatchObject({ amountLocal: 30_004, state: "open" });
    expect(await sideOf(bob, "carol")).toMatchObject({ amountLocal: 167_000, state: "open" });
    expect(await sideOf(carol, "bob")).toMatchObject({ amountLocal: 33_000, state: "open" });
  });
}

async function expectToGoOn({ network, read }, settings = {}) {
  const bob = await network.start("bob", settings);
  const { history, ...view } = JSON.parse(read("bob.json"));
  expect(await viewOf(bob)).toMatchObject(view);
  // The first release did not show chain fees or deposits.
  const entries = await bob.run("history");
  const wasShown = ({ type }) => type !== "chain-fee" && type !== "deposit";
  const shown = history.filter(wasShown);
  expect(entries.filter(wasShown).slice(0, shown.length)).toMatchObject(shown);
  expect(entries).toContainEqual(expect.objectContaining({ purpose: "funding", link: "carol" }));
  expect(await bob.run("lookup", { id: "order-1" })).toMatchObject({ status: "committed" });
  expect(await bob.run("lookup", { id: "unpaid" })).toMatchObject({ receipt: "Unpaid" });

  const [alice, carol] = [await network.start("alice"), await network.start("carol")];
  await expectSettled(alice, bob, carol);
  const { url } = await carol.run("request", { amount: 500 });
  expect(await alice.run("pay", { url })).toMatchObject({ status: "committed", fee: 2 });

  const { wallet } = await carol.run("getbalance");
  await bob.run("withdraw", { link: "carol" });
  await eventually(async () =>
    expect((await carol.run("getbalance")).wallet).toBe(wallet + 33_500),
  );
  return bob;
}

function removeState({ path }) {
  for (const ending of ["dat", "history", "history.index"]) {
    rmSync(path(`nodes/bob/amikopay.${ending}`));
  }
}

describe.each(FIXTURE_NAMES)("fixture %s", (name) => {
  aYearOn();

  test("the folders of three nodes that crashed", async () => {
    const bob = await expectToGoOn(copyOf(name));
    expect(bob.notices.filter((notice) => !notice.startsWith("Port "))).toEqual([]);
  });

  test("a backup", async () => {
    const copy = copyOf(name);
    removeState(copy);
    await restoreBackup(copy.path("bob.backup"), copy.network.settingsOf("bob").files);
    await expectToGoOn(copy);
  });

  test("the backups that peers keep", async () => {
    const copy = copyOf(name);
    removeState(copy);
    const bob = await copy.network.start("bob");
    for (const peer of ["alice", "carol"]) await copy.network.start(peer);
    await eventually(async () => {
      expect((await bob.run("list")).links).toMatchObject({
        alice: { trust: 100_000, channels: [{ amountLocal: 10_002 }] },
        carol: { channels: [{ capacity: 200_000 }] },
      });
    });
  });

  test("each block of the dummy chain, also once it has been mined on", async () => {
    const { chain } = openDummy(copyOf(name).path("nodes/dummy.chain"));
    let { height, hash } = await chain.source.status();
    await mine(chain, 1);
    for (; height >= 0; height -= 1) {
      const block = await blockAt(chain, height);
      expect(block.hash).toBe(hash);
      hash = block.previousHash;
    }
    expect(hash).toBe("00".repeat(32));
  });

  test("a saved lab", () => {
    const [node, ...program] = PROGRAM;
    const words = [...program, "lab", "run", "lab.json", "--json"];
    const report = JSON.parse(execFileSync(node, words, { cwd: copyOf(name).folder }));
    expect(report.balances).toEqual({ alice: 57_653, bob: 100_002, carol: 105_000, dave: 17_345 });
  });

  describeWith("postgres", "in PostgreSQL", () => {
    const postgres = usePostgres();

    test("a database dump", async () => {
      const copy = copyOf(name);
      removeState(copy);
      const { database } = await loadDump(copy, await postgres.createDatabase());
      const refusal = await copy.network.start("bob", { database }).catch(({ message }) => message);
      const [, confirm] = /confirm = (\w+)/.exec(refusal);
      await expectToGoOn(copy, { database: { ...database, confirm } });
    });

    test("a database of a later release is refused untouched", async () => {
      const copy = copyOf(name);
      removeState(copy);
      const database = await postgres.createDatabase();
      const settings = await loadDump(copy, database);
      await database.query(
        "UPDATE amikopay_node SET version = 99; ALTER TABLE amikopay_node DROP move",
      );
      const contents = () =>
        Promise.all(
          ["node", "records", "history"].map((table) => database.query(`TABLE amikopay_${table}`)),
        );
      const before = await contents();
      await expect(copy.network.start("bob", settings)).rejects.toThrow("has format version 99");
      expect(await contents()).toEqual(before);
    });
  });
});
