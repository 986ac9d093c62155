// Why no route for an onion was found.
import { minMsat, msat, sumMsat, SUPPLY_MAX_MSAT, type Msat } from "../../../bitcoin/amount.js";
import { availableOver } from "../../channels/link-balance.js";
import type { View } from "../../kernel/step.js";
import { linksOf } from "../../peers/link.js";
import type { RouteLimits, Target } from "../../records/memory/onion-payment.js";
import type { PaymentFailure } from "../../records/schemas/payment-failure.js";
import { ROUTE_HOPS_MAX } from "../graph/route.js";
import { EXPIRY_MAX_BLOCKS } from "../policy.js";
import { whyCannotSend } from "../shortfall.js";
import { firstHopsOf, NO_DETOURS, partsMaxOf, planRoutes, routeFeeMsat } from "./route-plan.js";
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

  const tooTight = whyOwnChannelsAreTooTight(view, target, limits);
  if (tooTight) return tooTight;

  if (target.blinded) return { code: "blinded-paths-unreachable", amountMsat };
  const isKnown =
    hints.length > 0 ||
    state.graph.node(payeeKey) !== undefined ||
    links.some(({ peerKey }) => peerKey === payeeKey);
  if (!isKnown) return { code: "payee-not-in-graph", isKeysend: !target.invoice };
  const partsMax = mayBeSplit(target) ? partsMaxOf(limits) : undefined;
  const least = {
    ...target,
    amountMsat: minMsat(amountMsat, ONE_SATOSHI_MSAT),
    invoice: undefined,
  };
  const isForAnyAmount = !planRoutes(view, least, { ...limits, feeCapMsat: SUPPLY_MAX_MSAT });
  return { code: "no-route", amountMsat, partsMax, hopsMax: ROUTE_HOPS_MAX, isForAnyAmount };
}

/** Our links can send the amount between them, but not with the fee, in one piece, or so little. */
function whyOwnChannelsAreTooTight(
  view: View,
  target: Target,
  limits: RouteLimits,
): PaymentFailure | undefined {
  const { amountMsat, invoice } = target;
  const firstHops = firstHopsOf(view.state, limits.onlyLink);
  const leastMsat = firstHops.map((hop) => hop.minMsat).reduce(minMsat, SUPPLY_MAX_MSAT);
  if (firstHops.length > 0 && leastMsat > amountMsat)
    return { code: "peer-minimum", amountMsat, minMsat: leastMsat };
  const ample = firstHops.map((hop) => ({
    ...hop,
    availableMsat: SUPPLY_MAX_MSAT,
  }));
  const routes = planRoutes(view, target, limits, NO_DETOURS, [], ample);
  if (!routes) return undefined;
  const own = availableOver(view.state, "ours", linksOf(view.state, limits.onlyLink));
  const sendableMsat = mayBeSplit(target) ? own.totalMsat : own.largestMsat;
  if (sendableMsat < amountMsat) {
    const largestMsat = sendableMsat;
    return {
      code: "funds-in-several-channels",
      amountMsat,
      largestMsat,
      isKeysend: !invoice && !target.blinded,
    };
  }
  const feeMsat = sumMsat(routes.map(routeFeeMsat));
  if (sendableMsat >= amountMsat + feeMsat) return undefined;
  return { code: "funds-short-of-fee", amountMsat, feeMsat, sendableMsat };
}

export function feeOverLimit(feeMsat: Msat, { feeCapMsat }: { feeCapMsat: Msat }): PaymentFailure {
  return { code: "fee-over-limit", feeMsat, limitMsat: feeCapMsat };
}

export function delayOverLimit(blocks: number, limits: RouteLimits): PaymentFailure {
  const canRaise = blocks <= EXPIRY_MAX_BLOCKS;
  return { code: "delay-over-limit", blocks, limitBlocks: limits.expiryMaxBlocks, canRaise };
}

const ONE_SATOSHI_MSAT = msat(1_000n);
/** Only to tell how long the routes that were too slow are. */
const SLOWEST_BLOCKS = 65_535;
