import { expect, test } from "vitest";
import { deliverWebhooks } from "../../../src/adapters/webhooks/deliver-webhooks.js";
import { recordToJson } from "../../../src/core/records/read.js";
import { Story } from "../../support/story.js";

const URL = "http://127.0.0.1:1/hook?token=hidden";

/** On virtual time, with a receiver that is a function. */
async function shop() {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob", { hosts: ["MP"] })];
  const { schedule } = story.world;
  const receiver = { answer: async () => undefined, posts: [], taken: [] };
  function serve(person) {
    const { node } = person.sim;
    const clock = {
      after: (delayMs, run) => schedule.timer(delayMs, run),
    };
    deliverWebhooks(node, clock, async (_hook, event) => {
      receiver.posts.push({ ...event, atMs: schedule.nowMs });
      const problem = await receiver.answer(event);
      if (!problem) receiver.taken.push(event);
      return problem;
    });
  }
  await bob.run("webhook", { url: URL });
  serve(bob);
  await story.channel(alice, bob, 100_000);
  return { story, alice, bob, receiver, serve };
}

test("a clock that is wrong for a while gives up no event", async () => {
  const { story, alice, bob, receiver } = await shop();
  await story.wait(1_000);
  receiver.answer = async () => "it is down";
  await alice.pays(bob, 900);
  bob.sim.setClock(30 * 86_400_000);
  await story.wait(60_000);
  bob.sim.setClock(0);
  receiver.answer = async () => undefined;
  await story.wait(3_600_000);
  expect(receiver.taken.map(({ type }) => type)).toContain("payment-received");
});

test("each kind of event arrives once, in order, with an id of its own", async () => {
  const { story, alice, bob, receiver } = await shop();
  await alice.run("makemeetingpoint", { name: "home" });
  await alice.pay(await bob.request(900, { receipt: "tea", externalId: "order" }));
  await bob.pays(alice, 400);
  await bob.pay(await alice.request(5_000));
  await bob.withdraw("alice");
  await bob.deposit("alice", 50_000, { type: "lightning" });
  await bob.withdraw("alice");
  await story.quiet();

  expect(receiver.taken).toMatchObject([
    {
      type: "channel-opened",
      channelType: "iou",
      capacity: 100_000,
      isOpener: false,
      remoteNodeId: alice.sim.config.publicKey,
    },
    {
      type: "payment-received",
      amount: 900,
      receipt: "tea",
      externalId: "order",
      parts: [{ amount: 900_000 }],
    },
    {
      type: "payment-sent",
      amount: 400,
      recipientAmount: 400_000,
      recipientNodeId: alice.sim.config.publicKey,
    },
    {
      type: "payment-failed",
      amount: 5_000,
      code: "funds-too-low",
      reason: expect.stringContaining("Cannot pay"),
    },
    {
      type: "channel-closed",
      channelType: "iou",
      paid: 500,
      remoteNodeId: alice.sim.config.publicKey,
    },
    { type: "balance-changed", reason: "chain-fee", link: "alice" },
    { type: "channel-opened", channelType: "lightning", isOpener: true },
    { type: "balance-changed", reason: "chain-fee", link: "alice" },
    { type: "channel-closed", channelType: "lightning", closingType: "MutualClose" },
  ]);
  expect(new Set(receiver.taken.map(({ id }) => id)).size).toBe(9);
});

test("a receiver that fails is tried ever less often, is told about once, and then gets all", async () => {
  const { story, alice, bob, receiver } = await shop();
  receiver.posts.length = 0;
  receiver.answer = async () => "it answered with status 500";
  for (const amountSat of [1, 2, 3]) await alice.pays(bob, amountSat);
  await story.wait(3_600_000);

  const pauses = receiver.posts
    .slice(1)
    .map(({ atMs }, index) => Math.round((atMs - receiver.posts[index].atMs) / 500) / 2);
  expect(pauses.slice(0, 12)).toEqual([0.5, 1, 2, 4, 8, 16, 32, 64, 128, 256, 300, 300]);
  expect(bob.said.match(/The webhook at http:..127.0.0.1:1 has failed/g)).toHaveLength(1);
  expect(bob.said).not.toContain("hidden");
  expect((await bob.run("webhook")).webhooks).toEqual([
    { url: URL, problem: "it answered with status 500" },
  ]);

  receiver.answer = async () => undefined;
  await story.wait(300_000);
  expect(receiver.taken.slice(1).map(({ amount }) => amount)).toEqual([1, 2, 3]);
  expect((await bob.run("webhook")).webhooks).toEqual([{ url: URL }]);
});

test("a receiver that never answers holds up no payment, and makes nothing grow", async () => {
  const { story, alice, bob, receiver, serve } = await shop();
  receiver.answer = () => new Promise(() => undefined);
  const stored = () => recordToJson({ hooks: bob.sim.disk.all("webhooks") });
  const before = stored();
  for (let count = 0; count < 250; count++) await alice.pays(bob, 1);
  expect([stored(), receiver.posts.length]).toEqual([before, 2]);

  receiver.answer = async () => undefined;
  await bob.restart();
  serve(bob);
  await story.wait(10_000);
  expect(receiver.taken).toHaveLength(251);
  expect(receiver.taken[1].id).toBe(receiver.posts[1].id);
});

test("an event that is refused for three days gives way to the next", async () => {
  const { story, alice, bob, receiver } = await shop();
  receiver.answer = async ({ amount }) =>
    amount === 13 ? "it answered with status 400" : undefined;
  await alice.pays(bob, 13);
  await story.wait(3 * 86_400_000 - 1_000);
  await alice.pays(bob, 14);
  expect(receiver.taken).toHaveLength(1);
  await story.wait(301_000);
  expect(receiver.taken.at(-1)).toMatchObject({ amount: 14 });
  expect(bob.said).toContain("never took the event payment-received");
});

test("a receiver that is down for over three days still gets every event", async () => {
  const { story, alice, bob, receiver } = await shop();
  receiver.answer = async () => "it cannot be reached";
  for (const amountSat of [1, 2]) await alice.pays(bob, amountSat);
  await story.wait(3 * 86_400_000 + 600_000);
  receiver.answer = async () => undefined;
  await story.wait(301_000);
  expect(receiver.taken.slice(1).map(({ amount }) => amount)).toEqual([1, 2]);
});

test("a removed webhook gets nothing more, and a new one nothing old", async () => {
  const { story, alice, bob, receiver } = await shop();
  receiver.answer = async () => "it cannot be reached";
  await alice.pays(bob, 1);
  await bob.run("webhook", { url: URL, remove: true });
  receiver.answer = async () => undefined;
  await alice.pays(bob, 2);
  await bob.run("webhook", { url: URL });
  await alice.pays(bob, 3);
  await story.wait(600_000);
  expect(receiver.taken.slice(1).map(({ amount }) => amount)).toEqual([3]);
});
