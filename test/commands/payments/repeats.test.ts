import { expect, test } from "vitest";
import { formatUrl } from "../../../src/wire/urls.js";
import { Story } from "../../support/story.js";

async function aliceAndBob() {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  return { story, alice, bob, url: await bob.request(700, { receipt: "tea" }) };
}

test("the same pay under one external id pays once, and gives the same result, also after a restart", async () => {
  const { story, alice, bob, url } = await aliceAndBob();
  const first = await alice.pay(url, { externalId: "order 1" });
  await alice.restart();
  expect(await alice.pay(url, { externalId: "order 1" })).toEqual({ ...first, isRepeat: true });
  expect([first.status, bob.balance(), alice.statuses]).toEqual(["committed", 700, ["committed"]]);
  await story.end();
});

test("repeats at the same moment all get the result of one payment", async () => {
  const { story, alice, bob, url } = await aliceAndBob();
  const tries = Array.from({ length: 10 }, () => alice.beginPaying(url, { externalId: "x" }));
  const results = await story.world.complete(Promise.all(tries));
  expect(new Set(results.map(({ id, status }) => `${id} ${status}`)).size).toBe(1);
  expect(results.filter(({ isRepeat }) => !isRepeat)).toMatchObject([{ status: "committed" }]);
  expect([alice.statuses, bob.statuses]).toEqual([["committed"], ["committed"]]);
});

test("a repeat at any step of the first try pays once, even to a payee that would take it twice", async () => {
  for (const more of [{ externalId: "x" }, {}]) {
    for (let steps = 0, isOver = false; !isOver; steps++) {
      const { story, alice, bob, url } = await aliceAndBob();
      story.stopCheckingBooks();
      const request = bob.state.requests.get(url.name);
      const start = story.world.steps;
      alice.beginPaying(url, more);
      await story.world.runUntil(
        () =>
          story.world.steps >= start + steps ||
          (isOver = story.world.schedule.isQuiet && alice.log.length > 0),
      );
      const again = alice.beginPaying(url, more);
      // Bob forgets that he was paid, whenever he is.
      story.world.observers.add({
        onSend() {
          bob.sim.disk.history.delete(`request:${url.name}`);
          bob.state.requests.load(url.name, bob.state.requests.get(url.name) ?? request);
        },
      });
      await story.world.complete(again.catch(() => undefined));
      await story.quiet();
      expect(bob.balance()).toBe(700);
      expect(story.sent.filter(({ kind }) => kind === "pay_ask")).toHaveLength(1);
    }
  }
});

test("a payment that was cancelled can be tried again under its external id", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const url = await bob.request(150_000);
  expect(await alice.pay(url, { externalId: "x" })).toMatchObject({ status: "cancelled" });
  expect(await alice.run("lookup", { id: "x" })).toMatchObject({ status: "cancelled" });
  await alice.deposit("bob", 200_000);
  await alice.pay(url, { externalId: "x" });
  expect(await alice.run("lookup", { id: "x" })).toMatchObject({ status: "committed" });
  await story.end();
});

test("an external id is not used for a second request", async () => {
  const { alice, bob, url } = await aliceAndBob();
  await alice.pay(url, { externalId: "x" });
  await expect(alice.pay(await bob.request(5), { externalId: "x" })).rejects.toThrow(
    "something else has that external id",
  );
  expect(bob.balance()).toBe(700);
});

test("a payment that is pending across a restart is not sent again", async () => {
  const { story, alice, bob, url } = await aliceAndBob();
  alice.beginPaying(url, { externalId: "x" });
  await story.untilSent(bob, "iou_settle");
  story.cut(alice, bob);
  await alice.restart();
  expect(await alice.pay(url, { externalId: "x" })).toMatchObject({
    status: "pending",
    reason: expect.stringContaining("may still be paid"),
    isRepeat: true,
  });
  await expect(alice.pay(url)).rejects.toThrow("paying this request already");
  story.heal(alice, bob);
  await story.end();
  expect(await alice.run("lookup", { id: "x" })).toMatchObject({ status: "committed" });
  expect(bob.balance()).toBe(700);
});

test("a payment that is started without waiting is found later by any of its names", async () => {
  const { story, alice, bob, url } = await aliceAndBob();
  const { id, status } = await alice.run("pay", { url, noWait: true, externalId: "Zoë's" });
  expect(status).toBe("pending");
  expect(await alice.run("lookup", { id })).toMatchObject({ status: "pending", amount: 700 });
  await story.end();

  const [{ hash, preimage }] = alice.log;
  for (const name of [id, id.toUpperCase(), "Zoë's", hash, formatUrl(url)]) {
    expect(await alice.run("lookup", { id: name })).toMatchObject({
      id,
      status: "committed",
      token: preimage,
    });
  }
  for (const name of [hash, url.name]) {
    expect(await bob.run("lookup", { id: name })).toMatchObject({
      id: url.name,
      type: "received",
      status: "committed",
    });
  }
  await expect(alice.run("lookup", { id: "other" })).rejects.toThrow("knows no payment or request");
  expect(alice.state.payerCalls.size + alice.state.paymentRuns.size).toBe(0);
});
