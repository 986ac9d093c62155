import { expect, test } from "vitest";
import { paysInvoice, rewritten } from "../../support/onions.js";
import { withoutFeatures } from "../../support/other-nodes.js";
import { Story } from "../../support/story.js";

/** Alice has a public channel to Bob, and he a private one to Carol. */
async function privateLastHop(changeCarols = () => undefined) {
  const story = new Story();
  const [alice, bob] = await story.lightningLine(["alice", "bob"]);
  const carol = await story.node("carol");
  story.cheat(carol, (message) => changeCarols(message, bob));
  await story.link(bob, carol);
  await bob.deposit("carol", 100_000, { type: "lightning", private: true });
  const { shortId: realId } = bob.channel("carol");
  const bobsAlias = story.sent.findLast((each) => each.from === "bob" && each.alias).alias;
  const invoiceNaming = async (shortChannelId) => {
    const invoice = await carol.invoice(5_000);
    return rewritten(carol, invoice, { hints: [[{ ...invoice.hints[0][0], shortChannelId }]] });
  };
  return { story, alice, bob, carol, realId, bobsAlias, invoiceNaming };
}

const updatesOf = (story, from, to) =>
  story.sent.filter(
    (each) => each.kind === "channel_update" && each.from === from && each.to === to,
  );

test("a private channel is paid by its alias, also after a restart and a reorganisation", async () => {
  const { story, alice, bob, carol, realId, bobsAlias } = await privateLastHop();
  expect(bobsAlias).not.toBe(realId);
  expect(updatesOf(story, "carol", "bob").at(-1).shortId).toBe(bobsAlias);
  await bob.restart();
  await story.wait(15_000);
  story.chain.reorganise(1);
  await story.mine(2);

  const invoice = await carol.invoice(5_000);
  expect(invoice.hints).toMatchObject([[{ key: bob.key, shortChannelId: bobsAlias }]]);
  await paysInvoice(alice, invoice);
  await story.end();
});

test("a prober that names its real id gets the answer for a channel that does not exist", async () => {
  const { alice, realId, invoiceNaming } = await privateLastHop();
  const real = await alice.pay(await invoiceNaming(realId));
  const madeUp = await alice.pay(await invoiceNaming("9x9x9"));
  expect(real.status).toBe("cancelled");
  expect(real.reason.replace(realId, "9x9x9")).toBe(madeUp.reason);
});

test("with a peer that has no aliases, the real id is named and works", async () => {
  const { alice, carol, realId, invoiceNaming } = await privateLastHop((message) => [
    message.kind === "channel_ready"
      ? { ...message, alias: undefined }
      : withoutFeatures(message, "scidAlias", "zeroConf"),
  ]);
  expect(carol.channel("bob").isAliasOnly).toBeUndefined();
  await paysInvoice(alice, await invoiceNaming(realId));
});

test("a failure's update bears the alias that the onion named, so the payer can use it", async () => {
  const { alice, bob, carol } = await privateLastHop();
  const invoice = await carol.invoice(5_000);
  const hints = [[{ ...invoice.hints[0][0], marginBlocks: 1 }]];
  await paysInvoice(alice, rewritten(carol, invoice, { hints }));
  expect(bob.balance("carol")).toBe(95_000);
});

test("a peer whose alias is the id of our public channel gets no update signed for that", async () => {
  const { story, bob } = await privateLastHop(
    (message, { state }) =>
      message.kind === "channel_ready" && [{ ...message, alias: state.channels.all()[0].shortId }],
  );
  const publicId = bob.channel("alice").shortId;
  expect(bob.channel("carol").theirAlias).toBe(publicId);
  const forPeerOnly = updatesOf(story, "bob", "carol").filter((each) => each.messageFlags & 2);
  expect(forPeerOnly.map((each) => each.shortId)).not.toContain(publicId);
});
