import { afterAll, beforeAll, expect, test } from "vitest";
import { valueOrThrow } from "../../../src/base/errors.js";
import { readInvoice } from "../../../src/wire/invoice/read-invoice.js";
import { startBitcoind } from "../../support/bitcoind.js";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import {
  dialLdk,
  dialOurs,
  expectSides,
  hold,
  invoiceOf,
  linkTo,
  mixedNetwork,
  openFromLdk,
  openFromOurs,
} from "./mixed-network.js";

const PAID_BY_LDK = { preimage: expect.any(String), failedPaths: [] };

/** The BOLT 4 failures that LDK has opened, which it tells only to its log. */
const failuresReadBy = (ldk) =>
  ldk.logLines().flatMap((line) => /Onion Error\[from (\w+: \w+)/.exec(line)?.[1] ?? []);

const untilLdkKnows = (ldk, { shortId }, key, policy) =>
  eventually(() =>
    expect(ldk.graphChannel(shortId)).toMatchObject({
      hasBothPolicies: true,
      policies: { [key]: policy },
    }),
  );

const untilOursKnows = (ours, { shortId }, key, terms) =>
  eventually(async () => {
    const { channels } = await ours.json("graph");
    expect(channels.find(({ id }) => id === shortId).ends).toContainEqual({
      node: key,
      terms: expect.objectContaining(terms),
    });
  });

describeWith("bitcoind", "payments with LDK", () => {
  let bitcoind;
  beforeAll(async () => void (bitcoind = await startBitcoind()));
  afterAll(() => bitcoind?.stop());

  test("each side opens a channel, and pays the other in every way", async () => {
    const network = mixedNetwork(bitcoind);
    const [ours, ldk] = [await network.addOurs("alice"), await network.addLdk()];
    await dialOurs(ldk, ours);
    const theirs = await openFromLdk(ldk, ours, 500_000n, { public: false });
    await network.confirm(theirs);

    // A millisatoshi part, an open amount, and a keysend that is too small for an output.
    expect(await ldk.pay(await invoiceOf(ours, 200_000))).toMatchObject(PAID_BY_LDK);
    const tip = await ours.json("createinvoice any Tip");
    expect(await ldk.pay(tip.invoice, { amountMsat: 50_000_123n })).toMatchObject(PAID_BY_LDK);
    expect(await ours.json(`lookup ${tip.hash}`)).toMatchObject({ amountMsat: "50000123" });
    expect(await ldk.keysend(ours.nodeId, 100_001n)).toMatchObject(PAID_BY_LDK);
    await expectSides(theirs, 250_100_124n, 249_899_876n);

    const odd = ldk.createInvoice({ amountMsat: 20_000_007n, description: "Thé" });
    expect(await ours.pay(odd.invoice)).toMatchObject({ status: "committed", receipt: "Thé" });
    expect(await ldk.received(odd.paymentHash)).toMatchObject({ amountMsat: 20_000_007n });
    const open = ldk.createInvoice();
    expect(await ours.pay(open.invoice, "30000")).toMatchObject({ status: "committed" });
    const { hash } = await ours.json(`keysend ${ldk.nodeId} 100 --yes`);
    expect(await ldk.received(hash)).toMatchObject({ amountMsat: 100_000n, isKeysend: true });
    await expectSides(theirs, 200_000_117n, 299_999_883n);

    const own = await openFromOurs(ours, ldk, 400_000, "--public --push 200000");
    await network.confirm(own);
    await expectSides(own, 200_000_000n, 200_000_000n);
    const ourTotalMsat = async () =>
      BigInt((await own.atOurs()).amountLocalMsat) +
      BigInt((await theirs.atOurs()).amountLocalMsat);
    const ldkTotalMsat = () => own.atLdk().balanceMsat + theirs.atLdk().balanceMsat;
    const expectTotals = (...totalsMsat) =>
      eventually(async () => expect([await ourTotalMsat(), ldkTotalMsat()]).toEqual(totalsMsat));

    // Each of these is more than either channel can carry.
    const large = ldk.createInvoice({ amountMsat: 300_000_000n });
    expect(await ours.pay(large.invoice)).toMatchObject({ status: "committed", parts: 2 });
    expect((await ldk.received(large.paymentHash)).partsMsat).toHaveLength(2);
    await expectTotals(100_000_117n, 799_999_883n);
    const larger = await ours.json("createinvoice 600000 Bicycle");
    expect(await ldk.pay(larger.invoice)).toMatchObject(PAID_BY_LDK);
    await expectTotals(700_000_117n, 199_999_883n);

    // Changes and signatures cross.
    for (let round = 0; round < 5; round += 1) {
      const crossing = [1, 2, 3].map(() => ldk.keysend(ours.nodeId, 1_000_000n));
      const sent = await ours.json(`keysend ${ldk.nodeId} 4000 --yes`);
      expect(sent).toMatchObject({ status: "committed" });
      for (const paid of await Promise.all(crossing)) expect(paid).toMatchObject(PAID_BY_LDK);
    }
    await expectTotals(695_000_117n, 204_999_883n);
    network.expectNoComplaints();
  });

  test("both sides keep within the other's limits, to the last satoshi", async () => {
    const network = mixedNetwork(bitcoind);
    const ours = await network.addOurs("alice");
    const [funder, funded] = [
      await network.addLdk(),
      await network.addLdk({ maxInFlightPercent: 10, maxAcceptedHtlcs: 2 }),
    ];
    for (const ldk of [funder, funded]) await dialLdk(ours, ldk);
    // LDK keeps its reserve of 10,000, and enough for the anchors and the fee without a lock.
    const tight = await openFromLdk(funder, ours, 1_000_000n, { pushMsat: 986_400_000n });
    const narrow = await openFromOurs(ours, funded, 100_000, "--private");
    await network.confirm(tight, narrow);
    const payTo = (ldk, amountMsat) =>
      ours.run(`pay ${ldk.createInvoice({ amountMsat }).invoice} --yes`);

    // LDK closes a channel by force if the fee for a lock of ours would take from its reserve.
    expect(await tight.atOurs()).toMatchObject({ spendable: 0 });
    await payTo(funder, 10_000_000n);
    await expectSides(tight, 986_400_000n, 13_600_000n);

    expect(await narrow.atOurs()).toMatchObject({ spendable: 10_000 });
    await payTo(funded, 10_000_001n);
    await expectSides(narrow, 100_000_000n, 0n);
    const payNoWait = (invoice) => ours.pay(invoice, "--no-wait");
    const locks = [await hold(funded, 1n, payNoWait), await hold(funded, 354_000n, payNoWait)];
    await payTo(funded, 1_000_000n);
    for (const { paymentHash } of locks) await funded.claim(paymentHash);
    await expectSides(narrow, 99_645_999n, 354_001n);

    // All that we say we can send, and then all that we say we can receive.
    let ourMsat = 99_645_999n;
    for (let availableMsat; (availableMsat = BigInt((await narrow.atOurs()).spendableMsat)) > 0n;) {
      await payTo(funded, availableMsat);
      ourMsat -= availableMsat;
      await expectSides(narrow, ourMsat, 100_000_000n - ourMsat);
    }
    const backMsat = BigInt((await narrow.atOurs()).receivableMsat);
    expect(backMsat).toBeGreaterThan(85_000_000n);
    expect(await funded.keysend(ours.nodeId, backMsat)).toMatchObject(PAID_BY_LDK);
    await expectSides(narrow, 99_000_000n, 1_000_000n);
    network.expectNoComplaints();
  });

  test("we forward between two LDK nodes, which find us by hint and by gossip", async () => {
    const network = mixedNetwork(bitcoind);
    const ours = await network.addOurs("router");
    const [payer, shy, known] = [
      await network.addLdk(),
      await network.addLdk(),
      await network.addLdk(),
    ];
    await dialOurs(payer, ours);
    for (const payee of [shy, known]) await dialLdk(ours, payee);
    await ours.json(`setfee ${linkTo(shy)} 1001 2500`);
    await ours.json(`setfee ${linkTo(known)} 7 333`);
    const first = await openFromLdk(payer, ours, 2_000_000n, { public: true });
    const hinted = await openFromOurs(ours, shy, 500_000, "--private");
    const announced = await openFromOurs(ours, known, 500_000, "--public");
    await network.confirm(first, hinted, announced);

    const byHint = shy.createInvoice({ amountMsat: 100_000_999n });
    expect(await payer.pay(byHint.invoice)).toMatchObject({ ...PAID_BY_LDK, feeMsat: 251_003n });
    await untilLdkKnows(payer, announced, ours.nodeId, { feeBaseMsat: 7n, feePpm: 333 });
    const byGossip = await payer.keysend(known.nodeId, 50_000_001n);
    expect(byGossip).toMatchObject({ ...PAID_BY_LDK, feeMsat: 16_657n });
    await expectSides(first, 150_268_660n, 1_849_731_340n);
    await expectSides(hinted, 399_999_001n, 100_000_999n);
    await expectSides(announced, 449_999_999n, 50_000_001n);

    // A latecomer has no channel, and only asks.
    const late = await network.addLdk();
    await dialOurs(late, ours);
    for (const ldk of [payer, late]) {
      await untilLdkKnows(ldk, first, payer.nodeId, { feeBaseMsat: 1_000n });
      await untilLdkKnows(ldk, announced, ours.nodeId, { isEnabled: true, feePpm: 333 });
      await eventually(() => {
        expect(ldk.graphNode(ours.nodeId)).toMatchObject({ alias: "router" });
        expect(ldk.graphNode(known.nodeId)).toMatchObject({ alias: "LDK" });
      });
      expect(ldk.graphChannel(hinted.shortId)).toBeUndefined();
    }
    network.expectNoComplaints();

    // The payee's failure, which we wrap.
    const unwanted = shy.createInvoice({ amountMsat: 10_000_000n, hold: true });
    const [refused] = await Promise.all([
      payer.pay(unwanted.invoice),
      shy.fail(unwanted.paymentHash),
    ]);
    expect(refused).toMatchObject({ failure: "RecipientRejected" });

    // Our own: too little room, a fee that has risen since the invoice, and as the payee.
    const [[{ shortChannelId: ourAlias }]] = valueOrThrow(readInvoice(byHint.invoice)).hints;
    expect(ourAlias).not.toBe(hinted.shortId);
    const blamed = { failedPaths: [{ failedShortId: ourAlias }] };
    const tooLarge = shy.createInvoice({ amountMsat: 450_000_000n });
    expect(await payer.pay(tooLarge.invoice)).toMatchObject(blamed);
    const stale = shy.createInvoice({ amountMsat: 10_000_000n });
    // An old fee is taken for ten minutes, or until 16 later ones have been replaced too.
    for (let base = 1_002; base <= 1_018; base++)
      await ours.json(`setfee ${linkTo(shy)} ${base} 2500`);
    expect(await payer.pay(stale.invoice)).toMatchObject(blamed);
    const cancelled = await ours.json("createinvoice 1000 Coffee");
    await ours.json(`cancel ${cancelled.hash}`);
    expect(await payer.pay(cancelled.invoice)).toMatchObject({ failure: "RecipientRejected" });

    expect(failuresReadBy(payer)).toEqual([
      `${shy.nodeId}: incorrect_or_unknown_payment_details`,
      `${ours.nodeId}: temporary_channel_failure`,
      `${ours.nodeId}: fee_insufficient`,
      `${ours.nodeId}: incorrect_or_unknown_payment_details`,
    ]);
    await expectSides(first, 150_268_660n, 1_849_731_340n);
    await expectSides(hinted, 399_999_001n, 100_000_999n);
  });

  test("LDK forwards between our nodes, which find it by hint and by gossip", async () => {
    const network = mixedNetwork(bitcoind);
    const ldk = await network.addLdk({ feeBaseMsat: 1_234n, feePpm: 567, cltvDeltaBlocks: 50 });
    const [payer, shy, known] = [
      await network.addOurs("payer"),
      await network.addOurs("shy"),
      await network.addOurs("known"),
    ];
    await dialLdk(payer, ldk);
    for (const payee of [shy, known]) await dialOurs(ldk, payee);
    const first = await openFromOurs(payer, ldk, 2_000_000, "--public");
    const hinted = await openFromLdk(ldk, shy, 500_000n, { public: false });
    const announced = await openFromLdk(ldk, known, 500_000n, { public: true });
    await network.confirm(first, hinted, announced);

    const terms = { feeBaseMsat: "1234", feePpm: 567, delayBlocks: 50, isDisabled: false };
    await untilOursKnows(payer, announced, ldk.nodeId, terms);
    expect(await payer.pay(await invoiceOf(shy, 100_001))).toMatchObject({
      status: "committed",
      feeMsat: "57934",
    });
    expect(await payer.json(`keysend ${known.nodeId} 50000 --yes`)).toMatchObject({
      status: "committed",
      feeMsat: "29584",
    });
    const chosen = await invoiceOf(known, 2_000);
    const route = [first.shortId, announced.shortId];
    const { routes } = await payer.json(`findroute ${chosen}`);
    expect(routes).toMatchObject([{ hops: route.map((channel) => ({ channel })) }]);
    expect(await payer.json(`sendtoroute ${chosen} ${route} --yes`)).toMatchObject({
      status: "committed",
      feeMsat: "2368",
    });
    const earnedMsat = (await ldk.forwarded(3)).map(({ feeMsat }) => feeMsat);
    expect(earnedMsat).toEqual([57_934n, 29_584n, 2_368n]);
    await expectSides(first, 1_847_909_114n, 152_090_886n);
    await expectSides(hinted, 100_001_000n, 399_999_000n);
    await expectSides(announced, 52_000_000n, 448_000_000n);

    // A latecomer has no channel, and only asks.
    const late = await network.addOurs("late");
    await dialLdk(late, ldk);
    for (const ours of [payer, late]) {
      await untilOursKnows(ours, announced, ldk.nodeId, terms);
      await untilOursKnows(ours, first, payer.nodeId, { feePpm: 0 });
      await eventually(async () => {
        const { nodes, channels } = await ours.json("graph");
        expect(channels).toHaveLength(2);
        expect(nodes.map(({ alias }) => alias).sort()).toEqual(["LDK", "known", "payer"]);
        expect(nodes.find(({ key }) => key === ldk.nodeId).addresses).toEqual([
          `127.0.0.1:${ldk.address.port}`,
        ]);
      });
    }
    network.expectNoComplaints();

    const expectFailure = async (invoice, reason) =>
      expect(await payer.pay(invoice)).toMatchObject({
        status: "cancelled",
        reason: expect.stringMatching(reason),
      });
    // The payee's failure, which LDK wraps.
    const cancelled = await shy.json("createinvoice 1000 Coffee");
    await shy.json(`cancel ${cancelled.hash}`);
    await expectFailure(cancelled.invoice, /^The payee did not take the money/);

    // LDK's own: as the payee, and with too little room.
    const unwanted = ldk.createInvoice({ amountMsat: 1_000_000n, hold: true });
    await Promise.all([
      expectFailure(unwanted.invoice, /^The payee did not take the money/),
      ldk.fail(unwanted.paymentHash),
    ]);
    await expectFailure(await invoiceOf(shy, 450_000), /^Node "LDK" .*temporary_channel_failure/);
    await expectSides(first, 1_847_909_114n, 152_090_886n);
    await expectSides(hinted, 100_001_000n, 399_999_000n);
  });
});
