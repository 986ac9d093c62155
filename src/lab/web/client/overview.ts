// The lists of payments and news.
import type { PaymentView } from "../messages.js";
import { button, byId, fill, html } from "./dom.js";
import { grouped } from "./words.js";

const KEPT = 50;

export class Overview {
  private readonly payments = new Map<number, PaymentView>();

  constructor(private readonly onPick: (payment: PaymentView) => void) {}

  get latest(): PaymentView | undefined {
    return [...this.payments.values()].at(-1);
  }

  addPayment(payment: PaymentView): void {
    this.payments.set(payment.number, payment);
    for (const number of [...this.payments.keys()].slice(0, -KEPT)) this.payments.delete(number);
    const items = [...this.payments.values()].reverse().map((each) => {
      const { number, from, to, amount, status } = each;
      const ending = status === "committed" ? "" : `, ${status}`;
      const label = `${number}. ${from} → ${to}, ${grouped(amount)}${ending}`;
      return html(
        "li",
        {},
        button(label, `${number}`, () => this.onPick(each)),
      );
    });
    fill(byId("payments"), ...items);
  }

  addNews(text: string): void {
    const list = byId("news");
    list.prepend(html("li", {}, text));
    list.children[KEPT]?.remove();
  }
}
