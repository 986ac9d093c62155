// The step from version 1 is all or nothing, and what does not fit is refused untouched.
import { cpSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { encodeBackup } from "../../src/adapters/backup/format.js";
import { restoreBackup } from "../../src/adapters/backup/restore.js";
import { readKeyFile } from "../../src/adapters/store/keys/key-file.js";
import { Connection } from "../../src/adapters/store/postgres/connection.js";
import { migrate } from "../../src/adapters/store/postgres/migrate.js";
import { openDatabase } from "../../src/adapters/store/postgres/open-database.js";
import { readPointer } from "../../src/adapters/store/postgres/pointer.js";
import { seal } from "../../src/adapters/store/sealed-line.js";
import { findState } from "../../src/adapters/store/state/state-file.js";
import { crashCopy, filesIn, open, refusalOf } from "../adapters/store/node-folder.js";
import { watchDisk } from "../adapters/store/watched-disk.js";
import { describeWith } from "../support/outside.js";
import { usePostgres } from "../support/postgres.js";
import { put, row } from "../support/records.js";
import { copyOf, FIXTURE_NAMES, loadDump } from "./fixture-copy.js";

vi.mock("node:fs", async (real) =>
  (await import("../adapters/store/watched-disk.js")).watched(await real()),
);

const bobIn = (copy) => filesIn(copy.path("nodes/bob"));
const versionOf = (files) => findState(files.state).version;
const contentsOf = ({ state }) =>
  readdirSync(dirname(state)).map((name) => [name, readFileSync(join(dirname(state), name))]);
const messageOf = (opening) =>
  opening.then(
    () => "it started",
    (error) => error.message,
  );

/** Bob is passing a payment on. All but `later`, which the test itself has added. */
async function holdingsOf(node) {
  const records = node.store.load().filter(({ key }) => key !== "later");
  const rows = (await node.history.recent(100)).filter(({ key }) => key !== "later");
  expect(records.filter(({ table }) => table === "relays")).toHaveLength(1);
  expect(rows.length).toBeGreaterThan(5);
  await node.close();
  return { records, rows };
}

test("a kill at any step of a state file's migration loses nothing", async () => {
  const files = bobIn(copyOf("1"));
  const expected = await holdingsOf(await open(crashCopy(files)));
  const crashes = [];
  const stop = watchDisk(({ call, writePart }) => {
    crashes.push(crashCopy(files));
    if (call !== "writeSync") return;
    writePart();
    crashes.push(crashCopy(files));
  });
  const node = await open(files);
  await node.history.append([row("later")]);
  await node.store.commit([put("later")]);
  await node.close();
  stop();

  expect(new Set(crashes.map(versionOf))).toEqual(new Set([1, 2]));
  for (const crash of crashes) {
    const again = await open(crash);
    await again.store.commit([put("later")]);
    const killedAgain = crashCopy(crash);
    expect(await holdingsOf(again)).toEqual(expected);
    expect(await holdingsOf(await open(killedAgain))).toEqual(expected);
  }
});

const MISFIT = { table: "links", key: "mallory", record: { name: "mallory" } };
const NAMED = 'the record "mallory" of the table links does not fit: its field secret is missing';

test.each(FIXTURE_NAMES)(
  "a record that does not fit state file %s stops the start",
  async (name) => {
    const copy = copyOf(name);
    const files = bobIn(copy);
    const { wholeBytes, lastChecksum: previous } = findState(files.state);
    const line = seal(JSON.stringify({ previous, batch: [MISFIT] })).bytes;
    writeFileSync(
      files.state,
      Buffer.concat([readFileSync(files.state).subarray(0, wholeBytes), line]),
    );

    const refusal = await refusalOf(files);
    for (const part of [files.state, NAMED, "restore your latest backup"])
      expect(refusal).toContain(part);
    expect(await messageOf(copy.network.start("bob"))).toBe(refusal);
  },
);

test.each([
  [{ kind: "record", change: MISFIT }, NAMED],
  [{ kind: "row", row: row("odd", { amountMsat: "x" }) }, 'the row "odd" of history does not fit'],
])("a backup with a misfit is not restored (%#)", async (misfit, named) => {
  const copy = copyOf("1");
  const files = filesIn();
  cpSync(bobIn(copy).key, files.key);
  const entries = [{ kind: "row", row: row("a") }, { kind: "record", change: put("a") }, misfit];
  const pieces = [];
  for await (const piece of encodeBackup(await readKeyFile(files.key), entries)) pieces.push(piece);
  writeFileSync(copy.path("misfit.backup"), Buffer.concat(pieces));

  const before = contentsOf(files);
  const refusal = await messageOf(restoreBackup(copy.path("misfit.backup"), files));
  expect(refusal).toContain(named);
  expect(refusal).toContain("Use another copy");
  expect(contentsOf(files)).toEqual(before);
});

const OLD_PAYMENT = {
  ...{ id: "9d", requestId: "aa", payeeKey: "02", startedAtMs: 1, receipt: "" },
  ...{ amountMsat: "5000", feeMsat: "0", onion: {}, locksOut: 1 },
};

describeWith("postgres", "in PostgreSQL", () => {
  const postgres = usePostgres();
  let shared;

  /** As if the release had run on this very server, and had stopped. */
  async function bobInDatabase(name = "1") {
    const database = (shared ??= await postgres.createDatabase());
    await database.query("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
    const copy = copyOf(name);
    await loadDump(copy, database);
    const settings = { url: database.url, name: "db", leaseSeconds: 600 };
    const connection = new Connection(settings);
    await connection.open();
    connection.close();
    await database.query(`UPDATE amikopay_node SET home = '${connection.home}'`);
    return { files: bobIn(copy), settings, query: database.query };
  }

  async function start({ files, settings }, standby?) {
    const node = await openDatabase(files, settings, standby);
    onTestFinished(() => node.close().catch(() => {}));
    return node;
  }

  const versionIn = async ({ query }) => (await query("TABLE amikopay_node"))[0].version;

  /** Runs `work` on a new database each time, and kills it before and after each write in turn. */
  async function killAtEachStep(prepare, work, check) {
    const versions = new Set();
    for (let cutAt = 1; ; cutAt++) {
      const bob = await prepare();
      let killed;
      let moments = 0;
      const { query } = Connection.prototype;
      const spy = vi.spyOn(Connection.prototype, "query");
      spy.mockImplementation(async function (text, ...rest) {
        const dieIfDue = () => {
          if (/^(WITH|UPDATE|CREATE)/.test(text) && ++moments === cutAt)
            killed = crashCopy(bob.files);
          if (killed) throw new Error("killed");
        };
        dieIfDue();
        const rows = await query.call(this, text, ...rest);
        dieIfDue();
        return rows;
      });
      const outcome = await messageOf(work(bob));
      spy.mockRestore();
      if (!killed) {
        expect(outcome).toBe("it started");
        break;
      }
      await bob.query("UPDATE amikopay_node SET lease_ends = now()");
      versions.add(await versionIn(bob));
      await check({ ...bob, files: killed });
    }
    expect(versions).toEqual(new Set([1, 2]));
  }

  const startAndStop = async (bob) => (await start(bob)).close();

  test("a kill at any step of the migration loses nothing", async () => {
    const expected = await holdingsOf(await start(await bobInDatabase()));
    await killAtEachStep(bobInDatabase, startAndStop, async (bob) =>
      expect(await holdingsOf(await start(bob))).toEqual(expected),
    );
  });

  test("nor does one during a move into files", async () => {
    const expected = await holdingsOf(await start(await bobInDatabase()));
    const move = ({ files, settings }) => migrate({ files, database: settings }, "files");
    await killAtEachStep(bobInDatabase, move, async (bob) => {
      const node = await open(bob.files).catch(() => start(bob));
      expect(await holdingsOf(node)).toEqual(expected);
    });
  });

  // A node that took its old state for the newest could publish a revoked commitment.
  test("the migration's write does not hide that the database has lost one", async () => {
    async function behindByOne() {
      const bob = await bobInDatabase();
      const { sequence } = readPointer(bob.files.state);
      await bob.query(`UPDATE amikopay_node SET sequence = ${sequence - 1}`);
      return confirmed(bob);
    }
    async function confirmed(bob) {
      const refusal = await messageOf(startAndStop(bob));
      return {
        ...bob,
        settings: { ...bob.settings, confirm: /confirm = (\w+)/.exec(refusal)?.[1] },
      };
    }
    await killAtEachStep(behindByOne, startAndStop, async (bob) => {
      const node = await start(await confirmed(bob));
      expect(node.store.load().find(({ table }) => table === "node").record.isRestored).toBe(true);
      await node.close();
    });
  });

  test("a standby migrates nothing while the release runs, and all that it then stored", async () => {
    const bob = await bobInDatabase();
    await bob.query("UPDATE amikopay_node SET holder = 'aa', lease_ends = now() + '1 hour'");
    const late = { table: "payments", key: "9d", record: OLD_PAYMENT };
    let versionMeanwhile;
    const node = await start(bob, {
      onNews() {},
      async onWaiting() {
        versionMeanwhile = await versionIn(bob);
        await bob.query(`INSERT INTO amikopay_records VALUES ('late', 999, '${JSON.stringify(late)}');
          UPDATE amikopay_node SET holder = NULL, sequence = sequence + 1`);
      },
    });
    expect([versionMeanwhile, await versionIn(bob)]).toEqual([1, 2]);
    expect(node.store.load().at(-1).record).toMatchObject({ method: "keysend", htlcsOut: 1 });
    await node.close();
  });

  describe.each(FIXTURE_NAMES)("dump %s", (name) => {
    test.each([
      [JSON.stringify(MISFIT), NAMED],
      ["{", 'the row "odd" of amikopay_records holds no record'],
    ])("a misfit stops the start, and a move (%#)", async (json, named) => {
      const bob = await bobInDatabase(name);
      await bob.query(`INSERT INTO amikopay_records VALUES ('odd', 999, '${json}')`);
      const contents = async () => [
        contentsOf(bob.files),
        await bob.query("TABLE amikopay_node"),
        await bob.query("TABLE amikopay_records"),
      ];
      const before = await contents();
      const refusal = await messageOf(start(bob));
      expect(refusal).toContain(named);
      expect(refusal).toContain("Restore your latest backup");
      const settings = { files: bob.files, database: bob.settings };
      expect(await messageOf(migrate(settings, "files"))).toBe(refusal);
      expect(await contents()).toEqual(before);
    });
  });
});
