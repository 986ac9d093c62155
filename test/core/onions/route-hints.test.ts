import { expect, test } from "vitest";
import { announce, paysInvoice, publicNetwork } from "../../support/onions.js";
import { Story } from "../../support/story.js";

const hintedKeys = ({ hints }) => hints.map(([{ key }]) => key);

/** Carol can be brought some 90,000 in public, by Bob, and far more by Dave, in secret. */
async function withSecretChannel(type) {
  const { story, alice, bob, carol } = await publicNetwork([
    ["alice", "bob", 100_000],
    ["bob", "carol", 100_000],
  ]);
  const dave = await story.node("dave");
  await story.link(dave, carol);
  await dave.deposit("carol", 500_000, { type, private: type === "lightning" });
  await announce(story);
  return { story, alice, bob, carol, dave };
}

test("a private channel is named only if the public ones cannot bring the amount", async () => {
  const { story, alice, bob, carol, dave } = await withSecretChannel("lightning");
  const invoice = await carol.invoice(30_000);
  expect(invoice.hints).toEqual([]);
  await paysInvoice(alice, invoice);
  await paysInvoice(dave, await carol.invoice(30_000));
  expect(hintedKeys(await carol.invoice(200_000))).toEqual([dave.key]);

  story.cut(bob, carol);
  await story.quiet();
  expect(hintedKeys(await carol.invoice(30_000))).toEqual([dave.key]);
});

test("an IOU channel is named while its peer has no public way to the payee", async () => {
  const { story, alice, carol, dave } = await withSecretChannel("iou");
  expect(hintedKeys(await carol.invoice(30_000))).toEqual([dave.key]);
  await story.channel(dave, alice, 100_000, "lightning");
  await announce(story);
  expect((await carol.invoice(30_000)).hints).toEqual([]);
});

test("a channel that can bring nothing is not named, nor a second one to the same peer", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob", "carol"]);
  await alice.deposit("bob", 50_000);
  expect(hintedKeys(await bob.invoice(1_000))).toEqual([alice.key]);
});

test("a public channel that nobody can get to does not hide the private one", async () => {
  const { story, carol } = await publicNetwork([["customer", "carol", 900_000]]);
  const [alice, hub] = [await story.node("alice"), await story.node("hub")];
  await story.channel(alice, hub, 100_000, "lightning");
  await story.link(hub, carol);
  await hub.deposit("carol", 100_000, { type: "lightning", private: true });
  await announce(story);
  await paysInvoice(alice, await carol.invoice(1_000));
});
