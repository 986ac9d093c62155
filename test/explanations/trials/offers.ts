import { GENESIS_HASH } from "../../../src/bitcoin/chain-identity.js";
import { writeOffer } from "../../../src/wire/bolt12/offer.js";
import { beginUnanswered, offerOf, signedInvoice } from "../../support/offers.js";
import { line, type Trials } from "./steps.js";

/** Bob's offer has other fields than he has given it. */
const withOffer = (change) => async (story) => {
  const { alice, bob } = await line(story, "iou");
  return alice.pay(writeOffer({ ...(await offerOf(bob, 500)), ...change }));
};

export const OFFERS: Trials = {
  "offer-for-other-chain": withOffer({ chains: [GENESIS_HASH.signet] }),
  "offer-in-currency": withOffer({ currency: "EUR" }),
  "offer-expired": withOffer({ expiresAtSeconds: 1n }),
  "offer-unanswered": withOffer({ description: "Miscopied" }),
  async "offer-is-own"(story) {
    const { alice } = await line(story, "iou");
    return alice.pay(await offerOf(alice, 500));
  },
  async "offer-unreachable"(story) {
    const { alice } = await line(story, "iou");
    return alice.pay(await offerOf(await story.node("stranger"), 500));
  },
  async "offer-refused"(story) {
    const { alice, bob } = await line(story, "iou");
    const offer = await offerOf(bob, 500);
    await bob.run("cancel", { id: offer.text });
    return alice.pay(offer);
  },
  async "offer-invoice-wrong"(story) {
    const { alice, bob } = await line(story, "iou");
    const offer = await offerOf(bob, 500);
    const { paying, request, answer } = await beginUnanswered(alice, offer);
    await answer(signedInvoice(bob, offer, request, { amountMsat: 600_000n }));
    return story.world.complete(paying);
  },
};
