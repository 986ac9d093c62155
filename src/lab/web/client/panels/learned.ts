// What each node learned from the payment that is being replayed.
import type { PaymentTrace } from "../../../shapes.js";
import { byId, fill, html, setText } from "../dom.js";

type Learning = Pick<PaymentTrace, "number" | "learned">;

let shown: Learning | undefined;

export function showLearned(payment: Learning | undefined): void {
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
