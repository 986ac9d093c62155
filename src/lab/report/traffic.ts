// Works out, from the messages alone, what each payment has cost and which way it went.
import type { Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import { hashOfSecret } from "../../bitcoin/hash.js";
import type { Config } from "../../core/kernel/config.js";
import { isByOnions } from "../../core/records/history/row.js";
import type { Quote } from "../../core/records/memory/payer.js";
import type { Route } from "../../core/records/memory/route.js";
import type { Method, PaymentLeg } from "../../core/records/schemas/payment.js";
import type { Letter } from "../../wire/blinding/onion-message.js";
import type { PaymentPath } from "../../wire/blinding/path.js";
import type { Message } from "../../wire/messages/messages.js";
import type { Failure } from "../../wire/onion/failure-message.js";
import { readFailure } from "../../wire/onion/failure.js";
import type { TraceStep } from "../shapes.js";
import { openOnion, type OpenedOnion } from "./opened-onion.js";
import { partsOfOnions } from "./onion-parts.js";

export interface SentLock {
  readonly from: string;
  readonly to: string;
  readonly amountMsat: Msat;
}

/** One message of a payment's, from one node to its neighbour. */
export interface Move {
  readonly kind: TraceStep["kind"];
  readonly from: string;
  readonly to: string;
  /**
   * An onion payment has no route id, so its HTLCs are given the start of the payer's onion as one.
   */
  readonly routeId: Hex;
  readonly half?: TraceStep["half"];
  readonly meetingPoint?: string;
  readonly amountMsat?: Msat;
  readonly channelId?: Hex;
  /** The payment hash, on a move that adds an HTLC. */
  readonly hash?: Hex;
  /** The meeting point's host, which has signed for a search's arrival. */
  readonly hostKey?: Hex;
  readonly isOnion?: boolean;
  /** The sender has made this onion, as a payer or a trampoline does. */
  readonly isOwnOnion?: boolean;
  readonly isBlinded?: boolean;
  /** What the receiver of an onion can decrypt of it. Absent if we lack its key. */
  readonly opened?: OpenedOnion;
  /** What the maker of an onion can read of its failure. */
  readonly failure?: { readonly node: string; readonly code: Failure["code"] };
  /** What an onion message holds, or what a search for a way is for. Absent for the money. */
  readonly cargo?: "request" | "invoice" | "refusal";
  /** What the receiver of an onion message can read: where it goes next, or what it holds. */
  readonly nextKey?: Hex;
  readonly letter?: Letter;
  /** The start of a blinded path, to which a way is sought, and a way that was found. */
  readonly goalKey?: Hex;
  readonly leadIn?: PaymentPath;
  /** A route that a trampoline has worked out. */
  readonly plan?: Route;
}

/** The payer's record of a payment, or as much as there is of one. */
export interface Sought {
  readonly receipt: string;
  readonly hash?: Hex;
  readonly method?: Method;
  readonly invoice?: string;
  readonly legs?: readonly PaymentLeg[];
}

/** The quote that the payee showed the payer. */
interface ShownOffer extends Quote {
  /** The node whose key the caller used, if it is one that we know. */
  readonly caller?: string;
}

export interface PaymentTraffic {
  readonly routeMessages: number;
  /** The searches for a route, or the onions that the payer has sent. */
  readonly tries: number;
  /** The HTLCs of each part, from the payer on. */
  readonly parts: readonly (readonly SentLock[])[];
  readonly moves: readonly Move[];
  readonly offer?: ShownOffer;
}

interface Party {
  readonly name: string;
  /** Absent for a stranger. */
  readonly config?: Pick<Config, "privateKey">;
}

type Add = Message<"iou_add" | "update_add_htlc">;

function searchMove(message: Message): Omit<Move, "from" | "to"> | undefined {
  switch (message.kind) {
    case "route_seek": {
      const { half, token, amountMsat } = message;
      const routeId = half === "payee" ? hashOfSecret(token) : token;
      return { kind: "seek", routeId, half, amountMsat, meetingPoint: message.meetingPoint.name };
    }
    case "route_arrived":
      return {
        kind: "arrived",
        routeId: message.routeId,
        half: "payee",
        hostKey: message.host?.key,
      };
    case "route_joined":
      return {
        kind: "joined",
        routeId: hashOfSecret(message.secret),
        half: "payer",
        amountMsat: message.amountMsat,
      };
    case "route_none":
      return { kind: "back", routeId: message.routeId, half: message.half };
    case "route_release":
      return { kind: "release", routeId: message.routeId, half: message.half };
    default:
      return undefined;
  }
}

const lockName = (channelId: Hex, offerer: string, lockId: number): string =>
  `${channelId} ${lockId} ${offerer}`;

/**
 * Identifies an onion by its version byte and its ephemeral key, which is new for each hop of each
 * try.
 */
const onionName = (onion: Hex): Hex => onion.slice(0, 68);

const requestKey = (receipt: string): string => `receipt ${receipt}`;
const onionKey = (hash: Hex | undefined): string => `hash ${hash}`;
const keyOf = ({ method, hash, receipt }: Sought): string =>
  isByOnions({ method }) ? onionKey(hash) : requestKey(receipt);

/**
 * Assigns messages to payments. For a request, the payee names each route on the call in which it
 * has shown the receipt. The HTLCs of an onion payment share its hash, and each onion, peeled with
 * its receiver's key, gives the next.
 */
export class Traffic {
  private readonly receiptsByCall = new Map<string, string>();
  private readonly offers = new Map<string, ShownOffer>();
  private readonly searchesByKey = new Map<string, number>();
  private readonly readyRoutesByKey = new Map<string, Hex>();
  private readonly keysByRoute = new Map<Hex, string>();
  private readonly routesByOnion = new Map<Hex, Hex>();
  private readonly movesByKey = new Map<string, Move[]>();
  private readonly locks = new Map<string, Move>();

  /** How much it remembers. */
  get size(): number {
    return this.receiptsByCall.size + this.keysByRoute.size + this.locks.size;
  }

  /** Gives the move, if the message is a new one of a payment's. */
  onSend(from: Party, to: Party, message: Message, connectionId: string): Move | undefined {
    const call = `${connectionId} ${from.name}`;
    if (message.kind === "pay_offer") {
      this.receiptsByCall.set(call, message.receipt);
      this.offers.set(requestKey(message.receipt), { ...message, caller: to.config && to.name });
    } else if ("nextRouteId" in message) {
      const receipt = this.receiptsByCall.get(call);
      if (receipt !== undefined) this.noteRoute(requestKey(receipt), message);
    }
    const found = searchMove(message) ?? this.lockMove(from.name, to, message);
    const key = found && this.keysByRoute.get(found.routeId);
    if (!found || key === undefined) return undefined;

    const move = { ...found, from: from.name, to: to.name };
    if (!this.movesByKey.has(key)) this.movesByKey.set(key, []);
    this.movesByKey.get(key)!.push(move);
    return move;
  }

  of(payment: Sought): PaymentTraffic {
    const key = keyOf(payment);
    const moves = this.movesByKey.get(key) ?? [];
    const byRoute = new Map<Hex, Move[]>();
    for (const move of moves.filter(({ kind }) => kind === "lock"))
      byRoute.set(move.routeId, [...(byRoute.get(move.routeId) ?? []), move]);
    const routes = [...byRoute.values()];
    const parts = isByOnions(payment) ? partsOfOnions(routes, moves, payment.legs ?? []) : routes;
    const ownLocks = routes.filter(([first]) => first!.from === routes[0]![0]!.from);
    const readyRouteId = this.readyRoutesByKey.get(key);
    const readyTries = Number(moves.some(({ routeId }) => routeId === readyRouteId));
    return {
      tries: Math.max((this.searchesByKey.get(key) ?? 0) + readyTries, ownLocks.length),
      routeMessages: moves.filter(({ half }) => half).length,
      parts: parts.map((locks) =>
        locks.map(({ from, to, amountMsat }) => ({ from, to, amountMsat: amountMsat! })),
      ),
      moves,
      offer: this.offers.get(key),
    };
  }

  /** So that a later payment may have the same receipt, or pay the same invoice. */
  forget(payment: Sought): void {
    const key = keyOf(payment);
    for (const { routeId } of this.movesByKey.get(key) ?? []) this.keysByRoute.delete(routeId);
    this.movesByKey.delete(key);
    this.offers.delete(key);
    this.searchesByKey.delete(key);
    this.readyRoutesByKey.delete(key);
  }

  private noteRoute(key: string, message: Message & { nextRouteId: Hex }): void {
    this.keysByRoute.set(message.nextRouteId, key);
    if (message.kind === "pay_hash" && message.readyRouteId) {
      this.keysByRoute.set(message.readyRouteId, key);
      this.readyRoutesByKey.set(key, message.readyRouteId);
    }
    // The payee reports on its half once for each search that it is asked for.
    if (message.kind === "pay_half")
      this.searchesByKey.set(key, (this.searchesByKey.get(key) ?? 0) + 1);
  }

  /**
   * An HTLC, or its fulfilment or failure, may be sent again after a reconnect, and counts once.
   */
  private lockMove(from: string, to: Party, message: Message): Move | undefined {
    switch (message.kind) {
      case "iou_add":
      case "update_add_htlc": {
        const { channelId, id, amountMsat, hash } = message;
        const name = lockName(channelId, from, id);
        const route = message.routeId
          ? { routeId: message.routeId }
          : this.followOnion(from, to, message);
        if (this.locks.get(name)?.routeId === route.routeId) return undefined;
        const move = {
          kind: "lock",
          from,
          to: to.name,
          amountMsat,
          channelId,
          hash,
          ...route,
        } as const;
        this.locks.set(name, move);
        return move;
      }
      case "iou_settle":
      case "update_fulfill_htlc":
        return this.endOfLock(lockName(message.channelId, to.name, message.htlcId), "preimage");
      case "iou_fail":
      case "update_fail_htlc":
      case "update_fail_malformed_htlc": {
        const move = this.endOfLock(lockName(message.channelId, to.name, message.htlcId), "unlock");
        const isRead = move?.isOwnOnion && "failure" in message;
        return isRead ? { ...move, failure: this.failureOf(move, message.failure) } : move;
      }
      default:
        return undefined;
    }
  }

  private followOnion(
    from: string,
    to: Party,
    add: Add,
  ): Pick<Move, "routeId" | "isOnion" | "isOwnOnion" | "isBlinded" | "opened"> {
    const { onion = "", hash, pathKey } = add;
    const name = onionName(onion);
    const known = this.routesByOnion.get(name);
    const routeId = known ?? this.routeViaStranger(from, hash) ?? name;
    if (!known) this.keysByRoute.set(routeId, onionKey(hash));

    const opened = to.config && openOnion(add, to.config.privateKey);
    if (opened?.next) this.routesByOnion.set(onionName(opened.next), routeId);
    const isBlinded = pathKey ? true : undefined;
    return { routeId, isOnion: true, isOwnOnion: routeId === name, isBlinded, opened };
  }

  /**
   * We cannot peel an onion that went to a node outside the lab. So an onion that comes from such a
   * node is taken to continue the last one that went to one.
   */
  private routeViaStranger(from: string, hash: Hex): Hex | undefined {
    const moves = this.movesByKey.get(onionKey(hash)) ?? [];
    if (from === moves[0]?.from) return undefined;
    return moves.findLast(({ kind, opened }) => kind === "lock" && !opened)?.routeId;
  }

  private failureOf({ routeId, hash }: Move, packet: Hex): Move["failure"] {
    const locks = (this.movesByKey.get(onionKey(hash)) ?? []).filter(
      (each) => each.kind === "lock" && each.routeId === routeId,
    );
    const read = readFailure(
      locks.map(({ opened }) => opened?.secret ?? "00"),
      packet,
    );
    return read && { node: locks[read.position]!.to, code: read.failure.code };
  }

  private endOfLock(name: string, kind: Move["kind"]): Move | undefined {
    const lock = this.locks.get(name);
    if (lock?.kind !== "lock") return undefined;
    this.locks.set(name, { ...lock, kind });
    return { ...lock, kind };
  }
}
