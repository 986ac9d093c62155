// Works out, from the messages alone, what each payment has cost and which way it went.
import type { Hex } from "../base/bytes.js";
import type { Msat } from "../bitcoin/amount.js";
import { hashOfSecret } from "../bitcoin/hash.js";
import type { Message } from "../wire/messages/messages.js";

export interface SentLock {
  readonly from: string;
  readonly to: string;
  readonly amountMsat: Msat;
}

/** One message of a payment's, from one node to its neighbour. */
export interface Move {
  readonly kind:
    "seek" | "back" | "arrived" | "joined" | "release" | "lock" | "preimage" | "unlock";
  readonly from: string;
  readonly to: string;
  readonly routeId: Hex;
  readonly half?: "payee" | "payer";
  readonly meetingPoint?: string;
  readonly amountMsat?: Msat;
  readonly channelId?: Hex;
}

export interface PaymentTraffic {
  readonly routeMessages: number;
  /** The locks of each part, from the payer on. */
  readonly parts: readonly (readonly SentLock[])[];
  readonly moves: readonly Move[];
}

type Named = { readonly name: string };

function searchMove(message: Message): Omit<Move, "from" | "to"> | undefined {
  switch (message.kind) {
    case "route_seek": {
      const { half, token, amountMsat } = message;
      const routeId = half === "payee" ? hashOfSecret(token) : token;
      return { kind: "seek", routeId, half, amountMsat, meetingPoint: message.meetingPoint.name };
    }
    case "route_arrived":
      return { kind: "arrived", routeId: message.routeId, half: "payee" };
    case "route_joined":
      return { kind: "joined", routeId: hashOfSecret(message.secret), half: "payer" };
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

/** A payee names each route to its payer, on the call in which it has shown the receipt. */
export class Traffic {
  private readonly receiptsByCall = new Map<string, string>();
  private readonly receiptsByRoute = new Map<Hex, string>();
  private readonly movesByReceipt = new Map<string, Move[]>();
  private readonly locks = new Map<string, Move>();

  /** How much it remembers. */
  get size(): number {
    return this.receiptsByCall.size + this.receiptsByRoute.size + this.locks.size;
  }

  onSend({ name: from }: Named, { name: to }: Named, message: Message, connectionId: string): void {
    const call = `${connectionId} ${from}`;
    if (message.kind === "pay_offer") {
      this.receiptsByCall.set(call, message.receipt);
    } else if ("nextRouteId" in message) {
      const receipt = this.receiptsByCall.get(call);
      if (receipt !== undefined) this.receiptsByRoute.set(message.nextRouteId, receipt);
    } else {
      const move = searchMove(message) ?? this.lockMove(from, to, message);
      const receipt = move && this.receiptsByRoute.get(move.routeId);
      if (!move || receipt === undefined) return;
      if (!this.movesByReceipt.has(receipt)) this.movesByReceipt.set(receipt, []);
      this.movesByReceipt.get(receipt)!.push({ ...move, from, to });
    }
  }

  of(receipt: string): PaymentTraffic {
    const moves = this.movesByReceipt.get(receipt) ?? [];
    const parts = new Map<Hex, SentLock[]>();
    for (const { kind, routeId, from, to, amountMsat } of moves) {
      if (kind === "lock")
        parts.set(routeId, [...(parts.get(routeId) ?? []), { from, to, amountMsat: amountMsat! }]);
    }
    return {
      routeMessages: moves.filter(({ half }) => half).length,
      parts: [...parts.values()],
      moves,
    };
  }

  /** So that a later payment may have the same receipt. */
  forget(receipt: string): void {
    for (const { routeId } of this.movesByReceipt.get(receipt) ?? [])
      this.receiptsByRoute.delete(routeId);
    this.movesByReceipt.delete(receipt);
  }

  /** A lock or its end may be sent again after a reconnect, and counts once. */
  private lockMove(from: string, to: string, message: Message): Move | undefined {
    switch (message.kind) {
      case "iou_add":
      case "update_add_htlc": {
        const { channelId, id, amountMsat, routeId = "" } = message;
        const name = lockName(channelId, from, id);
        if (this.locks.get(name)?.routeId === routeId) return undefined;
        const move = { kind: "lock", from, to, routeId, amountMsat, channelId } as const;
        this.locks.set(name, move);
        return move;
      }
      case "iou_settle":
      case "update_fulfill_htlc":
        return this.endOfLock(lockName(message.channelId, to, message.lockId), "preimage");
      case "iou_fail":
      case "update_fail_htlc":
        return this.endOfLock(lockName(message.channelId, to, message.lockId), "unlock");
      default:
        return undefined;
    }
  }

  private endOfLock(name: string, kind: Move["kind"]): Move | undefined {
    const lock = this.locks.get(name);
    if (lock?.kind !== "lock") return undefined;
    this.locks.set(name, { ...lock, kind });
    return { ...lock, kind };
  }
}
