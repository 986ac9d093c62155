import { describe, expect, test } from "vitest";
import { ECLAIR_ROUTES } from "../../../src/ui/http/eclair/eclair-routes.js";
import { UNSUPPORTED_ROUTES } from "../../../src/ui/http/eclair/routes/unsupported.js";
import { strangersAddress } from "../../adapters/chain/helpers.js";
import { eventually, link, pay, untilConnected } from "../../support/nodes.js";
import { basic, loneNode, serve, servedPair, withHttp } from "./served.js";

const HASH = "ab".repeat(32);
const STRANGER = `02${HASH}`;
const TIME = { iso: expect.stringMatching(/Z$/), unix: expect.any(Number) };
const refusal = (words) => ({ status: 400, body: { error: expect.stringContaining(words) } });

const PERIOD = ["from", "to", "count", "skip"];
const CHANNELS = ["channelIds", "shortChannelId", "shortChannelIds"];
const SEARCH = [
  "format",
  "maxFeeMsat",
  "maxCltvExpiryDelta",
  "ignoreNodeIds",
  "ignoreShortChannelIds",
];
/** For each route: its required fields with good values, and the names of the others. */
const fieldsWith = ({ invoice, offer, key, uri }) => ({
  getinfo: [{}, []],
  peers: [{}, []],
  onchainbalance: [{}, []],
  getnewaddress: [{}, []],
  sendonchain: [
    { address: strangersAddress(), amountSatoshis: 1_000, confirmationTarget: 6 },
    ["feeRatePerByte"],
  ],
  getmasterxpub: [{}, ["account"]],
  getdescriptors: [{}, ["account"]],
  usablebalances: [{}, []],
  channels: [{}, ["nodeId"]],
  channel: [{ channelId: HASH }, ["shortChannelId"]],
  open: [
    { nodeId: STRANGER, fundingSatoshis: 50_000 },
    ["pushMsat", "channelType", "announceChannel", "channelFlags", "openTimeoutSeconds"],
  ],
  close: [{ channelId: HASH }, CHANNELS],
  forceclose: [{ channelId: HASH }, CHANNELS],
  updaterelayfee: [{ nodeId: STRANGER, feeBaseMsat: 1, feeProportionalMillionths: 1 }, ["nodeIds"]],
  getsentinfo: [{ id: crypto.randomUUID() }, ["paymentHash"]],
  getreceivedinfo: [{ paymentHash: HASH }, ["invoice"]],
  audit: [{}, PERIOD],
  channelstats: [{}, PERIOD],
  networkfees: [{}, PERIOD],
  connect: [{ uri }, ["nodeId", "host", "port"]],
  disconnect: [{ nodeId: STRANGER }, []],
  createinvoice: [{}, ["descriptionHash", "amountMsat", "expireIn", "paymentPreimage"]],
  parseinvoice: [{ invoice }, []],
  getinvoice: [{ paymentHash: HASH }, []],
  listpendinginvoices: [{}, PERIOD],
  payinvoice: [{ invoice }, ["amountMsat", "maxFeeFlatSat", "maxAttempts", "blocking"]],
  sendtonode: [{ nodeId: key, amountMsat: 1 }, ["maxFeeFlatSat"]],
  sendtoroute: [
    { invoice, amountMsat: 1_000, nodeIds: STRANGER },
    ["shortChannelIds", "recipientAmountMsat", "maxFeeMsat"],
  ],
  findroute: [{ invoice }, ["amountMsat", ...SEARCH]],
  findroutetonode: [{ nodeId: key, amountMsat: 1 }, SEARCH],
  nodes: [{}, ["nodeIds"]],
  allchannels: [{}, []],
  allupdates: [{}, ["nodeId"]],
  node: [{ nodeId: key }, []],
  findroutebetweennodes: [{ sourceNodeId: key, targetNodeId: key, amountMsat: 1 }, SEARCH],
  listinvoices: [{}, PERIOD],
  listreceivedpayments: [{}, PERIOD],
  deleteinvoice: [{ paymentHash: HASH }, []],
  channelbalances: [{}, []],
  closedchannels: [{}, ["nodeId", "count", "skip"]],
  globalbalance: [{}, []],
  onchaintransactions: [{}, ["count", "skip"]],
  signmessage: [{ msg: "AAAA" }, []],
  verifymessage: [{ msg: "AAAA", sig: "1f".repeat(65) }, []],
  createoffer: [{}, ["amountMsat", "expireInSeconds", "blindedPathsFirstNodeId"]],
  disableoffer: [{ offer }, []],
  listoffers: [{}, ["activeOnly"]],
  parseoffer: [{ offer }, []],
  payoffer: [
    { offer, amountMsat: 1_000 },
    ["quantity", "maxFeeFlatSat", "maxAttempts", "blocking"],
  ],
  stop: [{}, []],
  ...Object.fromEntries(UNSUPPORTED_ROUTES.map(({ name }) => [name, [{}, []]])),
});

describe("forms", () => {
  test("every route refuses a wrong password, a missing field and a wrong type", async () => {
    const http = await serve(await loneNode(), { failedLoginDelayMs: 1 });
    const { invoice } = await http.api("createinvoice", { amount: 1 });
    const { offer } = await http.api("createoffer", { amount: 1, description: "Tea" });
    const fields = fieldsWith({ invoice, offer, ...(await http.api("list")) });
    expect(Object.keys(fields).sort()).toEqual(ECLAIR_ROUTES.map(({ name }) => name).sort());

    for (const [name, [whole, others]] of Object.entries(fields)) {
      const headers = { authorization: basic("wrong") };
      expect(await http.call(`/${name}`, { headers }), name).toMatchObject({
        status: 401,
        body: { error: expect.stringContaining("password is wrong") },
      });
      for (const field of Object.keys(whole)) {
        const rest = Object.entries(whole).filter(([each]) => each !== field);
        expect(await http.form(name, rest), name).toMatchObject(refusal(`"${field}" is missing`));
      }
      for (const field of [...Object.keys(whole), ...others]) {
        for (const wrong of ["ten", "-1", "1.5", "1e3", "9".repeat(17), "[1]"]) {
          const answer = await http.form(name, { ...whole, [field]: wrong });
          expect(answer, `${name} ${wrong}`).toMatchObject(refusal(`"${field}"`));
        }
      }
      const notAForm = await http.call(`/${name}`, { body: JSON.stringify({ a: 1 }) });
      expect(notAForm).toMatchObject(refusal("takes a form"));
    }
  });

  test("multipart works as form encoding does, with or without quotes", async () => {
    const { alice, bob } = await servedPair();
    const fields = { nodeId: bob.key, feeBaseMsat: "7", feeProportionalMillionths: "8" };
    const body = new FormData();
    for (const [name, value] of Object.entries(fields)) body.set(name, value);
    expect((await alice.http.call("/updaterelayfee", { body })).status).toBe(200);
    expect(await alice.link("bob")).toMatchObject({ feeBaseMsat: "7", feePpm: 8 });

    const headers = { "content-type": 'multipart/form-data; boundary="b-1"' };
    const bare = `--b-1\r\nContent-Disposition: form-data; name=nodeId\r\n\r\n${STRANGER}\r\n--b-1--\r\n`;
    expect((await alice.http.call("/channels", { headers, body: bare })).body).toEqual([]);
    for (let length = 1; length < bare.length - 2; length++) {
      const cut = await alice.http.call("/channels", { headers, body: bare.slice(0, length) });
      expect(cut).toMatchObject(refusal("malformed"));
    }
    body.set("nodeId", new Blob([bob.key]));
    expect(await alice.http.call("/channels", { body })).toMatchObject(refusal("not as a file"));
  });

  test("what would change the fate of money, and is not supported, is refused by name", async () => {
    const { alice, bob } = await servedPair();
    const [{ channelId }] = await alice.http.eclair("channels");
    const before = await alice.link("bob");
    const opening = { nodeId: bob.key, fundingSatoshis: 50_000 };
    const fees = { feeBaseMsat: 5, feeProportionalMillionths: 5 };
    for (const [name, fields, field, value] of [
      ["open", opening, "fundingFeerateSatByte", 501],
      ["open", opening, "commitmentFormat", "x"],
      ["open", opening, "pushmsat", 5_000],
      ["open", opening, "pushMsat", 1_500],
      ["open", opening, "channelType", "anchor_outputs_zero_fee_htlc_tx+zeroconf"],
      ["close", { channelId }, "scriptPubKey", `0014${"00".repeat(20)}`],
      ["close", { channelId }, "maxFeerateSatByte", 5],
      ["forceclose", { channelId }, "maxClosingFeerateSatByte", 5],
      ["updaterelayfee", { nodeId: bob.key, ...fees }, "channelId", channelId],
      ["open", opening, "fundingSatoshis", 60_000],
    ]) {
      const answer = await alice.http.form(name, [...Object.entries(fields), [field, value]]);
      expect(answer).toMatchObject(refusal(`"${field}"`));
    }
    for (const [name, fields] of [
      ["open", { ...opening, nodeId: STRANGER }],
      ["updaterelayfee", { ...fees, nodeIds: `${bob.key},${STRANGER}` }],
    ]) {
      expect(await alice.http.form(name, fields)).toMatchObject(refusal(`no link to ${STRANGER}`));
    }
    expect(await alice.link("bob")).toEqual(before);
  });
});

test("a node, its peers, its wallet and an IOU channel are shown", async () => {
  const { alice, bob } = await servedPair();
  await pay(alice, bob, 1_500);
  const { eclair, form } = alice.http;
  await alice.http.api("mine", { blocks: 3 });
  const [own, theirs] = [await alice.json("list"), await bob.json("list")];
  const { id: channelId } = own.links.bob.channels[0];

  expect(await eclair("getinfo")).toMatchObject({
    nodeId: own.key,
    network: "regtest",
    chainHash: "06226e46111a0b59caaf126043eb5bbf28c34f3a5e332a1fc7b2b73cf188910f",
    blockHeight: own.height,
    publicAddresses: [own.address],
  });
  expect(await eclair("peers")).toEqual([
    { nodeId: bob.key, state: "CONNECTED", address: theirs.address, channels: 1 },
  ]);
  expect((await eclair("onchainbalance")).confirmed).toBe(await alice.walletSat());
  const address = await eclair("getnewaddress");
  expect(address).toMatch(/^bcrt1q/);
  expect(await eclair("getnewaddress")).not.toBe(address);
  expect(await eclair("getmasterxpub")).toEqual({ xpub: expect.stringMatching(/^vpub/) });
  expect(await eclair("getdescriptors")).toMatchObject([{ internal: false }, { internal: true }]);
  const beforeSat = await alice.walletSat();
  const order = { address: strangersAddress(), amountSatoshis: 7_000, feeRatePerByte: 10 };
  expect(await eclair("sendonchain", order)).toMatch(/^[\da-f]{64}$/);
  expect(await alice.walletSat()).toBe(beforeSat - 7_000 - 1_410);

  await eventually(async () =>
    expect(await eclair("usablebalances")).toMatchObject([
      { remoteNodeId: bob.key, canSend: 98_500_000, canReceive: 1_500_000, isEnabled: true },
    ]),
  );
  const shown = await eclair("channel", { channelId });
  expect(shown).toMatchObject({ nodeId: bob.key, state: "NORMAL", amiko: { type: "iou" } });
  expect(shown.data.commitments.active).toMatchObject([
    {
      fundingAmount: 100_000,
      fundingTx: { amountSatoshis: 100_000 },
      localCommit: { spec: { toLocal: 98_500_000, toRemote: 1_500_000, htlcs: [] } },
    },
  ]);
  const { shortChannelId } = shown.data.channelUpdate;
  expect((await eclair("channel", { shortChannelId })).channelId).toBe(channelId);
  expect(await eclair("channels", { nodeId: bob.key })).toMatchObject([{ channelId }]);
  expect(await form("channel", { channelId: HASH })).toMatchObject(refusal("not found"));

  await bob.exit();
  await untilConnected(alice, bob, false);
  expect(await eclair("peers")).toMatchObject([{ state: "DISCONNECTED" }]);
  expect(await eclair("channels")).toMatchObject([{ state: "OFFLINE" }]);
  expect(await eclair("usablebalances")).toEqual([]);
  expect((await eclair("close", { channelId }))[channelId]).toContain("is away");
  expect(await alice.channel("bob")).toMatchObject({ state: "open" });
});

test("onchainbalance has the wallet's incoming coins", async () => {
  const { alice } = await servedPair();
  expect((await alice.http.eclair("onchainbalance")).unconfirmed).toBe(0);
  alice.running.wallet.incomingSat = async () => 7_000n;
  expect((await alice.http.eclair("onchainbalance")).unconfirmed).toBe(7_000);
});

test("open pays no high fee unless its budget says so", async () => {
  const { alice, bob } = await servedPair();
  alice.runtime.chain.feeEstimator.feeRate = async () => ({
    satPerKiloWeight: 5_000,
    isFallback: false,
  });
  const order = { nodeId: bob.key, fundingSatoshis: 200_000 };
  const beforeSat = await alice.walletSat();
  expect(await alice.http.form("open", order)).toMatchObject(refusal("fundingFeeBudgetSatoshis"));
  expect(await alice.walletSat()).toBe(beforeSat);
  for (const more of [{ fundingFeeBudgetSatoshis: 4_000 }, { fundingSatoshis: 4_000_000 }]) {
    expect(await alice.http.eclair("open", { ...order, ...more })).toContain("created channel");
  }
});

test("Lightning channels are opened, closed and forced, and their chain fees add up", async () => {
  const { alice, bob } = await servedPair();
  const { eclair } = alice.http;
  const startSat = await alice.walletSat();
  async function open(more = {}) {
    const answer = await eclair("open", { nodeId: bob.key, fundingSatoshis: 200_000, ...more });
    const [, channelId, txId, fee] =
      /^created channel (\w{64}) with fundingTxId=(\w{64}) and fees=(\d+) sat$/.exec(answer);
    await eventually(async () =>
      expect((await eclair("channel", { channelId })).state).toBe("NORMAL"),
    );
    return { channelId, txId, fee: Number(fee) };
  }
  const first = await open({ pushMsat: 30_000_000, channelFlags: 1, fundingFeerateSatByte: "" });
  const second = await open();

  expect(await alice.channel("bob", 1)).toMatchObject({
    _class: "LightningChannel",
    id: first.channelId,
    amountLocal: 170_000,
    amountRemote: 30_000,
  });
  expect(await alice.walletSat()).toBe(startSat - 400_000 - first.fee - second.fee);
  expect(await eclair("networkfees")).toMatchObject(
    [first, second].map((each) => ({ ...each, txType: "funding", remoteNodeId: bob.key })),
  );
  expect(await bob.http.eclair("networkfees")).toEqual([]);

  expect(await eclair("close", { channelIds: JSON.stringify([first.channelId, HASH]) })).toEqual({
    [first.channelId]: `closed channel ${first.channelId}`,
    [HASH]: expect.stringContaining("not found"),
  });
  expect(await eclair("forceclose", { channelId: second.channelId })).toEqual({
    [second.channelId]: `closed channel ${second.channelId}`,
  });
  expect((await eclair("channel", { channelId: second.channelId })).state).toBe("CLOSING");
  await eventually(async () => {
    await alice.http.api("mine", { blocks: 50 });
    expect((await alice.link("bob")).channels).toMatchObject([
      { state: "open" },
      { state: "closed", closedBy: "mutual" },
      { state: "closed", closedBy: "ours" },
    ]);
  });
  expect(await eclair("channels")).toMatchObject([{ amiko: { type: "iou" } }]);

  const paidSat = (await eclair("networkfees")).reduce((sum, { fee }) => sum + fee, 0);
  // The anchor of the forced close stays on chain, unspent: no miner got it.
  expect(await alice.walletSat()).toBe(startSat - 30_000 - 330 - paidSat);
  const stats = (await eclair("channelstats")).filter(({ direction }) => direction === "OUT");
  expect(stats[0].networkFee + stats[1].networkFee).toBe(paidSat);
  expect((await alice.http.metrics()).amikopay_chain_fees_sat_total).toBe(paidSat);
});

test("payments are looked up, and no preimage is shown before it is paid for", async () => {
  const { alice, bob } = await servedPair();
  const invoice = await bob.request("1500 Coffee");
  const unpaid = await bob.http.eclair("getreceivedinfo", { invoice });
  expect(unpaid).toMatchObject({ status: { type: "pending" }, invoice: { amount: 1_500_000 } });
  expect(unpaid).not.toHaveProperty("paymentPreimage");

  const { id, hash: paymentHash, token } = await alice.pay(invoice, "--external-id order-1");
  const sent = await alice.http.eclair("getsentinfo", { id });
  expect(sent).toMatchObject([
    {
      ...{ id, paymentHash, externalId: "order-1", recipientNodeId: bob.key },
      recipientAmount: 1_500_000,
      status: { type: "sent", paymentPreimage: token, feesPaid: 0, completedAt: TIME },
    },
  ]);
  expect(await alice.http.eclair("getsentinfo", { paymentHash })).toEqual(sent);
  for (const fields of [{ paymentHash }, { invoice }]) {
    expect(await bob.http.eclair("getreceivedinfo", fields)).toMatchObject({
      invoice: { paymentHash, description: "Coffee", nodeId: bob.key },
      paymentPreimage: token,
      status: { type: "received", amount: 1_500_000, receivedAt: TIME },
    });
  }
  expect(await bob.http.eclair("getsentinfo", { paymentHash })).toEqual([]);
  expect((await alice.http.form("getreceivedinfo", { paymentHash })).status).toBe(404);

  const tooMuch = await bob.request(900_000);
  const failed = await alice.pay(tooMuch);
  expect(await alice.http.eclair("getsentinfo", { id: failed.id })).toMatchObject([
    { status: { type: "failed", failures: [{ failureMessage: failed.reason }] } },
  ]);
  await bob.http.api("cancel", { id: tooMuch });
  const { status } = await bob.http.eclair("getreceivedinfo", { invoice: tooMuch });
  expect(status).toEqual({ type: "expired" });
});

test("a forwarder's fee shows in each node's audit, statistics and metrics", async () => {
  const { network, alice, bob } = await servedPair();
  const carol = await withHttp((await network.start("carol"))[0]);
  await link(bob, carol, 100_000);
  await carol.run("makemeetingpoint stall");
  const [{ id: inId }, { id: outId }] = [await bob.channel("alice"), await bob.channel("carol")];
  const fee = { nodeId: carol.key, feeBaseMsat: 2_000, feeProportionalMillionths: 1_000 };
  expect(await bob.http.eclair("updaterelayfee", fee)).toEqual({ [outId]: "ok" });
  const paid = [await pay(alice, carol, 1_000), await pay(alice, carol, 3_000)];
  await alice.pay(await carol.request(900_000));

  const { sent } = await alice.http.eclair("audit");
  expect(sent).toMatchObject([
    { paymentHash: paid[0].hash, recipientAmount: 1_000_000, fees: 3_000 },
    { parts: [{ amountWithFees: 3_005_000, amount: 3_000_000, feesPaid: 5_000, channelId: inId }] },
  ]);
  expect((await carol.http.eclair("audit")).received).toMatchObject([
    { type: "payment-received", parts: [{ amount: 1_000_000, fromChannelId: outId }] },
    { paymentHash: paid[1].hash },
  ]);
  expect((await bob.http.eclair("audit")).relayed).toMatchObject([
    { amountIn: 1_003_000, amountOut: 1_000_000, timestamp: TIME },
    {
      incoming: [{ channelId: inId, remoteNodeId: alice.key, amount: 3_005_000 }],
      outgoing: [{ channelId: outId, remoteNodeId: carol.key, amount: 3_000_000 }],
    },
  ]);
  const sentIn = async (fields) => (await alice.http.eclair("audit", fields)).sent;
  expect(await sentIn({ count: 1 })).toEqual([sent[0]]);
  expect(await sentIn({ count: 5, skip: 1 })).toEqual([sent[1]]);
  expect(await sentIn({ from: sent[1].settledAt.unix + 1 })).toEqual([]);
  expect(await sentIn({ from: 0, to: sent[0].settledAt.unix })).toEqual([]);

  const used = (await bob.http.eclair("channelstats")).filter((each) => each.paymentCount > 0);
  const both = { paymentCount: 2, networkFee: 0 };
  expect(used.sort((a, b) => a.relayFee - b.relayFee)).toEqual([
    { ...both, channelId: inId, direction: "IN", avgPaymentAmount: 2_004, relayFee: 0 },
    { ...both, channelId: outId, direction: "OUT", avgPaymentAmount: 2_000, relayFee: 8 },
  ]);

  const forwarder = await bob.http.metrics();
  expect(forwarder).toMatchObject({
    amikopay_forwards_total: 2,
    amikopay_forwards_msat_total: 4_000_000,
    amikopay_fees_earned_msat_total: 8_000,
    'amikopay_channels{type="iou",state="open"}': 2,
    'amikopay_channels{type="lightning",state="open"}': 0,
    'amikopay_links{connected="true"}': 2,
  });
  expect(forwarder.amikopay_sync_seconds_count).toBeGreaterThan(0);
  await alice.http.metrics();
  expect(await alice.http.metrics()).toMatchObject({
    amikopay_forwards_total: 0,
    amikopay_fees_paid_msat_total: 8_000,
    'amikopay_payments_total{direction="sent",result="cancelled"}': 1,
    'amikopay_payments_msat_total{direction="sent"}': 4_000_000,
    'amikopay_payment_seconds_count{direction="sent",result="committed"}': 2,
    'amikopay_balance_msat{kind="spendable"}': 95_992_000,
    'amikopay_channels{type="iou",state="open"}': 1,
  });
});

test("an on-chain payment that may have gone out is not answered as a refusal", async () => {
  const node = await loneNode();
  const broadcast = node.chain.broadcaster.broadcast.bind(node.chain.broadcaster);
  node.chain.broadcaster.broadcast = async (transaction) => {
    await broadcast(transaction);
    throw new Error("bitcoind did not answer.");
  };
  const order = { address: strangersAddress(), amountSatoshis: 7_000, feeRatePerByte: 10 };
  expect(await (await serve(node)).form("sendonchain", order)).toMatchObject({
    status: 504,
    body: { error: expect.stringContaining("Repeat the command: it will not pay twice") },
  });
});
