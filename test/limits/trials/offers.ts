// Offers, at both ends.
import { expect } from "vitest";
import { readOfferInvoice } from "../../../src/wire/bolt12/invoice.js";
import { decodeOffer } from "../../../src/wire/bolt12/offer.js";
import { merged } from "../../../src/wire/bolt12/records.js";
import { ask, offerOf, requestFor } from "../../support/offers.js";
import { manualPage } from "../page.js";
import { expectRefusal, line, spelt, times, typed } from "../scenes.js";
import { trial } from "../trial.js";

const { row } = manualPage("reference/limits.md");

trial(
  row("An offer; its description; its issuer"),
  "the longest is paid",
  async (charactersMax, descriptionBytes, issuerBytes) => {
    const { alice, bob } = await line();
    const longest = { description: "-".repeat(descriptionBytes), issuer: "-".repeat(issuerBytes) };
    for (const [field, text] of Object.entries(longest))
      await expectRefusal(bob, "createoffer", { [field]: `${text}x` }, `${text.length} bytes`);

    const { offer } = await typed(bob, "createoffer", { amount: 100, ...longest });
    const url = offer.padEnd(charactersMax);
    await expectRefusal(alice, "pay", { url: `${url} ` }, `${spelt(charactersMax)} char.* Paste`);
    expect(await typed(alice, "pay", { url })).toMatchObject({ status: "committed" });
  },
);

trial(row("A quantity; a payer's note"), "the largest arrive", async (quantity, noteBytes) => {
  const { alice, bob } = await line();
  await expectRefusal(bob, "createoffer", { quantity: quantity + 1 }, spelt(quantity));
  const { offer: url } = await typed(bob, "createoffer", { quantity });
  const order = { url, amount: 100, quantity, note: "-".repeat(noteBytes) };
  await expectRefusal(alice, "pay", { ...order, quantity: quantity + 1 }, spelt(quantity));
  await expectRefusal(alice, "pay", { ...order, note: `${order.note}x` }, `${noteBytes} bytes`);
  const { hash } = await typed(alice, "pay", order);
  expect(await bob.run("lookup", { id: hash })).toMatchObject({ quantity, payerNote: order.note });
});

trial(row("Offers"), "only one that has ended makes way", async (most) => {
  const { story, bob } = await line();
  const make = () => bob.begin("createoffer", { public: true });
  const made = await story.world.complete(Promise.all(times(most, make)));
  await expect(story.world.complete(make())).rejects.toMatchObject({ code: "too-many-offers" });
  await bob.run("cancel", { id: made[5].id });
  await story.world.complete(make());
  expect(bob.state.offers.size).toBe(most);
  expect(bob.state.offers.get(made[5].id)).toBeUndefined();
});

trial(
  row("Invoice requests, from all together"),
  "the rest store nothing either",
  async (burst, perSecond) => {
    const { story, alice, bob } = await line();
    const offer = await offerOf(bob, 100);
    const before = bob.state.progress.all();
    const request = requestFor(alice, offer);
    const answersTo = async (count) =>
      (await ask(alice, offer.paths[0], ...times(count, () => request))).length;
    const startMs = story.world.schedule.nowMs;
    const first = await answersTo(burst + perSecond);
    await story.wait(1_000);
    const second = await answersTo(2 * perSecond);

    const seconds = (story.world.schedule.nowMs - startMs) / 1_000;
    expect(first).toBeGreaterThanOrEqual(burst);
    expect(second).toBeGreaterThanOrEqual(perSecond);
    expect(first + second).toBeLessThanOrEqual(burst + seconds * perSecond);
    expect(first + second).toBeLessThan(burst + 2 * perSecond);
    expect(bob.state.progress.all()).toEqual(before);
  },
);

trial(row("Fields of an invoice request"), "one more is not answered", async (most) => {
  const { alice, bob } = await line();
  const offer = await offerOf(bob, 100);
  const usual = requestFor(alice, offer).length;
  function answersWith(count) {
    const more = times(count - usual, (at) => ({
      type: BigInt(2_000_000_001 + 2 * at),
      value: "",
    }));
    return ask(alice, offer.paths[0], requestFor(alice, { records: merged(offer.records, more) }));
  }
  expect(await answersWith(most)).toHaveLength(1);
  expect(await answersWith(most + 1)).toEqual([]);
});

trial(row("Time to pay an offer's invoice"), "is what the invoice says", async (lifetimeMs) => {
  const { alice, bob } = await line();
  const offer = await offerOf(bob, 100);
  const [{ bytes }] = await ask(alice, offer.paths[0], requestFor(alice, offer));
  expect(readOfferInvoice(bytes).value.expirySeconds * 1_000).toBe(lifetimeMs);
});

trial(row("pay: An offer's invoice"), "it then gives up", async (waitMs, tries) => {
  const { story, alice, bob } = await line();
  const offer = decodeOffer((await typed(bob, "createoffer", { amount: 100 })).offer).value;
  let requests = 0;
  story.cheat(alice, ({ kind }) => kind === "onion_message" && ++requests && []);
  const startMs = story.world.schedule.nowMs;
  expect(await alice.run("pay", { url: offer })).toMatchObject({ code: "offer-unanswered" });
  expect(story.world.schedule.nowMs - startMs).toBeCloseTo(waitMs, -3);
  expect(requests).toBe(tries);
});
