// Why no route was found, and what would help.
import { plural } from "../../../base/text.js";
import { formatMsat, sumMsat, SUPPLY_MAX_MSAT } from "../../../bitcoin/amount.js";
import type { View } from "../../kernel/step.js";
import { linksOf } from "../../peers/link.js";
import type { RouteLimits, Target } from "../../records/memory/onion-payment.js";
import { ROUTE_HOPS_MAX } from "../graph/route.js";
import { PARTS_MAX } from "../parts.js";
import { EXPIRY_MAX_BLOCKS } from "../policy.js";
import { explainFeeOverCap, whyCannotSend } from "../shortfall.js";
import { NO_DETOURS, planRoutes, routeFeeMsat } from "./route-plan.js";
import { mayBeSplit } from "./target.js";

export function explainNoPath(
  view: View,
  target: Target,
  limits: RouteLimits,
  detours = NO_DETOURS,
  setback?: string,
): string {
  const { state } = view;
  const { amountMsat, payeeKey, hints } = target;
  if (payeeKey === view.config.publicKey) {
    return "The payee is this node itself. To move money between your own links, name the way round with sendtoroute.";
  }
  const links = linksOf(state, limits.onlyLink);
  const shortfall = whyCannotSend(state, amountMsat, links);
  if (shortfall) return shortfall;

  const dearer = planRoutes(view, target, { ...limits, feeCapMsat: SUPPLY_MAX_MSAT }, detours);
  if (dearer) return explainFeeOverCap(sumMsat(dearer.map(routeFeeMsat)), limits.feeCapMsat);
  if (setback)
    return `${setback} No other route is left. Pay again later, or ask for a smaller amount.`;

  const slower = planRoutes(view, target, { ...limits, expiryMaxBlocks: SLOWEST_BLOCKS }, detours);
  if (slower)
    return explainDelayOverCap(
      Math.max(...slower.map(([first]) => first!.expiryBlocks)),
      limits.expiryMaxBlocks,
    );

  const isKnown =
    hints.length > 0 ||
    state.graph.node(payeeKey) !== undefined ||
    links.some(({ peerKey }) => peerKey === payeeKey);
  if (!isKnown) {
    return (
      "This node knows no channel to the payee: it has no public one, and gave no route hint. " +
      "If its channel is new, wait until that is confirmed and announced, or ask for a new invoice. " +
      "Or link to the payee, and deposit."
    );
  }
  const parts = mayBeSplit(target) ? `, even in ${PARTS_MAX} parts` : "";
  return (
    `There is no route for ${formatMsat(amountMsat)} to the payee${parts}. Between the first channel and the last, an ` +
    `onion of up to ${ROUTE_HOPS_MAX} hops ` +
    "goes by public Lightning channels only; graph shows those that this node knows. Ask " +
    "for a smaller amount, or link to the payee and deposit."
  );
}

export function explainDelayOverCap(blocks: number, mostBlocks: number): string {
  const remedy =
    blocks <= EXPIRY_MAX_BLOCKS
      ? `To accept that, pay again with --max-delay ${blocks}`
      : "Link to a node that is nearer to the payee.";
  return `The route that was found could tie up the money for ${plural(blocks, "block")}, and the limit is ${mostBlocks}. ${remedy}`;
}

/** Only to tell how long the routes that were too slow are. */
const SLOWEST_BLOCKS = 65_535;
