import { expect, test } from "vitest";
import { Story } from "../../../support/story.js";

async function aliceAndBob() {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  return { story, alice, bob };
}

test.each([false, true])(
  "a request expires, and the payer is told so (with a restart: %s)",
  async (restarts) => {
    const { story, alice, bob } = await aliceAndBob();
    const url = await bob.request(700, { expiry: 7_200, externalId: "order" });
    await story.wait(7_199_000);
    expect(await bob.run("requests")).toMatchObject([{ id: url.name, status: "open" }]);
    if (restarts) bob.crash();
    await story.wait(1_000);
    if (restarts) await bob.start();

    expect(await bob.run("requests")).toEqual([]);
    expect(await bob.run("lookup", { id: "order" })).toMatchObject({ status: "expired" });
    await expect(alice.pay(url)).rejects.toThrow("This request has expired");
    await story.end();
  },
);

test("a request that expires at the payer's question is not paid", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const url = await bob.request(700, { expiry: 60 });
  const slowYes = () => story.world.sleep(61_000).then(() => true);
  expect(await alice.run("pay", { url }, slowYes)).toMatchObject({
    status: "cancelled",
    reason: expect.stringContaining("expired"),
  });
  await story.end();
});

test("a cancel at any step of a payment either is refused, or leaves the payer its money", async () => {
  const endings = new Set();
  for (let steps = 0, isOver = false; !isOver; steps++) {
    const { story, alice, bob } = await aliceAndBob();
    const url = await bob.request(700);
    const start = story.world.steps;
    alice.beginPaying(url);
    await story.world.runUntil(
      () => story.world.steps >= start + steps || (isOver = alice.log.length > 0),
    );
    const ending = await bob.run("cancel", { id: url.name }).then(
      ({ status }) => status,
      ({ message }) => message,
    );
    await story.end();
    expect(ending).toMatch(bob.balance() === 0 ? /^cancelled$/ : /paid already/);
    endings.add(ending);
  }
  expect(endings.size).toBe(2);
});

test("a request under an external id is made once, and not again after it is paid", async () => {
  const { alice, bob } = await aliceAndBob();
  const url = await bob.request(700, { externalId: "order" });
  expect(await bob.request(700, { externalId: "order" })).toEqual(url);
  await expect(bob.request(800, { externalId: "order" })).rejects.toThrow("other terms");

  await bob.run("cancel", { id: "order" });
  expect(await bob.run("cancel", { id: "order" })).toMatchObject({ status: "cancelled" });
  await expect(alice.pay(url)).rejects.toThrow("has cancelled this request");
  await alice.pay(await bob.request(800, { externalId: "order" }));
  await expect(bob.request(800, { externalId: "order" })).rejects.toThrow("paid already");
  expect(await bob.run("lookup", { id: "order" })).toMatchObject({
    status: "committed",
    amount: 800,
  });
});
