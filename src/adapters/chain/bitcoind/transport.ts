import { Agent as HttpAgent } from "node:http";
import { Agent as HttpsAgent } from "node:https";
import { messageOf, UserError } from "../../../base/errors.js";
import { lazyPackage } from "../../../base/lazy.js";
import { printable } from "../../../base/text.js";
import type { Login } from "./logins.js";

export interface Call {
  readonly method: string;
  readonly parameters: readonly unknown[];
}

export interface Batch {
  readonly calls: readonly Call[];
  /** `/`, or a wallet's path. */
  readonly path: string;
  /** Someone is waiting at the prompt, and a healthy bitcoind answers this at once. */
  readonly isQuick: boolean;
  /** bitcoind answers only once it has searched the chain, which can take hours. */
  readonly isScan?: boolean;
}

const LIMITS = {
  callMs: 60_000,
  quickCallMs: 5_000,
  scanMs: 86_400_000,
  /** The largest block takes an eighth of this. */
  answerBytes: 64_000_000,
};
export type TransportLimits = typeof LIMITS;

/** bitcoind turns callers away once too many of their calls are waiting. */
const CONNECTIONS_MAX = 4;

/**
 * Each payment first asks for the tip, and a new connection costs more than that call. Any server or
 * proxy keeps an idle one for longer than this, so no call is sent just as it hangs up.
 */
const IDLE_CONNECTION_MS = 250;

interface HttpResponse {
  readonly statusCode: number;
}

interface HttpRequest {
  on(event: "data", listener: (chunk: Uint8Array) => void): void;
  abort(): void;
}

/** The part of `bitcoin-core` that we use. The package's own types leave most of it out. */
interface Client {
  /** Calls `postAsync` before it returns. */
  command(calls: readonly Call[]): Promise<unknown>;
  readonly request: {
    post(options: object, done: (error: Error | null, response: HttpResponse) => void): HttpRequest;
    postAsync(options: object): Promise<HttpResponse>;
  };
}

const bitcoinCore = lazyPackage<new (options: object) => Client>("#vendor/bitcoin-core");

/** bitcoind answered 401. */
export class LoginRefused extends Error {}

/** Carries batches of calls to bitcoind through `bitcoin-core`, within limits of time and size. */
export class Transport {
  private readonly limits: TransportLimits;
  private readonly agent: HttpAgent;
  private readonly cancellers = new Set<(reason: UserError) => void>();
  private kept?: { readonly client: Client; readonly login: Login | undefined };
  private isClosed = false;

  constructor(
    private readonly url: string,
    limits: Partial<TransportLimits>,
  ) {
    this.limits = { ...LIMITS, ...limits };
    const Agent = url.startsWith("https:") ? HttpsAgent : HttpAgent;
    this.agent = new Agent({
      maxSockets: CONNECTIONS_MAX,
      keepAlive: true,
      timeout: IDLE_CONNECTION_MS,
    });
  }

  /** One answer for each call: its result, or an `Error` with bitcoind's `code`. */
  async send(batch: Batch, login: Login | undefined): Promise<unknown[]> {
    if (this.isClosed) throw this.closed();
    const client = this.clientFor(login);
    client.request.postAsync = (options) => this.post(client, options, batch);

    const answers = await client.command(batch.calls).catch((error: unknown) => {
      if (error instanceof UserError || error instanceof LoginRefused) throw error;
      throw this.notBitcoind();
    });
    if (!Array.isArray(answers) || answers.length !== batch.calls.length) throw this.notBitcoind();
    return answers as unknown[];
  }

  close(): void {
    this.isClosed = true;
    for (const cancel of this.cancellers) cancel(this.closed());
    this.agent.destroy();
  }

  notBitcoind(): UserError {
    return new UserError(
      `The server at ${this.url} does not answer as bitcoind does. ` +
        "Check that [bitcoind] RPCURL names bitcoind's RPC port.",
    );
  }

  private clientFor(login: Login | undefined): Client {
    const { kept } = this;
    if (kept && kept.login?.user === login?.user && kept.login?.password === login?.password)
      return kept.client;
    const options = {
      host: this.url,
      username: login?.user,
      password: login?.password,
      timeout: 0,
    };
    this.kept = { client: new (bitcoinCore())(options), login };
    return this.kept.client;
  }

  // Left to itself, the package sends the login to HTTP_PROXY, picks the wallet only for the
  // methods that it knows, and waits for ever on an answer that trickles in.
  private post(client: Client, options: object, batch: Batch): Promise<HttpResponse> {
    const ours = { uri: batch.path, proxy: false, followRedirect: false, agent: this.agent };
    const { quickCallMs, callMs, scanMs } = this.limits;
    const patientMs = batch.isScan ? scanMs : callMs;
    const limitMs = batch.isQuick ? quickCallMs : patientMs;
    return new Promise((resolve, reject) => {
      const finish = (): void => {
        clearTimeout(timer);
        this.cancellers.delete(cancel);
      };
      const cancel = (reason: Error): void => {
        finish();
        request.abort();
        reject(reason);
      };
      const request = client.request.post({ ...options, ...ours }, (error, response) => {
        if (error) return cancel(this.unreachable(error));
        if (response.statusCode !== 200) return cancel(this.explainStatus(response.statusCode));
        finish();
        resolve(response);
      });
      const timer = setTimeout(() => cancel(this.timedOut(limitMs)), limitMs);
      this.cancellers.add(cancel);

      let bytes = 0;
      request.on("data", (chunk) => {
        bytes += chunk.length;
        if (bytes > this.limits.answerBytes) cancel(this.tooLong());
      });
    });
  }

  private explainStatus(status: number): Error {
    if (status === 401) return new LoginRefused();
    if (status === 403) {
      return new UserError(
        `bitcoind at ${this.url} forbids this call (HTTP 403). ` +
          "Check rpcallowip and rpcwhitelist in bitcoin.conf.",
      );
    }
    if (status === 503) {
      return new UserError(
        `bitcoind at ${this.url} is overloaded or stopping (HTTP 503). Try again in a moment.`,
      );
    }
    return this.notBitcoind();
  }

  private unreachable(error: NodeJS.ErrnoException): UserError {
    return new UserError(
      `Cannot reach bitcoind at ${this.url} (${printable(error.code ?? messageOf(error))}). ` +
        "Start it, or correct [bitcoind] RPCURL. With RPCURL = dummy, no bitcoind is needed.",
    );
  }

  private timedOut(limitMs: number): UserError {
    return new UserError(
      `bitcoind at ${this.url} did not answer within ${limitMs / 1_000} s. ` +
        "It may be busy: look at its debug.log, and try again.",
    );
  }

  private tooLong(): UserError {
    return new UserError(
      `bitcoind at ${this.url} sent an answer of more than ${this.limits.answerBytes / 1e6} MB. ` +
        "If its wallet has a very long history, name a new one in [bitcoind] wallet.",
    );
  }

  private closed(): UserError {
    return new UserError("The node is stopping, so it no longer waits for bitcoind.");
  }
}
