import { explain } from "../../../src/explanations/explain.js";
import { announce } from "../../support/onions.js";
import { restoredWithPeerAway } from "./requests.js";
import { keysendTo, line, type Trials } from "./steps.js";

const wage = (payee, amountSat = 1_000) => keysendTo(payee, amountSat, { externalId: "wage" });

/** Alice has gone back to a state in which her keysend was under way. */
async function restoredInMidPayment(story) {
  const { alice, bob } = await line(story, "iou");
  void alice.begin("keysend", wage(bob));
  await story.untilSent(alice, "iou_commit");
  const restore = alice.backUp({ withHistory: true, isRestored: true });
  await story.quiet();
  await restore();
  await story.wait(1_000);
  return { alice, bob };
}

export const REPEATS: Trials = {
  async "paid-already"(story) {
    const { alice, bob } = await line(story, "iou");
    const invoice = await bob.invoice(500);
    await alice.pay(invoice);
    return alice.pay(invoice);
  },
  async "paying-already"(story) {
    const { alice, bob } = await line(story, "iou");
    const url = await bob.request(500);
    void alice.beginPaying(url);
    return alice.pay(url);
  },
  async "perhaps-paid-already"(story) {
    const { alice, bob } = await restoredInMidPayment(story);
    return alice.run("keysend", wage(bob));
  },
  async "external-id-taken"(story) {
    const { alice, bob } = await line(story, "iou");
    await alice.run("keysend", wage(bob));
    return alice.pay(await bob.invoice(500), { externalId: "wage" });
  },
  async "external-id-other-amount"(story) {
    const { alice, bob } = await line(story, "iou");
    await alice.run("keysend", wage(bob));
    return alice.run("keysend", wage(bob, 999));
  },
};

export const UNCERTAINTY: Trials = {
  async "waiting-for-peer"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    const paying = alice.beginPaying(await carol.request(500));
    await story.untilSent(bob, "iou_add");
    bob.crash();
    return story.world.complete(paying);
  },
  async "waiting-beyond-peer"(story) {
    const { alice, carol } = await line(story, "iou", "iou");
    const invoice = await carol.invoice(500);
    carol.sim.hang();
    return alice.pay(invoice);
  },
  async "waiting-for-parts"(story) {
    const { alice, bob, carol } = await line(story, "lightning", "lightning");
    await story.channel(alice, carol, 100_000, "lightning");
    await announce(story);
    await bob.pays(carol, 95_000);
    return alice.pay(await carol.invoice(150_000));
  },
  async "waiting-for-earlier"(story) {
    const { alice, bob } = await line(story, "iou");
    bob.sim.hang();
    await alice.run("keysend", wage(bob));
    return alice.run("keysend", wage(bob));
  },
  // No command waits for it after a restart, so the user reads it as news.
  async "ended-while-state-lost"(story) {
    const { alice } = await restoredInMidPayment(story);
    const failure = { code: "ended-while-state-lost", amountMsat: 1_000_000n, receipt: "" };
    const reason = explain(failure);
    return alice.said.includes(reason) ? { ...failure, reason } : { reason: alice.said };
  },
  async "old-state-payment"(story) {
    const { alice } = await restoredInMidPayment(story);
    return alice.run("lookup", { id: "wage" });
  },
  async "old-state-request-held"(story) {
    const { carol, url } = await restoredWithPeerAway(story);
    return carol.run("lookup", { id: url.name });
  },
  async "old-state-request-closed"(story) {
    const { carol, dave, url } = await restoredWithPeerAway(story, (people) =>
      people.dave.pays(people.carol, 100),
    );
    story.heal(dave, carol);
    await story.wait(20_000);
    return carol.run("lookup", { id: url.name });
  },
};
