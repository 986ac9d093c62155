import { describe, expect, test } from "vitest";
import { KEY_QUERY } from "../../../src/adapters/network/key-query.js";
import { HEADER_BYTES } from "../../../src/wire/noise/message-cipher.js";
import { dialFailure, link, message, openNode, rawStream, scriptedPeer } from "./helpers.js";

async function hubWithALink(limits) {
  const [alice, hub] = [await openNode(), await openNode({ limits })];
  const [outbound] = await link(alice, hub);
  async function expectLinkGoesOn() {
    alice.network.send(outbound, message("still here"));
    expect((await hub.received.next()).text).toBe("still here");
    expect(alice.disconnected.unread).toEqual([]);
  }
  return { alice, hub, expectLinkGoesOn };
}

describe("a stranger is dropped, and other links go on,", () => {
  test.each([
    ["speaks HTTP", Buffer.from("GET / HTTP/1.1\r\n\r\n"), "did not start a handshake"],
    ["sends a megabyte of garbage", Buffer.alloc(1_000_000, 0xff), "did not start a handshake"],
    ["sends an act one of zeros", Buffer.alloc(50), "act one of its handshake failed"],
    ["asks for the key twice", Buffer.concat([KEY_QUERY, KEY_QUERY]), "did not start a handshake"],
    ["stops halfway through act one", Buffer.alloc(20), "the handshake timed out"],
    ["sends nothing", Buffer.alloc(0), "the handshake timed out"],
  ])("when it %s", async (_title, bytes, reason) => {
    const { hub, expectLinkGoesOn } = await hubWithALink({ handshakeTimeoutMs: 1_000 });
    const stranger = await rawStream(hub);
    stranger.write(bytes);
    await stranger.read(1_000);
    await stranger.closed;
    expect(await hub.logged.next()).toMatch(reason);
    expect([...hub.connected.unread, ...hub.disconnected.unread]).toEqual([]);
    await expectLinkGoesOn();
  });

  test.each([
    ["garbage", () => Buffer.alloc(100, 7), "do not decrypt"],
    [
      "a damaged body",
      (cipher) => cipher.encrypt(message("")).fill(0, HEADER_BYTES),
      "do not decrypt",
    ],
    ["a message without a type", (cipher) => cipher.encrypt(Buffer.of(1)), "without a type"],
  ])("when it sends %s after the handshake", async (_title, bytesFor, reason) => {
    const { hub, expectLinkGoesOn } = await hubWithALink();
    const { stream, cipher, connectionId } = await scriptedPeer(hub);
    stream.write(bytesFor(cipher));
    expect(await hub.disconnected.next()).toEqual({
      connectionId,
      reason: expect.stringMatching(reason),
    });
    await expectLinkGoesOn();
  });

  test("when it announces a huge message that never comes", async () => {
    const { hub, expectLinkGoesOn } = await hubWithALink({ pingIntervalMs: 300 });
    const { stream, cipher, connectionId } = await scriptedPeer(hub);
    stream.write(cipher.encrypt(Buffer.alloc(65_535)).subarray(0, HEADER_BYTES + 100));
    expect(await hub.disconnected.next()).toEqual({ connectionId, reason: "it went silent" });
    await expectLinkGoesOn();
  });
});

describe("at the limits", () => {
  test.each(["inboundMax", "unfinishedMax", "inboundFromLoopbackMax"])(
    "strangers that say nothing and fill %s make way for a peer",
    async (limit) => {
      const { alice, hub, expectLinkGoesOn } = await hubWithALink({ [limit]: 4 });
      const strangers = [];
      while (strangers.length < 20) strangers.push(await rawStream(hub));
      await link(alice, hub);
      await Promise.all(strangers.slice(0, 17).map((stranger) => stranger.closed));
      await expectLinkGoesOn();
    },
  );

  test("so does a stranger that says nothing after its handshake", async () => {
    const { alice, hub } = await hubWithALink({ inboundMax: 2 });
    const { connectionId } = await scriptedPeer(hub);
    await link(alice, hub);
    expect((await hub.disconnected.next()).connectionId).toBe(connectionId);
  });

  test("a full node turns a caller away, not as a wrong key, until a peer leaves", async () => {
    const [alice, hub] = [await openNode(), await openNode({ limits: { inboundMax: 1 } })];
    const [outbound] = await link(alice, hub);
    expect(await dialFailure(alice, hub)).toBe("the connection was reset by the other end");

    alice.network.disconnect(outbound);
    await hub.disconnected.next();
    alice.dial(hub);
    expect((await hub.connected.next()).remoteKey).toBe(alice.key);
  });

  test("a hub takes 1,000 links that call at once", async () => {
    const limits = { connectTimeoutMs: 50_000, handshakeTimeoutMs: 50_000 };
    const [spokes, hub] = [await openNode({ limits }), await openNode({ limits })];
    spokes.listener.connected = ({ connectionId }) =>
      spokes.network.send(connectionId, message(connectionId));
    spokes.listener.disconnected = (_id, reason) => hub.received.add({ text: reason });

    const ids = Array.from({ length: 1_000 }, () => spokes.dial(hub, { anonymous: true }));
    const received = await Promise.all(ids.map(() => hub.received.next()));
    expect(new Set(received.map(({ text }) => text))).toEqual(new Set(ids));
  });
});
