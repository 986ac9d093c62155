// The lists of payments and news.
import { render, type VNode } from "preact";
import type { PaymentTrace, TraceStep } from "../../../shapes.js";
import { byId } from "../dom.js";
import { grouped } from "../words.js";

const KEPT = 50;

function put<Item>(items: Map<number, Item>, number: number, item: Item): void {
  items.set(number, item);
  for (const old of [...items.keys()].slice(0, -KEPT)) items.delete(old);
}

export class Overview {
  readonly payments = new Map<number, PaymentTrace>();
  private readonly news = new Map<number, string>();

  constructor(private readonly onPick: (payment: PaymentTrace) => void) {}

  clear(): void {
    for (const items of [this.payments, this.news]) items.clear();
    for (const id of ["payments", "news"]) render(null, byId(id));
  }

  addPayment(payment: PaymentTrace): void {
    put(this.payments, payment.number, payment);
    render(this.items([...this.payments.values()]), byId("payments"));
  }

  /**
   * Lists the payments that have a matching lock. A node's own history has only those that earned
   * it a fee.
   */
  listThrough(isWanted: (lock: TraceStep) => boolean): VNode | undefined {
    const found = [...this.payments.values()].filter(({ steps }) =>
      steps.some((step) => step.kind === "lock" && isWanted(step)),
    );
    return found.length > 0 ? <ul class="payments">{this.items(found)}</ul> : undefined;
  }

  addNews(number: number, text: string): void {
    put(this.news, number, text);
    const items = [...this.news].reverse().map(([key, each]) => <li key={key}>{each}</li>);
    render(items, byId("news"));
  }

  private items(payments: readonly PaymentTrace[]): VNode[] {
    return payments.toReversed().map((payment) => {
      const { number, from, to, amount, by, status } = payment;
      const ending = status === "committed" ? "" : `, ${status}`;
      return (
        <li key={number}>
          <button type="button" onClick={() => this.onPick(payment)}>
            {`${number}. ${from} → ${to}, ${grouped(amount)} by ${by}${ending}`}
          </button>
        </li>
      );
    });
  }
}
