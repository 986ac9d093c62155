import { LOOPBACK_ORIGIN, originOf } from "../../wire/endpoint.js";
import type { NetworkLimits } from "./limits.js";

type Limit = "inboundMax" | "inboundFromLoopbackMax" | "inboundPerAddressMax" | "unfinishedMax";

interface Caller {
  abort(reason: string): void;
}

/**
 * Counts inbound connections. At a limit, the oldest unfinished one makes way for a newcomer: if
 * newcomers were refused, strangers could keep every peer out by connecting and saying nothing.
 */
export class Admission {
  private readonly origins = new Map<Caller, string>();
  private readonly byOrigin = new Map<string, Set<Caller>>();
  /** Oldest first. */
  private readonly unfinished = new Set<Caller>();

  constructor(private readonly limits: Pick<NetworkLimits, Limit>) {}

  /** False if there is no room. */
  admit(caller: Caller, address: string): boolean {
    const { limits } = this;
    const origin = originOf(address);
    const neighbours = this.byOrigin.get(origin) ?? new Set();
    const neighboursMax =
      origin === LOOPBACK_ORIGIN ? limits.inboundFromLoopbackMax : limits.inboundPerAddressMax;

    if (neighbours.size >= neighboursMax && !this.dropOldestUnfinished(neighbours)) return false;
    const isFull =
      this.origins.size >= limits.inboundMax || this.unfinished.size >= limits.unfinishedMax;
    if (isFull && !this.dropOldestUnfinished(this.unfinished)) return false;

    this.origins.set(caller, origin);
    this.byOrigin.set(origin, neighbours.add(caller));
    this.unfinished.add(caller);
    return true;
  }

  /** Marks a caller's handshake as finished, so that it is no longer dropped for a newcomer. */
  finish(caller: Caller): void {
    this.unfinished.delete(caller);
  }

  release(caller: Caller): void {
    const origin = this.origins.get(caller);
    if (origin === undefined) return;
    this.origins.delete(caller);
    this.unfinished.delete(caller);
    const neighbours = this.byOrigin.get(origin);
    neighbours?.delete(caller);
    if (neighbours?.size === 0) this.byOrigin.delete(origin);
  }

  private dropOldestUnfinished(callers: Set<Caller>): boolean {
    for (const caller of callers) {
      if (!this.unfinished.has(caller)) continue;
      this.release(caller);
      caller.abort("it had sent no message, and its place was needed");
      return true;
    }
    return false;
  }
}
