// Polar's own client, unchanged, against a lab. The requests are those that Polar and SimLN make.
import { expect, test } from "vitest";
import { libraryLab } from "../../support/library.js";
import { describeWith } from "../../support/outside.js";
import { clientsOn, KEYSEND_RECORD, LINE, newSecret, PAIR, pay, reading } from "./clients.js";

const reversedHex = (bytes: Buffer) => Buffer.from(bytes).reverse().toString("hex");

async function opensPaysHoldsSettlesAndCloses(options) {
  const lab = await libraryLab({ nodes: ["alice", "bob"] }, options);
  const [alice, bob] = await clientsOn(lab, "alice", "bob");
  const events = reading(alice.lightning.subscribeChannelEvents());
  await events.opened;

  const [pubkey, host] = (await bob.lightning.getInfo()).uris[0].split("@");
  await alice.lightning.connectPeer({ addr: { pubkey, host } });
  expect((await alice.lightning.listPeers()).peers).toMatchObject([
    { pubKey: bob.key, address: host, inbound: false },
  ]);
  const opened = await alice.lightning.openChannelSync({
    nodePubkeyString: bob.key,
    localFundingAmount: "250000",
    private: false,
  });
  const txid = reversedHex(opened.fundingTxidBytes);
  const channelPoint = `${txid}:${opened.outputIndex}`;
  await lab.exec("mine 6");
  expect(await events.take(3)).toMatchObject([
    { type: "PENDING_OPEN_CHANNEL", pendingOpenChannel: { txid: opened.fundingTxidBytes } },
    { type: "OPEN_CHANNEL", openChannel: { channelPoint } },
    { type: "ACTIVE_CHANNEL", activeChannel: opened },
  ]);
  expect(JSON.stringify(await lab.node("alice").list())).toContain(txid);
  const [channel] = (await alice.lightning.listChannels()).channels;
  expect(channel).toMatchObject({ channelPoint, active: true, initiator: true, private: false });
  expect(Number(channel.localBalance) + Number(channel.commitFee) + 2 * 330).toBe(250_000);
  expect(await alice.lightning.getChanInfo({ chanId: channel.chanId })).toMatchObject({
    chanPoint: channelPoint,
    capacity: "250000",
  });

  const bill = await bob.lightning.addInvoice({ value: "20000", memo: "Tea", private: true });
  const { paymentRequest } = bill;
  expect(await alice.lightning.decodePayReq({ payReq: paymentRequest })).toMatchObject({
    destination: bob.key,
    paymentHash: bill.rHash.toString("hex"),
    numMsat: "20000000",
    description: "Tea",
    expiry: "86400",
    paymentAddr: bill.paymentAddr,
  });
  expect(await pay(alice, { paymentRequest, maxParts: 16 })).toMatchObject({ status: "SUCCEEDED" });

  const { preimage, hash } = newSecret();
  const hold = await bob.invoices.addHoldInvoice({ hash, value: "5000" });
  const states = reading(bob.invoices.subscribeSingleInvoice({ rHash: hash }));
  expect(await states.next()).toMatchObject({ state: "OPEN" });
  const payment = reading(alice.router.sendPaymentV2({ paymentRequest: hold.paymentRequest }));
  expect(await payment.next()).toMatchObject({ status: "IN_FLIGHT" });
  expect(await states.next()).toMatchObject({
    state: "ACCEPTED",
    settled: false,
    htlcs: [{ chanId: channel.chanId, amtMsat: "5000000", state: "ACCEPTED" }],
  });
  expect(await bob.lightning.channelBalance()).toMatchObject({
    localBalance: { sat: "20000" },
    unsettledLocalBalance: { sat: "5000" },
  });
  const byPoint = { channelPoint: opened };
  await expect(reading(alice.lightning.closeChannel(byPoint)).next()).rejects.toThrow(
    /active htlcs/,
  );
  await bob.invoices.settleInvoice({ preimage });
  expect(await states.rest()).toMatchObject([{ state: "SETTLED", rPreimage: preimage }]);
  expect(await payment.rest()).toMatchObject([
    { status: "SUCCEEDED", paymentPreimage: preimage.toString("hex") },
  ]);

  const before = Number((await bob.lightning.walletBalance()).totalBalance);
  // Polar sets both forms of the txid, and the bytes wrongly.
  const polars = { ...opened, fundingTxidBytes: Buffer.from(txid), fundingTxidStr: txid };
  const closing = reading(alice.lightning.closeChannel({ channelPoint: polars }));
  const { closePending } = await closing.next();
  await lab.exec("mine 6");
  const { chanClose } = (await closing.rest()).at(-1);
  expect(chanClose.success).toBe(true);
  expect(closePending.txid).toHaveLength(32);
  const summary = {
    channelPoint,
    chanId: channel.chanId,
    closingTxHash: reversedHex(chanClose.closingTxid),
    closeType: "COOPERATIVE_CLOSE",
  };
  expect(await events.take(3)).toMatchObject([
    { type: "INACTIVE_CHANNEL" },
    { type: "CLOSED_CHANNEL", closedChannel: summary },
    { type: "FULLY_RESOLVED_CHANNEL" },
  ]);
  expect((await bob.lightning.closedChannels()).channels).toMatchObject([
    { ...summary, settledBalance: "25000", openInitiator: "INITIATOR_REMOTE" },
  ]);
  expect(Number((await bob.lightning.walletBalance()).totalBalance) - before).toBe(25_000);
  expect((await alice.lightning.listChannels()).channels).toEqual([]);
}

test("it opens, pays, holds, settles and closes", () => opensPaysHoldsSettlesAndCloses({}));

describeWith("bitcoind", "on regtest", () => {
  test("it opens, pays, holds, settles and closes", () =>
    opensPaysHoldsSettlesAndCloses({ bitcoind: true }));
});

test("a forced close shows as pending until its money is back", async () => {
  const lab = await libraryLab(PAIR);
  const [alice, bob] = await clientsOn(lab, "alice", "bob");
  const [{ channelPoint, csvDelay }] = (await alice.lightning.listChannels()).channels;
  const [fundingTxidStr, outputIndex] = channelPoint.split(":");
  const order = { channelPoint: { fundingTxidStr, outputIndex: Number(outputIndex) }, force: true };
  const closing = reading(alice.lightning.closeChannel(order));
  const closingTxid = reversedHex((await closing.next()).closePending.txid);
  await lab.exec("mine 1");
  await closing.rest();

  const pending = await alice.lightning.pendingChannels();
  expect(pending.pendingForceClosingChannels).toMatchObject([
    { closingTxid, channel: { channelPoint, initiator: "INITIATOR_LOCAL" } },
  ]);
  expect(Number(pending.totalLimboBalance)).toBeGreaterThan(690_000);
  expect(pending.pendingForceClosingChannels[0].blocksTilMaturity).toBeGreaterThan(csvDelay - 4);

  await lab.exec(`mine ${csvDelay}`);
  await lab.exec("mine 6");
  expect((await alice.lightning.pendingChannels()).totalLimboBalance).toBe("0");
  expect((await alice.lightning.closedChannels({ localForce: true })).channels).toHaveLength(1);
  expect((await bob.lightning.closedChannels({ remoteForce: true })).channels).toHaveLength(1);
  expect((await bob.lightning.closedChannels({ cooperative: true })).channels).toEqual([]);
});

test("OpenChannel and the peers' events are streams", async () => {
  const lab = await libraryLab({ nodes: ["alice", "bob"] });
  const [alice, bob] = await clientsOn(lab, "alice", "bob");
  const peers = reading(bob.lightning.subscribePeerEvents());
  await peers.opened;
  const addr = { pubkey: bob.key, host: bob.env.NODE_URI.split("@")[1] };
  await alice.lightning.connectPeer({ addr });
  await alice.lightning.disconnectPeer({ pubKey: bob.key });
  expect(await peers.take(2)).toMatchObject([
    { pubKey: alice.key, type: "PEER_ONLINE" },
    { pubKey: alice.key, type: "PEER_OFFLINE" },
  ]);

  await alice.lightning.connectPeer({ addr, perm: true });
  const nodePubkey = Buffer.from(bob.key, "hex");
  const order = { nodePubkey, localFundingAmount: 100_000, pushSat: 30_000, private: true };
  const opening = reading(alice.lightning.openChannel({ ...order, targetConf: 6 }));
  const { chanPending } = await opening.next();
  await lab.exec("mine 1");
  expect(await opening.rest()).toMatchObject([
    { chanOpen: { channelPoint: { fundingTxidBytes: chanPending.txid } } },
  ]);
  expect((await bob.lightning.listChannels({ privateOnly: true })).channels).toMatchObject([
    { localBalance: "30000", initiator: false },
  ]);
  expect((await bob.lightning.listChannels({ publicOnly: true })).channels).toEqual([]);
  expect((await bob.lightning.describeGraph()).edges).toEqual([]);
  expect((await bob.lightning.describeGraph({ includeUnannounced: true })).edges).toHaveLength(1);
});

test("SimLN reads the graph, and sends a keysend with its own preimage", async () => {
  const lab = await libraryLab(LINE);
  const [alice, bob, carol] = await clientsOn(lab, "alice", "bob", "carol");
  const keysend = { 55: { name: "keysend", isKnown: true } };
  expect(await alice.lightning.getInfo()).toMatchObject({
    identityPubkey: alice.key,
    alias: "alice",
    chains: [{ network: "regtest" }],
    features: keysend,
    syncedToChain: true,
    numActiveChannels: 1,
    numPeers: 1,
  });
  expect(await alice.lightning.getNodeInfo({ pubKey: carol.key })).toMatchObject({
    node: { features: keysend, alias: "carol" },
    numChannels: 1,
    totalCapacity: "1000000",
  });
  const { nodes, edges } = await alice.lightning.describeGraph();
  expect(nodes.map(({ pubKey }) => pubKey).sort()).toEqual([alice.key, bob.key, carol.key].sort());
  const far = edges.find((edge) => [edge.node1Pub, edge.node2Pub].includes(carol.key));
  expect(far[bob.key < carol.key ? "node1Policy" : "node2Policy"]).toMatchObject({
    feeBaseMsat: "1000",
    feeRateMilliMsat: "1000",
  });

  const { preimage, hash } = newSecret();
  const order = {
    dest: Buffer.from(carol.key, "hex"),
    amtMsat: "2000500",
    paymentHash: hash,
    destCustomRecords: { [KEYSEND_RECORD]: preimage },
    timeoutSeconds: 300,
    feeLimitMsat: "9223372036854775807",
  };
  const sending = reading(alice.router.sendPaymentV2(order));
  expect((await sending.next()).paymentHash).toBe(hash.toString("hex"));
  sending.cancel();
  const tracking = alice.router.trackPaymentV2({ paymentHash: hash, noInflightUpdates: true });
  expect(await reading(tracking).rest()).toMatchObject([
    { status: "SUCCEEDED", feeMsat: "3000", htlcs: [{ route: { hops: [{}, {}] } }] },
  ]);
  expect(await carol.invoices.lookupInvoiceV2({ paymentHash: hash })).toMatchObject({
    isKeysend: true,
    amtPaidMsat: "2000500",
    rPreimage: preimage,
  });
  // Bob knows the preimage now, and could keep a second payment.
  await expect(reading(alice.router.sendPaymentV2(order)).next()).rejects.toMatchObject({
    code: 6,
  });
});
