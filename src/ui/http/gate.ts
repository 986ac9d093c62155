// Who gets in: connections, web pages, the password and the rate of requests.
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { HOW_TO_CHOOSE_A_PASSWORD, isGuessable } from "../../adapters/config/api-password.js";
import { Admission } from "../../adapters/network/admission.js";
import { isLoopback } from "../../wire/endpoint.js";
import { Allowance } from "./allowance.js";
import { whyNotFromProgram } from "./browsers.js";
import { Guesses, type Login } from "./guesses.js";
import type { HttpLimits } from "./limits.js";
import { HttpError, refusalReply, type Reply } from "./reply.js";

const CHALLENGE = { "www-authenticate": 'Basic realm="Amiko Pay", charset="UTF-8"' };
const HOW_TO_LOG_IN = "Send the [api] password by Basic authentication, with any user name.";
const COMPLAINTS_PER_SECOND = 1 / 60;

const PROXY_HEADERS = ["via", "forwarded", "x-forwarded-for", "x-real-ip"];
const NOT_BY_PROXY =
  "Calls through a proxy are refused while the password could be guessed. " +
  `${HOW_TO_CHOOSE_A_PASSWORD}, and restart the node.`;
const NOT_JUDGED = new HttpError(
  429,
  "This API is getting many wrong passwords, so yours was not checked. Nothing was done. Try " +
    "again, and keep the connection open once it is in. debug.log names the guesser's address.",
  { "retry-after": "10" },
);

interface Caller {
  abort(): void;
  /** `judging` lasts while its login waits. */
  standing: "new" | "judging" | "logged-in" | "refused";
}

/** One of these is called, now or later, unless the caller hangs up. */
interface Verdicts {
  admit(): void;
  /** It must end the connection. */
  refuse(reply: Reply): void;
}

interface GateSettings {
  readonly password: string;
  /** The host names by which callers may know this node. */
  readonly ownNames: readonly string[];
  readonly limits: HttpLimits;
  readonly log: (line: string) => void;
}

/** Digests have one length, so comparing them does not tell the password's. */
export const digestOf = (password: Buffer | string): Buffer =>
  createHash("sha256").update(password).digest();

function passwordOf(authorization: string): Buffer | undefined {
  const login = Buffer.from(/^basic +(\S+)$/i.exec(authorization)?.[1] ?? "", "base64");
  const colon = login.indexOf(":");
  return colon === -1 ? undefined : login.subarray(colon + 1);
}

/** A proxy takes a port on loopback to other machines. */
const isProxied = ({ headers }: IncomingMessage): boolean =>
  PROXY_HEADERS.some((name) => name in headers);

const unauthorized = (cause: string): HttpError =>
  new HttpError(401, `${cause} ${HOW_TO_LOG_IN}`, CHALLENGE);

export class Gate {
  private readonly callers = new Map<Socket, Caller>();
  private readonly admission: Admission;
  private readonly passwordDigest: Buffer;
  private readonly requests: Allowance;
  /** Apart, so that a guesser elsewhere cannot keep this machine's own programs waiting. */
  private readonly guesses: Readonly<Record<"near" | "far", Guesses>>;
  private readonly takesProxies: boolean;
  private readonly complaints = new Allowance(1, COMPLAINTS_PER_SECOND);

  constructor(private readonly settings: GateSettings) {
    const { limits, password } = settings;
    this.passwordDigest = digestOf(password);
    this.requests = new Allowance(limits.requestsBurst, limits.requestsPerSecond);
    this.guesses = { near: new Guesses(limits), far: new Guesses(limits) };
    this.takesProxies = !isGuessable(password);
    this.admission = new Admission({
      inboundMax: limits.connectionsMax,
      inboundFromLoopbackMax: limits.connectionsMax,
      inboundPerAddressMax: limits.connectionsPerAddressMax,
      unfinishedMax: limits.strangersMax,
    });
  }

  onConnection(socket: Socket): void {
    const caller: Caller = { abort: () => socket.destroy(), standing: "new" };
    if (!this.admission.admit(caller, socket.remoteAddress ?? "")) return caller.abort();
    this.callers.set(socket, caller);
    socket.once("close", () => {
      this.admission.release(caller);
      this.callers.delete(socket);
    });
  }

  check(request: IncomingMessage, isWebSocket: boolean, verdicts: Verdicts): void {
    const { socket } = request;
    const caller = this.callers.get(socket);
    // One guess for each connection, however many requests were sent without waiting.
    if (!caller || caller.standing === "judging" || caller.standing === "refused") {
      return void socket.destroy();
    }
    const refuse = (error: HttpError): void => {
      caller.standing = "refused";
      verdicts.refuse(refusalReply(error));
    };
    const objection = this.objectionTo(request, isWebSocket);
    if (objection) return refuse(new HttpError(403, objection));
    const password = passwordOf(request.headers.authorization ?? "");
    if (!password) return refuse(unauthorized("This API needs a password."));

    const isNear = isLoopback(socket.remoteAddress ?? "") && !isProxied(request);
    const guesses = this.guesses[isNear ? "near" : "far"];
    const judge = (): void => {
      if (!timingSafeEqual(digestOf(password), this.passwordDigest)) {
        this.countWrongPassword(guesses, socket);
        return refuse(unauthorized("The password is wrong."));
      }
      caller.standing = "logged-in";
      this.admission.finish(caller);
      verdicts.admit();
    };
    // Each request is still compared, since a proxy sends many people's over one connection.
    if (caller.standing === "logged-in") return judge();
    caller.standing = "judging";
    const login: Login = { judge, turnAway: () => refuse(NOT_JUDGED) };
    guesses.enter(login);
    // Otherwise guessers who have left would fill the queue ahead of the owner.
    const onHangUp = (): void => {
      if (caller.standing !== "judging") return;
      guesses.leave(login);
      socket.destroy();
    };
    socket.once("end", onHangUp).once("close", onHangUp);
  }

  private objectionTo(request: IncomingMessage, isWebSocket: boolean): string | undefined {
    if (isProxied(request) && !this.takesProxies) return NOT_BY_PROXY;
    return whyNotFromProgram(request, isWebSocket, this.settings.ownNames);
  }

  private countWrongPassword(guesses: Guesses, { remoteAddress }: Socket): void {
    guesses.countWrong();
    if (!guesses.isUsedUp || !this.complaints.take()) return;
    this.settings.log(`The HTTP API is getting many wrong passwords, now from ${remoteAddress}.`);
  }

  /** Only requests with the password count, so that strangers cannot use up the owner's share. */
  countRequest(othersUnderWay: number): void {
    if (othersUnderWay < this.settings.limits.underWayMax && this.requests.take()) return;
    throw new HttpError(429, "Too many requests. Nothing was done. Try again in a second.", {
      "retry-after": "1",
    });
  }

  dropAll(): void {
    for (const caller of this.callers.values()) caller.abort();
  }
}
