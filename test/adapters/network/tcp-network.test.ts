import dns from "node:dns";
import { Socket } from "node:net";
import { networkInterfaces } from "node:os";
import { afterEach, describe, expect, test, vi } from "vitest";
import {
  dialFailure,
  freePort,
  link,
  LOOPBACK,
  message,
  openNode,
  plainServer,
  rawStream,
  scriptedPeer,
} from "./helpers.js";

const hasIpv6 = Object.values(networkInterfaces())
  .flat()
  .some(({ address }) => address === "::1");

const twoNodes = async (options) => [await openNode(), await openNode(options)];
const nextTurn = () => new Promise(setImmediate);

afterEach(() => {
  vi.restoreAllMocks();
  vi.useRealTimers();
});

describe("a dial", () => {
  test("tells each end the other's key and address", async () => {
    const [alice, bob] = await twoNodes();
    const connectionId = alice.dial(bob);
    expect(await alice.connected.next()).toEqual({
      connectionId,
      remoteKey: bob.key,
      remoteHost: LOOPBACK,
    });
    expect(await bob.connected.next()).toEqual({
      connectionId: expect.stringMatching(/^in/),
      remoteKey: alice.key,
      remoteHost: LOOPBACK,
    });
  });

  test("that is anonymous shows a new key each time", async () => {
    const [alice, bob] = await twoNodes();
    alice.dial(bob, { anonymous: true });
    alice.dial(bob, { anonymous: true });
    const seen = [await bob.connected.next(), await bob.connected.next()];
    expect(new Set([alice.key, ...seen.map(({ remoteKey }) => remoteKey)]).size).toBe(3);
  });

  test("without a key asks for it, and is told only if the node allows", async () => {
    const [alice, bob] = await twoNodes();
    alice.dial(bob, { remoteKey: undefined });
    expect((await alice.connected.next()).remoteKey).toBe(bob.key);

    const carol = await openNode({ tellsKey: false });
    expect(await dialFailure(alice, carol, { remoteKey: undefined })).toMatch("only whole URLs");
  });

  test("waits for a node that has not started yet", async () => {
    const [alice, bob] = await twoNodes({ started: false });
    const written = new Promise((resolve) => {
      const write = Socket.prototype.write;
      vi.spyOn(Socket.prototype, "write").mockImplementationOnce(function (bytes) {
        return write.call(this, bytes, resolve);
      });
    });
    alice.dial(bob);
    await written;
    await nextTurn();
    bob.network.start(bob.listener);
    expect((await bob.connected.next()).remoteKey).toBe(alice.key);
  });

  for (const [listenHost, host] of [
    ["127.0.0.1", "localhost"],
    ["localhost", "localhost"],
    ["::1", "localhost"],
    ["::1", "::1"],
  ]) {
    const title = `to ${host} reaches a node that listens on ${listenHost} only`;
    test.skipIf(listenHost === "::1" && !hasIpv6)(title, async () => {
      const [alice, bob] = await twoNodes({ listenHost });
      alice.dial(bob, { endpoint: { host, port: bob.port } });
      expect((await alice.connected.next()).remoteKey).toBe(bob.key);
      expect((await bob.connected.next()).remoteHost).toBe(listenHost === "::1" ? "::1" : LOOPBACK);
    });
  }

  test("to a host name goes to its address", async () => {
    const [alice, bob] = await twoNodes();
    vi.spyOn(dns, "lookup").mockImplementation((_host, _options, done) =>
      done(null, [{ address: LOOPBACK, family: 4 }]),
    );
    alice.dial(bob, { endpoint: { host: "bob.example", port: bob.port } });
    expect((await alice.connected.next()).remoteKey).toBe(bob.key);
  });
});

describe("a failed dial says", () => {
  test("that nothing listens there", async () => {
    const endpoint = { host: LOOPBACK, port: await freePort() };
    expect(await dialFailure(await openNode(), { endpoint })).toBe("the connection was refused");
  });

  test("that the node has another key", async () => {
    const [alice, bob] = await twoNodes();
    expect(await dialFailure(alice, bob, { remoteKey: alice.key })).toMatch(
      "key is not the one that you gave",
    );
    expect(bob.connected.unread).toEqual([]);
  });

  test("that the key is no key", async () => {
    const [alice, bob] = await twoNodes();
    expect(await dialFailure(alice, bob, { remoteKey: "02ff" })).toMatch("not a valid key");
  });

  test("that another kind of server answers", async () => {
    const alice = await openNode();
    const web = await plainServer((socket) => socket.resume().end("HTTP/1.1 400 Bad Request\r\n"));
    expect(await dialFailure(alice, web)).toMatch("not an Amiko Pay node");
    expect(await dialFailure(alice, web, { remoteKey: alice.key })).toMatch("not an Amiko Pay");
  });

  test("that the handshake got no answer", async () => {
    const alice = await openNode({ limits: { handshakeTimeoutMs: 20 } });
    expect(await dialFailure(alice, await plainServer())).toBe("the handshake timed out");
  });

  test("that the host did not answer", async () => {
    const [bob, alice] = await twoNodes({ limits: { connectTimeoutMs: 20 } });
    vi.spyOn(Socket.prototype, "connect").mockReturnThis();
    expect(await dialFailure(alice, bob)).toBe("the host did not answer in time");
  });

  test("that the host name is unknown, or that looking it up takes too long", async () => {
    const alice = await openNode({ limits: { connectTimeoutMs: 20 } });
    const endpoint = { host: "bob.example", port: alice.port };
    vi.spyOn(dns, "lookup")
      .mockImplementation(() => {})
      .mockImplementationOnce((_host, _options, done) => done({ code: "ENOTFOUND" }));
    expect(await dialFailure(alice, { endpoint })).toBe("the host name is not known");
    expect(await dialFailure(alice, { endpoint })).toMatch("took too long");
  });
});

describe("messages", () => {
  test("arrive in order, by the thousand, in both directions", async () => {
    const [alice, bob] = await twoNodes();
    const [outbound, inbound] = await link(alice, bob);
    const texts = Array.from({ length: 3_000 }, (_, index) => `${index}`);
    texts[7] = "x".repeat(65_533);
    for (const text of texts) {
      alice.network.send(outbound, message(text));
      bob.network.send(inbound, message(text));
    }
    for (const node of [alice, bob]) {
      const received = await Promise.all(texts.map(() => node.received.next()));
      expect(received.map(({ text }) => text)).toEqual(texts);
    }
  });

  test("of one tick leave in one write, with Nagle's delay off", async () => {
    const noDelay = vi.spyOn(Socket.prototype, "setNoDelay");
    const [alice, bob] = await twoNodes();
    const [outbound] = await link(alice, bob);
    expect(noDelay.mock.calls).toEqual([[true], [true]]);

    const write = vi.spyOn(Socket.prototype, "write");
    for (const text of "abc") alice.network.send(outbound, message(text));
    for (const text of "abc") expect((await bob.received.next()).text).toBe(text);
    expect(write).toHaveBeenCalledTimes(1);
  });

  test("may come a byte at a time", async () => {
    const bob = await openNode();
    const { stream, cipher } = await scriptedPeer(bob);
    for (const byte of cipher.encrypt(message("slow"))) {
      stream.write(Uint8Array.of(byte));
      await nextTurn();
    }
    expect((await bob.received.next()).text).toBe("slow");
  });

  test("that are too long end their connection, not the node", async () => {
    const [alice, bob] = await twoNodes();
    const [outbound] = await link(alice, bob);
    alice.network.send(outbound, new Uint8Array(65_536));
    expect(alice.disconnected.unread).toEqual([]);
    expect((await alice.disconnected.next()).reason).toMatch("over 65535 bytes");
  });

  test("do not pile up for a peer that reads nothing", async () => {
    const bob = await openNode({ limits: { unsentBytesMax: 200_000 } });
    const { connectionId } = await scriptedPeer(bob);
    while (bob.disconnected.unread.length === 0) {
      bob.network.send(connectionId, new Uint8Array(60_000));
      await nextTurn();
    }
    expect(bob.disconnected.unread).toEqual([
      { connectionId, reason: "it does not keep up with what we send" },
    ]);
  });
});

describe("a pause", () => {
  test("holds messages back, and loses none although their sender has left", async () => {
    const [alice, bob] = await twoNodes();
    const [outbound] = await link(alice, bob);
    bob.network.setPaused(true);
    alice.network.send(outbound, message("held"));
    alice.network.disconnect(outbound);
    alice.dial(bob);
    await bob.connected.next();

    bob.network.setPaused(false);
    expect(bob.received.unread).toEqual([]);
    expect((await bob.received.next()).text).toBe("held");
    expect((await bob.disconnected.next()).reason).toBe("the other end closed the connection");
  });

  test("after every message still gives each connection its turn", async () => {
    const [alice, bob] = await twoNodes();
    const [busy] = await link(alice, bob);
    const [quiet] = await link(alice, bob);
    bob.network.setPaused(true);
    for (let count = 0; count < 100; count++) alice.network.send(busy, message("busy"));
    alice.network.send(quiet, message("quiet"));
    alice.dial(bob);
    await bob.connected.next();

    const { received } = bob.listener;
    bob.listener.received = (...event) => {
      bob.network.setPaused(true);
      received(...event);
    };
    const texts = [];
    while (texts.length < 3) {
      bob.network.setPaused(false);
      texts.push((await bob.received.next()).text);
    }
    expect(texts.toSorted()).toEqual(["busy", "busy", "quiet"]);
    bob.listener.received = received;
    bob.network.setPaused(false);
  });
});

describe("disconnect", () => {
  test("first writes what was sent, and is reported at the other end only", async () => {
    const [alice, bob] = await twoNodes();
    const [outbound, inbound] = await link(alice, bob);
    for (let count = 0; count < 40; count++) {
      alice.network.send(outbound, message("a".repeat(60_000)));
      bob.network.send(inbound, message("crossing"));
    }
    alice.network.disconnect(outbound);
    alice.network.send(outbound, message("too late"));
    alice.network.disconnect(outbound);

    expect((await bob.disconnected.next()).connectionId).toBe(inbound);
    expect(bob.received.unread.map(({ text }) => text.length)).toEqual(Array(40).fill(60_000));
    await alice.network.close();
    expect([...alice.received.unread, ...alice.disconnected.unread]).toEqual([]);
  });

  test("ends a dial in its handshake without a report", async () => {
    const alice = await openNode();
    const { promise: hungUp, resolve } = deferred();
    const silent = await plainServer((socket) => {
      socket.on("data", () => alice.network.disconnect(connectionId)).on("close", resolve);
    });
    const connectionId = alice.dial(silent);
    await hungUp;
    await alice.network.close();
    expect(alice.disconnected.unread).toEqual([]);
  });

  function deferred() {
    let resolve;
    return { promise: new Promise((done) => (resolve = done)), resolve };
  }
});

describe("close", () => {
  test("leaves no socket or timer, whatever state each connection is in", async () => {
    const openSockets = () => process.getActiveResourcesInfo().filter((kind) => /TCP/.test(kind));
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout", "setInterval", "clearInterval"] });
    const [alice, bob] = await twoNodes();
    const unstarted = await openNode({ started: false });
    const stranger = await rawStream(alice);
    vi.spyOn(dns, "lookup").mockImplementation(() => {});
    alice.dial({ endpoint: { host: "bob.example", port: bob.port } });
    alice.dial(unstarted);
    await link(alice, bob);
    await link(bob, alice);
    alice.dial(bob);

    await alice.network.close();
    await Promise.all([bob.network.close(), unstarted.network.close(), stranger.closed]);
    alice.dial(bob);
    await nextTurn();
    await nextTurn();
    expect(openSockets()).toEqual([]);
    expect(vi.getTimerCount()).toBe(0);
    expect([...alice.connected.unread, ...alice.disconnected.unread]).toEqual([]);
  });

  test("does not wait for ever for a peer that stays", async () => {
    const bob = await openNode({ limits: { closeTimeoutMs: 20 } });
    const { stream } = await scriptedPeer(bob);
    stream.socket.allowHalfOpen = true;
    await bob.network.close();
    expect(stream.socket.writable).toBe(true);
  });
});
