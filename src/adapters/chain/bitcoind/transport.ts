import * as http from "node:http";
import * as https from "node:https";
import { messageOf, UserError } from "../../../base/errors.js";
import { lazy, lazyPackage } from "../../../base/lazy.js";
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

/** As much of one as `bitcoin-core` reads, if its status is 200. */
interface HttpResponse {
  readonly statusCode: 200;
  readonly headers: http.IncomingHttpHeaders;
  readonly body: string;
}

/** The part of `bitcoin-core` that we use. The package's own types leave most of it out. */
interface Client {
  /** Calls `postAsync` before it returns. */
  command(calls: readonly Call[]): Promise<unknown>;
  readonly request: { postAsync(options: { body: string }): Promise<HttpResponse> };
}

const bitcoinCore = lazyPackage<new (options: object) => Client>("#vendor/bitcoin-core");

/** bitcoind answered 401. */
export class LoginRefused extends Error {}

/** Carries batches of calls to bitcoind through `bitcoin-core`, within limits of time and size. */
export class Transport {
  private readonly limits: TransportLimits;
  private readonly protocol: typeof http | typeof https;
  private readonly agent: http.Agent;
  private readonly client = lazy(() => new (bitcoinCore())({ host: this.url }));
  private readonly cancellers = new Set<(reason: UserError) => void>();
  private isClosed = false;

  constructor(
    private readonly url: string,
    limits: Partial<TransportLimits>,
  ) {
    this.limits = { ...LIMITS, ...limits };
    this.protocol = url.startsWith("https:") ? https : http;
    this.agent = new this.protocol.Agent({
      maxSockets: CONNECTIONS_MAX,
      keepAlive: true,
      timeout: IDLE_CONNECTION_MS,
    });
  }

  /** One answer for each call: its result, or an `Error` with bitcoind's `code`. */
  async send(batch: Batch, login: Login | undefined): Promise<unknown[]> {
    if (this.isClosed) throw this.closed();
    const client = this.client();
    client.request.postAsync = ({ body }) => this.post(body, batch, login);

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

  // Left to itself, the package sends the login to HTTP_PROXY, follows redirects, picks the wallet
  // only for the methods that it knows, and waits for ever on an answer that trickles in.
  private post(body: string, batch: Batch, login: Login | undefined): Promise<HttpResponse> {
    const url = this.url + batch.path;
    const auth = login && `${login.user}:${login.password}`;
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
        request.destroy();
        reject(reason);
      };
      const onError = (error: Error): void => cancel(this.unreachable(error));
      const onResponse = (response: http.IncomingMessage): void => {
        const { statusCode = 0, headers } = response.on("error", onError);
        if (statusCode !== 200) return cancel(this.explainStatus(statusCode));
        const chunks: Buffer[] = [];
        let bytes = 0;
        response.on("data", (chunk: Buffer) => {
          bytes += chunk.length;
          if (bytes > this.limits.answerBytes) cancel(this.tooLong());
          else chunks.push(chunk);
        });
        response.on("end", () => {
          finish();
          resolve({ statusCode, headers, body: Buffer.concat(chunks).toString() });
        });
      };
      const options = { method: "POST", auth, agent: this.agent };
      const request = this.protocol.request(url, options, onResponse).on("error", onError);
      const timer = setTimeout(() => cancel(this.timedOut(limitMs)), limitMs);
      this.cancellers.add(cancel);
      request.end(body);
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
