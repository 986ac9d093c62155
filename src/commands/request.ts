import { utf8 } from "../base/bytes.js";
import { secondsOf } from "../base/duration.js";
import { UserError } from "../base/errors.js";
import { ok, refuse, type Result } from "../base/result.js";
import { asTyped } from "../base/text.js";
import { formatMsat, maxMsat, toMsat, ZERO_MSAT, type Msat, type Sat } from "../bitcoin/amount.js";
import { channelsOf } from "../core/channels/channel.js";
import type { Link } from "../core/links/link.js";
import type { Request } from "../core/payments/request.js";
import { makeRequest } from "../core/payments/requesting.js";
import { offeredMeetingPoints } from "../core/routing/meeting-points.js";
import type { State } from "../core/state.js";
import type { Step } from "../core/step.js";
import type { AmikoNode } from "../node/amiko-node.js";
import { RECEIPT_BYTES_MAX } from "../wire/messages/pay-messages.js";
import type { Command } from "./command.js";
import { findByNames } from "./lookup.js";
import { amountArgument, externalIdOption, linkOption } from "./parameters.js";
import { amountFields, type AmountFields } from "./views/amounts.js";
import { linkBalance } from "./views/balances.js";
import { isoTime } from "./views/ids.js";
import { standing, stateOf } from "./views/standing.js";
import { isLocalOnly, LOCAL_ONLY_HINT, requestUrl } from "./views/urls.js";

const DAY_SECONDS = 86_400;
const LIFETIME_MAX_DAYS = 365;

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

function parseReceipt(text: string): Result<string> {
  const bytes = utf8(text);
  if (bytes.length > RECEIPT_BYTES_MAX) {
    return refuse(`A receipt may have at most ${RECEIPT_BYTES_MAX} bytes. Type a shorter one.`);
  }
  return ok(text);
}

function parseExpiry(text: string): Result<number> {
  const seconds = secondsOf(text.trim());
  if (seconds >= 1 && seconds <= LIFETIME_MAX_DAYS * DAY_SECONDS) return ok(seconds);
  return refuse(
    `An expiry is from 1 second to ${LIFETIME_MAX_DAYS} days. Type it as 3600, 15m, 2h or 7d.`,
  );
}

function makeOnce(step: Step, wish: Wish): Request {
  const { receipt = "", link, externalId, expiry = DAY_SECONDS } = wish;
  const amountMsat = toMsat(wish.amountSat);
  const earlier =
    externalId === undefined
      ? undefined
      : step.state.requests.all().find((each) => each.externalId === externalId);
  if (!earlier) return makeRequest(step, { amountMsat, receipt, link, externalId }, expiry * 1_000);
  if (earlier.amountMsat === amountMsat && earlier.receipt === receipt && earlier.link === link)
    return earlier;
  throw new UserError(
    "An open request with other terms has that external id. Cancel it first, or choose another id.",
  );
}

async function makeUnlessPaid(node: AmikoNode, wish: Wish): Promise<Request> {
  const { externalId } = wish;
  const earlier =
    externalId === undefined ? undefined : await findByNames(node, "received", { externalId });
  if (earlier?.status === "committed") {
    throw new UserError(
      "The request with that external id has been paid already. lookup shows it.",
    );
  }
  const made = await node.perform((step) => {
    // It has ended since we looked, perhaps by being paid.
    const isGone = earlier?.url !== undefined && !step.state.requests.get(earlier.id);
    return isGone ? undefined : makeOnce(step, wish);
  });
  return made ?? makeUnlessPaid(node, wish);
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
      parse: parseReceipt,
      continuesWith: () => true,
    },
    linkOption(
      "Choose a link to receive with (leave empty to abort)",
      "Receive over this link only.",
    ),
    {
      name: "expiry",
      type: "duration",
      placeholder: "TIME",
      isOption: true,
      help: "How long it can be paid, such as 3600, 15m or 7d; a day unless you say.",
      parse: parseExpiry,
    },
    externalIdOption(
      "Your own name for it, such as an order number. A repeat gives the same request.",
    ),
  ],
  async run(node, wish) {
    const made = await makeUnlessPaid(node, wish);
    return {
      id: made.id,
      url: requestUrl(node.config, made),
      ...amountFields("amount", made.amountMsat),
      receipt: made.receipt,
      externalId: made.externalId,
      expiresAt: isoTime(made.expiresAtMs),
      isLocalOnly: isLocalOnly(node.config),
      warnings: await node.perform((step) => obstacles(step, made)),
    };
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
