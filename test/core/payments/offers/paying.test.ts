import { describe, expect, test } from "vitest";
import { fromHex, toHex } from "../../../../src/base/bytes.js";
import { curve } from "../../../../src/bitcoin/curve.js";
import { eventOf } from "../../../../src/commands/views/events.js";
import { readOfferInvoice } from "../../../../src/wire/bolt12/invoice.js";
import { hexOf, merged } from "../../../../src/wire/bolt12/records.js";
import { fromText } from "../../../../src/wire/bolt12/text.js";
import {
  ask,
  beginUnanswered,
  offerOf,
  paysOffer,
  signedInvoice,
} from "../../../support/offers.js";
import { announce } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";

const NAMES = ["alice", "bob", "carol", "dave"];

async function line(...types) {
  const story = new Story();
  const names = NAMES.slice(0, types.length + 1);
  const people = await story.line(names, 100_000, { types, marginBlocks: 1 });
  if (types.includes("lightning")) await announce(story);
  return { story, alice: people[0], payee: people.at(-1) };
}

describe.each([
  [["iou"]],
  [["lightning"]],
  [["iou", "iou"]],
  [["lightning", "lightning"]],
  [["iou", "iou", "iou"]],
  [["lightning", "lightning", "iou"]],
  [["lightning", "lightning", "lightning"]],
])("over %j", (types) => {
  test("an offer is paid again and again, also after a restart, each time with its own row", async () => {
    const { story, alice, payee } = await line(...types);
    const offer = await offerOf(payee, 1_500);
    const first = await paysOffer(alice, offer);
    await payee.restart();
    await story.wait(15_000);
    const second = await paysOffer(alice, offer, { note: "n".repeat(128) });

    expect(second.hash).not.toBe(first.hash);
    const received = (await payee.run("history")).filter(({ type }) => type === "received");
    expect(received).toMatchObject(
      [first, second].map(({ hash }) => ({ hash, offerId: offer.offerId, receipt: "Coffee" })),
    );
    expect(payee.balance()).toBe(3_000);
    expect(await payee.run("offers")).toMatchObject([{ timesPaid: 2, receivedMsat: "3000000" }]);
    await story.end();
  });
});

test("neither the offer nor its invoice holds the payee's key", async () => {
  const { alice, payee } = await line("iou", "iou");
  const offer = await offerOf(payee, 1_500);
  const { offerInvoice } = await paysOffer(alice, offer);
  expect(hexOf(offer.records)).not.toContain(payee.key);
  expect(fromText("lni", offerInvoice).value).not.toContain(payee.key);
  expect((await offerOf(payee, 1_500)).issuerKey).not.toBe(offer.issuerKey);
});

test("a node with no peer names itself, says so, and is paid once it has one", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  expect(await bob.run("createoffer")).toMatchObject({ isPublic: true, warnings: { length: 2 } });
  const offer = await offerOf(bob);
  expect(offer.issuerKey).toBe(bob.key);
  await story.channel(alice, bob, 100_000);
  await paysOffer(alice, offer, { amountSat: 21n });
  expect(bob.balance()).toBe(21);
});

test("the payee learns the quantity, the note and the name, and its events bear its own id", async () => {
  const { alice, payee } = await line("iou");
  const offer = await offerOf(payee, 1_500, { quantity: 4, externalId: "menu-1" });
  const events = [];
  payee.sim.node.onActivity(({ row }) => row && events.push(eventOf(row)));
  const bip353Name = { name: "shop", domain: "example.com" };
  const { hash } = await paysOffer(alice, offer, { quantity: 3, note: "Table 4", bip353Name });

  const told = { quantity: 3, payerNote: "Table 4", paidName: "shop@example.com" };
  const facts = { ...told, amountMsat: "4500000", externalId: "menu-1" };
  expect(events).toMatchObject([{ type: "payment-received", ...facts }]);
  expect(await payee.run("lookup", { id: hash })).toMatchObject(facts);
  expect(await payee.run("lookup", { id: "menu-1" })).toMatchObject({ offer: offer.text });
  expect(await alice.run("lookup", { id: offer.text })).toMatchObject({ hash, quantity: 3 });
});

test("too many items or too little money is refused before anything is sent, and more is a tip", async () => {
  const { story, alice, payee } = await line("iou");
  const offer = await offerOf(payee, 1_500, { quantity: 2 });
  const start = story.sent.length;
  await expect(alice.pay(offer, { quantity: 3 })).rejects.toThrow(/2/);
  await expect(alice.pay(offer, { quantity: 2, amountSat: 2_999n })).rejects.toThrow(/3,000/);
  await expect(alice.pay(await payee.invoice(5), { quantity: 2 })).rejects.toThrow(/--quantity/);
  expect(story.sent.slice(start)).toEqual([]);
  await paysOffer(alice, offer, { amountSat: 2_000n });
  expect(payee.balance()).toBe(2_000);
});

test("the payee hears nothing until the user has said yes", async () => {
  const { story, alice, payee } = await line("iou");
  const offer = await offerOf(payee, 1_500);
  const start = story.sent.length;
  let shown;
  const paid = await alice.run("pay", { url: offer }, async (_, details) => !(shown = details));
  expect(shown.join()).toMatch(/Coffee.*1500/);
  expect(paid).toMatchObject({ status: "cancelled", code: "declined" });
  expect(story.sent.slice(start)).toEqual([]);
});

test("an amount that no one channel holds is paid in parts, as one payment", async () => {
  const { story, alice, payee } = await line("iou");
  await alice.deposit("bob", 100_000, { type: "iou" });
  expect(await paysOffer(alice, await offerOf(payee, 150_000))).toMatchObject({ parts: 2 });
  expect(await payee.run("offers")).toMatchObject([{ timesPaid: 1, receivedMsat: "150000000" }]);
  await story.end();
});

describe("an external id", () => {
  test("pays once, whether it is repeated at once, later, or after a restart", async () => {
    const { story, alice, payee } = await line("iou");
    const offer = await offerOf(payee, 1_500);
    const order = { externalId: "rent" };
    const twins = [alice.beginPaying(offer, order), alice.beginPaying(offer, order)];
    const [first, second] = await story.world.complete(Promise.all(twins));
    await alice.restart();
    await payee.run("cancel", { id: offer.text });
    const repeat = { id: first.id, status: "committed", isRepeat: true };
    expect([second, await alice.pay(offer, order)]).toMatchObject([repeat, repeat]);

    await expect(alice.pay(offer, { ...order, amountSat: 1_600n })).rejects.toMatchObject({
      code: "external-id-other-amount",
    });
    await expect(alice.pay(await offerOf(payee, 1_500), order)).rejects.toMatchObject({
      code: "external-id-taken",
    });
    expect(payee.balance()).toBe(1_500);
  });

  test.each(["onion_message", "iou_add", "iou_commit"])(
    "pays once if the payer crashes after its %s",
    async (kind) => {
      const { story, alice, payee } = await line("iou");
      const offer = await offerOf(payee, 1_500);
      void alice.beginPaying(offer, { externalId: "rent" });
      await story.untilSent(alice, kind);
      await alice.restart();
      await story.wait(15_000);
      await paysOffer(alice, offer, { externalId: "rent" });
      await story.end();
      expect(payee.balance()).toBe(1_500);
    },
  );

  test("pays no more after going back to a state that was waiting for the invoice", async () => {
    const { story, alice, payee } = await line("iou");
    const offer = await offerOf(payee, 1_500);
    void alice.beginPaying(offer, { externalId: "rent" });
    await story.untilSent(alice, "onion_message");
    const restore = alice.backUp({ withHistory: true, isRestored: true });
    await story.quiet();
    await restore();
    await story.wait(15_000);
    await expect(alice.pay(offer, { externalId: "rent" })).rejects.toMatchObject({
      code: "perhaps-paid-already",
    });
    expect(payee.balance()).toBe(1_500);
  });
});

test("a request that is lost is sent again", async () => {
  const { story, alice, payee } = await line("iou");
  const { paying } = await beginUnanswered(alice, await offerOf(payee, 1_500));
  expect(await story.world.complete(paying)).toMatchObject({ status: "committed" });
});

test("of two good invoices for one request, only the first is paid", async () => {
  const { story, alice, payee } = await line("iou");
  const offer = await offerOf(payee, 1_500);
  const { paying, request, answer } = await beginUnanswered(alice, offer);
  const invoices = await ask(alice, offer.paths[0], request, request);
  const hashes = invoices.map(({ bytes }) => readOfferInvoice(bytes).value.hash);
  expect(new Set(hashes).size).toBe(2);

  for (const { bytes } of invoices) await answer(bytes);
  expect(await story.world.complete(paying)).toMatchObject({ hash: hashes[0] });
  await answer(invoices[1].bytes);
  await story.end();
  expect(payee.balance()).toBe(1_500);
});

test("an invoice that comes by another path, or after the payer has given up, is not paid", async () => {
  const { story, alice, payee } = await line("iou");
  const offer = await offerOf(payee, 1_500);
  const { paying, request, answer } = await beginUnanswered(alice, offer);
  const [{ bytes }] = await ask(alice, offer.paths[0], request);
  story.cheat(alice, (each) => each.kind === "onion_message" && []);
  await answer(bytes, "00");
  expect(await story.world.complete(paying)).toMatchObject({ code: "offer-unanswered" });
  await answer(bytes);
  await story.end();
  expect(payee.balance()).toBe(0);
});

const OTHER_KEY = fromHex("07".repeat(32));
const without = (request, type) => request.filter((each) => each.type !== type);

test.each([
  ["asks for more", (request) => [request, { amountMsat: 1_500_001n }]],
  ["asks for less", (request) => [request, { amountMsat: 1_499_999n }]],
  ["has expired", (request) => [request, { createdAtSeconds: 1 }]],
  ["has no path", (request) => [request, { paths: [] }]],
  ["has dropped the note", (request) => [without(request, 89n)]],
  ["has dropped the payer's metadata", (request) => [without(request, 0n)]],
  ["adds a field", (request) => [merged(request, [{ type: 2_000_000_001n, value: "" }])]],
  ["has a forged signature", (request) => [request, {}, OTHER_KEY]],
  [
    "is another node's",
    (request) => [request, { payeeKey: toHex(curve().publicKey(OTHER_KEY)) }, OTHER_KEY],
  ],
])("an invoice that %s is not paid", async (_, change) => {
  const { story, alice, payee } = await line("iou");
  const offer = await offerOf(payee, 1_500);
  const locks = () => story.sent.filter(({ kind }) => kind === "iou_add").length;
  async function answered(alter) {
    const { paying, request, answer } = await beginUnanswered(alice, offer, { note: "Hello" });
    await answer(signedInvoice(payee, offer, ...alter(request)));
    return story.world.complete(paying);
  }
  expect(await answered(change)).toMatchObject({ code: "offer-invoice-wrong" });
  expect(locks()).toBe(0);
  // Without the change, it is tried.
  await answered((request) => [request]);
  expect(locks()).toBeGreaterThan(0);
});

test("an invoice with the hash of an earlier one is not paid", async () => {
  const { story, alice, payee } = await line("iou");
  const offer = await offerOf(payee, 1_500);
  const { hash } = await paysOffer(alice, offer);
  const { paying, request, answer } = await beginUnanswered(alice, offer);
  await answer(signedInvoice(payee, offer, request, { hash }));
  expect(await story.world.complete(paying)).toMatchObject({ code: "offer-invoice-wrong" });
});

test("an offer that is made just after a start still hides the node", async () => {
  const story = new Story();
  const [, bob] = await story.line(["alice", "bob", "carol"]);
  await bob.restart();
  expect(await bob.run("createoffer")).toMatchObject({ isPublic: false });
});
