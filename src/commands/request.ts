import { utf8 } from "../base/bytes.js";
import { ok, refuse, type Result } from "../base/result.js";
import { asTyped } from "../base/text.js";
import { formatMsat, maxMsat, toMsat, ZERO_MSAT, type Msat, type Sat } from "../bitcoin/amount.js";
import { channelsOf } from "../core/channels/channel.js";
import type { Link } from "../core/links/link.js";
import { makeRequest, type Request } from "../core/payments/request.js";
import { offeredMeetingPoints } from "../core/routing/meeting-points.js";
import type { State } from "../core/state.js";
import type { Step } from "../core/step.js";
import { RECEIPT_BYTES_MAX } from "../wire/messages/pay-messages.js";
import type { Command } from "./command.js";
import { amountArgument, linkOption } from "./parameters.js";
import { amountFields, type AmountFields } from "./views/amounts.js";
import { linkBalance } from "./views/balances.js";
import { standing, stateOf } from "./views/standing.js";
import { isLocalOnly, LOCAL_ONLY_HINT, requestUrl } from "./views/urls.js";

type Made = AmountFields<"amount"> & {
  readonly id: string;
  readonly url: string;
  readonly receipt: string;
  readonly isLocalOnly: boolean;
  /** What stands in the way of being paid. */
  readonly warnings: readonly string[];
};

function parseReceipt(text: string): Result<string> {
  const bytes = utf8(text);
  if (bytes.length > RECEIPT_BYTES_MAX) {
    return refuse(`A receipt may have at most ${RECEIPT_BYTES_MAX} bytes. Type a shorter one.`);
  }
  return ok(text);
}

function remedyForRoom(state: State, links: readonly Link[], amountMsat: Msat): string {
  if (links.length === 0) return "Use makelink, and have the peer deposit on that link.";
  const distrusted = links.find(
    (link) =>
      link.trustMsat !== undefined &&
      channelsOf(state, link).some(
        (each) =>
          each.kind === "iou" &&
          stateOf(state, each) === "open" &&
          standing(each).theirs.freeMsat >= amountMsat,
      ),
  );
  return distrusted
    ? `To let the peer owe you more: trust ${asTyped(distrusted.name)} SATOSHI`
    : "A peer must first deposit on its link to you.";
}

function obstacles(step: Step, { amountMsat, link }: Request): string[] {
  const { state, config } = step;
  const found: string[] = [];
  if (offeredMeetingPoints(state, config).length === 0) {
    found.push("This node has no meeting point yet. Before the payer pays: makemeetingpoint NAME");
  }
  const links = link === undefined ? state.links.all() : [state.links.require(link)];
  const mostMsat = links
    .map((each) => linkBalance(step, each).receivableMsat)
    .reduce(maxMsat, ZERO_MSAT);
  if (mostMsat < amountMsat) {
    const remedy = remedyForRoom(state, links, amountMsat);
    found.push(`You can receive only ${formatMsat(mostMsat)} now. ${remedy}`);
  }
  return found;
}

export const request: Command<{ amountSat: Sat; receipt?: string; link?: string }, Made> = {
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
      parse: parseReceipt,
      continuesWith: () => true,
    },
    linkOption(
      "Choose a link to receive with (leave empty to abort)",
      "Receive over this link only.",
    ),
  ],
  run: (node, { amountSat, receipt = "", link }) =>
    node.perform((step) => {
      const made = makeRequest(step, { amountMsat: toMsat(amountSat), receipt, link });
      return {
        id: made.id,
        url: requestUrl(step.config, made),
        ...amountFields("amount", made.amountMsat),
        receipt,
        isLocalOnly: isLocalOnly(step.config),
        warnings: obstacles(step, made),
      };
    }),
  present: ({ url, warnings, isLocalOnly }) => ({
    lines: [`Request URL (pass this to the payer):  ${url}`],
    hints: [
      ...warnings,
      "Next, on the payer's node: pay URL",
      ...(isLocalOnly ? [LOCAL_ONLY_HINT] : []),
    ],
  }),
};
