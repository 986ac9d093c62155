import { afterAll, beforeAll, expect, test } from "vitest";
import { startBitcoind } from "../../support/bitcoind.js";
import { asProcess } from "../../support/launch.js";
import { describeWith } from "../../support/outside.js";
import {
  dialLdk,
  expectSides,
  hold,
  invoiceOf,
  linkTo,
  mixedNetwork,
  openFromLdk,
  openFromOurs,
  untilStatus,
  untilUsable,
} from "./mixed-network.js";
import { relayTo } from "./relay.js";

/** BOLT 8's sealed length, and the two tags. */
const FRAME_BYTES = 34;
/** BOLT 2's sizes. Our signatures are longer, by a record that LDK does not send. */
const [ADD, FULFILL, REVOCATION, SIGNATURE, LOCK_SIGNATURE] = [1_452, 74, 99, 100, 64];
const FUNDING_RECORD = 34;

/** For each message that one side sends in a payment, how many bytes it has sent before. */
function messageStarts(role, extraBytes) {
  const [withLock, without] = [SIGNATURE + LOCK_SIGNATURE + extraBytes, SIGNATURE + extraBytes];
  const sizes =
    role === "payer"
      ? [ADD, withLock, REVOCATION, REVOCATION, without]
      : [REVOCATION, withLock, FULFILL, without, REVOCATION];
  return sizes.map((_, at) => sizes.slice(0, at).reduce((sum, n) => sum + n + FRAME_BYTES, 0));
}

describeWith("bitcoind", "interruptions with LDK", () => {
  let bitcoind;
  beforeAll(async () => void (bitcoind = await startBitcoind()));
  afterAll(() => bitcoind?.stop());

  test("a payment either way survives the loss of each of its messages", async () => {
    const network = mixedNetwork(bitcoind);
    const [ours, ldk] = [await network.addOurs("alice"), await network.addLdk()];
    const relay = await relayTo(ldk.address.port);
    await dialLdk(ours, ldk, relay.port);
    const channel = await openFromOurs(ours, ldk, 1_000_000, "--private --push 500000");
    await ours.json(`disconnect ${linkTo(ldk)}`);
    await network.confirm(channel);
    let ourMsat = 500_000_000n;

    // Each starts a payment, and gives a way to wait for its end.
    async function payLdk() {
      const { invoice } = ldk.createInvoice({ amountMsat: 3_000_000n });
      const { id } = await ours.pay(invoice, "--no-wait");
      ourMsat -= 3_000_000n;
      return () => untilStatus(ours, id, "committed");
    }
    async function payOurs() {
      const outcome = ldk.pay(await invoiceOf(ours, 5_000));
      ourMsat += 5_000_000n;
      return async () => expect(await outcome).toHaveProperty("preimage");
    }

    for (const [pay, direction, starts] of [
      [payLdk, "out", messageStarts("payer", FUNDING_RECORD)],
      [payLdk, "back", messageStarts("payee", 0)],
      [payOurs, "out", messageStarts("payee", FUNDING_RECORD)],
      [payOurs, "back", messageStarts("payer", 0)],
    ]) {
      for (const start of starts) {
        const cut = relay.cutAfter(direction, start);
        const untilPaid = await pay();
        await cut;
        // A link that keeps breaking is dialled ever later, unless the user asks.
        await ours.run(`connect ${ldk.nodeId}@127.0.0.1:${relay.port}`);
        await untilPaid();
        await expectSides(channel, ourMsat, 1_000_000_000n - ourMsat);
        await untilUsable(channel);
      }
    }
    expect(ourMsat).toBe(520_000_000n);
    network.expectNoComplaints();
  });

  test("locks that we forward outlast a disconnect, and our being killed", async () => {
    const network = mixedNetwork(bitcoind, asProcess);
    const ours = await network.addOurs("router");
    const [payer, payee] = [await network.addLdk(), await network.addLdk()];
    for (const ldk of [payer, payee]) await dialLdk(ours, ldk);
    await ours.json(`setfee ${linkTo(payee)} 1000 0`);
    const incoming = await openFromLdk(payer, ours, 1_000_000n);
    const outgoing = await openFromOurs(ours, payee, 1_000_000, "--private");
    await network.confirm(incoming, outgoing);

    const claimed = await hold(payee, 100_000_000n, payer.pay);
    const failed = await hold(payee, 200_000_000n, payer.pay);
    const own = await hold(payee, 50_000_000n, (invoice) => ours.pay(invoice, "--no-wait"));
    const { id } = await own.outcome;

    await ours.json(`disconnect ${linkTo(payer)}`);
    payee.disconnect(ours.nodeId);
    for (const channel of [incoming, outgoing]) await untilUsable(channel);
    await ours.kill();
    await payee.until(() => payee.peers().length === 0);
    await payee.claim(claimed.paymentHash);
    await payee.fail(failed.paymentHash);
    await payee.claim(own.paymentHash);
    await ours.start();

    expect(await claimed.outcome).toMatchObject({ feeMsat: 1_000n });
    // LDK can read this only if we have kept the secret that wraps it.
    expect(await failed.outcome).toMatchObject({ failure: "RecipientRejected" });
    await untilStatus(ours, id, "committed");
    await expectSides(incoming, 100_001_000n, 899_999_000n);
    await expectSides(outgoing, 850_000_000n, 150_000_000n);
    network.expectNoComplaints();
  });
});
