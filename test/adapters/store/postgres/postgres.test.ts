// One file, so that all of these share one server.
import { copyFileSync, existsSync, readFileSync, rmSync } from "node:fs";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { Connection } from "../../../../src/adapters/store/postgres/connection.js";
import { migrate } from "../../../../src/adapters/store/postgres/migrate.js";
import { openDatabase } from "../../../../src/adapters/store/postgres/open-database.js";
import { PointerFile } from "../../../../src/adapters/store/postgres/pointer.js";
import { eventually } from "../../../support/nodes.js";
import { describeWith } from "../../../support/outside.js";
import { usePostgres } from "../../../support/postgres.js";
import { describeHistoryContract } from "../history-contract.js";
import { put, row } from "../../../support/records.js";
import { crashCopy, filesIn, open as openFiles } from "../node-folder.js";
import { describeStoreContract } from "../store-contract.js";

const DIES = "UPDATE amikopay_node SET lease_ends = now()";
const RESTORED = { table: "node", key: "self", record: { isRestored: true } };
const NO_WAITING = { onWaiting: (reason) => Promise.reject(new Error(reason)), onNews() {} };

const settingsOf = ({ url, name = "db" }, more = {}) => ({ url, name, leaseSeconds: 600, ...more });

async function open(files, database, more = {}) {
  const node = await openDatabase(files, settingsOf(database, more), NO_WAITING);
  onTestFinished(() => node.close().catch(() => {}));
  return node;
}

const refusalOf = (opening) =>
  opening.then(
    () => "it started",
    (error) => error.message,
  );
const codeIn = (refusal) => /confirm = (\w+)/.exec(refusal)[1];

function standbyOf(files) {
  const standby = filesIn();
  copyFileSync(files.key, standby.key);
  return standby;
}

describeWith("postgres", "PostgreSQL", () => {
  const postgres = usePostgres();

  // To make a database takes far longer than to empty one.
  let shared;
  async function emptyDatabase() {
    shared ??= await postgres.createDatabase();
    await shared.query("DROP SCHEMA public CASCADE; CREATE SCHEMA public");
    return shared;
  }

  async function stoppedNode(database, ...batches) {
    const files = filesIn();
    const node = await open(files, database);
    for (const batch of batches) await node.store.commit(batch);
    await node.close();
    return files;
  }

  const placeFor = (part) => async () => {
    const database = await emptyDatabase();
    let files = filesIn();
    let node;
    return {
      async open() {
        await node?.close();
        node = await open(files, database);
        return node[part];
      },
      async crash() {
        [files, node] = [crashCopy(files), undefined];
        await database.query(DIES);
      },
    };
  };
  describeStoreContract("A database", placeFor("store"));
  describeHistoryContract("A database", placeFor("history"));

  describe("the lease", () => {
    test.each([
      ["commit", (node) => node.store.commit([put("late"), { table: "links", key: "kept" }])],
      ["append", (node) => node.history.append([row("late")])],
      ["renew", (node) => node.store.lease.renew()],
    ])("a node that has been taken over from cannot %s", async (_, write) => {
      const [database, files] = [await emptyDatabase(), filesIn()];
      const old = await open(files, database);
      await old.store.commit([put("kept")]);
      const standby = standbyOf(files);
      expect(await refusalOf(open(standby, database))).toContain("holds the lease");

      await database.query(DIES);
      const successor = await open(standby, database);
      await expect(write(old)).rejects.toThrow("lost its lease");
      expect(old.store.lease.isHeld()).toBe(false);
      await old.close();
      expect(await refusalOf(open(files, database))).toContain("holds the lease");
      await successor.close();
      const last = await open(files, database);
      expect([last.store.load(), await last.history.recent(9)]).toEqual([[put("kept")], []]);
    });

    test("a standby whose clock is a day ahead does not take over, and a machine that slept asks first", async () => {
      const [database, files] = [await emptyDatabase(), filesIn()];
      const { lease } = (await open(files, database)).store;
      await lease.renew();
      expect(lease.isHeld()).toBe(true);
      const clock = vi.spyOn(Date, "now").mockReturnValue(Date.now() + 86_400_000);
      onTestFinished(() => clock.mockRestore());
      expect(await refusalOf(open(standbyOf(files), database))).toContain("holds the lease");
      expect(lease.isHeld()).toBe(false);
    });

    test.each(["request", "answer"])("a write whose %s is lost is made once", async (lost) => {
      const [database, files] = [await emptyDatabase(), filesIn()];
      const proxy = await postgres.proxyTo(database);
      const node = await open(files, proxy);
      proxy.cut(lost, "first-record");
      await node.store.commit([put("first-record")]);
      expect(proxy.hasCut()).toBe(true);
      proxy.cut(lost, "first-row");
      await node.history.append([row("first-row")]);
      expect(proxy.hasCut()).toBe(true);
      await node.close();

      expect(await database.query("SELECT sequence FROM amikopay_node")).toEqual([
        { sequence: "2" },
      ]);
      const again = await open(files, database);
      expect(again.store.load()).toEqual([put("first-record")]);
      expect(await again.history.recent(9)).toEqual([row("first-row")]);
    });

    test("a database that goes back under a running node takes no more commits", async () => {
      const database = await emptyDatabase();
      const node = await open(filesIn(), database);
      await node.store.commit([put("a")]);
      await database.query("UPDATE amikopay_node SET sequence = 0; DELETE FROM amikopay_records");
      await expect(node.store.commit([put("b")])).rejects.toThrow("restored to an earlier point");
      expect(await database.query("SELECT * FROM amikopay_records")).toEqual([]);
    });
  });

  describe("durability", () => {
    test.each([
      ["off", "on"],
      ["remote_apply", "remote_apply"],
    ])("synchronous_commit = %s becomes %s", async (given, used) => {
      const url = `${(await emptyDatabase()).url}?options=-c%20synchronous_commit%3D${given}`;
      const connection = new Connection(settingsOf({ url }));
      await connection.open();
      onTestFinished(() => connection.close());
      const shown = await connection.query("SHOW synchronous_commit");
      expect(shown).toEqual([{ synchronous_commit: used }]);
    });

    test("a server without TLS is refused where TLS is due, with the way round", async () => {
      const url = `${(await emptyDatabase()).url}?sslmode=verify-full`;
      expect(await refusalOf(open(filesIn(), { url }))).toMatch(/SSL.*sslmode=disable/);
    });

    test("a server without fsync is refused", async () => {
      async function setFsync(fsync) {
        await postgres.query(`ALTER SYSTEM SET fsync = ${fsync}`);
        await postgres.query("SELECT pg_reload_conf()");
        await eventually(async () =>
          expect(await postgres.query("SHOW fsync")).toEqual([{ fsync }]),
        );
      }
      await setFsync("off");
      onTestFinished(() => setFsync("on"));
      expect(await refusalOf(open(filesIn(), await emptyDatabase()))).toContain("fsync off");
    });
  });

  describe("a changed database", () => {
    async function expectNeedsConfirming(files, database, finding) {
      const before = existsSync(files.state) && readFileSync(files.state, "utf8");
      const refusal = await refusalOf(open(files, database));
      expect(refusal).toContain(finding);
      expect(await refusalOf(open(files, database, { confirm: "yes" }))).toBe(refusal);
      expect(existsSync(files.state) && readFileSync(files.state, "utf8")).toBe(before);

      const node = await open(files, database, { confirm: codeIn(refusal) });
      expect(node.notices.join()).toContain(finding);
      await node.close();
      await (await open(files, database)).close();
      return { records: node.store.load(), confirm: codeIn(refusal) };
    }

    test("one that is empty needs a code, which does not serve twice", async () => {
      const files = await stoppedNode(await emptyDatabase(), [put("a")]);
      const { confirm } = await expectNeedsConfirming(files, await emptyDatabase(), "is empty");
      expect(await refusalOf(open(files, await emptyDatabase(), { confirm }))).toContain(
        "is empty",
      );
    });

    test("a standby with a mistaken URL does not become a second node", async () => {
      const standby = standbyOf(await stoppedNode(await emptyDatabase()));
      await expectNeedsConfirming(standby, await emptyDatabase(), "has a key already");
    });

    test("one that lacks the last commit before a crash", async () => {
      const [database, files] = [await emptyDatabase(), filesIn()];
      const node = await open(files, database);
      await node.store.commit([put("a")]);
      const crashed = crashCopy(files);
      await database.query("UPDATE amikopay_node SET sequence = 0, holder = NULL");
      const { records } = await expectNeedsConfirming(crashed, database, "to an earlier point");
      expect(records).toContainEqual(RESTORED);
    });

    test("a copy, even for a folder that has never seen the original", async () => {
      const database = await emptyDatabase();
      const files = await stoppedNode(database, [put("a")]);
      const copy = await postgres.createDatabase(`TEMPLATE ${database.name}`);
      const { records } = await expectNeedsConfirming(standbyOf(files), copy, "is a copy");
      expect(records).toEqual([put("a"), RESTORED]);
    });

    test("another one of the same key", async () => {
      const files = await stoppedNode(await emptyDatabase());
      const database = await emptyDatabase();
      await expectNeedsConfirming(standbyOf(files), database, "is empty");
      await expectNeedsConfirming(files, database, "not the one that this node last used");
    });

    test("another key's state is never used, and never dropped", async () => {
      const files = await stoppedNode(await emptyDatabase());
      const database = await emptyDatabase();
      const other = await open(filesIn(), database);
      await other.store.commit([put("theirs")]);
      const confirm = codeIn(await refusalOf(open(files, database)));
      expect(await refusalOf(open(files, database, { confirm }))).toContain("Stop that node");
      await other.close();

      const { records } = await expectNeedsConfirming(files, database, "belongs to another key");
      expect(records).toEqual([]);
      const [{ tablename }] = await database.query(
        "SELECT tablename FROM pg_tables WHERE tablename LIKE 'old%records'",
      );
      expect(await database.query(`SELECT * FROM ${tablename}`)).toHaveLength(1);
    });

    test("without the key file, no new key is made", async () => {
      const [database, files] = [await emptyDatabase(), filesIn()];
      await stoppedNode(database);
      expect(await refusalOf(open(files, database))).toContain("Copy the key file");
      expect(existsSync(files.key)).toBe(false);
    });
  });

  describe("migrate", () => {
    const ROWS = ["a", "b", "c"].map((key) => ({ ...row(key), aliases: [`also-${key}`] }));
    const move = (files, database, to) => migrate({ files, database: settingsOf(database) }, to);

    /** Its three webhooks have had none, two and all of its three rows. */
    async function nodeInFiles() {
      const files = filesIn();
      const node = await openFiles(files);
      await node.history.append(ROWS);
      const [, second, third] = await node.history.from(0, 3);
      const hooks = [second.next, 0, third.next].map((position, index) => {
        return { table: "webhooks", key: `${index}`, record: { url: "", secret: "", position } };
      });
      await node.store.commit([put("z", { amountMsat: 5n, text: "\0ë" }), ...hooks]);
      await node.close();
      return files;
    }

    async function expectWhole(node) {
      const [link, ...hooks] = node.store.load();
      expect(link).toEqual(put("z", { amountMsat: 5n, text: "\0ë" }));
      expect(await node.history.recent(9)).toEqual(ROWS);
      expect(await node.history.find("also-b")).toEqual(ROWS[1]);
      const due = await Promise.all(
        hooks.map(({ record }) => node.history.from(record.position, 9)),
      );
      expect(due.map((rows) => rows.map(({ row }) => row.key).join(""))).toEqual(["c", "abc", ""]);
      await node.close();
    }

    test("there, back and there again, and each time the source cannot start", async () => {
      const [database, files] = [await emptyDatabase(), await nodeInFiles()];
      expect(await refusalOf(open(files, database))).toContain('run "amikopay migrate database"');
      await move(files, database, "database");
      expect(await refusalOf(openFiles(files))).toContain('run "amikopay migrate files"');
      await expectWhole(await open(files, database));

      await move(files, database, "files");
      expect(await refusalOf(open(standbyOf(files), database))).toContain("has been moved out");
      await expectWhole(await openFiles(files));

      await move(files, database, "database");
      await expectWhole(await open(standbyOf(files), database));
    });

    test("the pointer is closed before the state takes its place, as Windows demands", async () => {
      const [database, files] = [await emptyDatabase(), await nodeInFiles()];
      await move(files, database, "database");
      const textsAtClose = [];
      const { close } = PointerFile.prototype;
      const spy = vi.spyOn(PointerFile.prototype, "close").mockImplementation(function () {
        textsAtClose.push(readFileSync(files.state, "utf8"));
        return close.call(this);
      });
      onTestFinished(() => spy.mockRestore());
      await move(files, database, "files");
      expect(textsAtClose).toEqual([expect.stringMatching(/^\{"format":.*"move":/)]);
    });

    test("it never overwrites a live state, and never moves a running node", async () => {
      const [database, files] = [await emptyDatabase(), await nodeInFiles()];
      const stale = crashCopy(files);
      await move(files, database, "database");
      expect(await refusalOf(move(stale, database, "database"))).toContain("never overwritten");
      expect(await refusalOf(move(stale, database, "files"))).toContain("never overwritten");
      const running = await open(standbyOf(files), database);
      expect(await refusalOf(move(files, database, "files"))).toContain("Stop that node");
      await expectWhole(running);
      rmSync(files.state);
      expect(await refusalOf(move(files, await emptyDatabase(), "files"))).toContain("is empty");
    });

    test.each(["database", "files"])(
      "to the %s, cut off at any write, leaves exactly one side able to start",
      async (to) => {
        const sides = new Set();
        for (let cutAt = 1, isCut = true; isCut; cutAt++) {
          const [database, before] = [await emptyDatabase(), await nodeInFiles()];
          if (to === "files") await move(before, database, "database");

          // From the cut on, nothing reaches the database, and the folder counts as it was then.
          let killed;
          let moments = 0;
          const { query } = Connection.prototype;
          const spy = vi.spyOn(Connection.prototype, "query");
          spy.mockImplementation(async function (text, ...rest) {
            const dieIfDue = () => {
              if (/^(COMMIT|WITH|UPDATE)/.test(text) && ++moments === cutAt)
                killed = crashCopy(before);
              if (killed) throw new Error("killed");
            };
            dieIfDue();
            const rows = await query.call(this, text, ...rest);
            dieIfDue();
            return rows;
          });
          await move(before, database, to).catch(() => undefined);
          spy.mockRestore();
          isCut = killed !== undefined;
          const files = killed ?? before;
          await database.query(DIES).catch(() => undefined);

          const fromFiles = await openFiles(crashCopy(files)).catch(() => undefined);
          if (fromFiles)
            expect(await refusalOf(open(standbyOf(files), database))).not.toMatch(/started|lease/);
          const fromDatabase = await open(files, database).catch(() => undefined);
          expect([fromFiles, fromDatabase].filter(Boolean), `cut ${cutAt}`).toHaveLength(1);
          await expectWhole(fromFiles ?? fromDatabase);
          if (isCut) sides.add(fromFiles ? "files" : "database");
        }
        expect(sides).toEqual(new Set(["files", "database"]));
      },
    );

    test("one that was interrupted can be run again", async () => {
      const [database, files] = [await emptyDatabase(), await nodeInFiles()];
      const proxy = await postgres.proxyTo(database);
      proxy.cut("answer", "webhooks");
      expect(await refusalOf(move(files, proxy, "database"))).toContain("Cannot use the database");
      await move(files, database, "database");
      await expectWhole(await open(files, database));
    });
  });
});
