import { describe, expect, test } from "vitest";
import { hashOfSecret } from "../../../../src/bitcoin/hash.js";
import {
  addHtlc,
  failHtlc,
  fulfillHtlc,
  noteOnHtlc,
  voidHtlc,
} from "../../../../src/core/channels/htlcs.js";
import { beginRelay } from "../../../../src/core/payments/relay/relay.js";
import { changeMsatOf } from "../../../../src/core/records/history/wealth.js";
import { rowsOf } from "../../../../src/lab/sim/audits/stored-rows.js";
import { Story } from "../../../support/story.js";

const PREIMAGE = "42".repeat(32);
const hash = hashOfSecret(PREIMAGE);

/** Runs until the HTLCs are final, and keeps their receiver from acting on them by itself. */
async function held(receiver, link, count) {
  const { story } = receiver;
  const refs = () =>
    receiver
      .channel(link)
      .ledger.htlcs.map(({ id }) => ({ channelId: receiver.channel(link).id, htlcId: id }));
  await story.world.runUntil(() => refs().length === count);
  await receiver.perform((step) => {
    for (const ref of refs()) noteOnHtlc(step, "theirs", ref, { isRecovered: true });
  });
  await story.quiet();
  return refs();
}

/** Bob has 10,000 and 21,000 from Alice, and offers Carol 12,000 and 18,000 for them. */
async function twoInTwoOut(types) {
  const story = new Story();
  const [alice, bob, carol] = await story.line(["alice", "bob", "carol"], 100_000, { types });
  story.stopCheckingBooks();
  await alice.perform((step) => {
    for (const amountMsat of [10_000_000n, 21_000_000n])
      addHtlc(step, alice.channel("bob").id, {
        amountMsat,
        hash,
        expiryBlocks: 200,
        origin: { kind: "forgotten" },
      });
  });
  const incoming = await held(bob, "alice", 2);
  const offers = [12_000_000n, 18_000_000n].map((amountMsat) => ({
    channelId: bob.channel("carol").id,
    amountMsat,
    expiryBlocks: 100,
  }));
  const hasBegun = await bob.perform((step) => beginRelay(step, hash, incoming, offers));
  const outgoing = hasBegun ? await held(carol, "bob", 2) : [];
  const act = async (person, action) => {
    await person.perform(action);
    await story.quiet();
  };
  return { alice, bob, carol, incoming, outgoing, hasBegun, act };
}

const recordedSat = (person) =>
  Number(
    rowsOf(person.sim.disk)
      .filter(({ kind }) => kind === "forward" || kind === "adjustment")
      .reduce((total, row) => total + changeMsatOf(row), 0n) / 1_000n,
  );

describe.each(["iou", "lightning"])("a relay of two HTLCs to two, on %s channels", (type) => {
  const types = [type, type];

  test("collects all that came in as soon as one has been paid", async () => {
    const { bob, carol, outgoing, act } = await twoInTwoOut(types);
    await act(carol, (step) => fulfillHtlc(step, outgoing[0], PREIMAGE));
    expect(bob.balance("alice")).toBe(31_000);
    await act(carol, (step) => fulfillHtlc(step, outgoing[1], PREIMAGE));
    expect([bob.balance(), recordedSat(bob), bob.state.relays.size]).toEqual([101_000, 1_000, 0]);
  });

  test("gives nothing back while one can still be claimed, also after a crash", async () => {
    const { bob, carol, outgoing, act } = await twoInTwoOut(types);
    await act(carol, (step) => failHtlc(step, outgoing[0], "refused"));
    await bob.restart();
    await bob.story.wait(5_000);
    expect(bob.channel("alice").ledger.htlcs).toHaveLength(2);
    await act(carol, (step) => fulfillHtlc(step, outgoing[1], PREIMAGE));
    expect([bob.balance(), recordedSat(bob)]).toEqual([113_000, 13_000]);
  });

  test("gives all back once the last has failed", async () => {
    const { alice, bob, carol, outgoing, act } = await twoInTwoOut(types);
    for (const ref of outgoing) await act(carol, (step) => failHtlc(step, ref, "refused"));
    expect([alice.balance(), bob.balance(), bob.state.relays.size]).toEqual([100_000, 100_000, 0]);
  });

  test("records one that comes back after another was paid", async () => {
    const { bob, carol, outgoing, act } = await twoInTwoOut(types);
    await act(carol, (step) => fulfillHtlc(step, outgoing[0], PREIMAGE));
    await act(carol, (step) => failHtlc(step, outgoing[1], "refused"));
    expect([bob.balance(), recordedSat(bob)]).toEqual([119_000, 19_000]);
  });
});

test("when one incoming IOU is voided, all that went out is taken back", async () => {
  const { alice, bob, carol, incoming, act } = await twoInTwoOut(["iou", "iou"]);
  await act(alice, (step) => voidHtlc(step, incoming[1]));
  expect([alice, bob, carol].map((each) => each.balance())).toEqual([100_000, 100_000, 0]);
  expect(bob.state.relays.size).toBe(0);
});

test("several IOUs are not passed on as coins, since a void could not be answered", async () => {
  const { bob, hasBegun } = await twoInTwoOut(["iou", "lightning"]);
  expect([hasBegun, bob.channel("carol").ledger.htlcs]).toEqual([false, []]);
});
