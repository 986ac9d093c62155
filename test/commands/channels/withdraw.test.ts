import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../../support/folders.js";
import { inThisProcess } from "../../support/launch.js";
import { aliceAndBob, deposit, expectBalances, pay, untilClosed } from "../../support/nodes.js";

const FIRST_COINS_SAT = 1_000_000_000;

async function withDebt(amountSat, options?) {
  const { alice, bob } = await aliceAndBob(inThisProcess, options);
  await pay(alice, bob, amountSat);
  await expectBalances([alice, 100_000 - amountSat], [bob, amountSat]);
  return { alice, bob };
}

test.each([
  ["issuer", "alice", "bob", "You owe 5,000 satoshi"],
  ["holder", "bob", "alice", "You are owed 5,000 satoshi"],
])("the %s withdraws, and the holder gets exactly the debt", async (_, caller, peer, says) => {
  const nodes = await withDebt(5_000);
  const { alice, bob } = nodes;
  const { out, err } = await nodes[caller].run(`withdraw ${peer} 0`, "y");
  expect(out).toContain(says);
  expect(err).toContain("deposit opens a new channel");
  const [, withdrawTxID] = /^Transaction: {2}([\da-f]{64})$/m.exec(out);

  await untilClosed(alice, bob);
  expect(await bob.walletSat()).toBe(FIRST_COINS_SAT + 5_000);
  expect(await nodes[peer].channel(caller)).toMatchObject({ withdrawTxID });
  for (const node of [alice, bob]) {
    expect(await node.json("history 1")).toMatchObject([{ type: "withdrawal", withdrawTxID }]);
    expect(await node.json("getbalance")).toMatchObject({
      spendable: 0,
      receivable: 0,
      pending: 0,
    });
  }
  expect(await alice.pay(await bob.request(1))).toMatchObject({ status: "cancelled" });
  expect(await alice.refusal("withdraw bob")).toMatch(/no channel to withdraw from\. deposit/);
});

test("the question says that a small debt is rounded up, and a no withdraws nothing", async () => {
  const { alice, bob } = await withDebt(123);
  const { out, err } = await alice.run("withdraw bob 0", "n");
  expect(out).toMatch(/pays 294 satoshi on chain \(rounded up.*\nAre you sure \(y\/n\)\?/);
  expect(err).toBe("Nothing was withdrawn.\n");
  await expectBalances([alice, 99_877], [bob, 123]);
});

test("a debt that has been paid back needs no transaction", async () => {
  const { alice, bob } = await withDebt(5_000);
  await alice.run("makemeetingpoint home");
  await pay(bob, alice, 5_000);
  const result = await bob.json("withdraw alice --yes");
  expect(result).toMatchObject({ state: "closed", debt: 0, paid: 0, withdrawTxID: null });
  await untilClosed(alice, bob);
  for (const node of [alice, bob]) expect(await node.walletSat()).toBe(FIRST_COINS_SAT);
});

test("of several channels, the line names an index and the menu a position", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  await deposit(bob, alice, 2_000);
  await deposit(alice, bob, 3_000);
  const states = async () => (await alice.link("bob")).channels.map(({ state }) => state);

  await alice.run("withdraw bob 0 --yes");
  expect(await states()).toEqual(["closed", "open", "open"]);
  expect(await alice.refusal("withdraw bob 0")).toMatch(/0 is closed already.* type 1 or 2\./);
  expect(await alice.refusal("withdraw bob 500")).toMatch(/takes no amount.* type 1 or 2\./);

  const { out } = await alice.run("withdraw bob --yes", "2");
  expect(out.split("\n").slice(0, 2)).toEqual([
    "1: 1 (their IOU, 2,000 satoshi, your side 0 satoshi)",
    "2: 2 (your IOU, 3,000 satoshi, your side 3,000 satoshi)",
  ]);
  expect(out).toContain(
    'Channel 2 of link "bob": your IOU, 3,000 satoshi, your side 3,000 satoshi.',
  );
  expect(await states()).toEqual(["closed", "open", "closed"]);
});

test("with the peer away, only --force withdraws, and the peer catches up later", async () => {
  const { alice, bob } = await withDebt(5_000);
  await bob.exit();
  await alice.hears(/Link "bob" is down/);
  expect(await alice.refusal("withdraw bob --yes")).toMatch(
    /is away\. Nothing was withdrawn\..* withdraw bob 0 --force$/,
  );
  expect(await alice.channel("bob")).toMatchObject({ state: "open" });

  const result = await alice.json("withdraw bob --force --yes");
  expect(result).toMatchObject({ state: "closed", paid: 5_000 });
  await bob.start();
  await untilClosed(alice, bob);
  expect(await bob.walletSat()).toBe(FIRST_COINS_SAT + 5_000);
});

test("a holder that forces is told that it must wait, and is paid once the issuer is back", async () => {
  const { alice, bob } = await withDebt(5_000);
  await alice.exit();
  await bob.hears(/Link "alice" is down/);
  const { out } = await bob.run("withdraw alice --force --yes");
  expect(out).toMatch(/An IOU cannot be enforced.*\nChannel 0 of link "alice" is closing/);
  expect(await bob.json("getbalance")).toMatchObject({ wallet: FIRST_COINS_SAT, pending: 5_000 });

  await alice.start();
  await bob.hears(/The peer paid 5,000 satoshi into your wallet/);
  expect(await bob.json("getbalance")).toMatchObject({
    wallet: FIRST_COINS_SAT + 5_000,
    pending: 0,
  });
});

test("an issuer whose wallet is too small is told so, and the debt stands", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  await deposit(alice, bob, "20 BTC");
  await pay(alice, bob, "15 BTC");
  expect(await alice.refusal("withdraw bob 1 --yes")).toMatch(/wallet.* tries again by itself/);
  expect(await bob.channel("alice", 1)).toMatchObject({
    state: "closing",
    amountLocal: 1_500_000_000,
  });
});

test("nodes on different dummy chains pay, and the holder is told where its coins are", async () => {
  const chain = { dummyChain: join(temporaryFolder(), "other.chain") };
  const { alice, bob } = await withDebt(5_000, { bob: { chain } });
  const { out } = await bob.run("withdraw alice --yes");
  expect(out).toMatch(/another test chain.*\n.* is closed\. .* on its own test chain/);
  await untilClosed(alice, bob);
  expect(await bob.walletSat()).toBe(FIRST_COINS_SAT);
});

test("mine adds blocks to the chain that the nodes share", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  const { height } = await alice.json("mine");
  expect((await bob.run("mine 3")).out).toBe(`Mined 3 blocks. The height is ${height + 3}.`);
  for (const count of ["0", "-1", "2017", "many"]) {
    expect(await alice.refusal(`mine ${count}`)).toContain("from 1 to 2016");
  }
});
