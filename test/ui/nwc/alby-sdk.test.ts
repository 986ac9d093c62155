// Alby's SDK, as it is published, against a lab.
import { createHash, randomBytes } from "node:crypto";
import { expect, onTestFinished, test, vi } from "vitest";
import { WebSocket } from "ws";
import { libraryLab, LINE_OF_FOUR } from "../../support/library.js";
import { eventually } from "../../support/nodes.js";

// Node.js 20 has none, and the SDK looks for it as it loads.
vi.stubGlobal("WebSocket", WebSocket);
const { NWCClient } = await import("@getalby/sdk");
vi.spyOn(console, "error").mockImplementation(() => undefined);
const info = vi.spyOn(console, "info").mockImplementation(() => undefined);

const hashOf = (preimage) => createHash("sha256").update(preimage, "hex").digest("hex");

async function appOf(lab, name) {
  const client = new NWCClient({ nostrWalletConnectUrl: (await lab.env(name)).NWC_URI });
  const told = [];
  info.mockClear();
  const unsubscribe = await client.subscribeNotifications((each) => told.push(each));
  onTestFinished(() => (unsubscribe(), client.close()));
  // It subscribes in the background, and says so only here.
  await eventually(() => expect(info).toHaveBeenCalledTimes(2));
  const notification = (type) =>
    eventually(() => told.find((each) => each.notification_type === type).notification);
  return Object.assign(client, { notification });
}

async function ends() {
  const fee = { baseMsat: 1_000, ppm: 0 };
  const lab = await libraryLab({
    ...LINE_OF_FOUR,
    links: LINE_OF_FOUR.links.map((link) => ({ ...link, fee })),
  });
  return { lab, alice: await appOf(lab, "alice"), dave: await appOf(lab, "dave") };
}

test("it makes an invoice, pays it over three hops, and finds it again", async () => {
  const { lab, alice, dave } = await ends();
  const { NODE_ID } = await lab.env("dave");
  expect(await dave.getInfo()).toMatchObject({
    alias: "dave",
    pubkey: NODE_ID,
    network: "regtest",
  });
  const { balance } = await dave.getBalance();
  expect(`${balance}`).toBe((await lab.node("dave").getbalance()).spendableMsat);

  const made = await dave.makeInvoice({ amount: 21_001, description: "Tea ☕", expiry: 600 });
  const { invoice, payment_hash, created_at } = made;
  expect(made).toMatchObject({ type: "incoming", state: "pending", expires_at: created_at + 600 });
  expect(made).not.toHaveProperty("preimage");
  const { preimage, fees_paid } = await alice.payInvoice({ invoice });
  expect([hashOf(preimage), fees_paid]).toEqual([payment_hash, 2_000]);

  const facts = { state: "settled", invoice, preimage, amount: 21_001, description: "Tea ☕" };
  const received = await dave.notification("payment_received");
  const sent = await alice.notification("payment_sent");
  expect(received).toMatchObject({ ...facts, type: "incoming", fees_paid: 0, created_at });
  expect(sent).toMatchObject({ ...facts, type: "outgoing", fees_paid: 2_000 });
  expect(await dave.lookupInvoice({ payment_hash })).toEqual(received);
  expect(await alice.lookupInvoice({ invoice })).toEqual(sent);
  expect(await alice.listTransactions({})).toEqual({ transactions: [sent] });
  await eventually(async () =>
    expect(await dave.getBalance()).toEqual({ balance: balance + 21_001 }),
  );
  await expect(alice.payInvoice({ invoice })).rejects.toMatchObject({ code: "OTHER" });

  const own = randomBytes(32).toString("hex");
  const keysend = await alice.payKeysend({ pubkey: NODE_ID, amount: 5_000, preimage: own });
  expect(keysend.preimage).toBe(own);
  const large = await dave.makeInvoice({ amount: 5_000_000_000 });
  await expect(alice.payInvoice(large)).rejects.toMatchObject({ code: "INSUFFICIENT_BALANCE" });
  await expect(alice.lookupInvoice({ payment_hash: own })).rejects.toMatchObject({
    code: "NOT_FOUND",
  });
});

test.each(["settles", "cancels"])("it holds a payment, and %s it", async (ending) => {
  const { lab, alice, dave } = await ends();
  const preimage = randomBytes(32).toString("hex");
  const payment_hash = hashOf(preimage);
  const { invoice } = await dave.makeHoldInvoice({ amount: 9_000_000, payment_hash });
  const paying = alice.payInvoice({ invoice }).catch((error) => error);
  const held = await dave.notification("hold_invoice_accepted");
  expect(held).toMatchObject({ state: "accepted", payment_hash, amount: 9_000_000 });
  expect(held.settle_deadline).toBeGreaterThan((await lab.exec("status")).height);
  expect(await alice.lookupInvoice({ payment_hash })).toMatchObject({ state: "pending" });

  if (ending === "settles") await dave.settleHoldInvoice({ preimage });
  else await dave.cancelHoldInvoice({ payment_hash });
  const [answer, state] =
    ending === "settles" ? [{ preimage }, "settled"] : [{ code: "PAYMENT_FAILED" }, "failed"];
  expect(await paying).toMatchObject(answer);
  for (const app of [alice, dave])
    expect(await app.lookupInvoice({ payment_hash })).toMatchObject({ state });
});
