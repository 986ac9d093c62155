// Carries LDK's bytes over TCP on the loopback address.
import { once } from "node:events";
import { connect, createServer, type Socket } from "node:net";
import { bytesOf, hexOf, keep, ldk, present, unwrap } from "./bindings.js";
import { until } from "./until.js";

const HOST = "127.0.0.1";

export async function openNetwork({ peers }, loop) {
  const noAddress = keep(ldk.Option_SocketAddressZ.constructor_none());
  const sockets = new Set<Socket>();
  let socketCount = 0n;

  function attach(socket) {
    const id = (socketCount += 1n);
    let isDroppedByLdk = false;
    const descriptor = ldk.SocketDescriptor.new_impl({
      send_data(bytes) {
        if (bytes.length > 0 && socket.writable) loop.send(socket, bytes);
        return bytes.length;
      },
      disconnect_socket: drop,
      eq: (other) => other.hash() === id,
      hash: () => id,
    });

    // Not at once: LDK's last message often says why it hangs up.
    function drop() {
      isDroppedByLdk = true;
      socket.destroySoon();
    }

    sockets.add(socket.setNoDelay());
    socket.on("data", (bytes) => {
      if (!isDroppedByLdk && !peers.read_event(descriptor, bytes).is_ok()) drop();
      loop.wake();
    });
    socket.on("error", () => {});
    socket.on("close", () => {
      sockets.delete(socket);
      if (!isDroppedByLdk) peers.socket_disconnected(descriptor);
      loop.wake();
    });
    return keep(descriptor);
  }

  const server = createServer((socket) => {
    unwrap(peers.new_inbound_connection(attach(socket), noAddress), "take a connection");
  });
  await once(server.listen(0, HOST), "listening");

  const isConnected = (key) => present(peers.peer_by_node_id(bytesOf(key))) !== undefined;

  return {
    address: { host: HOST, port: server.address().port },

    api: {
      /** The keys of the peers with which `init` has been exchanged. */
      peers: () => peers.list_peers().map((peer) => hexOf(peer.get_counterparty_node_id())),

      /** Resolves once `init` has been exchanged. LDK never dials again by itself. */
      async connect(key, port) {
        if (isConnected(key)) return;
        const socket = connect(port, HOST);
        await once(socket, "connect");
        const dial = peers.new_outbound_connection(bytesOf(key), attach(socket), noAddress);
        socket.write(unwrap(dial, `dial ${key}`));
        await until(loop.nextTurn, () => isConnected(key) || socket.destroyed);
        if (!isConnected(key)) throw new Error(`The connection to ${key} ended before init.`);
      },

      /** What the peers send waits in the sockets, until the returned function is called. */
      pauseReading() {
        const paused = [...sockets].map((socket) => socket.pause());
        return () => paused.forEach((socket) => socket.resume());
      },

      disconnect(key) {
        peers.disconnect_by_node_id(bytesOf(key));
        loop.turn();
      },
    },

    async close() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), "close");
    },
  };
}
