import { expect, test } from "vitest";
import { bitsOf, featuresOf } from "../../../../src/wire/features.js";
import { announce, paysInvoice, publicNetwork, shortId } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";

const DAY_MS = 86_400_000;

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
  await story.wait(DAY_MS);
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

test("a new public channel is named for a day, and gives no private one away", async () => {
  const { story, alice, bob } = await publicNetwork([["alice", "bob", 100_000]]);
  story.cheat(bob, ({ kind }, to) => to === alice.sim && /^(channel|node)_(a|u)/.test(kind) && []);
  const [carol, dave] = [await story.node("carol"), await story.node("dave")];
  await story.channel(bob, carol, 100_000, "lightning");
  await story.link(dave, carol);
  await dave.deposit("carol", 500_000, { type: "lightning", private: true });
  await announce(story);
  expect([alice.state.graph.channelCount, carol.state.graph.channelCount]).toEqual([1, 2]);

  await carol.restart();
  await story.wait(15_000);
  const invoice = await carol.invoice(1_000);
  expect(hintedKeys(invoice)).toEqual([bob.key]);
  await paysInvoice(alice, invoice);
  await story.wait(DAY_MS);
  expect((await carol.invoice(1_000)).hints).toEqual([]);
});

/** Bob is other software to Carol, and what he sends her goes through `change`. */
async function behindStandardPeer(change) {
  const { story, alice, bob } = await publicNetwork([["alice", "bob", 100_000]]);
  const carol = await story.node("carol");
  story.world.tamper = (from, to, message) => {
    if (from !== carol.sim && to !== carol.sim) return [message];
    if (message.kind !== "init") return (from === bob.sim && change(message, bob)) || [message];
    const features = featuresOf(bitsOf(message.features).filter((bit) => bit !== 301));
    return [{ ...message, features }];
  };
  await bob.connect(carol, { name: "carol" });
  await bob.run("setfee", { link: "carol", base: 1_000, ppm: 200 });
  await bob.deposit("carol", 100_000, { type: "lightning", private: true });
  return { story, alice, bob, carol };
}

test("before the peer's channel_update, a hint has terms that its defaults accept", async () => {
  const { story, alice, bob, carol } = await behindStandardPeer(
    ({ kind }) => kind === "channel_update" && [],
  );
  const invoice = await carol.invoice(30_000);
  const terms = { baseMsat: 1_000n, ppm: 200, marginBlocks: 144 };
  expect(invoice.hints).toMatchObject([[{ key: bob.key, ...terms }]]);
  await paysInvoice(alice, invoice);
  expect(story.sent.filter(({ kind }) => kind === "update_fail_htlc")).toEqual([]);
});

test("an announced channel is named by its real id, since lnd then forgets its alias", async () => {
  const story = new Story();
  const [bob, carol] = [await story.node("bob"), await story.node("carol")];
  const alias = "16000000x1x0";
  story.cheat(bob, (message) => message.kind === "channel_ready" && [{ ...message, alias }]);
  await story.channel(bob, carol, 100_000, "lightning");
  await announce(story);
  expect((await carol.invoice(1_000)).hints).toMatchObject([
    [{ shortChannelId: shortId(carol, "bob") }],
  ]);
});

test("a hint does not lead a payment into a channel that the payer has seen spent", async () => {
  const { story, alice, carol } = await publicNetwork([
    ["alice", "bob", 100_000],
    ["bob", "carol", 100_000],
  ]);
  const invoice = await carol.invoice(1_000);
  expect(invoice.hints).toHaveLength(1);
  await carol.withdraw("bob");
  await announce(story);
  await expect(alice.run("findroute", { to: invoice })).rejects.toThrow(/no (route|way)/i);
});
