import { createHash } from "node:crypto";
import { describe, expect, test } from "vitest";
import { narrowNode } from "../../../src/node/narrow-node.js";
import { Form } from "../../../src/ui/http/eclair/form.js";
import { feeCapIn } from "../../../src/ui/http/eclair/lightning-fields.js";
import { inThisProcess } from "../../support/launch.js";
import { eventually, expectBalances, link, testNetwork } from "../../support/nodes.js";
import { eventMisfits } from "../../support/schemas.js";
import { serve, servedPair, withHttp } from "./served.js";

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/;
const refusal = (words) => ({ status: 400, body: { error: expect.stringContaining(words) } });

const invoiceOf = (node, amountMsat?) =>
  node.http.eclair("createinvoice", { description: "Tea", ...(amountMsat && { amountMsat }) });

const payNow = (node, { serialized }, more = {}) =>
  node.http.eclair("payinvoice", { invoice: serialized, blocking: true, ...more });

const endOf = (node, id) =>
  eventually(async () => {
    const [payment] = await node.http.eclair("getsentinfo", { id });
    expect(payment.status.type).not.toBe("pending");
    return payment;
  });

/** Bob passes payments from Alice on to Carol, for 25 satoshi. */
async function servedLine() {
  const { network, alice, bob } = await servedPair();
  const carol = await withHttp((await network.start("carol"))[0]);
  await link(bob, carol, 100_000);
  await bob.http.api("setfee", { link: "carol", baseMsat: 25_000, ppm: 0 });
  await eventually(async () =>
    expect((await invoiceOf(carol)).routingInfo).toMatchObject([[{ feeBase: 25_000 }]]),
  );
  return { alice, bob, carol };
}

describe("invoices", () => {
  test("one is made, read, paid to the millisatoshi, and then shown everywhere", async () => {
    const { alice, bob } = await servedPair();
    const [heardByAlice, heardByBob] = [await alice.http.listen(), await bob.http.listen()];
    const fields = { description: " Thé ", amountMsat: 1_500_001, expireIn: 90 };
    const made = await bob.http.eclair("createinvoice", fields);
    const { serialized: invoice, paymentHash } = made;
    const [{ channelId, data }] = await bob.http.eclair("channels");
    expect(made).toMatchObject({
      ...{ prefix: "lnbcrt", nodeId: bob.key, description: " Thé ", amount: 1_500_001, expiry: 90 },
      features: { activated: { payment_secret: "mandatory", basic_mpp: "optional" } },
      routingInfo: [[{ nodeId: alice.key, shortChannelId: data.channelUpdate.shortChannelId }]],
    });
    expect(await alice.http.eclair("parseinvoice", { invoice })).toEqual(made);
    await bob.request(5);
    expect(await bob.http.eclair("listpendinginvoices")).toEqual([made]);
    expect(await bob.http.eclair("listpendinginvoices", { to: made.timestamp })).toEqual([]);
    const unpaid = await bob.http.eclair("getreceivedinfo", { invoice });
    expect(unpaid).toMatchObject({ invoice: made, status: { type: "pending" } });
    expect(unpaid).not.toHaveProperty("paymentPreimage");

    const id = await alice.http.eclair("payinvoice", { invoice });
    expect(id).toMatch(UUID);
    const sent = await endOf(alice, id);
    expect(sent).toMatchObject({ paymentHash, invoice: made, recipientAmount: 1_500_001 });
    const { paymentPreimage } = sent.status;
    expect(createHash("sha256").update(paymentPreimage, "hex").digest("hex")).toBe(paymentHash);
    expect(await bob.http.eclair("getreceivedinfo", { paymentHash })).toMatchObject({
      ...{ invoice: made, paymentPreimage, paymentType: "Standard" },
      status: { type: "received", amount: 1_500_001 },
    });
    expect(await bob.http.eclair("getinvoice", { paymentHash })).toEqual(made);
    expect((await alice.http.form("getinvoice", { paymentHash })).status).toBe(404);
    expect(await bob.http.eclair("listpendinginvoices")).toEqual([]);

    const parts = [{ channelId, amount: 1_500_001 }];
    expect((await alice.http.eclair("audit")).sent).toMatchObject([{ id, paymentHash, parts }]);
    expect((await bob.http.eclair("audit")).received).toMatchObject([{ paymentHash, parts }]);
    await eventually(() => {
      expect(heardByAlice.events).toMatchObject([{ type: "payment-sent", id, invoice }]);
      expect(heardByBob.events).toMatchObject([{ type: "payment-received", invoice, parts }]);
    });
    expect([...heardByAlice.events, ...heardByBob.events].flatMap(eventMisfits)).toEqual([]);
  });

  test("one has a description, which may be empty, or its hash", async () => {
    const { http } = (await servedPair()).bob;
    const descriptionHash = "ab".repeat(32);
    const hashed = await http.eclair("createinvoice", { descriptionHash });
    expect(hashed).toMatchObject({ descriptionHash, expiry: 3_600 });
    expect(Object.keys(hashed)).not.toContain("description");
    expect(Object.keys(hashed)).not.toContain("amount");
    expect((await http.eclair("createinvoice", { description: "" })).description).toBe("");
    for (const [fields, words] of [
      [{}, '"description" is missing'],
      [{ description: "a", descriptionHash }, "Send one of them"],
      [{ description: "é".repeat(320) }, "at most 639 bytes"],
      [{ description: "a", amountMsat: 0 }, '"amountMsat"'],
      [{ description: "a", expireIn: 0 }, '"expireIn"'],
    ]) {
      expect(await http.form("createinvoice", fields)).toMatchObject(refusal(words));
    }
    const huge = (await http.api("createinvoice", { amount: "100000 BTC" })).invoice;
    expect(await http.form("parseinvoice", { invoice: huge })).toMatchObject(refusal("exactly"));
    expect(await http.form("parseinvoice", { invoice: "lno1qq" })).toMatchObject(
      refusal("BOLT 12"),
    );
  });

  test("what is not supported is refused by name, and nothing is paid", async () => {
    const { alice, bob } = await servedPair();
    const { serialized: invoice } = await invoiceOf(bob, 5_000);
    const { serialized: open } = await invoiceOf(bob);
    const routed = { invoice, amountMsat: 5_000, nodeIds: bob.key };
    for (const [name, fields, field] of [
      ["payinvoice", { invoice, maxAttempts: 0 }, "maxAttempts"],
      ["payinvoice", { invoice, feeThresholdSat: 1 }, "feeThresholdSat"],
      ["payinvoice", { invoice, amountMsat: 4_999 }, "amountMsat"],
      ["payinvoice", { invoice: open }, "amountMsat"],
      ["payinvoice", { invoice, maxFeePct: "1e-3" }, "maxFeePct"],
      ["payinvoice", { invoice, externalId: "x".repeat(67) }, "externalId"],
      ["sendtonode", { nodeId: bob.key, amountMsat: 5, blocking: true }, "blocking"],
      ["sendtonode", { nodeId: `02${"ff".repeat(32)}`, amountMsat: 5 }, "nodeId"],
      ["sendtoroute", { ...routed, parentId: crypto.randomUUID() }, "parentId"],
      ["sendtoroute", { ...routed, recipientAmountMsat: 9_000 }, "recipientAmountMsat"],
      ["createinvoice", { description: "", fallbackAddress: "bcrt1q" }, "fallbackAddress"],
      ["findroute", { invoice, includeLocalChannelCost: true }, "includeLocalChannelCost"],
      ["getsentinfo", { offer: "lno1qq" }, "offer"],
      ["allchannels", { count: 1 }, "count"],
    ]) {
      expect(await alice.http.form(name, fields)).toMatchObject(refusal(`"${field}"`));
    }
    expect(alice.payments()).toEqual([]);
  });
});

describe("retries", () => {
  test("invoices that share a label are each paid, and each only once", async () => {
    const { alice, bob } = await servedPair();
    const invoices = await Promise.all([1, 2, 4].map((sat) => invoiceOf(bob, sat * 1_000)));
    const label = { externalId: "customer-7" };
    const paid = await Promise.all(invoices.slice(0, 2).map((each) => payNow(alice, each, label)));
    paid.push(await payNow(alice, invoices[2], label));

    for (const [position, invoice] of invoices.entries()) {
      const { paymentHash } = invoice;
      expect(paid[position]).toMatchObject({ type: "payment-sent", paymentHash });
      expect(await payNow(alice, invoice, label)).toEqual(paid[position]);
      expect(await alice.http.eclair("getsentinfo", { paymentHash })).toMatchObject([label]);
      for (const other of [{}, { externalId: "other" }]) {
        const again = await alice.http.form("payinvoice", {
          invoice: invoice.serialized,
          ...other,
        });
        expect(again).toMatchObject(refusal("paid already"));
      }
    }
    await expectBalances([alice, 99_993], [bob, 7]);
  });

  test("a label that fails does not let the payment that owns it be made again", async () => {
    const { alice, bob } = await servedPair();
    const order = { node: bob.key, amount: 9, externalId: "rent" };
    await alice.http.api("keysend", order);
    const failed = await payNow(alice, await invoiceOf(bob, 900_000_000), { externalId: "rent" });
    expect(failed).toMatchObject({ type: "payment-failed", failures: [{ failureType: "LOCAL" }] });
    expect(await alice.http.api("keysend", order)).toMatchObject({ isRepeat: true });
    await expectBalances([alice, 99_991], [bob, 9]);
  });

  test("a keysend under a label that is taken is refused aloud", async () => {
    const { alice, bob } = await servedPair();
    const order = { nodeId: bob.key, amountMsat: 3_000, externalId: "tips" };
    const answers = await Promise.all([1, 2].map(() => alice.http.form("sendtonode", order)));
    const [{ body: id }, second] = answers.sort((a, b) => a.status - b.status);
    expect(second).toMatchObject(refusal(`Payment ${id} has that externalId`));
    const sent = await endOf(alice, id);
    expect(sent).toMatchObject({ externalId: "tips", status: { type: "sent" } });
    expect(sent).not.toHaveProperty("invoice");
    for (const amountMsat of [3_000, 4_000]) {
      expect((await alice.http.form("sendtonode", { ...order, amountMsat })).status).toBe(400);
    }
    const { paymentHash } = sent;
    expect(await bob.http.eclair("getreceivedinfo", { paymentHash })).toMatchObject({
      paymentType: "KeySend",
      status: { type: "received", amount: 3_000 },
    });
    expect((await bob.http.eclair("audit")).received).toMatchObject([{ paymentHash }]);

    for (let times = 0; times < 2; times++) {
      await endOf(alice, await alice.http.eclair("sendtonode", { ...order, externalId: "" }));
    }
    await expectBalances([alice, 99_991], [bob, 9]);
  });

  test("a payment that is stuck is never told as failed, nor made again", async () => {
    const { alice, bob } = await servedPair();
    const { serialized: invoice, paymentHash } = await invoiceOf(bob, 5_000);
    // Bob leaves as the lock is offered, and Alice's wait for the preimage is cut short.
    const impatient = Object.create(alice.runtime);
    let leaving;
    impatient.perform = (action) =>
      alice.runtime.perform((step) => {
        const result = action(step);
        const [payment] = step.state.payments.all();
        if (payment && !leaving) {
          leaving = bob.kill();
          step.startTimer("payment", payment.id, 1);
        }
        return result;
      });
    const { form } = await serve(narrowNode(impatient));
    expect(await form("payinvoice", { invoice, blocking: true })).toMatchObject({
      status: 504,
      body: { error: expect.stringContaining("may still be paid") },
    });
    expect(await form("payinvoice", { invoice })).toMatchObject(refusal("paying this invoice"));
    const [{ id, status }] = await alice.http.eclair("getsentinfo", { paymentHash });
    expect(status).toEqual({ type: "pending" });

    await leaving;
    await bob.start();
    expect((await endOf(alice, id)).status.type).toBe("sent");
    await expectBalances([alice, 99_995], [bob, 5]);
  });
});

describe("fees and routes", () => {
  test.each([
    [{}, 100_000n, 21_000n],
    [{}, 1_000_033n, 30_000n],
    // A caller that names one limit never pays more than that.
    [{ maxFeeFlatSat: "0" }, 100_000n, 0n],
    [{ maxFeeFlatSat: "100" }, 1_000_000_000n, 100_000n],
    [{ maxFeePct: "1" }, 100_000n, 1_000n],
    [{ maxFeeFlatSat: "2", maxFeePct: "1" }, 100_000n, 2_000n],
    [{ maxFeeFlatSat: "0", maxFeePct: "0" }, 100_000n, 0n],
    // Floating point makes the first too small, and the second too large.
    [{ maxFeePct: "0.58" }, 10_000_000n, 58_000n],
    [{ maxFeePct: "99.99999999999999999" }, 10n ** 15n, 10n ** 15n - 1n],
  ])("the fee limit of %o is exact", (fields, amountMsat, capMsat) => {
    expect(feeCapIn(new Form(Object.entries(fields)), amountMsat)).toBe(capMsat);
  });

  test("a fee is paid only within one of the two limits", async () => {
    const { alice, bob, carol } = await servedLine();
    const invoice = await invoiceOf(carol, 500_000);
    for (const limits of [{}, { maxFeeFlatSat: 24, maxFeePct: "4.9999" }]) {
      expect(await payNow(alice, invoice, limits)).toMatchObject({
        type: "payment-failed",
        paymentHash: invoice.paymentHash,
      });
    }
    const paid = { type: "payment-sent", recipientAmount: 500_000, fees: 25_000 };
    expect(await payNow(alice, invoice, { maxFeeFlatSat: 0, maxFeePct: 5 })).toMatchObject(paid);
    const flat = { amountMsat: 500_000, maxFeeFlatSat: 25, maxFeePct: 0 };
    expect(await payNow(alice, await invoiceOf(carol), flat)).toMatchObject(paid);
    await expectBalances([alice, 98_950], [bob, 1_050]);
    const relayed = { amountIn: 525_000, amountOut: 500_000 };
    expect((await bob.http.eclair("audit")).relayed).toMatchObject([relayed, relayed]);
  });

  test("a route that is found can be paid along, by nodes or by channels", async () => {
    const { alice, bob, carol } = await servedLine();
    const { eclair, form } = alice.http;
    const amount = 1_000_000;
    const { serialized: invoice } = await invoiceOf(carol, amount);
    const nodeIds = [alice.key, bob.key, carol.key];
    const shortChannelIds = (await bob.http.eclair("usablebalances"))
      .sort((a, b) => nodeIds.indexOf(a.remoteNodeId) - nodeIds.indexOf(b.remoteNodeId))
      .map((each) => each.shortChannelId);
    expect(await eclair("findroute", { invoice })).toEqual({ routes: [{ amount, nodeIds }] });
    expect(await eclair("findroute", { invoice, format: "shortChannelId" })).toEqual({
      routes: [{ amount, shortChannelIds }],
    });
    expect((await eclair("findroute", { invoice, format: "full" })).routes).toMatchObject([
      {
        fee: 25_000,
        hops: [
          { nodeId: alice.key, source: { channelUpdate: { shortChannelId: shortChannelIds[0] } } },
          { nextNodeId: carol.key, source: { type: "hint", extraEdge: { feeBase: 25_000 } } },
        ],
      },
    ]);
    expect(await eclair("findroutetonode", { nodeId: bob.key, amountMsat: 7 })).toEqual({
      routes: [{ amount: 7, nodeIds: [alice.key, bob.key] }],
    });
    for (const [bar, words] of [
      [{ ignoreNodeIds: bob.key }, "no route"],
      ...shortChannelIds.map((id) => [{ ignoreShortChannelIds: id }, "no route"]),
      [{ maxFeeMsat: 24_999 }, "25 satoshi"],
      [{ maxCltvExpiryDelta: 10 }, "the limit is 10"],
    ]) {
      expect(await form("findroute", { invoice, ...bar })).toMatchObject(refusal(words));
    }

    async function send(route) {
      const order = { invoice: (await invoiceOf(carol)).serialized, amountMsat: amount, ...route };
      const { paymentId, parentId } = await eclair("sendtoroute", order);
      expect(parentId).toBe(paymentId);
      return (await endOf(alice, paymentId)).status;
    }
    const sent = { type: "sent", feesPaid: 25_000 };
    expect(await send({ nodeIds: JSON.stringify(nodeIds) })).toMatchObject(sent);
    expect(await send({ shortChannelIds })).toMatchObject(sent);
    expect(await send({ nodeIds, maxFeeMsat: 24_999 })).toMatchObject({ type: "failed" });
    expect(await send({ nodeIds: bob.key })).toMatchObject({ type: "failed" });
    await expectBalances([alice, 97_950], [bob, 2_050]);
  });
});

describe("peers", () => {
  async function strangers() {
    const network = testNetwork(inThisProcess);
    const more = "[lightning]\nalias = Bob's shop\n";
    const nodes = await Promise.all(
      [network.add("alice"), network.add("bob", { more })].map((each) => each.start()),
    );
    const [alice, bob] = await Promise.all(nodes.map((each) => withHttp(each)));
    return { alice, bob, info: await bob.http.eclair("getinfo") };
  }

  test("a node is connected to by its address, and disconnected by its key", async () => {
    const { alice, bob, info } = await strangers();
    const { eclair, form } = alice.http;
    const nodeId = bob.key;
    const [address] = info.publicAddresses;
    const [host, port] = address.split(":");
    expect(info).toMatchObject({
      alias: "Bob's shop",
      uri: `${nodeId}@${address}`,
      features: {
        activated: { keysend: "optional", trampoline_payment_prototype: "optional" },
        unknown: [151, 301, 303],
      },
    });
    for (const [fields, words] of [
      [{ nodeId }, "No address was found"],
      [{ nodeId, port }, '"host" is missing'],
      [{ nodeId, host: "127.0. 0.1", port }, '"host" must be'],
      [{ uri: info.uri, port }, 'cannot go with "uri"'],
      [{ uri: (await eclair("getinfo")).uri }, "this node's own"],
    ]) {
      expect(await form("connect", fields)).toMatchObject(refusal(words));
    }
    expect(await eclair("disconnect", { nodeId })).toBe(`peer ${nodeId} not found`);

    for (const fields of [{ uri: info.uri }, { nodeId, host, port }]) {
      expect(await eclair("connect", fields)).toBe("connected");
      expect(await eclair("connect", { nodeId })).toBe("already connected");
      expect(await eclair("peers")).toEqual([{ nodeId, state: "CONNECTED", address, channels: 0 }]);
      expect(await bob.http.eclair("peers")).toMatchObject([
        { nodeId: alice.key, state: "CONNECTED", channels: 0 },
      ]);
      expect(await eclair("disconnect", { nodeId })).toBe(`peer ${nodeId} disconnecting`);
      await eventually(async () => {
        expect([await eclair("peers"), await bob.http.eclair("peers")]).toEqual([[], []]);
      });
    }
  });

  async function withTwoChannels() {
    const { alice, bob, info } = await strangers();
    const { eclair } = alice.http;
    await eclair("connect", { uri: info.uri });
    for (const announceChannel of [true, false]) {
      await eclair("open", { nodeId: bob.key, fundingSatoshis: 100_000, announceChannel });
    }
    const usable = await eventually(async () => {
      const found = await eclair("usablebalances");
      expect(found).toMatchObject([{ isPublic: true }, { isPublic: false }]);
      return found;
    });
    return { alice, bob, info, usable };
  }

  test("a channel is public or not as asked, and goes by its place on the chain", async () => {
    const { alice, bob, usable } = await withTwoChannels();
    for (const { channelId, realScid: shortChannelId, isPublic } of usable) {
      expect(shortChannelId).toMatch(/^\d{1,4}x\d+x\d$/);
      expect(await bob.http.eclair("channel", { shortChannelId })).toMatchObject({
        channelId,
        data: {
          channelUpdate: { shortChannelId },
          commitments: {
            channelParams: { channelFlags: { announceChannel: isPublic } },
            active: [{ localFunding: { shortChannelId } }],
          },
        },
      });
    }
    const order = { nodeId: bob.key, fundingSatoshis: 100_000, announceChannel: false };
    expect(await alice.http.form("open", { ...order, channelFlags: 1 })).toMatchObject(
      refusal("contradicts"),
    );
    const [{ channelId, realScid: shortChannelId }] = usable;
    expect(await alice.http.eclair("close", { shortChannelId })).toEqual({
      [shortChannelId]: `closed channel ${channelId}`,
    });
  });

  test("the graph shows the public channel, its terms and its nodes", async () => {
    const { alice, bob, info, usable } = await withTwoChannels();
    const { eclair } = alice.http;
    const { shortChannelId } = usable[0];
    const [a, b] = [alice.key, bob.key].sort();
    const fee = { feeBaseMsat: 7, feeProportionalMillionths: 8 };
    await bob.http.eclair("updaterelayfee", { nodeId: alice.key, ...fee });
    await alice.http.api("mine", { blocks: 6 });
    await eventually(async () => {
      expect(await eclair("allchannels")).toEqual([{ shortChannelId, a, b }]);
      expect(await eclair("allupdates")).toHaveLength(2);
      expect(await eclair("allupdates", { nodeId: bob.key })).toMatchObject([
        { shortChannelId, ...fee, channelFlags: { isEnabled: true, isNode1: a === bob.key } },
      ]);
      expect(await eclair("nodes")).toHaveLength(2);
      expect(await eclair("nodes", { nodeIds: bob.key })).toMatchObject([
        { nodeId: bob.key, alias: info.alias, rgbColor: info.color, features: info.features },
      ]);
    });
  });
});
