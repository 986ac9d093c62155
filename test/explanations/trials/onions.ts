import { valueOrThrow } from "../../../src/base/errors.js";
import { buildOnion } from "../../../src/wire/onion/packet.js";
import { encodePayload } from "../../../src/wire/onion/payload.js";
import { offerOf } from "../../support/offers.js";
import { announce, rewritten } from "../../support/onions.js";
import { acceptOn, keysendTo, lastEnding, line, stopBitcoind, type Trials } from "./steps.js";

const publicLine = (story) => line(story, "lightning", "lightning");
const flipLastByte = (hex) => hex.slice(0, -2) + (hex.endsWith("00") ? "01" : "00");

/** Carol's invoice has other fields than she would give it. */
const withInvoice =
  (change, lastChannel = "lightning") =>
  async (story) => {
    const { alice, carol } = await line(story, "lightning", lastChannel);
    const invoice = await carol.invoice(1_000);
    return alice.pay(rewritten(carol, invoice, change(invoice)));
  };

const withHint = (change) =>
  withInvoice(({ hints }) => ({ hints: [[{ ...hints[0][0], ...change }]] }), "iou");

const along =
  (stops, change = {}) =>
  async (story) => {
    const people = await publicLine(story);
    const invoice = rewritten(people.carol, await people.carol.invoice(1_000), change);
    return people.alice.run("sendtoroute", { invoice, route: stops(people) });
  };

const toAndFro =
  (hops) =>
  ({ bob, carol }) =>
    Array.from({ length: hops }, (_, hop) => (hop % 2 ? carol : bob).key);

const garbling = (who, kind, field) => async (story) => {
  const people = await publicLine(story);
  story.cheat(
    people[who],
    (each) => each.kind === kind && [{ ...each, [field]: flipLastByte(each[field]) }],
  );
  const invoice = await people.carol.invoice(1_000);
  await people.carol.run("cancel", { id: invoice.hash });
  return people.alice.pay(invoice);
};

export const ONIONS: Trials = {
  async "blinded-paths-unreachable"(story) {
    const [alice, bob] = await story.line(["alice", "bob"]);
    const [carol, dave] = await story.line(["carol", "dave"]);
    await story.channel(bob, carol, 1_000);
    return alice.pay(await offerOf(dave, 5_000));
  },
  async "blinded-path-failed"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    await bob.run("setfee", { link: "carol", base: 1_000 });
    await story.quiet();
    await bob.send("carol", { kind: "link_policy", baseMsat: 0, ppm: 0, marginBlocks: 40 });
    await story.wait(3_600_000);
    return alice.pay(await offerOf(carol, 5_000));
  },
  "invoice-for-other-chain": withInvoice(() => ({ prefix: "bc" })),
  "invoice-delay-too-long": withInvoice(() => ({ finalBlocks: 2_016 })),
  async "invoice-expired"(story) {
    const { alice, bob } = await line(story, "iou");
    const invoice = await bob.invoice(500, { expiry: 60 });
    await story.wait(90_000);
    return alice.pay(invoice);
  },
  async "payee-is-self"(story) {
    const { alice } = await line(story, "iou");
    return alice.pay(await alice.invoice(500));
  },
  async "payee-not-in-graph"(story) {
    const { alice, carol } = await line(story, "iou", "iou");
    return alice.run("keysend", keysendTo(carol, 500));
  },
  async "no-route"(story) {
    const { alice, bob, carol } = await publicLine(story);
    await alice.deposit(bob.name, 100_000, { type: "lightning" });
    return alice.pay(await carol.invoice(150_000));
  },
  "onion-too-large": along(toAndFro(18), { metadata: "00".repeat(600) }),
  "route-start-unusable": along(({ carol }) => [carol.key]),
  "route-channel-unknown": along(({ bob }) => [bob.key, "9x9x9"]),
  "route-too-long": along(toAndFro(21)),
  "route-misses-payee": along(({ bob }) => [bob.key]),

  // The second lock waits behind the signature for the first, until the link is dropped.
  async "first-hop-failed"(story) {
    const { alice, bob } = await line(story, "lightning");
    const invoice = await bob.invoice(1_000);
    bob.sim.hang();
    void alice.begin("keysend", keysendTo(bob, 1_000));
    await story.wait(1_000);
    return alice.run("sendtoroute", { invoice, route: [bob.key] });
  },
  "first-hop-cannot-read": garbling("alice", "update_add_htlc", "onion"),
  "forwarder-onion-garbled": garbling("bob", "update_add_htlc", "onion"),
  "failure-unreadable": garbling("bob", "update_fail_htlc", "failure"),
  async "overtaken-by-blocks"(story) {
    const { alice, bob } = await line(story, "lightning");
    const invoice = await bob.invoice(1_000);
    bob.sim.hang();
    const paying = alice.begin("sendtoroute", { invoice, route: [bob.key] });
    await story.untilSent(alice, "commitment_signed");
    story.chain.mine(15);
    await story.wait(1_000);
    bob.sim.resume();
    return story.world.complete(paying);
  },
  async "forwarder-cannot-send"(story) {
    const { alice, bob, carol } = await publicLine(story);
    await bob.pays(carol, 90_000);
    return alice.run("keysend", keysendTo(carol, 20_000));
  },
  async "forwarder-channel-disabled"(story) {
    const { alice, bob, carol } = await publicLine(story);
    const invoice = await carol.invoice(1_000);
    story.chain.isSlow = true;
    await bob.withdraw("carol");
    return alice.run("sendtoroute", { invoice, route: [bob.key, carol.key] });
  },
  async "forwarder-channel-closed"(story) {
    const { alice, bob, carol } = await publicLine(story);
    const invoice = await carol.invoice(5_000);
    carol.sim.hang();
    await alice.pay(invoice);
    await bob.withdraw("carol", { force: true });
    await story.mineUntil(() => alice.statuses.length > 0);
    return lastEnding(alice);
  },
  "forwarder-channel-unknown": withHint({ shortChannelId: "9x9x9" }),
  async "forwarder-fee-higher"(story) {
    const { alice, bob, carol } = await line(story, "lightning", "iou");
    const invoice = await carol.invoice(1_000);
    await bob.run("setfee", { link: "carol", base: 5_000 });
    await story.wait(11 * 60_000);
    return alice.pay(invoice);
  },
  async "forwarder-minimum-higher"(story) {
    const { alice, bob } = await line(story, "lightning");
    const carol = await story.node("carol");
    acceptOn(story, carol, { htlcMinMsat: 100_000n });
    await story.channel(bob, carol, 100_000, "lightning");
    await announce(story);
    const invoice = await carol.invoice(99);
    return alice.run("sendtoroute", { invoice, route: [bob.key, carol.key] });
  },
  "forwarder-delay-longer": withHint({ marginBlocks: 1 }),
  async "forwarder-not-ready"(story) {
    const { alice, bob, carol } = await publicLine(story);
    await stopBitcoind(bob);
    return alice.pay(await carol.invoice(1_000));
  },
  "forwarder-refused": withInvoice(() => ({ finalBlocks: 0 })),
  // The onion is swapped for one with the same keys that promises more than the lock brings.
  async "altered-on-the-way"(story) {
    const { alice, bob } = await line(story, "lightning");
    const invoice = await bob.invoice(1_000);
    const { random } = story.world;
    const [draw, drawn] = [random.hex, []];
    Object.assign(random, { hex: (bytes) => (drawn.unshift(draw(bytes)), drawn[0]) });
    story.cheat(alice, (each) => {
      if (each.kind !== "update_add_htlc") return undefined;
      const { amountMsat, expiryHeight, hash } = each;
      const payload = encodePayload({ amountMsat: amountMsat + 1n, expiryHeight });
      const { onion } = drawn
        .filter((key) => key.length === 64)
        .map((key) => valueOrThrow(buildOnion([{ key: bob.key, payload }], key, hash)))
        .find((built) => built.onion.slice(0, 68) === each.onion.slice(0, 68));
      return [{ ...each, onion }];
    });
    return alice.pay(invoice);
  },
  async "parts-timed-out"(story) {
    const { alice, bob, carol } = await line(story, "iou", "iou");
    await story.channel(alice, carol, 100_000);
    const invoice = await carol.invoice(150_000);
    bob.sim.hang();
    await alice.pay(invoice);
    await story.wait(61_000);
    bob.sim.resume();
    await story.end();
    return lastEnding(alice);
  },
  async "payee-not-ready"(story) {
    const { alice, bob } = await line(story, "lightning");
    await stopBitcoind(bob);
    return alice.pay(await bob.invoice(1_000));
  },
  async "payee-refused-invoice"(story) {
    const { alice, bob } = await line(story, "iou");
    const invoice = await bob.invoice(1_000);
    await bob.run("cancel", { id: invoice.hash });
    return alice.pay(invoice);
  },
  async "payee-refused-keysend"(story) {
    const [alice, bob] = await story.line(["alice", "bob"], 10_000, { takesKeysend: false });
    return alice.run("keysend", keysendTo(bob, 1_000));
  },
};
