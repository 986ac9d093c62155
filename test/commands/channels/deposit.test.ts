import { expect, test } from "vitest";
import { inThisProcess } from "../../support/launch.js";
import {
  aliceAndBob,
  deposit,
  expectBalances,
  link,
  pay,
  testNetwork,
} from "../../support/nodes.js";
import { Story } from "../../support/story.js";

async function linked() {
  const [alice, bob] = await testNetwork(inThisProcess).start("alice", "bob");
  await link(alice, bob);
  return { alice, bob };
}

test("list shows a deposit by the manual's field names, with exact amounts beside them", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  const { out } = await alice.run("list");
  expect(out).toMatch(/^\{\n {2}"/);
  const channel = {
    ...{ _class: "IOUChannel", state: "open", withdrawTxID: null },
    address: expect.stringMatching(/^bcrt1q/),
  };
  const [listed] = JSON.parse(out).links.bob.channels;
  expect(listed).toMatchObject({
    ...{ ...channel, isIssuer: true },
    ...{ amountLocal: 100_000, amountLocalMsat: "100000000" },
    ...{ amountRemote: 0, amountRemoteMsat: "0" },
  });
  for (const kind of ["IncomingLocked", "IncomingReserved", "OutgoingLocked", "OutgoingReserved"]) {
    expect(listed[`transactions${kind}`]).toEqual({});
  }
  expect(await bob.json("list")).toMatchObject({
    links: { alice: { channels: [{ ...channel, isIssuer: false, amountRemote: 100_000 }] } },
    meetingPoints: { shop: { _class: "MeetingPoint", ID: "shop", unmatchedRoutes: {} } },
  });
});

test("getbalance sums the channels of both sides, apart from the wallet", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  await deposit(bob, alice, 5_000);
  await pay(alice, bob, 123);
  await expectBalances([alice, 99_877], [bob, 123]);
  const common = { wallet: 1_000_000_000, pending: 0 };
  expect([await alice.json("getbalance"), await bob.json("getbalance")]).toMatchObject([
    { ...common, spendable: 99_877, receivable: 5_123 },
    { ...common, spendable: 5_123, receivable: 99_877 },
  ]);
  expect((await alice.run("getbalance")).out).toMatch(/^Spendable: +99,877 satoshi$/m);
});

test("an amount is taken as people type it", async () => {
  const { alice } = await linked();
  for (const amount of ["100_000", "100 000", "100,000", "100k", "100000 sat", "0.001 BTC"]) {
    expect(await alice.json(`deposit bob ${amount} --yes`)).toMatchObject({ amount: 100_000 });
  }
});

test("a deposit or request of 0 or -5 is refused, on the line and at the question", async () => {
  const { alice } = await linked();
  for (const [amount, cause] of [
    ["0", /cannot be zero/],
    ["-5", /cannot be negative/],
  ]) {
    expect(await alice.refusal(`deposit bob ${amount} --yes`)).toMatch(cause);
    expect(await alice.refusal("deposit", "1", amount)).toMatch(cause);
    expect(await alice.refusal(`request ${amount}`)).toMatch(cause);
    expect(await alice.refusal("request", amount)).toMatch(cause);
  }
  const { links, requests } = await alice.json("list");
  expect([links.bob.channels, requests]).toEqual([[], {}]);
});

test("a mistaken deposit names the mistake, and says that no money moved", async () => {
  const [alice] = await testNetwork(inThisProcess).start("alice");
  expect((await alice.run("deposit")).err).toMatch(/Make one with makelink\.\nNo money moved\./);
  await alice.run("makelink bob");
  expect(await alice.refusal("deposit Bob 5")).toMatch(/no link named "Bob".* such as "bob"/);
  expect(await alice.refusal("deposit 1000")).toMatch(/name comes first/);
  expect(await alice.refusal("deposit bob 5 --type gold")).toContain("Use iou or lightning");
});

test("a deposit that is declined or left opens nothing, and is no failure", async () => {
  const { alice } = await linked();
  const { err } = await alice.run("deposit bob 20 BTC", "No");
  expect(err).toMatch(/wallet holds only 1,000,000,000 satoshi.*\nNothing was deposited\./);
  expect((await alice.run("deposit", "")).err).toContain("Nothing was done.");
  expect((await alice.link("bob")).channels).toEqual([]);
  expect(await alice.exit()).toBe(0);
});

test("a deposit on a link that nobody has used says what is missing, and opens later", async () => {
  const [alice, bob] = await testNetwork(inThisProcess).start("alice", "bob");
  const { url } = await alice.json("makelink bob");
  expect((await alice.run("deposit bob 500 --yes")).err).toMatch(/Nobody has used the link's URL/);
  await bob.run(`makelink alice ${url}`);
  await expectBalances([alice, 500], [bob, 0]);
});

test("trust starts at the deposit, and caps what the peer can come to owe", async () => {
  const { alice, bob } = await aliceAndBob(inThisProcess);
  expect(await bob.json("trust alice")).toMatchObject({ trust: 100_000, owed: 0, isSet: false });
  await bob.run("trust", "1", "150");
  await pay(alice, bob, 100);

  const { url, warnings } = await bob.json("request 51");
  expect(warnings).toEqual([expect.stringMatching(/only 50 satoshi.*trust alice SATOSHI/)]);
  expect(await alice.refusal(`pay ${url} --yes`)).toMatch(/at most 150 satoshi.* with trust/);
  await pay(alice, bob, 50);

  await bob.restart();
  const { out, err } = await bob.run("trust alice 0");
  expect(out).toContain("up to 0 satoshi, and owes 150 satoshi");
  expect(err).toContain("To collect it: withdraw alice");
  expect(await bob.refusal("trust alice -5")).toMatch(/cannot be negative/);
});

test.each(["iou", "lightning"])(
  "a deposit of type %s whose link is removed meanwhile says so",
  async (type) => {
    const story = new Story();
    const alice = await story.node("alice");
    await alice.run("makelink", { name: "bob" });
    const slowYes = () => story.world.sleep(1_000).then(() => true);
    const refusal = alice
      .begin("deposit", { link: "bob", amountSat: 100_000n, type }, slowYes)
      .catch(({ message }) => message);
    await story.wait(500);
    await alice.run("disconnect", { link: "bob" });
    expect(await story.world.complete(refusal)).toContain("removed meanwhile. Nothing was done");
    await story.end();
  },
);
