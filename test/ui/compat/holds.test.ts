// What lnd's API and Nostr Wallet Connect must both get right, or an app would lose money.
import { describe, expect, test } from "vitest";
import { UNATTENDED } from "../../../src/commands/call.js";
import { payTarget } from "../../../src/commands/payments/by-onion.js";
import { targetOfInvoice } from "../../../src/core/api/queries/payments.js";
import { cancelInvoice, settleInvoice } from "../../../src/ui/lnd/calls/invoices.js";
import { trackPaymentV2 } from "../../../src/ui/lnd/calls/payments.js";
import { LND_LIMITS } from "../../../src/ui/lnd/limits.js";
import { METHODS } from "../../../src/ui/nwc/methods/methods.js";
import { HASH, hold, holdInvoice, PREIMAGE, statusAt } from "../../support/holds.js";
import { Story } from "../../support/story.js";

const bytes = (hex: string) => Buffer.from(hex, "hex");
const lndContext = (node) =>
  ({ node, limits: LND_LIMITS, signal: new AbortController().signal }) as never;
const nwcCall = (node, connection = {}) => ({ wallet: { node }, connection, id: "01" }) as never;

const APIS = {
  lnd: {
    settle: (node) => settleInvoice.answer({ preimage: bytes(PREIMAGE) }, lndContext(node)),
    cancel: (node) => cancelInvoice.answer({ paymentHash: bytes(HASH) }, lndContext(node)),
    async isPending(node) {
      const request = { paymentHash: bytes(HASH), noInflightUpdates: false };
      for await (const { status } of trackPaymentV2.stream(request, lndContext(node)))
        return status === "IN_FLIGHT";
    },
  },
  nwc: {
    settle: (node) => METHODS.settle_hold_invoice({ preimage: PREIMAGE }, nwcCall(node)),
    cancel: (node) => METHODS.cancel_hold_invoice({ payment_hash: HASH }, nwcCall(node)),
    isPending: async (node) =>
      (await METHODS.lookup_invoice({ payment_hash: HASH }, nwcCall(node)))["state"] === "pending",
  },
};

async function pair() {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"], 100_000);
  return { story, alice, bob };
}

describe.each(Object.entries(APIS))("by %s", (_name, api) => {
  test("a payer that spoils one part of a hold does not get the rest back", async () => {
    const { story, alice, bob } = await pair();
    await alice.deposit("bob", 100_000);
    await hold(alice, bob, 150_000);
    await alice.withdraw("bob", { force: true });
    const { amount } = await statusAt(bob, "received");
    await story.world.complete(api.settle(bob.sim.node));
    await story.endOnChain();
    expect([amount >= 50_000, bob.balance()]).toEqual([true, amount]);
  });

  test("a hold that a lost state may have settled is not reported as cancelled", async () => {
    const { story, alice, bob } = await pair();
    await hold(alice, bob, 30_000);
    await bob.backUp({ withHistory: true, isRestored: true })();
    await expect(story.world.complete(api.cancel(bob.sim.node))).rejects.toMatchObject({
      code: "old-state-request-closed",
    });
  });

  test.each([0, 1])(
    "a payment that is about to leave is pending, after %i failed tries",
    async (tries) => {
      const { story, alice, bob } = await pair();
      const invoice = await holdInvoice(bob, 30_000);
      const { node } = alice.sim;
      const tooMuch = targetOfInvoice(invoice, 10n * invoice.amountMsat);
      if (tries > 0) await story.world.complete(payTarget(node, tooMuch, {}, UNATTENDED));
      let load!: () => void;
      const loaded = new Promise<void>((resolve) => (load = resolve));
      const slow = { ...node, graphLoaded: () => loaded };
      void payTarget(
        slow,
        targetOfInvoice(invoice, invoice.amountMsat),
        { noWait: true },
        UNATTENDED,
      );
      await story.wait(1_000);
      const isPending = api.isPending(node).catch(() => false);
      await story.wait(1_000);
      load();
      expect(await story.world.complete(isPending)).toBe(true);
    },
  );
});

test("an app that can only receive gives back no held payment but its own", async () => {
  const { story, alice, bob } = await pair();
  const [shop, other] = ["aa", "bb"].map((key) => ({
    walletKey: key.repeat(32),
    isReceiveOnly: true,
  }));
  const ask = (connection, method, payment_hash: string) =>
    story.world.complete(
      METHODS[method]({ payment_hash, amount: 1_000 }, nwcCall(bob.sim.node, connection)),
    );
  const shopsHash = "77".repeat(32);
  await hold(alice, bob, 30_000);
  await ask(shop, "make_hold_invoice", shopsHash);

  const restricted = { code: "RESTRICTED" };
  await expect(ask(shop, "cancel_hold_invoice", HASH)).rejects.toMatchObject(restricted);
  await expect(ask(other, "cancel_hold_invoice", shopsHash)).rejects.toMatchObject(restricted);
  expect(await statusAt(bob, "received")).toMatchObject({ status: "held" });
  await ask(shop, "cancel_hold_invoice", shopsHash);
  await ask(shop, "cancel_hold_invoice", shopsHash);
  expect(await statusAt(bob, "received", shopsHash)).toMatchObject({ status: "cancelled" });
});
