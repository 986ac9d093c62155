// The lists of payments and news.
import type { PaymentTrace, TraceStep } from "../../shapes.js";
import { button, byId, fill, html } from "./dom.js";
import { grouped } from "./words.js";

const KEPT = 50;

export class Overview {
  private readonly payments = new Map<number, PaymentTrace>();

  constructor(private readonly onPick: (payment: PaymentTrace) => void) {}

  get latest(): PaymentTrace | undefined {
    return [...this.payments.values()].at(-1);
  }

  addPayment(payment: PaymentTrace): void {
    this.payments.set(payment.number, payment);
    for (const number of [...this.payments.keys()].slice(0, -KEPT)) this.payments.delete(number);
    fill(byId("payments"), ...this.items([...this.payments.values()]));
  }

  /**
   * Lists the payments that have a matching lock. A node's own history has only those that earned
   * it a fee.
   */
  listThrough(isWanted: (lock: TraceStep) => boolean): HTMLElement | undefined {
    const found = [...this.payments.values()].filter(({ steps }) =>
      steps.some((step) => step.kind === "lock" && isWanted(step)),
    );
    return found.length > 0 ? html("ul", { class: "payments" }, ...this.items(found)) : undefined;
  }

  addNews(text: string): void {
    const list = byId("news");
    list.prepend(html("li", {}, text));
    list.children[KEPT]?.remove();
  }

  private items(payments: readonly PaymentTrace[]): HTMLElement[] {
    return payments.toReversed().map((payment) => {
      const { number, from, to, amount, status } = payment;
      const ending = status === "committed" ? "" : `, ${status}`;
      const label = `${number}. ${from} → ${to}, ${grouped(amount)}${ending}`;
      return html(
        "li",
        {},
        button(label, `${number}`, () => this.onPick(payment)),
      );
    });
  }
}
