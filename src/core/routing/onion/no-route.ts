// Why no route for an onion was found.
import { sumMsat, SUPPLY_MAX_MSAT, type Msat } from "../../../bitcoin/amount.js";
import type { View } from "../../kernel/step.js";
import { linksOf } from "../../peers/link.js";
import type { RouteLimits, Target } from "../../records/memory/onion-payment.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import { ROUTE_HOPS_MAX } from "../graph/route.js";
import { PARTS_MAX } from "../parts.js";
import { EXPIRY_MAX_BLOCKS } from "../policy.js";
import { whyCannotSend } from "../shortfall.js";
import { NO_DETOURS, planRoutes, routeFeeMsat } from "./route-plan.js";
import { mayBeSplit } from "./target.js";

export function whyNoPath(
  view: View,
  target: Target,
  limits: RouteLimits,
  detours = NO_DETOURS,
  setback?: PaymentFailure,
): PaymentFailure {
  const { state } = view;
  const { amountMsat, payeeKey, hints } = target;
  if (payeeKey === view.config.publicKey) return { code: "payee-is-self" };
  const links = linksOf(state, limits.onlyLink);
  const shortfall = whyCannotSend(state, amountMsat, links);
  if (shortfall) return shortfall;

  const dearer = planRoutes(view, target, { ...limits, feeCapMsat: SUPPLY_MAX_MSAT }, detours);
  if (dearer) return feeOverLimit(sumMsat(dearer.map(routeFeeMsat)), limits);
  if (setback) return { ...setback, gaveUp: "routes" };

  const slower = planRoutes(view, target, { ...limits, expiryMaxBlocks: SLOWEST_BLOCKS }, detours);
  if (slower) return delayOverLimit(Math.max(...slower.map(([hop]) => hop.expiryBlocks)), limits);

  const isKnown =
    hints.length > 0 ||
    state.graph.node(payeeKey) !== undefined ||
    links.some(({ peerKey }) => peerKey === payeeKey);
  if (!isKnown) return { code: "payee-not-in-graph" };
  const partsMax = mayBeSplit(target) ? PARTS_MAX : undefined;
  return { code: "no-route", amountMsat, partsMax, hopsMax: ROUTE_HOPS_MAX };
}

export function feeOverLimit(feeMsat: Msat, { feeCapMsat }: { feeCapMsat: Msat }): PaymentFailure {
  return { code: "fee-over-limit", feeMsat, limitMsat: feeCapMsat };
}

export function delayOverLimit(blocks: number, limits: RouteLimits): PaymentFailure {
  const canRaise = blocks <= EXPIRY_MAX_BLOCKS;
  return { code: "delay-over-limit", blocks, limitBlocks: limits.expiryMaxBlocks, canRaise };
}

/** Only to tell how long the routes that were too slow are. */
const SLOWEST_BLOCKS = 65_535;
