import { createHash } from "node:crypto";
import { renameSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { asProcess } from "../support/launch.js";
import {
  aliceAndBob,
  deposit,
  eventually,
  expectBalances,
  link,
  pay,
  testNetwork,
  untilClosed,
  untilConnected,
} from "../support/nodes.js";

const SEED = process.env.KILL_SEED ?? "1";
const KILLS_PER_NODE = 4;
const EVENTS_IN_TRAFFIC_MAX = 60;
/** Either side of a withdrawal has at least this many. */
const EVENTS_IN_WITHDRAWAL_MAX = 10;

const sha256 = (data) => createHash("sha256").update(data).digest();
const seeded = (label, max) => 1 + (sha256(`${SEED} ${label}`).readUInt32BE() % max);
const sumSat = (rows) => rows.reduce((sum, row) => sum + Number(row.amount), 0);
const committedIn = (node) => node.payments().filter((row) => row.status === "committed");

const withFuse = (folder) =>
  asProcess(folder, { env: { NODE_OPTIONS: `--import=${new URL("fuse.js", import.meta.url)}` } });

/** Does the work, while the victim dies at its nth event from now and is started again at once. */
async function killedDuring(victim, events, work) {
  writeFileSync(victim.file("fuse.new"), `${events}`);
  renameSync(victim.file("fuse.new"), victim.file("fuse"));
  let isAlive = true;
  const restarted = victim.exited.then((cause) => {
    isAlive = false;
    expect(cause).toBe("SIGKILL");
    return victim.start();
  });
  const worked = work(() => isAlive).catch((error) => {
    if (!error.message.startsWith("The node exited")) throw error;
  });
  await Promise.all([restarted, worked]);
}

test(`kill -9 under traffic makes and loses no money (KILL_SEED=${SEED})`, async () => {
  const nodes = await testNetwork(withFuse).start("alice", "bob", "carol");
  const [alice, bob, carol] = nodes;
  await link(alice, bob, 1_000_000);
  await link(bob, carol, 1_000_000);
  await carol.run("makemeetingpoint shop");

  const reported = new Map();
  let count = 0;
  async function traffic(isVictimAlive) {
    while (isVictimAlive()) {
      const receipt = `order${++count}`;
      const url = await carol.request(`${300 + count} ${receipt}`);
      if (!isVictimAlive()) return;
      const { out } = await alice.run(`pay ${url} --yes --json`);
      if (out !== "") reported.set(receipt, JSON.parse(out).status);
    }
  }
  for (let round = 0; round < KILLS_PER_NODE; round++) {
    for (const victim of nodes) {
      await killedDuring(victim, seeded(`${victim.name} ${round}`, EVENTS_IN_TRAFFIC_MAX), traffic);
      await untilConnected(bob, alice);
      await untilConnected(bob, carol);
    }
  }
  await eventually(async () => expect((await alice.json("list")).pendingPayments).toEqual({}));
  await pay(alice, carol, "1000 last");

  const paidSat = sumSat(committedIn(carol));
  expect(sumSat(committedIn(alice))).toBe(-paidSat);
  await expectBalances([alice, 1_000_000 - paidSat], [bob, paidSat]);
  await expectBalances([bob, 1_000_000 - paidSat], [carol, paidSat]);

  const proofs = (node) => committedIn(node).map((row) => [row.receipt, row.hash, row.token]);
  expect(proofs(alice).sort()).toEqual(proofs(carol).sort());
  for (const [, hash, token] of proofs(alice)) {
    expect(sha256(Buffer.from(token, "hex")).toString("hex")).toBe(hash);
  }
  const statuses = (node, receipt) =>
    node.payments().flatMap((row) => (row.receipt === receipt ? [row.status] : []));
  for (const [receipt, status] of reported) {
    expect(statuses(alice, receipt)).toEqual([status === "pending" ? expect.any(String) : status]);
  }
  // A side that died before it had stored the offer knows of no payment, and has no row.
  const isForgotten = ({ receipt, status }) =>
    status === "cancelled" && statuses(carol, receipt).length === 0;
  expect(alice.payments().filter(isForgotten).length).toBeLessThanOrEqual(KILLS_PER_NODE);
  for (const { receipt, status } of alice.payments().filter((row) => !isForgotten(row))) {
    expect([statuses(alice, receipt), statuses(carol, receipt)]).toEqual([[status], [status]]);
  }
  for (const { receipt, status } of carol.payments()) {
    expect(statuses(carol, receipt)).toEqual([status]);
  }
  expect(bob.payments()).toEqual([]);
  // The log is written in the background, and is sure to be whole only after an exit.
  await Promise.all(nodes.map((node) => node.exit()));
  for (const node of nodes) expect(node.read("debug.log")).not.toMatch(/^\S+ error /m);
}, 120_000);

test(`kill -9 during a withdrawal pays the debt exactly once (KILL_SEED=${SEED})`, async () => {
  const { alice, bob } = await aliceAndBob(withFuse);
  for (const [index, victim] of [alice, bob, alice, bob, alice, bob].entries()) {
    if (index > 0) await deposit(alice, bob, 100_000);
    const before = { alice: await alice.walletSat(), bob: await bob.walletSat() };
    await pay(alice, bob, 50_000);
    await expectBalances([alice, 50_000], [bob, 50_000], index);

    const [caller, peer] = index < 4 ? [alice, bob] : [bob, alice];
    const withdraw = () => caller.run(`withdraw ${peer.name} ${index} --yes`);
    await killedDuring(victim, seeded(`withdrawal ${index}`, EVENTS_IN_WITHDRAWAL_MAX), withdraw);
    await untilConnected(caller, peer);
    // The caller may have died before it had stored the order.
    if ((await caller.channel(peer.name, index)).state === "open") await withdraw();

    await untilClosed(alice, bob, index);
    expect(await bob.walletSat()).toBe(before.bob + 50_000);
    const feeSat = before.alice - (await alice.walletSat()) - 50_000;
    expect(feeSat).toBeGreaterThan(0);
    expect(feeSat).toBeLessThan(1_000);
  }
  for (const node of [alice, bob]) {
    const entries = await node.json("history 100");
    expect(entries.filter(({ type }) => type === "withdrawal")).toHaveLength(6);
  }
}, 120_000);

test("kill -9 at the y/n question cancels the payment, and the request can still be paid", async () => {
  const { alice, bob } = await aliceAndBob(asProcess);
  const url = await bob.request("700 tea");
  await alice.typeUntil(/Do you want to pay \(y\/n\)\? $/, `pay ${url}`);
  await alice.kill();
  await bob.hears(/A payment of 700 satoshi to you was cancelled/);
  await alice.start();

  await alice.typeUntil(/Do you want to pay \(y\/n\)\? $/, `pay ${url}`);
  await bob.kill();
  await bob.start();
  const { out, err } = await alice.run("y");
  expect(out).toBe("Payment is  cancelled");
  expect(err).toMatch(/Error: Nothing was paid\. The payee at \S+ went away/);

  await untilConnected(alice, bob);
  expect(await alice.pay(url)).toMatchObject({ status: "committed" });
  await expectBalances([alice, 99_300], [bob, 700]);
  for (const node of [alice, bob]) {
    expect(node.payments().map((row) => row.status)).toEqual([
      "cancelled",
      "cancelled",
      "committed",
    ]);
  }
});
