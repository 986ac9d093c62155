// Decides which requests are obeyed, and answers them. The relay is not trusted: it may forge, alter,
// delay and repeat what it hands over.
import * as v from "valibot";
import { utf8 } from "../../base/bytes.js";
import { detailsOf, UserError } from "../../base/errors.js";
import { excerpt, quoted } from "../../base/text.js";
import type { NwcConnection } from "../../core/api/types.js";
import { isRunning } from "../host.js";
import { Allowance } from "../http/allowance.js";
import { ciphersOf } from "./app-ciphers.js";
import { INVOICING, methodsOf, PAYING, type MethodName } from "./capabilities.js";
import { NwcError, type Call } from "./methods/method.js";
import { METHODS } from "./methods/methods.js";
import { earlierPayment } from "./methods/paying.js";
import { ciphersBetween, type Cipher } from "./nostr/ciphers.js";
import { isGenuine, KIND, signEvent, tagOf, type NostrEvent } from "./nostr/event.js";
import type { Wallet } from "./wallet.js";

const Content = v.pipe(
  v.string(),
  v.parseJson(),
  v.object({ method: v.pipe(v.string(), v.maxLength(100)), params: v.nullish(v.unknown(), {}) }),
);

interface Request {
  readonly event: NostrEvent;
  readonly connection: NwcConnection;
  readonly cipher: Cipher;
  /** Absent if the request cannot be read. */
  readonly content?: v.InferOutput<typeof Content>;
}

/** Nothing for a request that gets no answer. */
type Outcome = { readonly result: object } | { readonly error: NwcError } | undefined;

const isAmong = (names: readonly string[], name: string): name is MethodName =>
  names.includes(name);
const encryptionOf = (event: NostrEvent): string => tagOf(event, "encryption") ?? "nip04";

function read(event: NostrEvent, connection: NwcConnection): Request {
  const ciphers =
    event.pubkey === connection.appKey
      ? ciphersOf(connection)
      : ciphersBetween(connection.walletSecret, event.pubkey);
  // Apps from before the `encryption` tag use NIP-44 without it. Only NIP-04's form has an "iv".
  const cipher = event.content.includes("?iv=") ? ciphers.nip04 : ciphers.nip44_v2;
  try {
    return { event, connection, cipher, content: v.parse(Content, cipher.decrypt(event.content)) };
  } catch {
    return { event, connection, cipher };
  }
}

export class Desk {
  private readonly checks: Allowance;
  private readonly strangers: Allowance;
  private readonly allowances = new WeakMap<NwcConnection, Allowance>();
  /** The ids of the requests that are being seen to. */
  private readonly taken = new Set<string>();
  private readonly underWay = { payments: 0, others: 0 };

  constructor(private readonly wallet: Wallet) {
    const { limits } = wallet;
    this.checks = new Allowance(limits.checksBurst, limits.checksPerSecond);
    this.strangers = new Allowance(limits.strangersBurst, limits.strangersPerSecond);
  }

  async take(event: NostrEvent): Promise<void> {
    const connection = this.wallet
      .connections()
      .find(({ walletKey }) => walletKey === tagOf(event, "p"));
    if (event.kind !== KIND.request || !connection || this.taken.has(event.id)) return;
    const isFromApp = event.pubkey === connection.appKey;
    if (!(isFromApp ? this.checks : this.strangers).take() || !isGenuine(event)) return;
    if (!isFromApp) {
      const error = new NwcError(
        "UNAUTHORIZED",
        "That is not this connection's secret. Check the URI.",
      );
      return this.answer(read(event, connection), { error });
    }
    if (!this.isCurrent(event, connection)) return;

    const request = read(event, connection);
    this.taken.add(event.id);
    try {
      this.answer(request, await this.obey(request).catch((error: unknown) => this.explain(error)));
    } finally {
      this.taken.delete(event.id);
    }
  }

  /**
   * One that is not gets no answer. It may be a copy of one that was obeyed in its time, and a
   * refusal would tell the app that nothing was paid.
   */
  private isCurrent(event: NostrEvent, { name }: NwcConnection): boolean {
    const nowMs = Date.now();
    const expiration = tagOf(event, "expiration");
    if (expiration !== undefined && !(Number(expiration) * 1_000 > nowMs)) return false;
    const ageMs = nowMs - event.created_at * 1_000;
    if (Math.abs(ageMs) <= this.wallet.limits.requestAgeMs) return true;
    const when = `${Math.round(Math.abs(ageMs) / 1_000)} seconds ${ageMs > 0 ? "ago" : "ahead"}`;
    this.wallet.warn(
      `A request of the app ${quoted(name)} is dated ${when}, so it was ignored. If that goes on, check both clocks.`,
    );
    return false;
  }

  private async obey({ event, connection, content }: Request): Promise<Outcome> {
    const { node, limits } = this.wallet;
    const { method = "", params } = content ?? {};
    const call: Call = { wallet: this.wallet, connection, id: event.id };
    const isPayment = isAmong(PAYING, method);
    // Before any refusal, so that a copy of a request that was refused is not obeyed later.
    if (isPayment || isAmong(INVOICING, method)) {
      // Twice the age at which it would be ignored anyway, in case the clock is set back a little.
      const untilMs = event.created_at * 1_000 + 2 * limits.requestAgeMs;
      const standing = await node.act((actions) =>
        actions.noteNwcRequest(event.id, untilMs, limits.rememberedMax),
      );
      const earlier = standing === "repeat" && isPayment ? await earlierPayment(call) : undefined;
      if (standing !== "new") return earlier && { result: earlier };
    }

    if (!["nip44_v2", "nip04"].includes(encryptionOf(event)))
      throw new NwcError("UNSUPPORTED_ENCRYPTION", "Use nip44_v2.");
    if (!content)
      throw new NwcError("OTHER", "The request cannot be decrypted, or is not JSON with a method.");
    if (!isAmong(Object.keys(METHODS), method))
      throw new NwcError(
        "NOT_IMPLEMENTED",
        `There is no method ${excerpt(method)}. get_info lists them.`,
      );
    if (!methodsOf(connection).includes(method))
      throw new NwcError("RESTRICTED", "This connection can only receive. Nothing was paid.");

    const kind = isPayment ? "payments" : "others";
    if (this.underWay[kind] >= limits[`${kind}UnderWayMax`] || !this.allowanceOf(connection).take())
      throw new NwcError("RATE_LIMITED", "Too many requests. Nothing was done. Try again soon.");
    this.underWay[kind] += 1;
    try {
      return { result: await METHODS[method](params, call) };
    } finally {
      this.underWay[kind] -= 1;
    }
  }

  private allowanceOf(connection: NwcConnection): Allowance {
    const { requestsBurst, requestsPerSecond } = this.wallet.limits;
    const allowance =
      this.allowances.get(connection) ?? new Allowance(requestsBurst, requestsPerSecond);
    this.allowances.set(connection, allowance);
    return allowance;
  }

  private async explain(error: unknown): Promise<Outcome> {
    if (error instanceof NwcError) return { error };
    // An app that took an interrupted payment for a refused one would pay again.
    if (!(await isRunning(this.wallet.node))) return undefined;
    if (error instanceof UserError) return { error: new NwcError("OTHER", error.message) };
    this.wallet.log(`A Nostr Wallet Connect request failed: ${detailsOf(error)}`);
    const text = "This is a bug; debug.log has it. The request may have taken effect: look it up.";
    return { error: new NwcError("INTERNAL", text) };
  }

  private answer(request: Request, outcome: Outcome): void {
    if (!outcome) return;
    const { event, connection, cipher, content } = request;
    const fields =
      "error" in outcome
        ? { error: { code: outcome.error.code, message: outcome.error.message }, result: null }
        : { error: null, result: outcome.result };
    const text = JSON.stringify({ result_type: content?.method ?? "", ...fields });
    if ("result" in outcome && utf8(text).length > this.wallet.limits.answerBytesMax) {
      const error = new NwcError("OTHER", "The answer is too large. Ask with a lower limit.");
      return this.answer(request, { error });
    }
    const tags = [
      ["p", event.pubkey],
      ["e", event.id],
    ];
    this.wallet.publish(
      signEvent(connection, { kind: KIND.response, tags, content: cipher.encrypt(text) }),
    );
  }
}
