// Three processes and a real bitcoind, judged by what bitcoind says that the wallets hold.
import { cpSync, readdirSync, rmSync } from "node:fs";
import { afterAll, beforeAll, expect, test } from "vitest";
import { startBitcoind } from "../support/bitcoind.js";
import { asProcess } from "../support/launch.js";
import { eventually, link, onRegtest, pay, testNetwork } from "../support/nodes.js";
import { describeWith } from "../support/outside.js";

const DEPOSIT_SAT = 1_000_000;
/** For the commitment and the penalty, at the fallback rate of 10 sat/vB. */
const FEES_MAX_SAT = 7_000;
const SERVE = "[tower]\nserve = yes\n";

describeWith("bitcoind", "on bitcoind", () => {
  let bitcoind;
  beforeAll(async () => void (bitcoind = await startBitcoind()));
  afterAll(() => bitcoind?.stop());

  const mineUntil = (check) =>
    eventually(() =>
      check().catch(async (error) => {
        if ((await bitcoind.rpc("getrawmempool")).length > 0) await bitcoind.mine();
        throw error;
      }),
    );

  test("a tower takes a cheater's channel while the victim is stopped throughout", async () => {
    const network = testNetwork(asProcess);
    const start = async (name, more = "") => {
      const wallet = await bitcoind.createWallet(name, 3_000_000n, 3_000_000n);
      return network.add(name, { chain: onRegtest(bitcoind, wallet), more }).start();
    };
    const [alice, bob, tower] = await Promise.all([
      start("alice"),
      start("bob"),
      start("tower", SERVE),
    ]);
    await bob.json(`addtower ${(await tower.json("towers")).serving.uri}`);
    await bob.run("makemeetingpoint shop");
    await link(alice, bob);
    await alice.json(`deposit bob ${DEPOSIT_SAT} --type lightning --yes`);
    await eventually(async () => {
      await bitcoind.mine();
      const ends = [await alice.channel("bob"), await bob.channel("alice")];
      expect(ends).toMatchObject([{ state: "open" }, { state: "open" }]);
    });
    await alice.exit();
    cpSync(alice.folder, `${alice.folder}-old`, { recursive: true });
    await alice.start();
    await pay(alice, bob, 700_000);
    await eventually(async () =>
      expect((await bob.json("towers")).towers).toMatchObject([{ covered: 2, behind: 0 }]),
    );
    await Promise.all([alice.exit(), bob.exit(), tower.kill()]);
    const balances = () =>
      Promise.all(["alice", "bob", "tower"].map((name) => bitcoind.balanceSat(name)));
    const before = await balances();
    const gains = async () =>
      (await balances()).map((each, position) => Number(each - before[position]));

    rmSync(alice.folder, { recursive: true });
    cpSync(`${alice.folder}-old`, alice.folder, { recursive: true });
    await Promise.all([alice.start(), tower.start()]);
    await alice.json("withdraw bob --force --risk-old-state --yes");
    const isPunished = async () =>
      expect((await gains())[1]).toBeGreaterThan(DEPOSIT_SAT - FEES_MAX_SAT);
    await mineUntil(isPunished);

    // The penalty's block is undone, and the penalty forgotten by the mempool.
    const [{ confirmations }] = (await bitcoind.walletRpc("bob", "listunspent")).sort(
      (a, b) => a.confirmations - b.confirmations,
    );
    await bitcoind.reorganise(confirmations, { dropTransactions: true });
    await mineUntil(isPunished);
    await bitcoind.mine(150);
    const [aliceSat, bobSat, towerSat] = await gains();
    expect([aliceSat <= 0, towerSat]).toEqual([true, 0]);

    await bob.start();
    await bob.hears(/The peer tried to cheat/);
    await eventually(async () =>
      expect(await bob.json("history")).toContainEqual(
        expect.objectContaining({ closedBy: "revoked", balance: 700_000, walletChange: bobSat }),
      ),
    );
    await eventually(() =>
      expect(readdirSync(tower.file("amikopay.tower")).sort()).toEqual(["version", "watch-log"]),
    );
  }, 180_000);
});
