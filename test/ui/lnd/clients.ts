// lnd's API as apps meet it: through Polar's client, and through plain HTTPS.
import { createHash, randomBytes } from "node:crypto";
import { once } from "node:events";
import { readFileSync } from "node:fs";
import type { IncomingMessage } from "node:http";
import { request } from "node:https";
import { createInterface } from "node:readline";
import { json } from "node:stream/consumers";
import { LndClient } from "@lightningpolar/lnd-api";
import { onTestFinished } from "vitest";

export const KEYSEND_RECORD = 5482373484;

export function newSecret() {
  const preimage = randomBytes(32);
  return { preimage, hash: createHash("sha256").update(preimage).digest() };
}

/** A node of the library, in the form of `lab env`. */
export const envOf = ({ grpcHost, restUrl, tlsCert, macaroon }) => ({
  LND_GRPC_HOST: grpcHost,
  LND_REST_URL: restUrl,
  LND_TLS_CERT: tlsCert,
  LND_MACAROON: macaroon,
});

export function grpcTo(env, macaroon = readFileSync(env.LND_MACAROON, "hex")) {
  const cert = readFileSync(env.LND_TLS_CERT, "hex");
  const client = LndClient.create({ socket: env.LND_GRPC_HOST, macaroon, cert });
  onTestFinished(() => Object.values(client).forEach((service) => service.client?.close()));
  return client;
}

/** Reads a gRPC stream one message at a time. `opened` resolves once it will miss nothing. */
export function reading(stream) {
  const opened = new Promise((resolve) => stream.once("metadata", resolve));
  const messages = stream[Symbol.asyncIterator]();
  stream.on("error", () => undefined);
  onTestFinished(() => void stream.cancel());
  return { opened, ...readerOf(messages), cancel: () => stream.cancel() };
}

function readerOf(messages) {
  const next = async () => (await messages.next()).value;
  async function take(count: number) {
    const taken = [];
    for (let each; taken.length < count && (each = await next());) taken.push(each);
    return taken;
  }
  return { next, take, rest: () => take(Infinity) };
}

export function restTo(env, macaroon: string | null = readFileSync(env.LND_MACAROON, "hex")) {
  const ca = readFileSync(env.LND_TLS_CERT);
  async function send(method: string, path: string, body?): Promise<IncomingMessage> {
    const headers = macaroon === null ? {} : { "Grpc-Metadata-macaroon": macaroon };
    const sent = request(env.LND_REST_URL + path, { method, ca, headers, agent: false });
    sent.on("error", () => undefined);
    onTestFinished(() => void sent.destroy());
    sent.end(typeof body === "object" ? JSON.stringify(body) : body);
    return (await once(sent, "response"))[0];
  }
  async function call(method: string, path: string, body?) {
    const response = await send(method, path, body);
    return { status: response.statusCode, body: (await json(response)) as never };
  }
  async function succeed(method: string, path: string, given?) {
    const { status, body } = await call(method, path, given);
    if (status !== 200) throw new Error(`${status}: ${JSON.stringify(body)}`);
    return body;
  }
  return {
    send,
    call,
    get: (path: string) => succeed("GET", path),
    post: (path: string, body) => succeed("POST", path, body),
    /** Resolves at the headers. */
    async stream(method: string, path: string, body?) {
      const response = await send(method, path, body);
      const lines = createInterface(response.on("error", () => undefined)).on(
        "error",
        () => undefined,
      );
      const texts = lines[Symbol.asyncIterator]();
      return readerOf(
        (async function* () {
          for await (const line of texts) yield JSON.parse(line);
        })(),
      );
    },
  };
}

const lightning = (from: string, to: string, more = {}) => ({
  from,
  to,
  amount: "1000k",
  push: "300k",
  type: "lightning" as const,
  ...more,
});

export const PAIR = { nodes: ["alice", "bob"], links: [lightning("alice", "bob")] };

/** Bob takes 1 satoshi and 0.1% of what he passes on to Carol. */
export const LINE = {
  nodes: ["alice", "bob", "carol"],
  links: [
    lightning("alice", "bob"),
    lightning("bob", "carol", { fromTerms: { fee: { baseMsat: 1_000, ppm: 1_000 } } }),
  ],
};

/** Each node's key, and a client of each kind. */
export async function clientsOn(lab, ...names: string[]) {
  const envs = await Promise.all(names.map((name) => lab.env(name)));
  return envs.map((env) => ({ ...grpcTo(env), rest: restTo(env), key: env.NODE_ID, env }));
}

/** Resolves with the payment as it has ended. */
export async function pay(payer, order) {
  const limits = { feeLimitSat: 1_000, timeoutSeconds: 60 };
  return (await reading(payer.router.sendPaymentV2({ ...limits, ...order })).rest()).at(-1);
}
