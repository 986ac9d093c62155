// What gRPC and REST have in common: who may make a call, how often, and how it ends.
import { setMaxListeners } from "node:events";
import { isDeepStrictEqual } from "node:util";
import type { Message } from "protobufjs";
import { UserError } from "../../../base/errors.js";
import { excerpt } from "../../../base/text.js";
import { isRunning } from "../../host.js";
import { Allowance } from "../../http/allowance.js";
import type { Access, AnyCall, Served } from "../call.js";
import { CALLS } from "../calls/calls.js";
import { fieldError, LndError } from "../lnd-error.js";
import type { Credentials } from "../credentials.js";
import type { LndLimits } from "../limits.js";
import { descendsFrom, readMacaroon, unmetCaveat } from "../macaroon.js";
import { plainOf, protoNameOf, type Method } from "./protos.js";

const BY_NAME = new Map(CALLS.map((call) => [call.name, call]));
const MAY_HAVE_RUN = "The call may have taken effect: look before you repeat it";
const STOPPING = new LndError("UNAVAILABLE", `The node is stopping. ${MAY_HAVE_RUN}.`);

/** One call, as its transport offers it. */
export interface Exchange {
  readonly method: Method;
  readonly access: Access;
  /** Aborted if the caller hangs up. */
  readonly hungUp: AbortSignal;
  readRequest(isWriting: boolean): Promise<Message>;
  confirmOpen(): void;
  /** Resolves once there is room for the next. */
  send(message: Message): Promise<void>;
}

/** Settles as the work does, unless the signal comes first. The work then goes on unwatched. */
function unlessAborted<T>(work: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const onAbort = (): void => reject(signal.reason as Error);
    if (signal.aborted) onAbort();
    signal.addEventListener("abort", onAbort);
    void work.then(resolve, reject).finally(() => signal.removeEventListener("abort", onAbort));
  });
}

async function within<T>(work: Promise<T>, ms: number, late: () => LndError): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const deadline = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => reject(late()), ms);
  });
  return Promise.race([work, deadline]).finally(() => clearTimeout(timer));
}

function requestFor(call: AnyCall, { request: type }: Method, message: Message): never {
  const [request, defaults] = [plainOf(type, message), plainOf(type, type.create())];
  const isSet = (name: string): boolean =>
    !isDeepStrictEqual(request[name], defaults[name]) && String(request[name]) !== "false";
  const refused = type.fieldsArray.find(({ name }) => !call.takes.includes(name) && isSet(name));
  if (refused)
    throw fieldError(protoNameOf(refused), "is not supported by Amiko Pay. Leave it out");
  // Each handler declares the type that the descriptor gives its request.
  return request as never;
}

export class Dispatcher {
  readonly limits: LndLimits;
  private readonly requests: Allowance;
  private underWay = 0;

  constructor(
    private readonly served: Served,
    private readonly credentials: Credentials,
    readonly stopping: AbortSignal,
    private readonly report: (bug: unknown) => void,
  ) {
    this.limits = served.limits;
    this.requests = new Allowance(this.limits.requestsBurst, this.limits.requestsPerSecond);
    setMaxListeners(0, stopping);
  }

  /** The words and the code are lnd's. A signature has 256 random bits, so guesses need no limit. */
  authenticate(macaroons: readonly string[]): Access {
    if (macaroons.length !== 1) throw new UserError(`expected 1 macaroon, got ${macaroons.length}`);
    const hex = macaroons[0]!;
    const shown = /^([0-9a-f]{2})+$/i.test(hex) && readMacaroon(Buffer.from(hex, "hex"));
    if (!shown) throw new UserError("cannot unmarshal macaroon: send the file's bytes as hex");
    const isAdmin = descendsFrom(shown, this.credentials.admin);
    if (!isAdmin && !descendsFrom(shown, this.credentials.readOnly)) {
      throw new UserError("verification failed: signature mismatch after caveat verification");
    }
    const unmet = unmetCaveat(shown, Date.now());
    if (unmet !== undefined) throw new UserError(`caveat ${excerpt(unmet)} not satisfied`);
    return isAdmin ? "admin" : "read-only";
  }

  /** Resolves once the last message is sent. `explain` puts what it rejects with into words. */
  async run(exchange: Exchange): Promise<void> {
    const call = this.admit(exchange);
    const ended = new AbortController();
    const end = (): void => ended.abort(STOPPING);
    for (const signal of [this.stopping, exchange.hungUp]) signal.addEventListener("abort", end);
    if (exchange.hungUp.aborted) end();
    this.underWay++;
    let sending = Promise.resolve();
    const send = (message: Message): Promise<void> => (sending = exchange.send(message));
    const work = this.carryOut(call, { ...exchange, send }, ended.signal);
    // A call counts until its command ends, even if its caller has hung up, and for as long as an
    // unread message of it takes memory.
    void Promise.allSettled([work])
      .then(() => Promise.allSettled([unlessAborted(sending, exchange.hungUp)]))
      .then(() => this.underWay--);
    try {
      await unlessAborted(work, ended.signal);
    } catch (error) {
      // A caller that took an interrupted payment for a refused one would pay again.
      throw (await isRunning(this.served.node)) ? error : STOPPING;
    } finally {
      this.stopping.removeEventListener("abort", end);
      end();
    }
  }

  explain(error: unknown): LndError {
    if (error instanceof LndError) return error;
    if (error instanceof UserError) return new LndError("UNKNOWN", error.message);
    this.report(error);
    return new LndError("INTERNAL", `This is a bug; debug.log has it. ${MAY_HAVE_RUN}.`);
  }

  private admit({ method, access }: Exchange): AnyCall {
    const call = BY_NAME.get(method.name);
    if (!call) throw new LndError("UNIMPLEMENTED", `Amiko Pay does not implement ${method.name}.`);
    if (call.writes && access !== "admin") throw new UserError("permission denied");
    if (this.stopping.aborted) {
      throw new LndError("UNAVAILABLE", "The node is stopping. Nothing was done.");
    }
    if (this.underWay < this.limits.underWayMax && this.requests.take()) return call;
    throw new LndError(
      "RESOURCE_EXHAUSTED",
      "Too many calls or open streams. Nothing was done. Try again in a second.",
    );
  }

  private async carryOut(call: AnyCall, exchange: Exchange, signal: AbortSignal): Promise<void> {
    const { method, access } = exchange;
    const { requestMs, stallMs } = this.limits;
    const message = await within(
      unlessAborted(exchange.readRequest(call.writes === true), signal),
      requestMs,
      () => new LndError("DEADLINE_EXCEEDED", "The request came too slowly. Nothing was done."),
    );
    const request = requestFor(call, method, message);
    const send = (answer: object): Promise<void> =>
      within(
        unlessAborted(exchange.send(method.response.fromObject(answer)), signal),
        stallMs,
        () => new LndError("RESOURCE_EXHAUSTED", `The answer was left unread. ${MAY_HAVE_RUN}.`),
      );
    const context = { ...this.served, access, signal, confirmOpen: () => exchange.confirmOpen() };
    if ("answer" in call) return send(await call.answer(request, context));
    for await (const answer of call.stream(request, context)) await send(answer);
  }
}
