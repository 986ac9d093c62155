import type { Command } from "../command.js";
import { describeStatus, requestStatus, type PaymentStatus } from "../views/payment-status.js";

export const requests: Command<object, PaymentStatus[]> = {
  name: "requests",
  summary: "Show the requests that can still be paid",
  group: "scripts",
  help: ["Oldest first. lookup also finds those that have been paid, cancelled, or have expired."],
  examples: ["requests", "requests --json"],
  parameters: [],
  run: (node) =>
    node.read((view) => view.state.requests.all().map((each) => requestStatus(view, each))),
  present: (open) => ({
    lines: open.flatMap((each) => [describeStatus(each), `  ${each.url ?? each.invoice}`]),
    hints: [
      open.length === 0
        ? "No request is open. To make one: request 1500 Coffee"
        : "To take one back: cancel ID",
      ...(open.some(({ status }) => status === "held")
        ? ["To take a payment that is held: settle PREIMAGE"]
        : []),
    ],
  }),
};
