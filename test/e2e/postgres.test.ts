import { copyFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { asProcess } from "../support/launch.js";
import {
  eventually,
  expectBalances,
  link,
  pay,
  testNetwork,
  untilConnected,
} from "../support/nodes.js";
import { describeWith } from "../support/outside.js";
import { usePostgres } from "../support/postgres.js";
import { amikopay, startAmikopay, startDaemon } from "../support/shell-command.js";

const sumSat = (rows) => rows.reduce((sum, row) => sum + Number(row.amount), 0);
const committedIn = (node) => node.payments().filter((row) => row.status === "committed");
const section = ({ url }, lease) => `[database]\nurl = ${url}\nlease = ${lease}\n`;

describeWith("postgres", "a node in PostgreSQL", () => {
  const postgres = usePostgres();

  test("killed, paused and without its database, a hub keeps the money right, and only one speaks", async () => {
    const database = await postgres.createDatabase();
    const network = testNetwork(asProcess);
    // A busy machine can starve a node for seconds. So a short lease never has a standby beside it.
    const first = network.add("hub", { more: section(database, "1h") });
    const second = network.add("spare", { more: section(database, 2) });
    const env = {
      NODE_OPTIONS: `--import=${new URL("wiretap.js", import.meta.url)}`,
      DATABASE_PORT: new URL(database.url).port,
    };
    const [[alice, carol]] = await Promise.all([
      network.start("alice", "carol"),
      first.start({ env }),
    ]);
    second.name = "hub";
    copyFileSync(first.file("amikopay.key"), second.file("amikopay.key"));
    async function standBy(node) {
      writeFileSync(node.file("spoken"), "");
      await node.launch({ env });
      await node.hears(/Waiting as a standby/);
    }
    const standingBy = standBy(second);
    await link(alice, first);
    await alice.json("deposit hub 1000000 --type lightning --yes");
    await link(first, carol, 1_000_000);
    await carol.run("makemeetingpoint shop");
    await standingBy;
    const hubSat = (await first.channel("alice")).amountLocal;
    const aliceSat = (await alice.channel("hub")).amountLocal;

    let count = 0;
    /** Payments flow before, during and after the fault. */
    async function underTraffic(fault) {
      let committed = 0;
      let isOver = false;
      const traffic = (async () => {
        while (!isOver) {
          const url = await carol.request(`${1_000 + ++count} order${count}`);
          const { out } = await alice.run(`pay ${url} --yes --json`);
          if (out.includes('"committed"')) committed++;
        }
      })();
      async function twoMore() {
        const goal = committed + 2;
        await Promise.race([
          traffic,
          eventually(() => expect(committed).toBeGreaterThanOrEqual(goal)),
        ]);
      }
      try {
        await twoMore();
        await fault();
        await twoMore();
      } finally {
        isOver = true;
        await traffic;
      }
    }
    async function expectMoneyAddsUp(hub) {
      await eventually(async () => expect((await alice.json("list")).pendingPayments).toEqual({}));
      const paidSat = sumSat(committedIn(carol));
      expect(sumSat(committedIn(alice))).toBe(-paidSat);
      await expectBalances([hub, 1_000_000 - paidSat], [carol, paidSat]);
      await eventually(async () => {
        const ends = [await alice.channel("hub"), await hub.channel("alice")];
        expect(ends).toMatchObject([
          { state: "open", amountLocal: aliceSat - paidSat },
          { state: "open", amountLocal: hubSat + paidSat },
        ]);
      });
    }

    await underTraffic(async () => {
      expect(second.read("spoken")).toBe("");
      await first.kill();
      // Again and again, since a write of the dead node's may still be on its way.
      await eventually(async () => {
        await database.query(
          "UPDATE amikopay_node SET lease_ends = now() WHERE holder_name LIKE '%/hub/%'",
        );
        expect(second.seen.out).toMatch(/> $/);
      });
      await second.ready();
    });
    await expectMoneyAddsUp(second);

    const bait = await carol.request("5 bait");
    await underTraffic(async () => {
      writeFileSync(second.file("pause"), "");
      await eventually(() => expect(second.read("spoken")).toContain("PAUSED"));
      await first.start({ env });
      await untilConnected(first, alice);
      const paying = second.run(`pay ${bait} --yes`).catch(() => undefined);
      expect(await second.signal("SIGCONT")).toBe(1);
      await paying;
      expect(second.seen.err).toContain("lost its lease");
      // It was paused in the midst of a write. It finishes that batch's writes, and begins no more.
      expect(second.read("spoken").split("PAUSED")[1]).toMatch(/^w+\.$/);
    });
    await expectMoneyAddsUp(first);

    await standBy(second);
    await underTraffic(async () => {
      await postgres.crash();
      await first.hears(/the node sends nothing/);
      const spoken = first.read("spoken");
      await second.hears(/goes on waiting/);
      expect([first.read("spoken"), second.read("spoken")]).toEqual([spoken, ""]);
      await postgres.start();
      await first.hears(/The database is back/);
    });
    await expectMoneyAddsUp(first);
    expect(second.read("spoken")).toBe("");
    expect(committedIn(carol).map(({ receipt }) => receipt)).not.toContain("bait");

    for (const node of [first, second]) {
      expect(node.seen.out + node.seen.err + node.read("debug.log")).not.toContain("hush-hush");
    }
  });

  test("a node moves in, hands over to a standby at once, and moves out", async () => {
    const database = await postgres.createDatabase("ENCODING 'LATIN1' TEMPLATE template0");
    const network = testNetwork(asProcess);
    const [alice, bob] = await network.start("alice", "bob");
    await link(alice, bob, 100_000);
    await bob.run("makemeetingpoint shop");
    await pay(alice, bob, "1000 茶");
    await alice.exit();

    // No test could wait for this lease to run out.
    const more = section(database, "1h");
    const [, spare] = [network.add("alice", { more }), network.add("spare", { more })];
    copyFileSync(alice.file("amikopay.key"), spare.file("amikopay.key"));
    expect(await amikopay(alice.folder, ["migrate", "database"])).toMatchObject({ status: 0 });
    await startDaemon(alice.folder);

    const stoppedEarly = startAmikopay(spare.folder, ["daemon"]);
    await stoppedEarly.prints(/^\S+ Ready to take over/m);
    for (const command of ["list", "attach"]) {
      const refused = await amikopay(spare.folder, [command]);
      expect(refused).toMatchObject({ status: 3, err: expect.stringContaining("is a standby") });
    }
    expect(await amikopay(spare.folder, ["stop"])).toMatchObject({ status: 0 });
    expect(await stoppedEarly.ended).toMatchObject({ status: 0 });

    await spare.launch();
    await spare.hears(/Waiting as a standby/);
    expect(await amikopay(alice.folder, ["stop"])).toMatchObject({ status: 0 });
    await spare.ready();
    await untilConnected(spare, bob);
    await pay(spare, bob, "2000 coffee");
    expect(spare.payments()).toMatchObject([{ receipt: "coffee" }]);
    expect(await amikopay(spare.folder, ["backup", "copy"])).toMatchObject({ status: 0 });
    await spare.exit();

    expect(await amikopay(alice.folder, ["migrate", "files"])).toMatchObject({ status: 0 });
    network.add("alice");
    await alice.start();
    await expectBalances([alice, 97_000], [bob, 3_000]);
    expect((await alice.run("history")).out).toMatch(/茶[^]*coffee/);
  });
});
