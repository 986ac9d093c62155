// Who gets in: connections, web pages, the password and the rate of requests.
import { createHash, timingSafeEqual } from "node:crypto";
import type { IncomingMessage } from "node:http";
import type { Socket } from "node:net";
import { Admission } from "../../adapters/network/admission.js";
import { Allowance } from "./allowance.js";
import { whyNotFromProgram } from "./browsers.js";
import type { HttpLimits } from "./limits.js";
import { HttpError, refusalReply, type Reply } from "./reply.js";

const CHALLENGE = { "www-authenticate": 'Basic realm="Amiko Pay", charset="UTF-8"' };
const HOW_TO_LOG_IN = "Send the [api] password by Basic authentication, with any user name.";
const COMPLAINTS_PER_SECOND = 1 / 60;

interface Caller {
  abort(): void;
  isRefused?: boolean;
  delay?: NodeJS.Timeout;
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

export class Gate {
  private readonly callers = new Map<Socket, Caller>();
  private readonly admission: Admission;
  private readonly passwordDigest: Buffer;
  private readonly requests: Allowance;
  private readonly failedLogins: Allowance;
  private readonly complaints = new Allowance(1, COMPLAINTS_PER_SECOND);

  constructor(private readonly settings: GateSettings) {
    const { limits, password } = settings;
    this.passwordDigest = digestOf(password);
    this.requests = new Allowance(limits.requestsBurst, limits.requestsPerSecond);
    this.failedLogins = new Allowance(limits.failedLoginsBurst, limits.failedLoginsPerSecond);
    this.admission = new Admission({
      inboundMax: limits.connectionsMax,
      inboundFromLoopbackMax: limits.connectionsMax,
      inboundPerAddressMax: limits.connectionsPerAddressMax,
      unfinishedMax: limits.strangersMax,
    });
  }

  onConnection(socket: Socket): void {
    const caller: Caller = { abort: () => socket.destroy() };
    if (!this.admission.admit(caller, socket.remoteAddress ?? "")) return caller.abort();
    this.callers.set(socket, caller);
    socket.once("close", () => {
      clearTimeout(caller.delay);
      this.admission.release(caller);
      this.callers.delete(socket);
    });
  }

  /** If not, `refuse` answers the request, now or later, and must end the connection. */
  admits(request: IncomingMessage, isWebSocket: boolean, refuse: (reply: Reply) => void): boolean {
    const { ownNames, limits, log } = this.settings;
    const caller = this.callers.get(request.socket);
    // One guess for each connection, however many requests were sent without waiting.
    if (!caller || caller.isRefused) {
      request.socket.destroy();
      return false;
    }

    const objection = whyNotFromProgram(request, isWebSocket, ownNames);
    const password = passwordOf(request.headers.authorization ?? "");
    if (!objection && password && timingSafeEqual(digestOf(password), this.passwordDigest)) {
      this.admission.finish(caller);
      return true;
    }

    caller.isRefused = true;
    const cause = password ? "The password is wrong." : "This API needs a password.";
    const reply = refusalReply(
      objection
        ? new HttpError(403, objection)
        : new HttpError(401, `${cause} ${HOW_TO_LOG_IN}`, CHALLENGE),
    );
    if (objection || !password || this.failedLogins.take()) {
      refuse(reply);
      return false;
    }
    if (this.complaints.take()) {
      log(
        `The HTTP API is getting many wrong passwords, now from ${request.socket.remoteAddress}.`,
      );
    }
    caller.delay = setTimeout(() => refuse(reply), limits.failedLoginDelayMs);
    return false;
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
