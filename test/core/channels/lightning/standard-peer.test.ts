// What LDK does and an Amiko Pay node does not. test/e2e/ldk/ has the same against the real one.
import { expect, test } from "vitest";
import { unspentPhaseOf } from "../../../../src/core/channels/lightning/phase.js";
import { bitsOf, evenBitOf, featuresOf } from "../../../../src/wire/features.js";
import { paysInvoice } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";

const ALIAS = "7x8x9";

function asStandard(message) {
  if (message.kind === "channel_ready") return { ...message, alias: ALIAS };
  if (message.kind !== "init") return message;
  const bits = bitsOf(message.features).filter(
    (bit) => ![evenBitOf("amiko"), evenBitOf("simpleClose")].includes(bit - 1),
  );
  return { ...message, features: featuresOf(bits) };
}

/** Each takes the other for other software. Alice has funded 100,000 satoshi. */
async function standardPair() {
  const story = new Story();
  story.world.tamper = (_from, _to, message) => [asStandard(message)];
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await alice.connect(bob, { name: "bob" });
  await alice.deposit("bob", 100_000, { type: "lightning", private: true });
  return { story, alice, bob };
}

test("an invoice names a private channel by the peer's alias, also after a restart", async () => {
  const { alice, bob } = await standardPair();
  await bob.restart();
  expect((await bob.invoice(1_000)).hints).toMatchObject([
    [{ key: alice.key, shortChannelId: ALIAS }],
  ]);
});

test("no lock is offered whose fee would take from the funder's reserve", async () => {
  const { story, alice, bob } = await standardPair();
  const { spendable } = await alice.run("getbalance");
  await paysInvoice(alice, await bob.invoice(spendable));
  expect((await bob.run("getbalance")).spendable).toBeGreaterThan(90_000);

  // Alice can pay this rate on the commitment as it is, but not with a lock in it.
  const { id: channelId } = alice.channel("bob");
  await alice.send("bob", { kind: "update_fee", channelId, satPerKiloWeight: 620 });
  const from = story.sent.length;
  expect(await bob.pay(await alice.invoice(50_000))).toMatchObject({ status: "cancelled" });
  expect(story.sent.slice(from).map(({ kind }) => kind)).not.toContain("update_add_htlc");
});

test("a signed close stands when the peer, having forgotten the channel, asks for a forced one", async () => {
  const { story, alice } = await standardPair();
  story.chain.isSlow = true;
  await alice.withdraw("bob");
  const forgotten = { nextCommitmentNumber: 0, yourLastSecret: "01".repeat(32) };
  story.world.tamper = (_from, to, message) => [
    to === alice.sim && message.kind === "channel_reestablish"
      ? { ...message, ...forgotten }
      : asStandard(message),
  ];
  const from = story.sent.length;
  await alice.restart();
  await story.wait(15_000);
  expect(story.sent.slice(from)).toContainEqual(
    expect.objectContaining({ kind: "channel_reestablish", to: "alice" }),
  );
  expect(unspentPhaseOf(alice.channel("bob")).name).not.toBe("forceClosing");
  await story.endOnChain();
  expect(await alice.view("bob")).toMatchObject({ state: "closed", closedBy: "mutual" });
});

test("the funder is told the most that the peer can make a close cost", async () => {
  const { story, alice } = await standardPair();
  let told;
  const order = { link: "bob", channel: alice.channel("bob") };
  await alice.run("withdraw", order, async (_question, details) => Boolean((told = details)));
  expect(told).toContain(
    "You pay the chain fee from it, about 172 satoshi, or up to 344 satoshi if the peer asks.",
  );
  await story.endOnChain();
});
