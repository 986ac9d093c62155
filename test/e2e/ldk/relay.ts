import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** Passes TCP on to a loopback port, and can lose a connection at a chosen byte. */
export async function relayTo(port) {
  const sockets = new Set();
  let cut;

  function carry(from, to, direction) {
    sockets.add(from.setNoDelay());
    from.on("error", () => {});
    from.on("close", () => {
      sockets.delete(from);
      to.destroySoon();
    });
    from.on("data", (bytes) => {
      if (!to.writable) return;
      if (cut?.direction !== direction) return to.write(bytes);
      to.write(bytes.subarray(0, cut.bytesLeft));
      cut.bytesLeft -= bytes.length;
      if (cut.bytesLeft >= 0) return;
      to.end();
      from.destroy();
      cut.resolve();
      cut = undefined;
    });
  }

  const server = createServer((caller) => {
    const callee = connect(port, "127.0.0.1");
    carry(caller, callee, "out");
    carry(callee, caller, "back");
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => {
    server.close();
    for (const socket of sockets) socket.destroy();
  });

  return {
    port: server.address().port,
    /** So many more bytes pass "out" from the caller, or "back". Resolves when the next is lost. */
    cutAfter: (direction, bytesLeft) =>
      new Promise((resolve) => (cut = { direction, bytesLeft, resolve })),
  };
}
