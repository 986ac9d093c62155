import { once } from "node:events";
import type { AddressInfo, Server } from "node:net";
import { utf8 } from "../../base/bytes.js";
import { messageOf, UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { sha256 } from "../../bitcoin/hash.js";
import { DEFAULT_PORT } from "../../wire/endpoint.js";
import { codeOf } from "./socket-errors.js";

export interface ListenOptions {
  /** Empty for all interfaces. */
  readonly listenHost: string;
  /** Zero for any free port. Absent for the default port, or any free one if that is taken. */
  readonly listenPort?: number;
  /** The port of the last run, where peers will call. Tried first, unless a port is set. */
  readonly keptPort?: number;
  /**
   * A port derived from the node's key, so that peers still find a node that has lost all but its
   * key. Tried last.
   */
  readonly keyPort?: number;
  /** Takes the place of 4321. */
  readonly defaultPort?: number;
}

const ANY_FREE_PORT = 0;
/** Below the range from which operating systems pick free ports. */
export const KEY_PORTS = { first: 20_000, count: 12_000 };
// After a hub restarts, all of its peers call at once.
const BACKLOG_CONNECTIONS = 2_048;

/** Makes the server listen, and returns its port. */
export async function listen(server: Server, options: ListenOptions): Promise<number> {
  const { listenHost, listenPort, keptPort, keyPort, defaultPort = DEFAULT_PORT } = options;
  // Which address `localhost` resolves to differs between machines; this one is dialled first.
  const host = listenHost.toLowerCase() === "localhost" ? "127.0.0.1" : listenHost || undefined;
  const listenOn = async (port: number): Promise<number> => {
    await once(server.listen({ host, port, backlog: BACKLOG_CONNECTIONS }), "listening");
    return (server.address() as AddressInfo).port;
  };

  const preferred = listenPort ? [] : [keptPort, listenPort ?? defaultPort, keyPort];
  for (const port of preferred) {
    // An error that is not about the port will occur again on the last try, and is explained there.
    const bound = port && (await listenOn(port).catch(() => undefined));
    if (bound) return bound;
  }
  const port = listenPort ?? ANY_FREE_PORT;
  try {
    return await listenOn(port);
  } catch (error) {
    throw new UserError(explain(error, listenHost, port));
  }
}

function explain(error: unknown, host: string, port: number): string {
  switch (codeOf(error)) {
    case "EADDRINUSE":
      return (
        `Port ${port} is taken, perhaps by another Amiko Pay node. Stop that program, or set ` +
        `[network] listenPort to another port, or to 0 for any free one.`
      );
    case "EACCES":
      return (
        `This user has no permission to listen on port ${port}. Set [network] listenPort to ` +
        `1024 or above, or to 0 for any free port.`
      );
    case "EADDRNOTAVAIL":
    case "EAFNOSUPPORT":
    case "ENOTFOUND":
    case "EAI_AGAIN":
      return (
        `${quoted(host)} is not an address of this machine. Set [network] listenHost to one that ` +
        `is, or leave it empty for all. The name that peers call belongs in advertizedHost.`
      );
    default:
      return `Cannot listen for peers: ${messageOf(error)}. Check [network] listenHost and listenPort.`;
  }
}

export function portOfKey(privateKey: Uint8Array): number {
  const digest = Buffer.from(sha256(utf8("amikopay/port/"), privateKey));
  return KEY_PORTS.first + (digest.readUInt32BE() % KEY_PORTS.count);
}
