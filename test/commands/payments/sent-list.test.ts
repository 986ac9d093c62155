import { expect, test } from "vitest";
import { msat } from "../../../src/bitcoin/amount.js";
import { UNATTENDED } from "../../../src/commands/call.js";
import { payByOnion } from "../../../src/commands/payments/by-onion.js";
import { limitsOf } from "../../../src/commands/payments/options.js";
import { findSent, listSent } from "../../../src/commands/payments/sent-list.js";
import { targetOfKey } from "../../../src/core/api/queries/payments.js";
import { copyOf } from "../../formats/fixture-copy.js";
import { Story } from "../../support/story.js";

async function all(node, range = {}) {
  const entries = [];
  for await (const entry of listSent(node, range)) entries.push(entry);
  return entries;
}

function keysend(payer, payee, more) {
  const amountMsat = msat(5_000_000n);
  const order = { target: targetOfKey(payee.key, amountMsat), limits: limitsOf({}, amountMsat) };
  return payByOnion(payer.sim.node, { ...order, ...more }, UNATTENDED);
}

test("an old state gives no index again that history has", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const restore = alice.backUp();
  await alice.pay(await bob.invoice(1));
  await alice.pays(bob, 99);
  await restore();
  await story.wait(30_000);
  await alice.pay(await bob.invoice(2));
  expect(await story.completeInTurns(all(alice.sim.node))).toMatchObject([
    { index: 1, amountMsat: 1_000n },
    { index: 2, amountMsat: 2_000n },
  ]);
});

test("a keysend with its payer's preimage leaves once, since a forwarder could keep a second", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const send = () =>
    keysend(alice, bob, { keysendPreimage: "5e".repeat(32) }).catch((error) => error);
  expect(await story.world.complete(Promise.all([send(), send()]))).toMatchObject([
    { status: "committed", token: "5e".repeat(32) },
    { code: "paying-already" },
  ]);
  await alice.restart();
  expect(await story.world.complete(send())).toMatchObject({ code: "paid-already" });
  await story.end();
  expect(alice.balance()).toBe(95_000);
});

test("a payment seeks routes only for as long as its order says", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const send = (more) => story.world.complete(keysend(alice, bob, more));
  expect((await send({})).status).toBe("committed");
  // No answer can come so soon. Once a payment is told to be pending, it takes no new route.
  expect((await send({ retryForMs: 0 })).status).toBe("pending");
  await story.end();
});

test("the payments that release 0.1.0 stored get indices that new ones follow", async () => {
  const { network } = copyOf("1");
  const bob = await network.start("bob");
  const earlier = await all(bob.node);
  expect(earlier).toMatchObject([{ status: "committed", amountMsat: 3_000_000n }]);
  expect(await findSent(bob.node, earlier[0].hash)).toEqual(earlier[0]);

  const own = await bob.run("createinvoice", { amount: 5 });
  await bob.run("pay", { url: own.invoice });
  const later = await all(bob.node, { after: earlier[0].index });
  expect(later).toMatchObject([{ hash: own.hash, status: "cancelled" }]);
});
