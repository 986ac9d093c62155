// What a peer may put on a channel.
import { expect } from "vitest";
import { hashOfSecret } from "../../../src/bitcoin/hash.js";
import { onReceived } from "../../../src/core/api/receive.js";
import { addHtlc } from "../../../src/core/channels/htlcs.js";
import { EMPTY_ONION } from "../../../src/wire/messages/lightning-messages.js";
import { encodeMessage } from "../../../src/wire/messages/messages.js";
import { offerOnion, shortId } from "../../support/onions.js";
import { manualPage } from "../page.js";
import { expectToGoOn, idOf, line, times } from "../scenes.js";
import { trial } from "../trial.js";

const { row } = manualPage("reference/limits.md");
const THREE = ["alice", "bob", "carol"];

async function expectHtlcsBound(type, fields, htlcsMax, complaint) {
  const { story, alice, bob } = await line(undefined, { types: [type] });
  const terms = { channelId: alice.channel("bob").id, amountMsat: 1_000n, hash: idOf(1) };
  const add = (id) => ({ ...fields, ...terms, id });
  await alice.send("bob", ...times(htlcsMax, add));
  expect(bob.channel("alice").ledger.htlcs).toHaveLength(htlcsMax);
  await alice.send("bob", add(htlcsMax));
  expect(bob.said).toMatch(complaint);

  await alice.restart();
  await story.wait(10_000);
  await expectToGoOn(alice, bob);
}

trial(row("Locks toward us on it"), "the last good commitment stands", (htlcsMax) => {
  const fields = { kind: "update_add_htlc", expiryHeight: 500, onion: EMPTY_ONION };
  return expectHtlcsBound("lightning", fields, htlcsMax, /too many locks. The last good/);
});

trial(row("Locks in each direction of an IOU channel"), "no money moves", (htlcsMax) => {
  const complaint = new RegExp(`Suspended .* over ${htlcsMax} locks. No money moved`);
  return expectHtlcsBound("iou", { kind: "iou_add", expiryBlocks: 500 }, htlcsMax, complaint);
});

/** Whether Carol is paid, when Alice gives the lock on a route that she has found so many blocks. */
async function isPaidOnRoute(type, blocks) {
  const { story, alice, bob, carol } = await line(THREE, { types: [type] });
  story.stopCheckingBooks();
  story.cheat(bob, ({ kind }) => kind === "route_joined" && []);
  void alice.beginPaying(await carol.request(1_000));
  await story.untilSent(bob, "route_joined");
  const { amountMsat, secret } = story.sent.findLast(({ kind }) => kind === "route_joined");
  const { hash } = story.sent.find(({ kind }) => kind === "pay_hash");
  const expiry = { expiryBlocks: blocks, expiryHeight: story.chain.height + blocks };
  const htlc = { amountMsat, hash, routeId: hashOfSecret(secret), ...expiry };
  await alice.perform((step) => addHtlc(step, alice.channel("bob").id, htlc));
  await story.quiet();
  expect([alice.channel("bob").ledger.htlcs, bob.balance()]).toEqual([[], 100_000]);
  return carol.balance() > 0;
}

trial(row("Expiry of a lock to pass on"), "a later one goes back", async (blocksMax, slack) => {
  for (const [type, blocks] of Object.entries({ iou: blocksMax, lightning: blocksMax + slack })) {
    expect(await isPaidOnRoute(type, blocks), type).toBe(true);
    expect(await isPaidOnRoute(type, blocks + 1), type).toBe(false);
  }

  const { story, alice, bob, carol } = await line(THREE);
  function failureOfOnion(blocks) {
    const terms = { amountMsat: 1_000n, expiryHeight: story.chain.height + blocks };
    return offerOnion(alice, "bob", { ...terms, hash: idOf(1) }, [
      [bob, { ...terms, shortChannelId: shortId(bob, "carol") }],
      [carol, terms],
    ]);
  }
  expect(await failureOfOnion(blocksMax)).toMatchObject({ by: "carol" });
  expect(await failureOfOnion(blocksMax + slack + 1)).toEqual({
    by: "bob",
    code: "expiry_too_far",
  });
});

/** Our own codecs write nothing that is over a limit, so the bytes are changed afterwards. */
async function isDroppedFor(message, part = "", replacement = "") {
  const { story, alice, bob } = await line();
  const hex = Buffer.from(encodeMessage(message)).toString("hex").replace(part, replacement);
  const { connectionId } = bob.state.linkStatuses.get("alice");
  await bob.perform((step) => onReceived(step, connectionId, Buffer.from(hex, "hex")));
  await story.wait(1_000);
  const isDropped = /is down: it sent a bad message: .*(over|more than|too)/.test(bob.said);
  await expectToGoOn(alice, bob);
  return isDropped;
}

const u16 = (number) => number.toString(16).padStart(4, "0");
/** As a BigSize, for 253 bytes or more. */
const withLength = (hex) => `fd${u16(hex.length / 2)}${hex}`;

trial(row("A lock's failure"), "a longer one is never stored or passed on", async (bytesMax) => {
  const failure = "ab".repeat(bytesMax);
  const fail = { kind: "iou_fail", channelId: idOf(1), htlcId: 0, failure };
  expect(await isDroppedFor(fail)).toBe(false);
  expect(await isDroppedFor(fail, withLength(failure), withLength(`${failure}ab`))).toBe(true);

  const { story, alice, bob, carol } = await line(THREE, { types: ["iou", "lightning"] });
  await bob.run("trust", { link: "alice", amountSat: 100_000n });
  story.cheat(carol, (m) => m.kind === "update_fail_htlc" && [{ ...m, failure: `${failure}ab` }]);
  const url = await carol.request(1_000);
  void alice.beginPaying(url);
  await story.untilSent(bob, "update_add_htlc");
  await carol.run("cancel", { id: url.name });
  await story.quiet();
  expect(story.sent.find(({ kind }) => kind === "iou_fail").failure).toBe(failure);
  await expectToGoOn(alice, carol);
});

trial(
  row("Transactions in a closing statement"),
  "the largest fits a message",
  async (countMax, bytesMax) => {
    const transaction = "ab".repeat(bytesMax);
    const close = {
      ...{ kind: "iou_close", channelId: idOf(1), address: "a", signature: "11".repeat(64) },
      closingStatement: { debtMsat: 1n, transactions: times(countMax, () => transaction) },
    };
    const first = withLength(transaction);
    expect(await isDroppedFor(close)).toBe(false);
    expect(await isDroppedFor(close, first, withLength(`${transaction}ab`))).toBe(true);
    const [count, oneMore] = [countMax, countMax + 1].map((each) => u16(each).slice(2));
    expect(await isDroppedFor(close, count + first, `${oneMore}01ab${first}`)).toBe(true);
  },
);
