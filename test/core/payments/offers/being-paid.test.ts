import { describe, expect, test } from "vitest";
import { HOUR_MS } from "../../../../src/base/times.js";
import { GENESIS_HASH } from "../../../../src/bitcoin/chain-identity.js";
import { sendOrder } from "../../../../src/core/payments/outgoing/onion-payment.js";
import { targetOfPaths } from "../../../../src/core/routing/blinded/target.js";
import { INVOICE_ERROR_TYPE, readInvoiceError } from "../../../../src/wire/bolt12/invoice-error.js";
import { INVOICE_TYPE, readOfferInvoice } from "../../../../src/wire/bolt12/invoice.js";
import { ask, beginUnanswered, offerOf, paysOffer, requestFor } from "../../../support/offers.js";
import { Story } from "../../../support/story.js";

async function shop(more = {}) {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const offer = await offerOf(bob, 1_500, more);
  const way = offer.paths?.[0] ?? bob.key;
  async function fetchInvoice(wish = {}) {
    const [{ bytes }] = await ask(alice, way, requestFor(alice, offer, wish));
    return readOfferInvoice(bytes).value;
  }

  /** As a payer that checks nothing, and remembers nothing. */
  async function payBlindly(invoice, amountMsat = invoice.amountMsat) {
    const { paying } = await beginUnanswered(alice, offer);
    await alice.perform((step) => {
      const [{ id, order }] = step.state.invoiceWaits.all();
      const { hash } = invoice;
      step.state.invoiceWaits.delete(id);
      step.state.payments.update(id, { hash, amountMsat });
      const target = targetOfPaths(step, { ...invoice, amountMsat });
      sendOrder(step, id, { ...order, target }, { hash });
    });
    const { status } = await story.world.complete(paying);
    await story.quiet();
    return status;
  }
  return { story, alice, bob, offer, way, fetchInvoice, payBlindly };
}

describe("an invoice is taken once", () => {
  test("in one run, though others are paid meanwhile", async () => {
    const { story, bob, fetchInvoice, payBlindly } = await shop();
    const [first, second] = [await fetchInvoice(), await fetchInvoice()];
    const outcomes = [];
    for (const invoice of [second, first, second, first]) outcomes.push(await payBlindly(invoice));
    expect(outcomes).toEqual(["committed", "committed", "cancelled", "cancelled"]);
    await story.end();
    expect(bob.balance()).toBe(3_000);
  });

  test("once it has expired and is forgotten", async () => {
    const { story, alice, bob, offer, fetchInvoice, payBlindly } = await shop();
    const invoice = await fetchInvoice();
    await payBlindly(invoice);
    await story.wait(HOUR_MS + 1_000);
    await paysOffer(alice, offer);
    expect(await payBlindly(invoice)).toBe("cancelled");
    expect(bob.balance()).toBe(3_000);
  });

  test.each([
    ["a restart", undefined],
    ["a restore", { withHistory: true, isRestored: true }],
    ["a snapshot of the whole machine", { withHistory: true, mark: "rewound" }],
  ])("across %s, and the offer goes on", async (_, kind) => {
    const { story, alice, bob, offer, fetchInvoice, payBlindly } = await shop();
    const invoice = await fetchInvoice();
    const goBack = kind ? bob.backUp(kind) : () => bob.restart();
    expect(await payBlindly(invoice)).toBe("committed");
    await goBack();
    await story.wait(20_000);
    // The new run's first invoice has the same serial number, and is still unpaid.
    const fresh = await fetchInvoice();
    expect(await payBlindly(invoice)).toBe("cancelled");
    expect(await payBlindly(fresh)).toBe("committed");
    await paysOffer(alice, offer);
    expect(bob.balance()).toBe(4_500);
  });
});

test("less than the invoice asks, or its path under another hash, gets no preimage", async () => {
  const { bob, fetchInvoice, payBlindly } = await shop();
  const [dear, cheap] = [await fetchInvoice({ requestedMsat: 9_000_000n }), await fetchInvoice()];
  expect(await payBlindly(cheap, 1_499_999n)).toBe("cancelled");
  expect(await payBlindly({ ...cheap, hash: dear.hash })).toBe("cancelled");
  expect(bob.balance()).toBe(0);
  expect(await payBlindly(cheap)).toBe("committed");
});

test("a cancelled offer takes no money, even for an invoice that is out, and cancel can be repeated", async () => {
  const { alice, bob, offer, fetchInvoice, payBlindly } = await shop();
  const invoice = await fetchInvoice();
  for (const id of [offer.offerId, offer.text.toUpperCase()])
    expect(await bob.run("cancel", { id })).toMatchObject({ status: "cancelled" });
  expect(await payBlindly(invoice)).toBe("cancelled");
  expect(await alice.pay(offer)).toMatchObject({ code: "offer-refused" });
  expect(await bob.run("offers")).toEqual([]);
  expect(await bob.run("offers", { all: true })).toHaveLength(1);
});

test("an invoice does not outlive its offer", async () => {
  const { story, alice, bob, offer, way, fetchInvoice, payBlindly } = await shop({ expiry: 60 });
  const invoice = await fetchInvoice();
  expect(invoice.createdAtSeconds + invoice.expirySeconds).toBe(Number(offer.expiresAtSeconds));
  await story.wait(62_000);
  expect(await ask(alice, way, requestFor(alice, offer))).toMatchObject([
    { type: INVOICE_ERROR_TYPE },
  ]);
  expect(await bob.run("lookup", { id: offer.text })).toMatchObject({ status: "expired" });
  await expect(alice.pay(offer)).rejects.toMatchObject({ code: "offer-expired" });
  // Alice's own node would not begin, so it believes that the offer is still open.
  offer.expiresAtSeconds = undefined;
  expect(await payBlindly(invoice)).toBe("cancelled");
});

test.each([
  ["less than the price", { quantity: 2n, requestedMsat: 2_999_999n }, 82n],
  ["too many", { quantity: 4n }, 86n],
  ["none", { quantity: 0n }, 86n],
  ["no quantity", {}, 86n],
  ["another chain", { quantity: 1n, chain: GENESIS_HASH.signet }, 80n],
  ["mainnet, by naming no chain", { quantity: 1n, chain: undefined }, 80n],
])("a request for %s is told which field is wrong", async (_, wish, field) => {
  const { alice, offer, way } = await shop({ quantity: 3 });
  const [{ type, bytes }] = await ask(alice, way, requestFor(alice, offer, wish));
  expect(type).toBe(INVOICE_ERROR_TYPE);
  expect(readInvoiceError(bytes).value).toMatchObject({ field });
});

test("nothing answers a request that could tell whose offer it is, or that was altered", async () => {
  const { alice, bob, offer, way } = await shop();
  const [other, open] = [await offerOf(bob, 1_500), await offerOf(bob, 1_500, { public: true })];
  const request = requestFor(alice, offer);
  const changed = (records, type, value) =>
    records.map((each) => (each.type === type ? { type, value } : each));

  expect(await ask(alice, bob.key, request)).toEqual([]);
  expect(await ask(alice, other.paths[0], request)).toEqual([]);
  expect(await ask(alice, way, requestFor(alice, open))).toEqual([]);
  expect(await ask(alice, way, changed(request, 0n, "00"))).toEqual([]);
  const cheaper = { records: changed(offer.records, 8n, "01") };
  expect(await ask(alice, way, requestFor(alice, cheaper))).toEqual([]);

  expect(await ask(alice, way, request)).toMatchObject([{ type: INVOICE_TYPE }]);
  expect(await ask(alice, bob.key, requestFor(alice, open))).toHaveLength(1);
});

test("a long note is cut between two characters, and the payment goes through", async () => {
  const { bob, fetchInvoice, payBlindly } = await shop();
  const invoice = await fetchInvoice({ payerNote: "€".repeat(2_000) });
  expect(await payBlindly(invoice)).toBe("committed");
  expect(await bob.run("lookup", { id: invoice.hash })).toMatchObject({
    payerNote: "€".repeat(42),
  });
});

test("an external id gives the same offer while that is open", async () => {
  const { bob, offer } = await shop({ externalId: "menu" });
  expect((await offerOf(bob, 1_500, { externalId: "menu" })).text).toBe(offer.text);
  await expect(offerOf(bob, 1_600, { externalId: "menu" })).rejects.toThrow(/external id/);
  await bob.run("cancel", { id: "menu" });
  expect((await offerOf(bob, 1_600, { externalId: "menu" })).amount).toBe(1_600_000n);
});

test("a hold invoice that was made with an invoice's hash is not paid by that invoice", async () => {
  const { bob, fetchInvoice, payBlindly } = await shop();
  const invoice = await fetchInvoice();
  await bob.invoice(90_000, { hold: true, hash: invoice.hash });
  expect(await payBlindly(invoice)).toBe("cancelled");
  expect(await bob.run("lookup", { id: invoice.hash })).toMatchObject({ status: "open" });
});

test("a node that no channel can pay gives no invoice, which would have to show its key", async () => {
  const { story, alice, bob, offer, way } = await shop();
  await alice.withdraw("bob");
  await story.mine(3);
  expect(bob.state.channels.size).toBe(0);
  expect(await ask(alice, way, requestFor(alice, offer))).toMatchObject([
    { type: INVOICE_ERROR_TYPE },
  ]);
});
