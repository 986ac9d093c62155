// LDK's offers are in ../ldk/offers.test.ts, and Electrum has none.
import { expect, test } from "vitest";
import { describeWith } from "../../support/outside.js";
import { CORE_LIGHTNING } from "./core-lightning.js";
import { otherThan, sharePair, type Side } from "./pair.js";

describeWith("lightningd", "offers with Core Lightning", () => {
  const current = sharePair(CORE_LIGHTNING, { satPerVbyte: undefined, caller: "ours" });

  test("each side pays the other's offers, before the channel is announced and after", async () => {
    const pair = current();
    const [channel] = await pair.open("theirs", 2_000_000);
    async function pay(payer: Side, offer, amountSat, { isChosen = false } = {}) {
      await pair[payer].payOffer(offer, isChosen ? amountSat : undefined);
      channel.sidesSat[payer] -= amountSat;
      channel.sidesSat[otherThan(payer)] += amountSat;
      await pair.untilAgreed(channel);
    }
    async function payBothWays() {
      const offers = { ours: await pair.ours.offer(200_000), theirs: await pair.theirs.offer(900) };
      await pay("theirs", offers.ours, 200_000);
      await pay("theirs", await pair.ours.offer(), 21, { isChosen: true });
      await pay("ours", offers.theirs, 900);
      await pay("ours", await pair.theirs.offer(), 21, { isChosen: true });
      return offers;
    }

    const early = await payBothWays();
    await pair.mine(6);
    await payBothWays();
    await pair.ours.restart();
    await pair.untilAgreed(channel);
    await pay("theirs", early.ours, 200_000);
    await pay("ours", early.theirs, 900);
    expect(pair.complaints()).toEqual([]);
  });
});
