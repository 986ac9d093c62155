import { DAY_SECONDS, isoTime } from "../../base/times.js";
import { toMsat, type Sat } from "../../bitcoin/amount.js";
import type { Actions } from "../../core/api/actions/actions.js";
import { amikoLinksOf, linksOf } from "../../core/api/queries/node.js";
import { quotedMeetingPoints, whyCannotReceive } from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { Request } from "../../core/api/types.js";
import { explain, valueOrExplain } from "../../explanations/explain.js";
import { describeRoom } from "../../explanations/being-paid.js";
import { RECEIPT_BYTES_MAX } from "../../wire/messages/pay-messages.js";
import type { Command } from "../command.js";
import { amountArgument, externalIdOption, linkOption, textUpTo } from "../parameters.js";
import { amountFields, type AmountFields } from "../views/amounts.js";
import { isLocalOnly, LOCAL_ONLY_HINT, requestUrl } from "../views/urls.js";
import { askOnce, expiryOption } from "./request-once.js";

interface Wish {
  readonly amountSat: Sat;
  readonly receipt?: string;
  readonly link?: string;
  readonly expiry?: number;
  readonly externalId?: string;
}

type Made = AmountFields<"amount"> & {
  readonly id: string;
  readonly url: string;
  readonly receipt: string;
  readonly externalId?: string;
  readonly expiresAt: string;
  readonly isLocalOnly: boolean;
  /** What stands in the way of being paid. */
  readonly warnings: readonly string[];
};

/** These are likely to be over by the time that the payer pays. */
const PASSING: readonly string[] = [
  "link-down",
  "link-silent",
  "channel-awaits-peer",
  "channel-full",
  "funds-reserved",
];

function obstacles(view: ApiView, { amountMsat, link }: Request): string[] {
  const { state, config } = view;
  const found: string[] = [];
  if (quotedMeetingPoints(state, config).length === 0) {
    found.push("This node has no meeting point yet. Before the payer pays: makemeetingpoint NAME");
  }
  const links = amikoLinksOf(state, link);
  const shortfall = whyCannotReceive(state, amountMsat, links);
  if (!shortfall || PASSING.includes(shortfall.code)) return found;
  if (shortfall.code !== "own-room-too-low") return [...found, explain(shortfall)];
  const room = describeRoom(shortfall.receivableMsat);
  if (links.length < linksOf(state, link).length)
    found.push(`${room} To be paid through a standard Lightning node, use createinvoice.`);
  else if (links.length === 0)
    found.push(`${room} Use makelink, and have the peer deposit on that link.`);
  else found.push(explain(shortfall));
  return found;
}

export const request: Command<Wish, Made> = {
  name: "request",
  summary: "Ask to be paid, and get a URL for the payer",
  help: [
    "Makes a request that can be paid once. The payer needs no link to you, only a route to one " +
      "of your meeting points. This node must be running when the payer pays.",
  ],
  examples: ["request 1500 Coffee", 'request 20k "Rent, March" --link alice'],
  parameters: [
    amountArgument("What you want to receive."),
    {
      name: "receipt",
      placeholder: "RECEIPT",
      help: "What it is for. The payer sees this, and both sides log it.",
      question: "Receipt (can be empty)",
      parse: textUpTo(RECEIPT_BYTES_MAX, "receipt"),
      continuesWith: () => true,
    },
    linkOption(
      "Choose a link to receive with (leave empty to abort)",
      "Receive over this link only.",
    ),
    expiryOption("a day"),
    externalIdOption(
      "Your own name for it, such as an order number. A repeat gives the same request.",
    ),
  ],
  run(node, { amountSat, receipt = "", link, externalId, expiry = DAY_SECONDS }) {
    const terms = { amountMsat: toMsat(amountSat), receipt, link, externalId };
    const make = (actions: Actions): Request =>
      valueOrExplain(actions.makeRequest(terms, expiry * 1_000));
    return askOnce(node, { ...terms, isOfKind: ({ invoice }) => !invoice }, make, (view, made) => ({
      id: made.id,
      url: requestUrl(node.config, made),
      ...amountFields("amount", made.amountMsat),
      receipt: made.receipt,
      externalId: made.externalId,
      expiresAt: isoTime(made.expiresAtMs),
      isLocalOnly: isLocalOnly(node.config),
      warnings: obstacles(view, made),
    }));
  },
  present: ({ url, warnings, isLocalOnly }) => ({
    lines: [`Request URL (pass this to the payer):  ${url}`],
    hints: [
      ...warnings,
      "Next, on the payer's node: pay URL",
      ...(isLocalOnly ? [LOCAL_ONLY_HINT] : []),
    ],
  }),
};
