import assert from "node:assert/strict";
import * as v from "valibot";
import type { UserError } from "../../../base/errors.js";
import { ok, refuse, type Result } from "../../../base/result.js";
import type { BitcoindSettings } from "../../../node/settings.js";
import { explainRefusedLogin, loginsToTry } from "./logins.js";
import { explainRefusal, refusalOf, RPC_CODE, type Refusal } from "./rpc-errors.js";
import { LoginRefused, type Batch, type Transport } from "./transport.js";

const BATCH_CALLS_MAX = 100;

/** One of bitcoind's methods, with the part of its result that we rely on. */
export interface Method<T> {
  readonly name: string;
  readonly result: v.GenericSchema<unknown, T>;
  readonly isForWallet?: true;
  readonly isQuick?: true;
  readonly isScan?: true;
}

const LIST_WALLETS: Method<string[]> = { name: "listwallets", result: v.array(v.string()) };

/** Calls bitcoind's methods: logs in, picks the wallet, checks results and explains refusals. */
export class Rpc {
  private firstLoginToTry = 0;

  constructor(
    private readonly settings: BitcoindSettings,
    private readonly transport: Transport,
  ) {}

  async call<T>(method: Method<T>, ...parameters: unknown[]): Promise<T> {
    const answer = await this.attempt(method, ...parameters);
    if (!answer.ok) throw await this.explain(method, answer.error);
    return answer.value;
  }

  /** For a caller to whom some refusals are an answer. It passes the others to `explain`. */
  async attempt<T>(method: Method<T>, ...parameters: unknown[]): Promise<Result<T, Refusal>> {
    const [answer] = await this.attemptEach(method, [parameters]);
    assert(answer, "each call has an answer");
    return answer;
  }

  /** Calls one method with each list of parameters, in few round trips. */
  async callEach<T>(method: Method<T>, parameterLists: unknown[][]): Promise<T[]> {
    const results = [];
    for (const answer of await this.attemptEach(method, parameterLists)) {
      if (!answer.ok) throw await this.explain(method, answer.error);
      results.push(answer.value);
    }
    return results;
  }

  async attemptEach<T>(
    method: Method<T>,
    parameterLists: unknown[][],
  ): Promise<Result<T, Refusal>[]> {
    const { wallet } = this.settings;
    const hasOwnPath = method.isForWallet && wallet !== undefined;
    const path = hasOwnPath ? `/wallet/${encodeURIComponent(wallet)}` : "/";
    const answers = [];
    for (let start = 0; start < parameterLists.length; start += BATCH_CALLS_MAX) {
      const calls = parameterLists
        .slice(start, start + BATCH_CALLS_MAX)
        .map((parameters) => ({ method: method.name, parameters }));
      const { isQuick = false, isScan } = method;
      answers.push(...(await this.send({ calls, path, isQuick, isScan })));
    }
    return answers.map((answer) => this.read(method, answer));
  }

  async explain(method: Method<unknown>, refusal: Refusal): Promise<UserError> {
    const isAboutChoice =
      refusal.code === RPC_CODE.walletNotFound || refusal.code === RPC_CODE.walletNotSpecified;
    const listed = isAboutChoice ? await this.attempt(LIST_WALLETS) : undefined;
    const wallets = listed?.ok ? listed.value : [];
    const isForWallet = method.isForWallet ?? false;
    return explainRefusal({ ...refusal, method: method.name, isForWallet, wallets }, this.settings);
  }

  close(): void {
    this.transport.close();
  }

  private read<T>(method: Method<T>, answer: unknown): Result<T, Refusal> {
    if (answer instanceof Error) return refuse(refusalOf(answer));
    const parsed = v.safeParse(method.result, answer);
    if (!parsed.success) throw this.transport.notBitcoind();
    return ok(parsed.output);
  }

  private async send(batch: Batch): Promise<unknown[]> {
    const logins = await loginsToTry(this.settings);
    // With no login we still call, to tell a bitcoind that is down from one that wants a login.
    const count = Math.max(1, logins.length);
    // bitcoind stalls on each wrong login, so start from the one that worked last.
    const first = this.firstLoginToTry;
    for (let tried = 0; tried < count; tried += 1) {
      const position = (first + tried) % count;
      try {
        const answers = await this.transport.send(batch, logins[position]);
        this.firstLoginToTry = position;
        return answers;
      } catch (error) {
        if (!(error instanceof LoginRefused)) throw error;
      }
    }
    throw await explainRefusedLogin(this.settings);
  }
}
