import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { DEFAULT_NETWORK_LIMITS } from "../../../src/adapters/network/limits.js";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { message, openNode, scriptedPeer, textOf } from "./helpers.js";

const { pingIntervalMs } = DEFAULT_NETWORK_LIMITS;
const LARGEST_PING = "0012fffb0000";
const PING = "001200000000";
const PONG = "00130000";

const passIntervals = (count) => vi.advanceTimersByTime(count * pingIntervalMs);

beforeEach(() => {
  vi.useFakeTimers({ toFake: ["setInterval", "clearInterval"] });
});
afterEach(() => {
  vi.useRealTimers();
});

async function nodeAndPeer({ afterInit = true } = {}) {
  const node = await openNode({ limits: { closeTimeoutMs: 20 } });
  const peer = await scriptedPeer(node);
  if (afterInit) await peer.exchangeInit();
  async function expectStillHeard() {
    peer.send(message("alive"));
    const event = await Promise.race([node.received.next(), peer.stream.closed]);
    expect(event.text).toBe("alive");
  }
  return { node, peer, expectStillHeard };
}

test("a ping gets a pong of the size that it asks for, and neither is passed on", async () => {
  const { peer, expectStillHeard } = await nodeAndPeer();
  peer.send(fromHex("0012fffc0000"));
  peer.send(fromHex("001200030002abcd"));
  peer.send(fromHex("0012fffb0000"));
  peer.send(fromHex(PONG));
  expect(toHex(await peer.receive())).toBe("00130003000000");
  expect(await peer.receive()).toHaveLength(65_535);
  await expectStillHeard();
});

test("no ping or pong goes out before our first message", async () => {
  const { node, peer, expectStillHeard } = await nodeAndPeer({ afterInit: false });
  await expectStillHeard();
  peer.send(fromHex(PING));
  await expectStillHeard();
  passIntervals(1);
  node.network.send(peer.connectionId, message("init"));
  expect(textOf(await peer.receive())).toBe("init");
});

test("no ping goes out before the peer's first message", async () => {
  const { node, peer } = await nodeAndPeer({ afterInit: false });
  node.network.send(peer.connectionId, message("init"));
  passIntervals(1);
  node.network.send(peer.connectionId, message("next"));
  expect([await peer.receive(), await peer.receive()].map(textOf)).toEqual(["init", "next"]);
});

test("an idle peer stays for as long as it answers pings", async () => {
  const { node, peer } = await nodeAndPeer();
  for (let round = 0; round < 5; round++) {
    passIntervals(1);
    expect(toHex(await peer.receive())).toBe(PING);
    peer.send(fromHex(PONG));
    // The answer to a ping of its own shows that the pong has been read.
    peer.send(fromHex(PING));
    expect(toHex(await peer.receive())).toBe(PONG);
  }
  passIntervals(3);
  expect((await node.disconnected.next()).reason).toBe("it went silent");
});

test("LDK, which pings after every 32 messages, can send the largest graph at once", async () => {
  const { peer, expectStillHeard } = await nodeAndPeer();
  const pings = Math.ceil((3 * 100_000 + 50_000) / 32);
  for (let sent = 0; sent < pings; sent++) peer.send(fromHex(`001200000040${"00".repeat(64)}`));
  await expectStillHeard();
  for (let read = 0; read < pings; read++) expect(toHex(await peer.receive())).toBe(PONG);
});

test("Core Lightning may pad each of its messages with a ping that wants no answer", async () => {
  const { peer, expectStillHeard } = await nodeAndPeer();
  for (let sent = 0; sent < 1_000; sent++) peer.send(fromHex(`0012ffff0400${"00".repeat(1_024)}`));
  await expectStillHeard();
});

test("a peer gets 2 MiB of pongs in each interval, and is dropped if it asks for more", async () => {
  const { node, peer } = await nodeAndPeer();
  for (let round = 0; round < 2; round++) {
    passIntervals(1);
    expect(toHex(await peer.receive())).toBe(PING);
    for (let asked = 0; asked < 31; asked++) {
      peer.send(fromHex(LARGEST_PING));
      expect((await peer.receive()).length).toBe(65_535);
    }
  }
  peer.send(fromHex(LARGEST_PING));
  expect((await node.disconnected.next()).reason).toMatch("asked for too many bytes of pongs");
});

test.each([
  ["floods us with pongs", Array(22).fill(PONG), "pongs that answer no ping"],
  ["sends half a ping", ["001200"], "malformed ping"],
  ["sends a ping without its padding", ["001200000005"], "malformed ping"],
])("a peer that %s is dropped", async (_title, messages, reason) => {
  const { node, peer } = await nodeAndPeer();
  passIntervals(1);
  for (const hex of messages) peer.send(fromHex(hex));
  expect((await node.disconnected.next()).reason).toMatch(reason);
});

test("a stranger cannot stay by pings alone", async () => {
  const { node, peer } = await nodeAndPeer({ afterInit: false });
  peer.send(fromHex(PING));
  expect((await node.disconnected.next()).reason).toMatch("before its first message");
});

test("a long pause drops no healthy peer, and shows it that we live", async () => {
  const { node, peer, expectStillHeard } = await nodeAndPeer();
  node.network.setPaused(true);
  for (let round = 0; round < 60; round++) {
    passIntervals(1);
    expect(toHex(await peer.receive())).toBe(PING);
    peer.send(fromHex(PONG));
    peer.send(fromHex(PING));
  }
  node.network.setPaused(false);
  passIntervals(1);
  await expectStillHeard();
});
