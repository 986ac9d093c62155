import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, test } from "vitest";
import { link, message, openNode, scriptedPeer } from "./helpers.js";

const onionMessage = (text) => Buffer.from(`\x02\x01${text}`);
/** So slow that nothing refills during a test. */
const SLOW = { onionMessagesPerSecond: 0.001, onionMessagesBurst: 3, closeTimeoutMs: 20 };

test("onion messages beyond the rate are not sent, and other messages are", async () => {
  const [alice, bob] = [await openNode({ limits: SLOW }), await openNode()];
  const [outbound] = await link(alice, bob);
  for (const text of "12345") alice.network.send(outbound, onionMessage(text));
  alice.network.send(outbound, message("lock"));
  const texts = [];
  while (texts.at(-1) !== "lock") texts.push((await bob.received.next()).text);
  expect(texts).toEqual(["1", "2", "3", "lock"]);
});

test("a peer that floods is no longer read, and another peer still is", async () => {
  const [alice, bob] = [await openNode(), await openNode({ limits: SLOW })];
  const [outbound] = await link(alice, bob);
  const flooder = await scriptedPeer(bob);
  await flooder.exchangeInit();
  for (let count = 0; count < 50; count++) flooder.send(onionMessage("flood"));
  for (let count = 0; count <= 2 * SLOW.onionMessagesBurst; count++) await bob.received.next();
  alice.network.send(outbound, message("lock"));
  expect((await bob.received.next()).text).toBe("lock");
  expect(bob.received.unread).toEqual([]);
});

test("reading goes on after the pause, and nothing is lost by it", async () => {
  const bob = await openNode({ limits: { ...SLOW, onionMessagesPerSecond: 100 } });
  const flooder = await scriptedPeer(bob);
  await flooder.exchangeInit();
  for (let count = 0; count < 20; count++) flooder.send(onionMessage(count));
  for (let count = 0; count < 20; count++)
    expect((await bob.received.next()).text).toBe(`${count}`);
});

test("onion messages for a peer that reads nothing are dropped, and the peer is not", async () => {
  const limits = { unsentBytesMax: 400_000, unsentBytesForOnionMessagesMax: 100_000 };
  const bob = await openNode({
    limits: { ...limits, onionMessagesBurst: 1e9, closeTimeoutMs: 20 },
  });
  const { connectionId } = await scriptedPeer(bob);
  // Far more than the operating system holds.
  for (let count = 0; count < 1_000; count++) {
    bob.network.send(connectionId, onionMessage("x".repeat(60_000)));
    await nextTurn();
  }
  expect(bob.disconnected.unread).toEqual([]);
});
