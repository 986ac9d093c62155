// What anyone who has an offer can make its payee give away, or store.
import { expect, test } from "vitest";
import { rowsOf } from "../../../../src/lab/sim/audits/stored-rows.js";
import { blindPath } from "../../../../src/wire/blinding/blinding.js";
import { sealMessage } from "../../../../src/wire/blinding/onion-message.js";
import { INVOICE_REQUEST_TYPE } from "../../../../src/wire/bolt12/invoice-request.js";
import { readOfferInvoice } from "../../../../src/wire/bolt12/invoice.js";
import { hexOf } from "../../../../src/wire/bolt12/records.js";
import { valueOrThrow } from "../../../../src/base/errors.js";
import { hold, HASH } from "../../../support/holds.js";
import { hopsSince } from "../../../support/messages.js";
import {
  ask,
  beginUnanswered,
  offerOf,
  paysOffer,
  requestFor,
  signedInvoice,
} from "../../../support/offers.js";
import { offerOnion, publicNetwork } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";

/** Alice asks through Bob, and wants the answer to go straight to the spy. Gives the hops. */
async function askFor(spy, alice, offer) {
  const { story } = alice;
  const [path] = offer.paths;
  const content = { type: INVOICE_REQUEST_TYPE, bytes: hexOf(requestFor(alice, offer)) };
  const replyPath = blindPath([{ key: spy.key, data: {} }], "41".repeat(32));
  const onion = valueOrThrow(sealMessage(path.hops, { content, replyPath }, "42".repeat(32)));
  const start = story.sent.length;
  await alice.send("bob", { kind: "onion_message", pathKey: path.pathKey, onion });
  await story.wait(5_000);
  return hopsSince(story, start).join(" ");
}

test("the answer does not leave by a connection that the asker has made to each suspect", async () => {
  const story = new Story();
  const [alice, , carol] = await story.line(["alice", "bob", "carol"]);
  const offer = await offerOf(carol, 1_000);
  await alice.connect(carol);
  await story.quiet();
  expect(await askFor(alice, alice, offer)).toBe("alice>bob bob>carol carol>bob bob>alice");
});

test("the payee does not call an address that the asker has announced", async () => {
  const { story, alice, bob, dave, erin } = await publicNetwork([
    ["alice", "bob", 100_000],
    ["bob", "dave", 100_000],
    ["dave", "erin", 100_000],
  ]);
  const carol = await story.node("carol");
  await story.link(bob, carol);
  await bob.deposit("carol", 100_000, { type: "lightning", private: true });
  await story.wait(120_000);
  const offer = await offerOf(carol, 1_000);
  const { graph } = carol.state;
  const [{ info }, addresses] = [graph.node(erin.key), [erin.sim.config.endpoint]];
  graph.setNodeInfo(erin.key, { ...info, addresses });
  graph.setNodeInfo(dave.key, { ...graph.node(dave.key).info, features: "" });
  dave.crash();
  await story.quiet();
  expect(await askFor(erin, alice, offer)).not.toContain("carol>erin");
  expect(erin.state.connections.all().map(({ remoteKey }) => remoteKey)).not.toContain(carol.key);
});

test("a request for more than four peers can bring gets more paths, and not the payee's key", async () => {
  const peers = ["a", "b", "c", "d", "e"];
  const { alice, shop } = await publicNetwork([
    ...peers.map((name) => ["alice", name, 100_000]),
    ...peers.map((name) => [name, "shop", 100_000]),
  ]);
  const offer = await offerOf(shop, 1_000);
  for (const requestedMsat of [450_000_000n, 10n ** 15n]) {
    const [{ bytes }] = await ask(
      alice,
      offer.paths[0],
      requestFor(alice, offer, { requestedMsat }),
    );
    const firsts = valueOrThrow(readOfferInvoice(bytes)).paths.map(({ path }) => path.introduction);
    expect(firsts).not.toContain(shop.key);
    expect(firsts).toHaveLength(5);
  }
});

test("a part whose rest never comes leaves no row, since anyone can send such parts without end", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"], 1_000);
  await alice.deposit("bob", 1_000);
  const offer = await offerOf(bob, 1_500);
  const before = rowsOf(bob.sim.disk).length;
  story.cheat(alice, ({ channelId }) => channelId === alice.channel("bob", 1).id && []);
  void alice.beginPaying(offer);
  await story.wait(5_000);
  expect(bob.state.attempts.size).toBe(1);
  await story.wait(60_000);
  expect(bob.state.attempts.size).toBe(0);
  expect(rowsOf(bob.sim.disk).slice(before)).toEqual([]);
});

test("an invoice with the hash of a payment under way is not paid", async () => {
  const story = new Story();
  const [carol, alice, bob] = await story.line(["carol", "alice", "bob"]);
  await alice.deposit("carol", 10_000);
  await hold(alice, carol, 5_000);
  const offer = await offerOf(bob, 1_000);
  const { paying, request, answer } = await beginUnanswered(alice, offer);
  await answer(signedInvoice(bob, offer, request, { hash: HASH }));
  const ended = await story.world.complete(paying);
  expect([ended.code, ended.hash]).toEqual(["offer-invoice-wrong", undefined]);
});

test("invoices do not show a small payment as a change in what their paths can bring", async () => {
  const story = new Story();
  const [alice, , carol] = await story.line(["alice", "bob", "carol"], 100_000);
  const offer = await offerOf(carol, 1_000);
  async function shownMsat() {
    const request = requestFor(alice, offer, { requestedMsat: 70_000_000n });
    const [{ bytes }] = await ask(alice, offer.paths[0], request);
    return valueOrThrow(readOfferInvoice(bytes)).paths.map(({ payInfo }) => payInfo.maxMsat);
  }
  const before = await shownMsat();
  expect(before[0]).toBeLessThan(100_000_000n);
  await paysOffer(alice, offer);
  expect(await shownMsat()).toEqual(before);
});

test("the payee takes a keysend with a preimage that it has sold, as any other suspect would", async () => {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
  const { hash, token: keysendPreimage } = await paysOffer(alice, await offerOf(carol, 1_000));
  const terms = { amountMsat: 1_000n, expiryHeight: story.chain.height + 50 };
  const probe = () =>
    offerOnion(bob, "carol", { ...terms, hash }, [[carol, { ...terms, keysendPreimage }]]);
  expect(await probe()).toBeUndefined();
  expect(await probe()).toMatchObject({ by: "carol" });
  expect(await carol.run("lookup", { id: hash })).toMatchObject({ amountMsat: "1000000" });
});
