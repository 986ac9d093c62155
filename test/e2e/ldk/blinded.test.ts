// Payer and payee are not connected, so each payment shows that the middle node has relayed the
// request, the invoice, and a lock inside a blinded path.
import { afterAll, beforeAll, expect, test } from "vitest";
import { decodeOffer } from "../../../src/wire/bolt12/offer.js";
import { startBitcoind } from "../../support/bitcoind.js";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import {
  dialLdk,
  expectSides,
  linkTo,
  mixedNetwork,
  openFromLdk,
  openFromOurs,
} from "./mixed-network.js";

const introductionsOf = (offer) =>
  decodeOffer(offer).value.paths.map(({ introduction }) => introduction);

describeWith("bitcoind", "blinded paths with LDK", () => {
  let bitcoind;
  beforeAll(async () => void (bitcoind = await startBitcoind()));
  afterAll(() => bitcoind?.stop());

  test("LDK relays messages and a blinded payment for us, as introduction node and behind a lead-in", async () => {
    const network = mixedNetwork(bitcoind);
    const [alice, carol] = [await network.addOurs("alice"), await network.addOurs("carol")];
    const ldk = await network.addLdk();
    for (const ours of [alice, carol]) await dialLdk(ours, ldk);
    const first = await openFromOurs(alice, ldk, 500_000, "--private");
    const second = await openFromLdk(ldk, carol, 500_000n, { public: false });
    await network.confirm(first, second);

    const { offer } = await carol.json("createoffer 20000 Coffee");
    expect(introductionsOf(offer)).toEqual([ldk.nodeId]);
    const paid = await alice.json(`pay ${offer} --yes`);
    expect(paid, paid.reason).toMatchObject({ status: "committed", feeMsat: "1000" });

    const zoe = await network.addOurs("zoe");
    await zoe.json(`makelink alice ${(await alice.json("makelink zoe")).url}`);
    await zoe.json("deposit alice 100000 --type iou --yes");
    await alice.json("trust zoe 100000");
    const ledIn = await zoe.json(`pay ${offer} --yes`);
    expect(ledIn, ledIn.reason).toMatchObject({ status: "committed", feeMsat: "1000" });

    const forward = { amountMsat: 20_000_000n, feeMsat: 1_000n };
    expect(await ldk.forwarded(2)).toMatchObject([forward, forward]);
    await expectSides(second, 40_000_000n, 460_000_000n);
    network.expectNoComplaints();
  });

  test("we relay messages and a blinded payment for LDK", async () => {
    const network = mixedNetwork(bitcoind);
    const ours = await network.addOurs("bob");
    const [payer, payee] = [await network.addLdk(), await network.addLdk()];
    for (const ldk of [payer, payee]) await dialLdk(ours, ldk);
    await ours.json(`setfee ${linkTo(payee)} 2000 1000`);
    // LDK hides only behind a node that is in its graph, and sends messages only to its peers.
    const witness = await network.addLdk();
    await dialLdk(ours, witness);
    const announced = await openFromLdk(witness, ours, 100_000n, { public: true });
    const first = await openFromLdk(payer, ours, 500_000n, { public: false });
    const second = await openFromOurs(ours, payee, 500_000, "--private");
    await network.confirm(announced, first, second);
    for (const ldk of [payer, payee]) {
      await eventually(() =>
        expect(ldk.graphChannel(announced.shortId)).toMatchObject({ hasBothPolicies: true }),
      );
    }

    const offer = payee.createOffer();
    expect(introductionsOf(offer)).toEqual([ours.nodeId]);
    const paid = await payer.payOffer(offer, { amountMsat: 20_000_000n });
    expect(paid).toMatchObject({ preimage: expect.any(String), feeMsat: 22_000n, failedPaths: [] });
    await expectSides(first, 20_022_000n, 479_978_000n);
    await expectSides(second, 480_000_000n, 20_000_000n);
    network.expectNoComplaints();
  });
});
