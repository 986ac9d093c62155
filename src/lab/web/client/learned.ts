// What each node learned from the payment that is being replayed.
import type { PaymentView } from "../messages.js";
import { byId, fill, html, setText } from "./dom.js";

let shown: PaymentView | undefined;

export function showLearned(payment: PaymentView | undefined): void {
  if (payment === shown) return;
  shown = payment;
  byId("learned").hidden = !payment?.learned.length;
  if (!payment) return;
  setText(byId("learned-title"), `What each node learned from payment ${payment.number}`);
  fill(
    byId("learned-body"),
    ...payment.learned.flatMap(({ node, role, facts }) => [
      html("h3", {}, `${node} (${role})`),
      html("ul", {}, ...facts.map((fact) => html("li", {}, fact))),
    ]),
  );
}
