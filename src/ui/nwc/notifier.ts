// Tells every app of the payments that are held or committed, in their order.
import { setImmediate } from "node:timers/promises";
import { findByNames } from "../../commands/payments/find-payment.js";
import { finishedStatus } from "../../commands/views/payment-status.js";
import type { HistoryRow } from "../../core/api/types.js";
import { ciphersOf } from "./app-ciphers.js";
import type { NOTIFICATIONS } from "./capabilities.js";
import { transactionOf, type Transaction } from "./methods/transaction.js";
import { KIND, signEvent } from "./nostr/event.js";
import type { Wallet } from "./wallet.js";

type Row = Extract<HistoryRow, { kind: "hold" | "payment" }>;

interface Notification {
  readonly notification_type: (typeof NOTIFICATIONS)[number];
  readonly notification: Transaction;
}

/** Nothing says which of the two an app listens for, so NIP-47 has both sent. */
const FORMS = [
  [KIND.notification, "nip44_v2"],
  [KIND.nip04Notification, "nip04"],
] as const;

export class Notifier {
  private waiting = 0;
  private turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly wallet: Wallet) {}

  async tell(row: Row): Promise<void> {
    if (this.waiting >= this.wallet.limits.notificationsWaitingMax) {
      return this.wallet.warn(
        "Payments come faster than apps can be told of them by Nostr Wallet Connect. They can list those that they miss.",
      );
    }
    this.waiting += 1;
    const told = this.turn.then(() => this.publish(row)).finally(() => (this.waiting -= 1));
    this.turn = told.catch(() => undefined);
    return told;
  }

  private async publish(row: Row): Promise<void> {
    const notification = await this.notificationOf(row);
    if (!notification) return;
    for (const connection of this.wallet.connections()) {
      // Each takes milliseconds, and payments must not wait for all of them.
      await setImmediate();
      for (const [kind, encryption] of FORMS) {
        const content = ciphersOf(connection)[encryption].encrypt(JSON.stringify(notification));
        const tags = [["p", connection.appKey]];
        this.wallet.publish(signEvent(connection, { kind, tags, content }));
      }
    }
  }

  /** Nothing for a hold that has ended meanwhile. */
  private async notificationOf(row: Row): Promise<Notification | undefined> {
    if (row.kind === "payment") {
      const notification = transactionOf(finishedStatus(row.data));
      return { notification_type: `payment_${row.data.direction}`, notification };
    }
    const status = await findByNames(this.wallet.node, "received", { id: row.data.requestId });
    if (status?.status !== "held") return undefined;
    return { notification_type: "hold_invoice_accepted", notification: transactionOf(status) };
  }
}
