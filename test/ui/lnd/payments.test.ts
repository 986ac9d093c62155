// How an app could lose money through lnd's API, or keep wrong books.
import { expect, test } from "vitest";
import { libraryLab } from "../../support/library.js";
import { clientsOn, KEYSEND_RECORD, LINE, newSecret, PAIR, pay, reading } from "./clients.js";

const balanceOf = async (node) => (await node.lightning.channelBalance()).localBalance.msat;
const bill = async (node, value: number) => {
  const { paymentRequest } = await node.lightning.addInvoice({ value });
  return { paymentRequest };
};

test("no fee limit is a limit of zero, and each other limit binds", async () => {
  const lab = await libraryLab(LINE);
  const [alice, carol] = await clientsOn(lab, "alice", "carol");
  const [before, order] = [await balanceOf(alice), await bill(carol, 10_000)];
  for (const limit of [
    { feeLimitSat: 0 },
    { feeLimitSat: 10 },
    { cltvLimit: 60 },
    { outgoingChanId: "1" },
  ]) {
    expect(await pay(alice, { ...order, ...limit })).toMatchObject({
      status: "FAILED",
      failureReason: "FAILURE_REASON_NO_ROUTE",
    });
  }
  for (const feeLimit of [{ fixed: 10 }, { fixedMsat: 10_999 }, { percent: 0 }]) {
    const { paymentError } = await alice.lightning.sendPaymentSync({ ...order, feeLimit });
    expect(paymentError).toBe("no_route");
  }
  expect(await pay(alice, await bill(carol, 900_000))).toMatchObject({
    failureReason: "FAILURE_REASON_INSUFFICIENT_BALANCE",
  });
  expect(await balanceOf(alice)).toBe(before);

  const { paymentRoute } = await alice.lightning.sendPaymentSync(order);
  expect(paymentRoute.totalFeesMsat).toBe("11000");
  expect(BigInt(before) - BigInt(await balanceOf(alice))).toBe(10_011_000n);
});

test("what cannot be honoured is refused, and nothing is spent", async () => {
  const lab = await libraryLab(PAIR);
  const [alice, bob] = await clientsOn(lab, "alice", "bob");
  const wealth = async () => [await balanceOf(alice), await alice.lightning.walletBalance()];
  const [before, order] = [await wealth(), await bill(bob, 1_000)];
  const [dest, { preimage, hash }] = [Buffer.from(bob.key, "hex"), newSecret()];
  const keysend = {
    dest,
    amt: 5,
    paymentHash: hash,
    destCustomRecords: { [KEYSEND_RECORD]: preimage },
  };
  const invalid = (field: string) => ({ code: 3, details: expect.stringContaining(field) });

  for (const [field, given] of Object.entries({
    last_hop_pubkey: { ...order, lastHopPubkey: dest },
    max_shard_size_msat: { ...order, maxShardSizeMsat: 1 },
    amp: { ...order, amp: true },
    cancelable: { ...order, cancelable: true },
    first_hop_custom_records: { ...order, firstHopCustomRecords: { 70000: hash } },
    dest_custom_records: {
      ...keysend,
      destCustomRecords: { ...keysend.destCustomRecords, 70000: hash },
    },
    payment_hash: { ...keysend, paymentHash: preimage },
    payment_request: { ...keysend, destCustomRecords: {} },
  }))
    await expect(pay(alice, given)).rejects.toMatchObject(invalid(field));
  for (const given of [{ amt: 2_000 }, { feeLimitMsat: 1 }, { feeLimitSat: -1 }, { dest }])
    await expect(pay(alice, { ...order, ...given })).rejects.toMatchObject({ code: 2 });

  const { address: addr } = await bob.lightning.newAddress();
  for (const [field, given] of Object.entries({
    send_all: { sendAll: true },
    outpoints: { outpoints: [{ txidStr: hash.toString("hex") }] },
    min_confs: { minConfs: 6 },
    sat_per_vbyte: { satPerVbyte: 2, targetConf: 3 },
    addr: { addr: `bitcoin:${addr}?amount=1` },
  }))
    await expect(
      alice.lightning.sendCoins({ addr, amount: 9_000, ...given }),
    ).rejects.toMatchObject(invalid(field));
  for (const [field, given] of Object.entries({
    close_address: { closeAddress: addr },
    fund_max: { fundMax: true },
    use_fee_rate: { useFeeRate: true },
    commitment_type: { commitmentType: "SIMPLE_TAPROOT" as const },
  })) {
    const opening = alice.lightning.openChannelSync({
      nodePubkey: dest,
      localFundingAmount: 50_000,
      ...given,
    });
    await expect(opening).rejects.toMatchObject(invalid(field));
  }
  const [fundingTxidStr, index] = (
    await alice.lightning.listChannels()
  ).channels[0].channelPoint.split(":");
  const channelPoint = { fundingTxidStr, outputIndex: Number(index) };
  for (const [field, given] of Object.entries({
    delivery_address: { deliveryAddress: addr },
    max_fee_per_vbyte: { maxFeePerVbyte: 1 },
  })) {
    const closing = reading(alice.lightning.closeChannel({ channelPoint, ...given }));
    await expect(closing.next()).rejects.toMatchObject(invalid(field));
  }
  await expect(bob.lightning.addInvoice({ fallbackAddr: addr })).rejects.toMatchObject(
    invalid("fallback_addr"),
  );
  await expect(bob.lightning.addInvoice({ rHash: hash })).rejects.toMatchObject(invalid("r_hash"));
  expect(await wealth()).toEqual(before);

  const bobs = async () => Number((await bob.lightning.walletBalance()).totalBalance);
  const earlier = await bobs();
  const { txid } = await alice.lightning.sendCoins({ addr, amount: 9_000, satPerVbyte: 2 });
  await lab.exec("mine 1");
  expect(txid).toMatch(/^[0-9a-f]{64}$/);
  expect((await bobs()) - earlier).toBe(9_000);
});

test("a payment keeps to its first channels and its number of parts", async () => {
  const [link] = PAIR.links;
  const lab = await libraryLab(PAIR);
  const [alice, bob] = await clientsOn(lab, "alice", "bob");
  await lab.exec(`alice deposit bob ${link.amount} --type lightning --yes`);
  await lab.exec("mine 6");
  const ids = (await alice.lightning.listChannels()).channels.map(({ chanId }) => chanId);
  const firstHops = ({ htlcs }) => htlcs.map(({ route }) => route.hops[0].chanId).sort();
  for (const id of ids) {
    const paid = await pay(alice, { ...(await bill(bob, 100)), outgoingChanIds: [id] });
    expect(firstHops(paid)).toEqual([id]);
  }
  const large = await bill(bob, 1_200_000);
  expect((await pay(alice, { ...large, maxParts: 1 })).status).toBe("FAILED");
  expect(firstHops(await pay(alice, { ...large, maxParts: 2 }))).toEqual(ids.sort());

  // The one policy of the link would change for the other channel too.
  const [fundingTxidStr, index] = (
    await bob.lightning.listChannels()
  ).channels[0].channelPoint.split(":");
  const chanPoint = { fundingTxidStr, outputIndex: Number(index) };
  const update = await bob.lightning.updateChannelPolicy({
    chanPoint,
    baseFeeMsat: 5,
    timeLockDelta: 80,
  });
  expect(update.failedUpdates).toMatchObject([{ reason: "UPDATE_FAILURE_INVALID_PARAMETER" }]);
  expect((await bob.lightning.feeReport()).channelFees).toMatchObject([
    { baseFeeMsat: "0" },
    { baseFeeMsat: "0" },
  ]);
});

test("a held payment is paid once, whoever hangs up, repeats or restarts", async () => {
  const lab = await libraryLab(PAIR);
  const [alice, bob] = await clientsOn(lab, "alice", "bob");
  const { preimage, hash } = newSecret();
  const { paymentRequest } = await bob.invoices.addHoldInvoice({ hash, value: 700 });
  await expect(bob.invoices.settleInvoice({ preimage })).rejects.toThrow("invoice still open");
  await expect(bob.lightning.addInvoice({ rPreimage: preimage })).rejects.toThrow("already exists");
  const states = reading(bob.invoices.subscribeSingleInvoice({ rHash: hash }));
  await states.next();
  const first = reading(alice.router.sendPaymentV2({ paymentRequest, timeoutSeconds: 1 }));
  const { paymentIndex } = await first.next();
  await states.next();
  const inTransition = { code: 6, details: "payment is in transition" };
  await expect(pay(alice, { paymentRequest })).rejects.toMatchObject(inTransition);

  await lab.exec("stop alice");
  await expect(first.next()).rejects.toMatchObject({ code: 14 });
  await lab.exec("start alice");
  const [again] = await clientsOn(lab, "alice");
  await expect(pay(again, { paymentRequest })).rejects.toMatchObject(inTransition);
  const tracking = reading(again.router.trackPaymentV2({ paymentHash: hash }));
  expect(await tracking.next()).toMatchObject({ status: "IN_FLIGHT", paymentIndex });
  await bob.invoices.settleInvoice({ preimage });
  expect(await tracking.rest()).toMatchObject([{ status: "SUCCEEDED", paymentIndex }]);

  await bob.invoices.settleInvoice({ preimage });
  await expect(bob.invoices.cancelInvoice({ paymentHash: hash })).rejects.toThrow(
    "already settled",
  );
  await expect(pay(again, { paymentRequest })).rejects.toMatchObject({
    code: 6,
    details: "invoice is already paid",
  });
  expect(await balanceOf(bob)).toBe("300700000");
});

test("pages and subscriptions go by indexes that a restart keeps", async () => {
  const lab = await libraryLab(PAIR);
  let [alice, bob] = await clientsOn(lab, "alice", "bob");
  const everyPayment = reading(alice.router.trackPayments({ noInflightUpdates: true }));
  await everyPayment.opened;
  const bills = [];
  for (const value of [1, 2, 3, 4, 5]) bills.push(await bob.lightning.addInvoice({ value }));
  expect(bills.map(({ addIndex }) => addIndex)).toEqual(["1", "2", "3", "4", "5"]);
  const payBill = (number: number, more = {}) =>
    pay(alice, { paymentRequest: bills[number - 1].paymentRequest, ...more });
  await bob.invoices.cancelInvoice({ paymentHash: bills[1].rHash });
  await payBill(4);
  await payBill(1, { cltvLimit: 1 });
  expect((await payBill(2)).failureReason).toBe("FAILURE_REASON_INCORRECT_PAYMENT_DETAILS");
  await payBill(1);
  expect((await everyPayment.take(4)).map(({ paymentIndex }) => paymentIndex)).toEqual([
    "1",
    "2",
    "3",
    "4",
  ]);
  for (const line of ["stop alice", "stop bob", "start alice", "start bob"]) await lab.exec(line);
  [alice, bob] = await clientsOn(lab, "alice", "bob");
  await payBill(3);

  const invoices = async (request) => {
    const page = await bob.lightning.listInvoices(request);
    return [
      page.invoices.map(({ value }) => value).join(""),
      page.firstIndexOffset,
      page.lastIndexOffset,
    ];
  };
  expect(await invoices({ numMaxInvoices: 2 })).toEqual(["12", "1", "2"]);
  expect(await invoices({ indexOffset: 2 })).toEqual(["345", "3", "5"]);
  expect(await invoices({ reversed: true, numMaxInvoices: 2 })).toEqual(["45", "4", "5"]);
  expect(await invoices({ reversed: true, indexOffset: 4, numMaxInvoices: 2 })).toEqual([
    "23",
    "2",
    "3",
  ]);
  expect(await invoices({ pendingOnly: true })).toEqual(["5", "5", "5"]);
  expect(await invoices({ creationDateEnd: 1 })).toEqual(["", "0", "0"]);

  const payments = async (request) =>
    (await alice.lightning.listPayments(request)).payments.map(
      (each) => `${each.paymentIndex}:${each.value}`,
    );
  expect(await payments({})).toEqual(["1:4", "4:1", "5:3"]);
  // The second try of a hash takes the place of the first.
  expect(await payments({ includeIncomplete: true })).toEqual(["1:4", "3:2", "4:1", "5:3"]);
  expect(await payments({ indexOffset: 1, maxPayments: 1 })).toEqual(["4:1"]);
  expect(await payments({ reversed: true, maxPayments: 2 })).toEqual(["4:1", "5:3"]);
  expect((await alice.lightning.listPayments({ countTotalPayments: true })).totalNumPayments).toBe(
    "4",
  );

  const resumed = reading(bob.lightning.subscribeInvoices({ addIndex: 4, settleIndex: 1 }));
  const told = async (count) =>
    (await resumed.take(count)).map((each) => `${each.addIndex} ${each.state} ${each.settleIndex}`);
  expect(await told(3)).toEqual(["5 OPEN 0", "1 SETTLED 2", "3 SETTLED 3"]);
  await payBill(5);
  await bob.lightning.addInvoice({});
  expect((await told(2)).sort()).toEqual(["5 SETTLED 4", "6 OPEN 0"]);
});

test("a policy sets the price of a route, and forwards are listed", async () => {
  const lab = await libraryLab(LINE);
  const [alice, bob, carol] = await clientsOn(lab, "alice", "bob", "carol");
  const policy = {
    global: true,
    baseFeeMsat: 2_000,
    feeRate: 0.01,
    timeLockDelta: 50,
    maxHtlcMsat: 50_000_000,
  };
  await expect(
    bob.lightning.updateChannelPolicy({ ...policy, timeLockDelta: 18 }),
  ).rejects.toMatchObject({ code: 3 });
  await bob.lightning.updateChannelPolicy(policy);
  await lab.exec("mine 1");
  const query = (more = {}) =>
    alice.lightning.queryRoutes({ pubKey: carol.key, amt: 10_000, finalCltvDelta: 60, ...more });
  await expect
    .poll(async () => (await query()).routes[0].totalFees, { timeout: 60_000 })
    .toBe("102");
  const [[first], [second]] = await Promise.all(
    [alice, carol].map(async (each) => (await each.lightning.listChannels()).channels),
  );
  const expiry = (await alice.lightning.getInfo()).blockHeight + 60;
  expect((await query()).routes).toMatchObject([
    {
      totalTimeLock: expiry + 50,
      totalAmtMsat: "10102000",
      hops: [
        {
          chanId: first.chanId,
          pubKey: bob.key,
          amtToForwardMsat: "10000000",
          feeMsat: "102000",
          expiry,
        },
        {
          chanId: second.chanId,
          pubKey: carol.key,
          amtToForwardMsat: "10000000",
          feeMsat: "0",
          expiry,
        },
      ],
    },
  ]);
  const [from, to] = [bob, carol].map(({ key }) => Buffer.from(key, "hex"));
  for (const limit of [
    { amt: 60_000 },
    { ignoredNodes: [from] },
    { ignoredPairs: [{ from, to }] },
    { feeLimit: { fixed: 101 } },
  ])
    await expect(query(limit)).rejects.toThrow("unable to find a path to destination");

  for (const value of [1_000, 2_000, 3_000]) await pay(alice, await bill(carol, value));
  // By now the channel that they left by is only in history.
  await lab.exec("bob withdraw carol --yes");
  await lab.exec("mine 200");
  expect(await bob.lightning.forwardingHistory({ indexOffset: 1, numMaxEvents: 1 })).toMatchObject({
    lastOffsetIndex: 2,
    forwardingEvents: [
      {
        chanIdIn: first.chanId,
        chanIdOut: second.chanId,
        amtIn: "2022",
        amtOut: "2000",
        feeMsat: "22000",
      },
    ],
  });
  const count = async (request) =>
    (await bob.lightning.forwardingHistory(request)).forwardingEvents.length;
  expect(await count({ incomingChanIds: [first.chanId], indexOffset: 1 })).toBe(2);
  expect(await count({ outgoingChanIds: [first.chanId] })).toBe(0);
  expect(await count({ endTime: 1 })).toBe(0);
  expect((await bob.lightning.feeReport()).dayFeeSum).toBe("66");
});

test("an IOU channel is listed, pays and closes like any other", async () => {
  const lab = await libraryLab({ ...PAIR, links: [{ from: "alice", to: "bob", amount: 50_000 }] });
  const [alice, bob] = await clientsOn(lab, "alice", "bob");
  expect((await pay(alice, await bill(bob, 4_000))).status).toBe("SUCCEEDED");
  const [channel] = (await alice.lightning.listChannels()).channels;
  expect(channel).toMatchObject({ active: true, localBalance: "46000", remoteBalance: "4000" });
  const [fundingTxidStr] = channel.channelPoint.split(":");
  const closing = reading(alice.lightning.closeChannel({ channelPoint: { fundingTxidStr } }));
  await closing.next();
  await lab.exec("mine 6");
  expect((await closing.rest()).at(-1).chanClose.closingTxid).toHaveLength(32);
  expect((await bob.lightning.closedChannels()).channels).toMatchObject([
    { chanId: channel.chanId, channelPoint: channel.channelPoint, settledBalance: "4000" },
  ]);
});

test("a forward without a fee is listed too", async () => {
  const links = LINE.links.map((link) => ({
    ...link,
    fee: undefined,
    fromTerms: undefined,
    toTerms: undefined,
  }));
  const lab = await libraryLab({ ...LINE, links });
  await lab.exec("alice pay carol 700 --invoice");
  const [bob] = await clientsOn(lab, "bob");
  expect((await bob.lightning.forwardingHistory({})).forwardingEvents).toMatchObject([
    { amtIn: "700", amtOut: "700", feeMsat: "0" },
  ]);
});
