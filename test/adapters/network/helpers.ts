import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { createServer, Socket } from "node:net";
import { onTestFinished } from "vitest";
import { ByteStream } from "../../../src/adapters/network/byte-stream.js";
import { secureOutbound } from "../../../src/adapters/network/secure-stream.js";
import { openTcpNetwork } from "../../../src/adapters/network/tcp-network.js";
import { toHex } from "../../../src/base/bytes.js";
import { curve } from "../../../src/bitcoin/curve.js";
import { HEADER_BYTES, MessageCipher } from "../../../src/wire/noise/message-cipher.js";

export const LOOPBACK = "127.0.0.1";
export const message = (text) => Buffer.from(`\x7f\x01${text}`);
export const textOf = (bytes) => Buffer.from(bytes).subarray(2).toString();

/** Events in their order. `next` waits for one if none is there. */
function inbox() {
  const unread = [];
  const waiting = [];
  return {
    unread,
    add: (event) => (waiting.length > 0 ? waiting.shift()(event) : unread.push(event)),
    next: async () => unread.shift() ?? new Promise((resolve) => waiting.push(resolve)),
  };
}

/** A network on a free loopback port, whose events are collected. */
export async function openNode({ tellsKey = true, started = true, ...options } = {}) {
  const privateKey = randomBytes(32);
  const [connected, received, disconnected, logged] = [inbox(), inbox(), inbox(), inbox()];
  const { network, port } = await openTcpNetwork({
    privateKey,
    listenHost: LOOPBACK,
    listenPort: 0,
    logger: { log: (_level, line) => logged.add(line) },
    ...options,
  });
  onTestFinished(() => network.close());

  const listener = {
    connected: connected.add,
    received: (connectionId, bytes) => received.add({ connectionId, text: textOf(bytes) }),
    disconnected: (connectionId, reason) => disconnected.add({ connectionId, reason }),
    mayTellKey: () => tellsKey,
  };
  if (started) network.start(listener);

  let dialCount = 0;
  const dial = (target, overrides = {}) => {
    const connectionId = `out${++dialCount}`;
    const { endpoint, key: remoteKey } = target;
    network.dial({ connectionId, endpoint, remoteKey, anonymous: false, ...overrides });
    return connectionId;
  };
  const key = toHex(curve().publicKey(privateKey));
  const endpoint = { host: options.listenHost ?? LOOPBACK, port };
  const events = { connected, received, disconnected, logged };
  return { network, listener, port, endpoint, key, dial, ...events };
}

/** Connects two nodes and exchanges a first message. Returns the connection's id at each end. */
export async function link(caller, callee) {
  const outbound = caller.dial(callee);
  await caller.connected.next();
  const { connectionId: inbound } = await callee.connected.next();
  caller.network.send(outbound, message("init"));
  callee.network.send(inbound, message("init"));
  await Promise.all([caller.received.next(), callee.received.next()]);
  return [outbound, inbound];
}

export async function dialFailure(caller, target, overrides) {
  caller.dial(target, overrides);
  return (await caller.disconnected.next()).reason;
}

export async function rawStream(node) {
  const stream = new ByteStream(new Socket());
  onTestFinished(() => stream.socket.destroy());
  await once(stream.socket.connect(node.endpoint), "connect");
  return stream;
}

/** A peer that completes the handshake, and then does only what the test tells it to. */
export async function scriptedPeer(node) {
  const stream = await rawStream(node);
  const secured = await secureOutbound(stream, randomBytes(32), { remoteKey: node.key });
  const cipher = new MessageCipher(secured.value.keys);
  const { connectionId } = await node.connected.next();
  const send = (bytes) => stream.write(cipher.encrypt(bytes));
  const receive = async () => {
    const bodyBytes = cipher.decryptHeader((await stream.read(HEADER_BYTES)).value);
    return cipher.decryptBody((await stream.read(bodyBytes)).value);
  };
  const exchangeInit = async () => {
    send(message("init"));
    node.network.send(connectionId, message("init"));
    await Promise.all([node.received.next(), receive()]);
  };
  return { stream, cipher, connectionId, send, receive, exchangeInit };
}

/** Some other program's server. */
export async function plainServer(onConnection = () => {}) {
  const sockets = [];
  const server = createServer((socket) => {
    sockets.push(socket.on("error", () => {}));
    onConnection(socket);
  });
  await once(server.listen(0, LOOPBACK), "listening");
  onTestFinished(() => {
    for (const socket of sockets) socket.destroy();
    server.close();
  });
  const { port } = server.address();
  return { server, port, endpoint: { host: LOOPBACK, port } };
}

export async function freePort() {
  const { server, port } = await plainServer();
  await once(server.close(), "close");
  return port;
}
