// The node's end of the command line: it lets the owner in, and nobody else.
import { randomBytes, timingSafeEqual } from "node:crypto";
import { createServer, type Socket } from "node:net";
import { tmpdir } from "node:os";
import { ignoringFailure } from "../../../adapters/store/disk.js";
import { followLinks } from "../../../adapters/store/paths.js";
import { messageOf } from "../../../base/errors.js";
import { printable } from "../../../base/text.js";
import { logBug } from "../../repl/command-run.js";
import type { Service } from "../../service.js";
import { Channel } from "../control/channel.js";
import { readContact, removeContact, writeContact, type Contact } from "../control/control-file.js";
import {
  CLIENTS_MAX,
  HANDSHAKE_MS,
  isToNode,
  PROTOCOL_VERSION,
  REQUEST_BYTES_MAX,
  type ToNode,
} from "../control/protocol.js";
import { EXIT } from "../exit-status.js";
import { listenPrivately, removeAddress } from "./private-address.js";
import type { ClientChannel } from "./remote-screen.js";
import { serve, type Served } from "./serve.js";

interface Place {
  readonly log: Served["log"];
  /** The caller holds its lock. */
  readonly stateFile: string;
  readonly requestStop: () => void;
  /** Where the socket's own folder may be made. */
  readonly socketParents?: readonly string[];
}

interface ControlOptions extends Served, Place {}

interface ServerOptions extends Place {
  readonly stopped: Promise<string | undefined>;
  serve(client: ClientChannel, request: ToNode): Promise<void> | void;
}

export function openControl(options: ControlOptions): Promise<Service> {
  return openServer({
    ...options,
    stopped: options.node.stopped,
    serve: (client, request) => serve(options, client, request),
  });
}

/** Never rejects: a node that cannot be reached must still guard its channels. */
export async function openServer(options: ServerOptions): Promise<Service> {
  const control = new ControlServer(options);
  const close = (): Promise<void> => Promise.resolve(control.close());
  try {
    return { greeting: await control.listen(), close };
  } catch (error) {
    control.close();
    const warning =
      `Warning: "amikopay COMMAND", attach and stop cannot reach this node, because its control ` +
      `socket could not be made (${printable(messageOf(error))}). Check that its folder is ` +
      `writable, set TMPDIR to a short path on a local disk, and start again.`;
    options.log(warning);
    return { greeting: [warning], close };
  }
}

class ControlServer {
  readonly #options: ServerOptions;
  readonly #server = createServer((socket) => this.#accept(socket));
  readonly #clients = new Set<ClientChannel>();
  readonly #secrets = { token: newSecret(), proof: newSecret() };
  #contact: Contact | undefined;

  constructor(options: ServerOptions) {
    this.#options = options;
  }

  /** Resolves with what the user should be told. */
  async listen(): Promise<string[]> {
    const { socketParents = [tmpdir(), "/tmp"], log } = this.#options;
    const stateFile = followLinks(this.#options.stateFile);
    ignoringFailure(() => {
      const stale = readContact(stateFile);
      if (stale) removeAddress(stale.address);
    });
    const address = await listenPrivately(this.#server, socketParents);
    this.#server.on("error", (error) => log(`The control socket failed: ${error.message}`));
    const { pid } = process;
    this.#contact = { version: PROTOCOL_VERSION, stateFile, pid, address, ...this.#secrets };
    return writeContact(this.#contact);
  }

  close(): void {
    const contact = this.#contact;
    this.#contact = undefined;
    if (!contact) return;
    ignoringFailure(() => removeContact(contact));
    this.#server.close();
    removeAddress(contact.address);
    for (const client of this.#clients) client.close();
  }

  #accept(socket: Socket): void {
    const client: ClientChannel = new Channel(socket, {
      bytesMax: REQUEST_BYTES_MAX,
      isValid: isToNode,
    });
    if (this.#clients.size >= CLIENTS_MAX) return client.finish({ kind: "full" });
    this.#clients.add(client);
    socket.on("close", () => this.#clients.delete(client));
    this.#attend(client).catch((error: unknown) => {
      logBug(this.#options.log, "the control socket", error);
      client.close();
    });
  }

  async #attend(client: ClientChannel): Promise<void> {
    const deadline = setTimeout(() => client.close(), HANDSHAKE_MS);
    client.send({ kind: "ready" });
    const hello = await client.next();
    const isOwner = hello?.kind === "hello" && isSame(hello.token, this.#secrets.token);
    if (isOwner) client.send({ kind: "welcome", proof: this.#secrets.proof });
    const request = isOwner ? await client.next() : undefined;
    clearTimeout(deadline);

    if (!request) client.close();
    else if (request.kind === "stop") await this.#stop(client);
    else await this.#options.serve(client, request);
  }

  /** This client outlasts the server, to hear that the files are closed and the lock is free. */
  async #stop(client: ClientChannel): Promise<void> {
    this.#clients.delete(client);
    this.#options.requestStop();
    const error = await this.#options.stopped;
    const status = error === undefined ? EXIT.ok : EXIT.failed;
    client.finish({ kind: "done", outcome: { status, lines: [], error } });
  }
}

function newSecret(): string {
  return randomBytes(32).toString("hex");
}

function isSame(given: string, secret: string): boolean {
  const [a, b] = [Buffer.from(given), Buffer.from(secret)];
  return a.length === b.length && timingSafeEqual(a, b);
}
