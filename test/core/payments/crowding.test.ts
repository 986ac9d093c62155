import { expect, test } from "vitest";
import { HTLCS_MAX } from "../../../src/wire/messages/iou-messages.js";
import { Story } from "../../support/story.js";

/** Takes every place that the sender has on the link's channel, and none of its funds. */
function fill(person, link, sender) {
  const none = { count: 0, totalMsat: 0n };
  const reserved = { ours: none, theirs: none, [sender]: { ...none, count: HTLCS_MAX } };
  return person.perform(({ state }) => state.reserved.put(person.channel(link).id, reserved));
}

const whyNot = async (payer, payee, amountSat, more = {}) =>
  (await payer.pay(await payee.request(amountSat), more)).reason;

test("a payer is told to wait for its full channel only if that holds enough", async () => {
  const [alice, bob] = await new Story().line(["alice", "bob"], 100_000);
  await fill(alice, "bob", "ours");
  expect(await whyNot(alice, bob, 100_000)).toContain("as many payments at once as it may");
  expect(await whyNot(alice, bob, 100_001)).toContain("Cannot pay 100,001");
});

test("a payee says that it is overloaded only if its full channel holds enough", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"], 100_000);
  const carol = await story.node("carol", { hosts: ["home"] });
  await story.channel(bob, carol, 1_000);
  await fill(carol, "bob", "theirs");
  expect(await whyNot(alice, carol, 1_000)).toContain("more payers than it can serve");
  expect(await whyNot(alice, carol, 1_001)).toContain("The payee cannot receive");
});

test("a full channel beside the route does not hide why the payee cannot be paid", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"], 100_000);
  const carol = await story.node("carol", { hosts: ["home"] });
  await story.channel(bob, carol, 1_000);
  await story.channel(alice, await story.node("dave"), 100_000);
  await fill(alice, "dave", "ours");
  expect(await whyNot(alice, carol, 5_000)).toContain("The payee cannot receive");
});
