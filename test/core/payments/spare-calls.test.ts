import { expect, test } from "vitest";
import { UNATTENDED } from "../../../src/commands/call.js";
import { pay } from "../../../src/commands/payments/pay.js";
import { Story } from "../../support/story.js";

async function afterOnePayment(payeeHost = "127.0.0.1") {
  const story = new Story();
  const alice = await story.node("alice");
  const bob = await story.node("bob", { hosts: ["MP"], host: payeeHost });
  await story.channel(alice, bob, 100_000);
  const start = story.sent.length;
  await alice.pays(bob, 100);
  const count = (kind) =>
    story.sent.slice(start).filter((each) => each.kind === kind && each.from === "alice").length;
  return { story, alice, bob, count };
}

test("a payee on another machine sees a new connection and a new key for each payment", async () => {
  const { story, alice, bob, count } = await afterOnePayment("shop.example");
  const callerKeys = new Set();
  story.world.observers.add({
    onSend: (from, _to, { kind }, connectionId) =>
      kind === "pay_offer" && callerKeys.add(from.state.connections.get(connectionId).remoteKey),
  });
  await alice.pays(bob, 100);
  await alice.pays(bob, 100);
  expect([count("init"), callerKeys.size]).toEqual([3, 2]);
  await story.end();
});

test("on one machine, payments in a burst share a connection, and one after a pause has its own", async () => {
  const { story, alice, bob, count } = await afterOnePayment();
  await alice.pays(bob, 100);
  expect(count("init")).toBe(1);
  await story.wait(1_100);
  expect([
    alice.state.connections.size,
    bob.state.connections.size,
    alice.state.spareCalls.size,
  ]).toEqual([1, 1, 0]);
  await alice.pays(bob, 100);
  expect(count("init")).toBe(2);
  await story.end();
});

test("a spare connection that has ended unnoticed is replaced, and the request is paid once", async () => {
  const { story, alice, bob, count } = await afterOnePayment();
  const url = await bob.request(100);
  const { id } = bob.state.connections.all().find(({ role }) => role.kind === "served");
  void bob.sim.runtime.perform((step) => step.emit({ kind: "disconnect", connectionId: id }));
  expect(await alice.pay(url)).toMatchObject({ status: "committed" });
  expect([count("pay_ask"), count("init"), bob.balance()]).toEqual([3, 2, 200]);
  await story.end();
});

test("a payer that will not ask its user says yes along with its question", async () => {
  const { story, alice, bob, count } = await afterOnePayment();
  const unattended = async (amountSat) =>
    story.world.complete(
      pay.run(alice.sim.node, { url: await bob.request(amountSat) }, UNATTENDED),
    );
  expect(await unattended(100)).toMatchObject({ status: "committed" });
  expect(await unattended(200_000)).toMatchObject({ status: "cancelled" });
  await story.end();
  expect([count("pay_accept"), bob.statuses]).toEqual([1, ["committed", "committed", "cancelled"]]);
});

test("the 501st payment at once is refused, and the others are not harmed", async () => {
  const { story, alice, bob } = await afterOnePayment();
  let answer;
  const asked = new Promise((resolve) => (answer = resolve));
  const keysend = () => alice.begin("keysend", { node: bob.key, amountSat: 1n }, () => asked);
  const waiting = Array.from({ length: 500 }, keysend);
  await expect(story.world.complete(keysend())).rejects.toThrow(
    "500 payments already, which is its limit. Nothing was paid.",
  );
  answer(false);
  await story.world.complete(Promise.all(waiting));
  await alice.pays(bob, 100);
});
