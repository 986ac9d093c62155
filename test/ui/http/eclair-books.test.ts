// The routes that list and sum up, and those that the node lacks.
import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { UNSUPPORTED_ROUTES } from "../../../src/ui/http/eclair/routes/unsupported.js";
import { strangersAddress } from "../../adapters/chain/helpers.js";
import { HASH, PREIMAGE } from "../../support/holds.js";
import { inThisProcess } from "../../support/launch.js";
import { libraryNetwork } from "../../support/library.js";
import { eventually, link, pay, testNetwork, untilConnected } from "../../support/nodes.js";
import { eventMisfits } from "../../support/schemas.js";
import { basic, loneNode, PASSWORD, serve, servedPair, withHttp } from "./served.js";

const refusal = (words) => ({ status: 400, body: { error: expect.stringContaining(words) } });
const satOf = (btc) => Math.round(btc * 1e8);

const invoiceOf = (node, amountMsat, more = {}) =>
  node.http.eclair("createinvoice", { description: "Tea", amountMsat, ...more });
const payNow = (node, { serialized }, more = {}) =>
  node.http.eclair("payinvoice", { invoice: serialized, blocking: true, ...more });

async function served(...names) {
  const nodes = await testNetwork(inThisProcess).start(...names);
  return Promise.all(nodes.map((node) => withHttp(node)));
}

async function open(from, to, fundingSatoshis) {
  await link(from, to);
  await from.http.eclair("open", { nodeId: to.key, fundingSatoshis });
  for (const [node, peer] of [
    [from, to],
    [to, from],
  ]) {
    await eventually(async () =>
      expect(await node.http.eclair("channels", { nodeId: peer.key })).toMatchObject([
        { state: "NORMAL" },
      ]),
    );
  }
}

test("LNbits's back end reads the balance, makes an invoice with its own preimage, and pays", async () => {
  const { alice, bob } = await servedPair();
  const { events } = await bob.http.listen();
  const totals = async () =>
    Promise.all(
      [alice, bob].map(async ({ http }) => satOf((await http.eclair("globalbalance")).total)),
    );
  // What Alice may still owe on her IOU channel is no money of hers.
  expect(await totals()).toEqual([1e9, 1e9]);

  const descriptionHash = createHash("sha256").update("Tea").digest("hex");
  const wish = { amountMsat: 21_000, expireIn: 600, descriptionHash, paymentPreimage: PREIMAGE };
  const made = await bob.http.eclair("createinvoice", wish);
  const paymentHash = HASH;
  expect(made).toMatchObject({ paymentHash, descriptionHash });
  expect(await payNow(alice, made)).toMatchObject({
    type: "payment-sent",
    paymentPreimage: PREIMAGE,
  });
  expect((await alice.http.eclair("getsentinfo", { paymentHash })).at(-1).status).toMatchObject({
    type: "sent",
    feesPaid: 0,
  });
  expect((await bob.http.eclair("getreceivedinfo", { paymentHash })).status.type).toBe("received");
  await eventually(async () => {
    expect(events).toMatchObject([{ type: "payment-received", paymentHash }]);
    expect(await totals()).toEqual([1e9 - 21, 1e9 + 21]);
  });
  // Whoever forwarded the first payment could keep a second one.
  expect(await bob.http.form("createinvoice", wish)).toMatchObject({ body: { code: "hash-used" } });
});

test("invoices are listed by their making, and an unpaid one can be deleted", async () => {
  const { alice, bob } = await servedPair();
  const { eclair, form } = bob.http;
  const made = [];
  for (const amountMsat of [1_000, 2_000, 3_000, 4_000])
    made.push(await invoiceOf(bob, amountMsat));
  await payNow(alice, made[2]);
  await alice.http.api("keysend", { node: bob.key, amount: 5 });
  await payNow(alice, made[0]);
  await pay(alice, bob, 6);
  await bob.http.api("cancel", { id: made[3].paymentHash });

  expect(await eclair("listinvoices")).toEqual(made);
  expect(await eclair("listinvoices", { skip: 1, count: 2 })).toEqual(made.slice(1, 3));
  expect(await eclair("listinvoices", { from: made[0].timestamp })).toEqual(made);
  expect(await eclair("listinvoices", { to: made[0].timestamp })).toEqual([]);
  expect(await eclair("listinvoices", { from: made[3].timestamp + 1 })).toEqual([]);
  const received = await eclair("listreceivedpayments");
  expect(received.map(({ status }) => status.amount)).toEqual([3_000, 5_000, 1_000, 6_000]);
  expect(received[0]).toEqual(
    await eclair("getreceivedinfo", { paymentHash: made[2].paymentHash }),
  );
  expect(await eclair("listreceivedpayments", { skip: 1, count: 1 })).toMatchObject([
    { paymentType: "KeySend" },
  ]);

  for (const { paymentHash } of [made[1], made[3], made[1], { paymentHash: HASH }]) {
    expect(await eclair("deleteinvoice", { paymentHash })).toBe(`deleted invoice ${paymentHash}`);
    for (const name of ["getinvoice", "getreceivedinfo"])
      expect((await form(name, { paymentHash })).status).toBe(404);
  }
  expect(await payNow(alice, made[1])).toMatchObject({ failures: [{ failureType: "REMOTE" }] });
  const { paymentHash } = made[0];
  expect(await form("deleteinvoice", { paymentHash })).toMatchObject(refusal("paid"));
  expect(await eclair("listinvoices")).toEqual([made[0], made[2]]);
});

test("a hold invoice is made and settled over HTTP, and is pending to Eclair's clients", async () => {
  const { alice, bob } = await servedPair();
  const { events } = await bob.http.listen();
  const { invoice } = await bob.http.api("createinvoice", { amount: 7, hold: true, hash: HASH });
  await alice.http.eclair("payinvoice", { invoice });
  await eventually(() => expect(events).toMatchObject([{ type: "invoice-held", amount: 7 }]));
  expect((await bob.http.eclair("getreceivedinfo", { invoice })).status.type).toBe("pending");
  expect(await bob.http.api("settle", { preimage: PREIMAGE })).toMatchObject({
    status: "committed",
  });
  await bob.http.api("createinvoice", { amount: 8, expiry: 1 });
  await eventually(() =>
    expect(events.slice(1)).toMatchObject([
      { type: "payment-received" },
      { type: "invoice-expired", amount: 8 },
    ]),
  );
  expect(events.flatMap(eventMisfits)).toEqual([]);
});

test("a Lightning channel shows in each route, from channel-ready to its close", async () => {
  const [alice, bob] = await served("alice", "bob");
  const { eclair } = alice.http;
  const { events } = await alice.http.listen();
  await open(alice, bob, 200_000);
  const [{ channelId, data }] = await eclair("channels");
  const fundingTxId = data.commitments.active[0].localFunding.txid;
  await eventually(() =>
    expect(events).toContainEqual(
      expect.objectContaining({
        type: "channel-ready",
        channelId,
        remoteNodeId: bob.key,
        fundingTxId,
      }),
    ),
  );
  // Where `eclair-cli -s channels` looks.
  expect(data.lastAnnouncement_opt.shortChannelId).toMatch(/^\d+x\d+x\d+$/);
  expect(data.lastAnnouncement_opt.shortChannelId).toBe(data.shortIds.real.realScid);

  await payNow(alice, await invoiceOf(bob, 30_000_000));
  await eventually(async () => {
    const { total, onChain, offChain } = await eclair("globalbalance");
    expect(offChain.normal).toEqual({ toLocal: 0.0017, htlcs: 0 });
    expect([satOf(onChain.total), satOf(total)]).toEqual(
      [0, 170_000].map((more) => more + satOf(onChain.total)),
    );
    expect(satOf(onChain.total)).toBe(await alice.walletSat());
  });
  const [usable] = await eclair("usablebalances");
  expect(await eclair("channelbalances")).toEqual([usable]);
  await bob.exit();
  await untilConnected(alice, bob, false);
  expect(await eclair("usablebalances")).toEqual([]);
  expect(await eclair("channelbalances")).toEqual([{ ...usable, isEnabled: false }]);

  await bob.start();
  await untilConnected(alice, bob);
  await alice.http.api("deposit", { link: "bob", amount: 5_000 });
  await alice.http.api("withdraw", { link: "bob", channel: 1 });
  await eclair("close", { channelId });
  await eventually(async () =>
    expect(await eclair("closedchannels")).toMatchObject([
      {
        ...{ channelId, fundingTxId, closingType: "mutual-close", capacity: 200_000 },
        ...{ localBalance: 170_000_000, remoteBalance: 30_000_000, isChannelOpener: true },
      },
      { remoteNodeId: bob.key, capacity: 5_000, amiko: { type: "iou" } },
    ]),
  );
  expect(await eclair("closedchannels", { skip: 1 })).toMatchObject([{ capacity: 5_000 }]);
  expect(await eclair("closedchannels", { nodeId: alice.key })).toEqual([]);
  expect(satOf((await eclair("globalbalance")).total)).toBe(await alice.walletSat());

  const [closed] = await eclair("closedchannels");
  const address = strangersAddress();
  const txid = await eclair("sendonchain", { address, amountSatoshis: 900, feeRatePerByte: 2 });
  expect(await eclair("onchaintransactions", { count: 3 })).toMatchObject([
    { txid, address, amount: -900, confirmations: 1 },
    { txid: closed.closingTxId, amount: closed.closingAmount, fees: 0 },
    { txid: fundingTxId, amount: -200_000 },
  ]);
});

test("a hub that cannot pass a payment on is a remote failure, and others' routes are found", async () => {
  const [alice, hub, carol] = await served("alice", "hub", "carol");
  await open(alice, hub, 500_000);
  await open(hub, carol, 100_000);
  const { eclair, form } = alice.http;
  const between = { sourceNodeId: hub.key, targetNodeId: carol.key, amountMsat: 5_000 };
  await eventually(async () => {
    expect(await eclair("findroutebetweennodes", between)).toEqual({
      routes: [{ amount: 5_000, nodeIds: [hub.key, carol.key] }],
    });
    expect(await eclair("node", { nodeId: hub.key })).toMatchObject({
      announcement: { nodeId: hub.key },
      activeChannels: 2,
      totalCapacity: 600_000,
    });
  });
  const tooMuch = { ...between, amountMsat: 100_000_001 };
  expect(await form("findroutebetweennodes", tooMuch)).toMatchObject(refusal("no route"));
  expect((await form("node", { nodeId: `02${HASH}` })).status).toBe(404);

  await payNow(hub, await invoiceOf(carol, 90_000_000));
  const failed = await payNow(alice, await invoiceOf(carol, 50_000_000), { maxAttempts: 1 });
  const failureMessage = expect.stringContaining("temporary_channel_failure");
  const failures = [{ failureType: "REMOTE", failureMessage }];
  expect(failed).toMatchObject({ type: "payment-failed", failures });
  expect(await eclair("getsentinfo", { id: failed.id })).toMatchObject([{ status: { failures } }]);
});

describe("a message", () => {
  test("is signed with the node's key, and any change gives another key", async () => {
    const node = await loneNode();
    const { eclair, form } = await serve(node);
    const msg = Buffer.from([0xfb, 0xff, 0, 1]).toString("base64");
    const { nodeId, message, signature: sig } = await eclair("signmessage", { msg });
    expect([nodeId, message]).toEqual([node.config.publicKey, msg]);
    expect(await eclair("verifymessage", { msg, sig })).toEqual({ valid: true, publicKey: nodeId });
    expect((await eclair("verifymessage", { msg: "AAAA", sig })).publicKey).not.toBe(nodeId);
    expect(await form("verifymessage", { msg, sig: "00".repeat(65) })).toMatchObject(
      refusal('"sig"'),
    );
    expect(await form("signmessage", { msg: "hello, world" })).toMatchObject(refusal('"msg"'));
  });
});

test("a route for which the node has no means says so by name", async () => {
  const { form } = await serve(await loneNode());
  const names = UNSUPPORTED_ROUTES.map(({ name }) => name);
  expect(names).toEqual(expect.arrayContaining(["splicein", "rbfopen", "cpfpbumpfees"]));
  for (const name of names) {
    const body = { error: expect.stringContaining(name) };
    expect(await form(name, { channelId: HASH })).toMatchObject({ status: 501, body });
  }
});

test("stop answers, and then stops the node", async () => {
  const node = await libraryNetwork().start("alice", { api: { port: 0, password: PASSWORD } });
  const headers = { authorization: basic() };
  expect((await fetch(`${node.apiUrl}/stop`, { method: "POST", headers })).status).toBe(200);
  expect(await node.stopped).toBeUndefined();
});
