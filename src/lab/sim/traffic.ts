// Works out, from the messages alone, what each payment has cost and which way it went.
import type { Hex } from "../../base/bytes.js";
import type { Msat } from "../../bitcoin/amount.js";
import { hashOfSecret } from "../../bitcoin/hash.js";
import type { Message } from "../../wire/messages/messages.js";
import type { SimNode } from "./sim-node.js";
import type { Observer } from "./world.js";

export interface SentLock {
  readonly from: string;
  readonly to: string;
  readonly amountMsat: Msat;
}

export interface PaymentTraffic {
  readonly routeMessages: number;
  /** The locks of each part, from the payer on. */
  readonly parts: readonly (readonly SentLock[])[];
}

/** Absent for what is not a search message. */
function searchedRouteId(message: Message): Hex | undefined {
  switch (message.kind) {
    case "route_seek":
      return message.half === "payee" ? hashOfSecret(message.token) : message.token;
    case "route_joined":
      return hashOfSecret(message.secret);
    default:
      return message.kind.startsWith("route_") && "routeId" in message
        ? message.routeId
        : undefined;
  }
}

/** A payee names each route to its payer, on the call in which it has shown the receipt. */
export class Traffic implements Observer {
  private readonly routeIdsByReceipt = new Map<string, Set<Hex>>();
  private readonly receiptsByCall = new Map<string, string>();
  private readonly messageCounts = new Map<Hex, number>();
  /** Within a route by channel and direction, so that a lock that is sent again counts once. */
  private readonly locks = new Map<Hex, Map<string, SentLock>>();

  onSend(from: SimNode, to: SimNode, message: Message, connectionId: string): void {
    if (message.kind === "pay_offer") {
      this.receiptsByCall.set(connectionId, message.receipt);
    } else if ("nextRouteId" in message) {
      const receipt = this.receiptsByCall.get(connectionId)!;
      const routeIds = this.routeIdsByReceipt.get(receipt) ?? new Set();
      this.routeIdsByReceipt.set(receipt, routeIds.add(message.nextRouteId));
    } else if (message.kind === "iou_add" || message.kind === "update_add_htlc") {
      const { routeId = "", channelId, amountMsat } = message;
      const lock = { from: from.name, to: to.name, amountMsat };
      const locks = this.locks.get(routeId) ?? new Map<string, SentLock>();
      this.locks.set(routeId, locks.set(`${channelId} ${from.name}`, lock));
    } else {
      const routeId = searchedRouteId(message);
      if (routeId) this.messageCounts.set(routeId, (this.messageCounts.get(routeId) ?? 0) + 1);
    }
  }

  of(receipt: string): PaymentTraffic {
    const routeIds = [...(this.routeIdsByReceipt.get(receipt) ?? [])];
    return {
      routeMessages: routeIds.reduce((total, id) => total + (this.messageCounts.get(id) ?? 0), 0),
      parts: routeIds
        .map((id) => [...(this.locks.get(id)?.values() ?? [])])
        .filter((locks) => locks.length > 0),
    };
  }
}
