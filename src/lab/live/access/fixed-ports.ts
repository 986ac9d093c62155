// `--base-port`: ports that an app's settings can name before the lab is up.
import { randomInt } from "node:crypto";
import { once } from "node:events";
import { createServer } from "node:net";
import { KEY_PORTS } from "../../../adapters/network/listen.js";
import { codeOf } from "../../../adapters/network/socket-errors.js";
import { messageOf, UserError } from "../../../base/errors.js";
import { PORT_MAX } from "../../../wire/endpoint.js";

/** Every API of a lab listens here, whatever its `--host`. */
export const LOOPBACK = "127.0.0.1";
export const BASE_PORT_MIN = 1_024;
/** Ten, so that a port's last digit tells its use. The lab's own ten come before the first node's. */
const PORTS_PER_NODE = 10;
const TRIES_MAX = 20;
export const BASE_PORT_MAX = PORT_MAX - 2 * PORTS_PER_NODE + 1;

export type NodePorts = Readonly<Record<"peer" | "http" | "grpc" | "rest", number>>;

export const labPortsOf = (basePort: number): Record<"relay" | "bitcoind", number> => ({
  relay: basePort,
  bitcoind: basePort + 1,
});

/** `number` counts from 1, in the order in which the nodes were added. */
export function nodePortsOf(basePort: number, number: number): NodePorts {
  const first = basePort + number * PORTS_PER_NODE;
  if (first + PORTS_PER_NODE - 1 > PORT_MAX) {
    throw new UserError(
      `From base port ${basePort}, node ${number} would need ports beyond ${PORT_MAX}. Choose a lower --base-port.`,
    );
  }
  return { peer: first, http: first + 1, grpc: first + 2, rest: first + 3 };
}

/** A server that finds its port taken would advise a change of settings, which a lab's user has not written. */
export async function checkPortsAreFree(...ports: number[]): Promise<void> {
  for (const port of ports) {
    const probe = createServer((socket) => socket.destroy());
    try {
      await once(probe.listen(port, LOOPBACK), "listening");
    } catch (error) {
      const cause =
        codeOf(error) === "EADDRINUSE" ? "is taken" : `cannot be used (${messageOf(error)})`;
      throw new UserError(
        `Port ${port} ${cause}. Stop the program that has it, or start the lab with another --base-port.`,
      );
    }
    await new Promise((resolve) => probe.close(resolve));
  }
}

/**
 * For a node with a seeded key, in the place of the port that follows from its key. While it is
 * stopped, its twin in another lab would take that port, and its peers would dial the twin.
 */
export async function randomPeerPort(): Promise<number> {
  for (let tries = 1; ; tries += 1) {
    const port = KEY_PORTS.first + randomInt(KEY_PORTS.count);
    try {
      await checkPortsAreFree(port);
      return port;
    } catch (error) {
      if (tries === TRIES_MAX) throw error;
    }
  }
}
