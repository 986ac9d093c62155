import { afterAll, beforeAll, expect, test } from "vitest";
import { startBitcoind } from "../../support/bitcoind.js";
import { describeWith } from "../../support/outside.js";
import { dialLdk, expectSides, mixedNetwork, openFromLdk, untilStatus } from "./mixed-network.js";

describeWith("bitcoind", "offers with LDK", () => {
  let bitcoind;
  beforeAll(async () => void (bitcoind = await startBitcoind()));
  afterAll(() => bitcoind?.stop());

  test.each([
    ["private", false],
    ["public", true],
  ])("each side pays the other's offer, over a %s channel", async (_, isPublic) => {
    const network = mixedNetwork(bitcoind);
    const [ours, ldk] = [await network.addOurs("alice"), await network.addLdk()];
    await dialLdk(ours, ldk);
    const channel = await openFromLdk(ldk, ours, 1_000_000, { public: isPublic });
    await network.confirm(channel);

    const { offer, id } = await ours.json("createoffer 50000 Coffee --quantity 3");
    for (const quantity of [1n, 2n]) {
      const { paymentHash, preimage, failure } = await ldk.payOffer(offer, {
        quantity,
        note: "No sugar",
      });
      expect(failure).toBeUndefined();
      await untilStatus(ours, paymentHash, "committed");
      expect(await ours.json(`lookup ${paymentHash}`)).toMatchObject({
        ...{ offerId: id, token: preimage, payerNote: "No sugar", quantity: Number(quantity) },
        amount: 50_000 * Number(quantity),
      });
    }
    const tips = await ours.json("createoffer any Tips --public");
    expect(await ldk.payOffer(tips.offer, { amountMsat: 7_000n })).toHaveProperty("preimage");
    await expectSides(channel, 150_007_000n, 849_993_000n);

    const theirs = ldk.createOffer();
    for (const amountSat of [20_000, 10_007]) {
      const paid = await ours.json(`pay ${theirs} ${amountSat} --note Thanks --yes`);
      expect(paid, paid.reason).toMatchObject({ status: "committed", feeMsat: "0" });
      expect(await ldk.received(paid.hash)).toMatchObject({
        amountMsat: BigInt(amountSat * 1_000),
      });
    }
    await expectSides(channel, 120_000_000n, 880_000_000n);
    network.expectNoComplaints();
  });
});
