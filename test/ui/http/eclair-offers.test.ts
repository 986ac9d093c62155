import { expect, test } from "vitest";
import { writeOffer } from "../../../src/wire/bolt12/offer.js";
import { eventMisfits } from "../../support/schemas.js";
import { servedPair } from "./served.js";

test("an offer is made, read, paid, listed and disabled by Eclair's routes", async () => {
  const { alice, bob } = await servedPair();
  const heard = await bob.http.listen();
  const fields = { description: "Tea", amountMsat: 1_500_001, issuer: "Bob" };
  const made = await bob.http.eclair("createoffer", { ...fields, expireInSeconds: 600 });
  const { encoded: offer, nodeId, expiry } = made;
  expect(made).toMatchObject({ ...fields, blindedPathFirstNodeId: alice.key, disabled: false });
  expect(await alice.http.eclair("parseoffer", { offer })).toMatchObject({
    ...{ amount: "1500.001", currency: "satoshi", description: "Tea", nodeId, expiry },
    paths: [{ firstNodeId: { publicKey: alice.key }, length: 2 }],
  });

  const order = { offer, amountMsat: 1_500_001, externalId: "tea-1", blocking: true };
  const sent = await alice.http.eclair("payoffer", order);
  expect(sent).toMatchObject({ type: "payment-sent", recipientAmount: 1_500_001 });
  const { paymentHash } = sent;
  expect(await alice.http.eclair("getsentinfo", { offer })).toMatchObject([
    {
      paymentHash,
      paymentType: "Blinded",
      invoice: { serialized: expect.stringMatching(/^lni1/) },
    },
  ]);
  expect(await bob.http.eclair("getreceivedinfo", { paymentHash })).toMatchObject({
    paymentType: "Blinded",
    status: { type: "received", amount: 1_500_001 },
  });
  expect(heard.events.flatMap(eventMisfits)).toEqual([]);
  expect(await bob.http.eclair("listinvoices")).toEqual([]);
  for (const wrong of [order, { offer, amountMsat: 1_500_000 }, { ...order, quantity: 2 }])
    expect(await alice.http.form("payoffer", wrong)).toMatchObject({ status: 400 });
  expect(await bob.http.api("offers")).toMatchObject([{ timesPaid: 1 }]);

  expect(await bob.http.eclair("listoffers")).toEqual([made]);
  expect(await alice.http.form("disableoffer", { offer })).toMatchObject({ status: 404 });
  expect(Object.values(await bob.http.eclair("disableoffer", { offer }))).toEqual([true]);
  expect(await bob.http.eclair("listoffers")).toEqual([]);
  expect(await bob.http.eclair("listoffers", { activeOnly: false })).toMatchObject([
    { disabled: true },
  ]);
  expect(await alice.http.eclair("payoffer", { ...order, externalId: "tea-2" })).toMatchObject({
    type: "payment-failed",
    failures: [{ failureType: "REMOTE" }],
  });
});

test("parseoffer gives another currency with its own decimals, and createoffer takes only a peer", async () => {
  const { alice, bob } = await servedPair();
  for (const [currency, amount] of [
    ["USD", "1.05"],
    ["JPY", "105"],
  ]) {
    const { text } = writeOffer({ issuerKey: bob.key, description: "Tea", amount: 105n, currency });
    expect(await alice.http.eclair("parseoffer", { offer: text })).toMatchObject({
      amount,
      currency,
    });
  }
  const behind = (key) => bob.http.form("createoffer", { blindedPathsFirstNodeId: key });
  expect(await behind(alice.key)).toMatchObject({ body: { blindedPathFirstNodeId: alice.key } });
  expect(await behind(bob.key)).toMatchObject({ status: 400 });
});
