import { createHash } from "node:crypto";
import { expect, test } from "vitest";
import { isPrintable } from "../../../src/base/text.js";
import { inThisProcess } from "../../support/launch.js";
import {
  aliceAndBob,
  deposit,
  expectBalances,
  link,
  pay,
  testNetwork,
} from "../../support/nodes.js";

const rowsOf = (node) => node.payments().map(({ amount, status }) => `${amount} ${status}`);
const DEPOSIT_MORE = /^Nothing was paid\..* from channels, not from the wallet\..* deposit/;

test("a payment gives both sides the same proof, in the result, history and the log", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  expect((await bob.run("history")).err).toContain("Nothing has been paid");
  const { hash, token } = await pay(alice, bob, "1500 Two coffees");
  expect(createHash("sha256").update(token, "hex").digest("hex")).toBe(hash);
  await bob.hears(/Received 1,500 satoshi for "Two coffees" on link "alice"/);

  const common = { receipt: "Two coffees", status: "committed", hash, token };
  expect(alice.read("payments.log")).toMatch(/^amount,receipt,status,hash,token,time,fee,link/);
  expect(alice.payments()).toMatchObject([{ ...common, amount: "-1500", link: "bob" }]);
  expect(bob.payments()).toMatchObject([{ ...common, amount: "1500", link: "alice" }]);
  expect(await alice.json("history")).toMatchObject([
    { type: "deposit" },
    { ...common, type: "sent", amount: 1_500 },
  ]);
  await pay(alice, bob, 7);
  expect((await bob.run("history 1")).out).toMatch(/^Time.*\n.* received +alice +\+7\n\n/);
});

test("with no link, no channel or too little in it, the payer is told to deposit", async () => {
  const [alice, bob] = await testNetwork(inThisProcess).start("alice", "bob");
  await bob.run("makemeetingpoint shop");
  const order = `pay ${await bob.request(1_001)} --yes`;
  expect(await alice.refusal(order)).toMatch(DEPOSIT_MORE);
  await link(alice, bob);
  expect(await alice.refusal(order)).toMatch(DEPOSIT_MORE);
  await deposit(alice, bob, 1_000);
  const { out, err } = await alice.run(order);
  expect(out).toMatch(/\nPayment is {2}cancelled$/);
  expect(err).toMatch(/can send only 1,000 satoshi\..* not from the wallet\..* deposit bob/);

  await pay(alice, bob, 1_000);
  await expectBalances([alice, 0], [bob, 1_000]);
  expect(rowsOf(alice)).toEqual([...Array(3).fill("-1001 cancelled"), "-1000 committed"]);
  expect(rowsOf(bob)).toEqual([...Array(3).fill("1001 cancelled"), "1000 committed"]);
});

test("an empty first link is passed over, unless it is the chosen one", async () => {
  const [alice, bob, carol] = await testNetwork(inThisProcess).start("alice", "bob", "carol");
  await link(carol, alice, 5_000);
  await link(carol, bob, 5_000);
  await link(alice, bob, 5_000);
  await bob.run("makemeetingpoint shop");
  const url = await bob.request(600);
  expect(await alice.refusal(`pay ${url} --link carol --yes`)).toMatch(DEPOSIT_MORE);
  expect(await alice.pay(url)).toMatchObject({ status: "committed", link: "bob" });
});

test("a request is paid once, whether twice in a row or by two payers at once", async () => {
  const { network, alice, bob } = await aliceAndBob(inThisProcess);
  const url = await bob.request(100);
  await alice.pay(url);
  expect(await alice.refusal(`pay ${url} --yes`)).toMatch(/paid already.* Nothing was paid\./);

  const [carol] = await network.start("carol");
  await link(carol, bob, 1_000);
  const contested = await bob.request(200);
  for (const payer of [alice, carol]) await payer.typeUntil(/\(y\/n\)\? $/, `pay ${contested}`);
  const results = await Promise.all([alice, carol].map((payer) => payer.run("y")));
  expect(results.map(({ out }) => out).sort()).toEqual([
    "Payment is  cancelled",
    "Payment is  committed",
  ]);
  expect(rowsOf(bob).sort()).toEqual(["100 committed", "200 cancelled", "200 committed"]);
  expect(await bob.json("getbalance")).toMatchObject({ spendable: 300 });
});

test("declining gives both logs a row, is no failure, and leaves the request open", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  const url = await bob.request(100);
  const { out, err } = await alice.run(`pay ${url}`, "N");
  expect(out).toMatch(/\nPayment is {2}cancelled$/);
  expect(err).toBe("You declined it. Nothing was paid.\n");
  await bob.hears(/The payer declined it/);
  expect([rowsOf(alice), rowsOf(bob)]).toEqual([["-100 cancelled"], ["100 cancelled"]]);
  expect(await alice.pay(url)).toMatchObject({ status: "committed" });
  expect(await alice.exit()).toBe(0);
});

test("a payment that cannot start names who must do what, and fails the script", async () => {
  const [alice, bob] = await testNetwork(inThisProcess).start("alice", "bob");
  expect((await bob.run("request 5")).err).toMatch(/makemeetingpoint NAME\n.*Use makelink/);
  await link(alice, bob, 1_000);
  const url = await bob.request(100);
  expect(await alice.refusal("pay bob 100")).toMatch(
    /"bob" is a link.*request 100.*keysend bob 100/,
  );
  expect(await alice.refusal(`pay ${url} --yes`)).toMatch(/^Nothing was paid.*makemeetingpoint/);
  expect((await bob.run(`pay ${url}`, "n")).err).toContain("This request is this node's own");
  await bob.exit();
  expect(await alice.refusal(`pay ${url} --yes`)).toMatch(/cannot be reached.* Nothing was paid/);
  expect(await alice.exit()).toBe(1);
});

test.each(["alice", "bob", "carol"])(
  "a payment to oneself moves once around a ring, with the meeting point at %s",
  async (host) => {
    const network = testNetwork(inThisProcess);
    const more = host === "alice" ? "" : "[providers]\nexternalMeetingPoints = hub";
    const alice = await network.add("alice", { more }).start();
    const [bob, carol] = await network.start("bob", "carol");
    await link(alice, bob, 1_000);
    await link(bob, carol, 1_000);
    await link(carol, alice, 1_000);
    await { alice, bob, carol }[host].run("makemeetingpoint hub");

    const paid = await alice.pay(await alice.request("300 --link carol"), "--link bob");
    expect(paid).toMatchObject({ status: "committed" });
    await expectBalances([alice, 700], [bob, 300]);
    await expectBalances([bob, 700], [carol, 300]);
    await expectBalances([carol, 700], [alice, 300]);
    expect(rowsOf(alice).sort()).toEqual(["-300 committed", "300 committed"]);
  },
);

test("a receipt stays text in pay, history, list, news and both logs", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  const receipt = '=1+1, "two"\u001b[2J\u009b31m\u202e';
  const shown = '=1+1, "two"\\u001b[2J\\u009b31m\\u202e';
  const url = /amikopay:\S+/.exec((await bob.run("request", "5", receipt, "1")).out)[0];
  const { requests } = JSON.parse((await bob.run("list")).out);
  expect(Object.values(requests)).toMatchObject([{ receipt }]);

  expect((await alice.run(`pay ${url}`, "y")).out).toContain(`Receipt:  '${shown}'\n`);
  expect(await bob.hears(/Received.*/)).toContain(shown);
  for (const node of [alice, bob]) {
    expect((await node.run("history")).out).toContain(shown);
    expect(await node.json("history 1")).toMatchObject([{ receipt }]);
    expect(node.payments()).toMatchObject([{ receipt: `'${shown}`, status: "committed" }]);
    await node.exit();
    const everything = node.seen.out + node.seen.err + node.read("debug.log");
    expect(everything.split("\n").filter((line) => !isPrintable(line))).toEqual([]);
  }
});
