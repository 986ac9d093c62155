import type { Command } from "../command.js";
import { describeStatus } from "../views/payment-status.js";
import { offerStatus, type OfferStatus } from "./offer-status.js";

export const offers: Command<{ all?: boolean }, OfferStatus[]> = {
  name: "offers",
  summary: "Show this node's offers",
  group: "lightning",
  help: ["Oldest first, each with how often it has been paid. history shows the payments."],
  examples: ["offers", "offers --all"],
  parameters: [
    { name: "all", isOption: true, help: "Also those that have been cancelled, or have expired." },
  ],

  run: (node, { all }) =>
    node.read((view) =>
      view.state.offers
        .all()
        .map((each) => offerStatus(view, each))
        .filter(({ status }) => all || status === "open"),
    ),

  present: (shown) => ({
    lines: shown.flatMap((each) => [describeStatus(each), `  ${each.offer}`]),
    hints: [
      shown.some(({ status }) => status === "open")
        ? "To retire one: cancel ID"
        : "No offer is open. To make one: createoffer 1500 Coffee",
    ],
  }),
};
