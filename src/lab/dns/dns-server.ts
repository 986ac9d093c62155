// A DNS server for labs and tests, on loopback and over TCP.
import { once } from "node:events";
import { createServer, type AddressInfo, type Socket } from "node:net";
import packet, { type OptAnswer, type Packet } from "dns-packet";
import { EXTENDED_ERROR } from "../../adapters/dns/fetch-proof.js";
import { messagesFrom } from "../../adapters/dns/framing.js";
import { messageOf } from "../../base/errors.js";
import { lowerCase, ROOT } from "../../wire/dns/domains.js";
import type { Endpoint } from "../../wire/endpoint.js";
import type { ZoneAnswer } from "./test-zone.js";

const HOST = "127.0.0.1";
const CONNECTIONS_MAX = 256;
const IDLE_MS = 30_000;
const [SERVER_FAILURE, NO_SUCH_NAME] = [2, 3];

/** If it throws, the client gets a failure with the error's words. */
export type Resolve = (domain: string, type: string) => ZoneAnswer | Promise<ZoneAnswer>;

export interface DnsServer {
  readonly endpoint: Endpoint;
  close(): Promise<void>;
}

function edns(options: OptAnswer["options"] = []): OptAnswer[] {
  const sizes = { udpPayloadSize: 1_232, extendedRcode: 0, ednsVersion: 0 };
  return [{ type: "OPT", name: ROOT, ...sizes, flags: packet.DNSSEC_OK, flag_do: true, options }];
}

async function respond({ id, questions = [] }: Packet, resolve: Resolve): Promise<Packet> {
  const head = { type: "response", id, questions } as const;
  const flags = packet.RECURSION_DESIRED | packet.RECURSION_AVAILABLE;
  try {
    const { name, type } = questions[0]!;
    const { isNoSuchName, ...sections } = await resolve(lowerCase(name), type);
    const rcode = isNoSuchName ? NO_SUCH_NAME : 0;
    return { ...head, ...sections, flags: flags | rcode, additionals: edns() };
  } catch (error) {
    const data = Buffer.concat([Buffer.alloc(2), Buffer.from(messageOf(error))]);
    // dns-packet takes any option, though its declarations list only a few.
    const option = { code: EXTENDED_ERROR, data } as unknown as OptAnswer["options"][number];
    return { ...head, flags: flags | SERVER_FAILURE, additionals: edns([option]) };
  }
}

async function serve(socket: Socket, resolve: Resolve): Promise<void> {
  for await (const query of messagesFrom(socket)) {
    const response = packet.streamEncode(await respond(packet.decode(query), resolve));
    await new Promise((written) => socket.write(response, written));
  }
}

export async function startDnsServer(resolve: Resolve): Promise<DnsServer> {
  const sockets = new Set<Socket>();
  const server = createServer({ noDelay: true }, (socket) => {
    sockets.add(socket);
    socket.setTimeout(IDLE_MS, () => socket.destroy());
    socket.on("close", () => sockets.delete(socket));
    serve(socket, resolve).catch(() => socket.destroy());
  });
  server.maxConnections = CONNECTIONS_MAX;
  await once(server.listen(0, HOST), "listening");
  return {
    endpoint: { host: HOST, port: (server.address() as AddressInfo).port },
    async close() {
      for (const socket of sockets) socket.destroy();
      await once(server.close(), "close");
    },
  };
}
