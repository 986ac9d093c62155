import { UserError } from "../../../src/base/errors.js";
import { updateLightning } from "../../../src/core/channels/lightning/lightning-channel.js";
import { proposeFeeRate } from "../../../src/core/channels/ledger/proposals.js";
import { bitsOf, featuresOf } from "../../../src/wire/features.js";
import { FEES_SAT } from "../../support/lightning.js";
import { announce } from "../../support/onions.js";
import {
  acceptOn,
  drop,
  keysendTo,
  lastEnding,
  line,
  linked,
  never,
  type Trials,
} from "./steps.js";

/** Without it in their `init`, nodes take each other for other software. */
const AMIKO_BIT = 301;

async function onBobsTerms(story, terms) {
  const { alice, bob } = await linked(story);
  acceptOn(story, bob, terms);
  await alice.deposit("bob", 100_000, { type: "lightning" });
  return { alice, bob };
}

async function withFee(story) {
  const people = await line(story, "lightning", "lightning");
  await people.bob.run("setfee", { link: "carol", base: 5_000 });
  await announce(story);
  return people;
}

export const OWN_NODE: Trials = {
  async declined(story) {
    const { alice, bob } = await line(story, "iou");
    return alice.run("pay", { url: await bob.request(500) }, async () => false);
  },
  async "command-stopped"(story) {
    const { alice, bob } = await line(story, "iou");
    const leave = () => Promise.reject(new UserError("The user has left."));
    await alice.run("pay", { url: await bob.request(500) }, leave).catch(() => {});
    return lastEnding(alice);
  },
  async "node-restarted"(story) {
    const { alice, bob } = await line(story, "iou");
    void alice.begin("pay", { url: await bob.request(500) }, never);
    await story.wait(1_000);
    await alice.restart();
    return lastEnding(alice);
  },
  async "taken-back"(story) {
    const { alice, bob } = await line(story, "iou");
    bob.sim.hang();
    await alice.run("keysend", keysendTo(bob, 500));
    await alice.withdraw("bob", { force: true });
    return lastEnding(alice);
  },
  async "no-chain-to-pay"(story) {
    story.chain.downFor.add("offline");
    const alice = await story.node("alice", { host: "offline" });
    return alice.run("keysend", keysendTo(await story.node("bob"), 500));
  },
  async "too-many-payments"(story) {
    const { alice, bob } = await line(story, "iou");
    for (let count = 0; count < 500; count++) void alice.begin("keysend", keysendTo(bob, 1), never);
    return alice.run("keysend", keysendTo(bob, 1));
  },
  async "fee-over-limit"(story) {
    const { alice, carol } = await withFee(story);
    return alice.pay(await carol.invoice(1_000), { maxFee: 4n });
  },
  async "delay-over-limit"(story) {
    const { alice, bob } = await line(story, "lightning");
    return alice.pay(await bob.invoice(1_000), { maxDelay: 10 });
  },
  async "no-link"(story) {
    const [alice, bob] = [await story.node("alice"), await story.node("bob")];
    return alice.pay(await bob.request(500));
  },
  async "funds-too-low"(story) {
    const { alice, bob } = await line(story, "lightning");
    return alice.pay(await bob.request(100_000));
  },
  async "funds-short-of-fee"(story) {
    const { alice, bob, carol } = await withFee(story);
    await alice.run("keysend", keysendTo(bob, 50_000));
    await story.quiet();
    return alice.pay(await carol.invoice((await alice.run("getbalance")).spendable));
  },
  async "funds-in-several-channels"(story) {
    const { alice, bob } = await line(story, "iou");
    await alice.deposit("bob", 100_000);
    return alice.run("keysend", keysendTo(bob, 150_000));
  },
  async "funds-on-standard-link"(story) {
    const [alice, bob] = [await story.node("alice"), await story.node("bob")];
    const carol = await story.node("carol", { hosts: ["MP"] });
    story.world.tamper = (_from, _to, each) => [
      each.kind === "init"
        ? {
            ...each,
            features: featuresOf(bitsOf(each.features).filter((bit) => bit !== AMIKO_BIT)),
          }
        : each,
    ];
    await alice.connect(bob, { name: "bob" });
    story.world.tamper = undefined;
    await alice.deposit("bob", 100_000, { type: "lightning" });
    return alice.pay(await carol.request(500));
  },
  async "peer-in-flight-limit"(story) {
    const { alice, bob } = await onBobsTerms(story, { inFlightMaxMsat: 30_000_000n });
    return alice.pay(await bob.invoice(40_000));
  },
  async "peer-minimum"(story) {
    const { alice, bob } = await onBobsTerms(story, { htlcMinMsat: 100_000n });
    return alice.pay(await bob.invoice(99));
  },
  // As other software may, the funder raises the fee until it takes all of its side.
  async "peer-cannot-pay-fee"(story) {
    const { alice, bob } = await line(story, "lightning");
    await alice.pays(bob, (await alice.run("getbalance")).spendable);
    const { id: channelId, ledger } = alice.channel("bob");
    const satPerKiloWeight = Math.floor((alice.balance() - FEES_SAT.anchors) / 1.125);
    await alice.perform((step) => {
      updateLightning(step, channelId, {
        ledger: proposeFeeRate(ledger, "ours", satPerKiloWeight),
      });
      step.sendOnLink("bob", { kind: "update_fee", channelId, satPerKiloWeight });
    });
    await story.quiet();
    return bob.run("keysend", keysendTo(alice, 5_000));
  },
  async "peer-trust-limit"(story) {
    const { alice, bob } = await line(story, "iou");
    await alice.pays(bob, 3_000);
    await bob.run("trust", { link: "alice", amountSat: 5_000n });
    await story.quiet();
    return alice.pay(await bob.request(2_001));
  },
  async "channel-full"(story) {
    const { alice, bob } = await onBobsTerms(story, { htlcsMax: 1 });
    const carol = await story.node("carol");
    await story.channel(bob, carol, 10_000);
    const invoice = await carol.invoice(1_000);
    carol.sim.hang();
    await alice.pay(invoice);
    return alice.pay(await bob.invoice(1_000));
  },
  async "funds-reserved"(story) {
    const { alice, bob } = await line(story, "iou");
    drop(story, alice, "route_seek");
    // A request that names a link has no half ready, so even a neighbour searches.
    void alice.beginPaying(await bob.request(60_000, { link: "alice" }));
    await story.untilSent(alice, "route_seek");
    return alice.run("keysend", keysendTo(bob, 60_000));
  },
};
