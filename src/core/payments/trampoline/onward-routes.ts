// The routes by which a trampoline can pass a payment on, out of what has come in for it.
import { ok, refuse, type Result } from "../../../base/result.js";
import {
  maxMsat,
  minMsat,
  remainderMsat,
  sumMsat,
  SUPPLY_MAX_MSAT,
  ZERO_MSAT,
  type Msat,
} from "../../../bitcoin/amount.js";
import type { FailureCode } from "../../../wire/onion/failure-message.js";
import { tipHeight } from "../../channels/chain-tip.js";
import { blocksLeftOf, type Arrival } from "../../channels/htlcs.js";
import { checkTrade } from "../../channels/iou/trust.js";
import { totalMsat } from "../../channels/ledger/ledger.js";
import { HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import { channelAt } from "../../channels/short-ids.js";
import type { Step } from "../../kernel/step.js";
import type { Channel } from "../../records/channel-records.js";
import type { Target } from "../../records/memory/onion-payment.js";
import type { Route } from "../../records/memory/route.js";
import type { TrampolineRelay } from "../../records/memory/trampoline.js";
import type { FirstHop } from "../../routing/graph/path-query.js";
import { firstHopsOf, planRoutes, routeFeeMsat } from "../../routing/onion/route-plan.js";
import { EXPIRY_MAX_BLOCKS, feeOnLink, isWithinLimits, policyOn } from "../../routing/policy.js";

/** The search knows nothing of our own links' terms. A plan that breaks them is made again. */
const PLANS_MAX = 3;

type Sending = TrampolineRelay & { readonly target: Target };

/** Some of our channels, and the terms on which the payment may leave by them. */
interface Outlet {
  readonly firstHops: readonly (FirstHop & { readonly link: string })[];
  readonly finalBlocks: number;
  readonly partsMax?: number;
}

/** What has come in, beyond what the next node is to get, and the blocks until it expires. */
interface Budget {
  readonly feeMsat: Msat;
  readonly incomingBlocks: number;
}

/** For all that the next node still lacks. The refusal is what the payer is told. */
export function routesOnward(
  step: Step,
  relaying: Sending,
  incoming: readonly Arrival[],
): Result<Route[], FailureCode> {
  const budget = {
    feeMsat: remainderMsat(totalMsat(incoming.map(({ htlc }) => htlc)), relaying.target.amountMsat),
    incomingBlocks: Math.min(...incoming.map(({ htlc }) => blocksLeftOf(step.state, htlc))),
  };
  const outlets = outletsFor(step, relaying, incoming);
  const planWithin = (limits: Budget): Route[] | undefined => {
    for (const outlet of outlets.filter(({ finalBlocks }) => finalBlocks > HEIGHT_SLACK_BLOCKS)) {
      const routes = planBy(step, relaying, outlet, limits);
      if (routes) return routes;
    }
    return undefined;
  };
  const routes = planWithin(budget);
  if (routes) return ok(routes);
  if (outlets.some(({ finalBlocks }) => finalBlocks <= HEIGHT_SLACK_BLOCKS))
    return refuse("trampoline_expiry_too_soon");
  const ample = { feeMsat: SUPPLY_MAX_MSAT, incomingBlocks: EXPIRY_MAX_BLOCKS };
  if (!planWithin(ample)) return refuse("unknown_next_peer");
  const isFeeEnough = planWithin({ ...ample, feeMsat: budget.feeMsat }) !== undefined;
  return refuse(isFeeEnough ? "trampoline_expiry_too_soon" : "trampoline_fee_insufficient");
}

function outletsFor(
  step: Step,
  { order, countedBlocks: byCount, parts }: Sending,
  incoming: readonly Arrival[],
): Outlet[] {
  const { state } = step;
  const hopsBy = (isAllowed: (channel: Channel) => boolean): Outlet["firstHops"] =>
    firstHopsOf(state).flatMap((hop) => {
      const channel = channelAt(state, hop.id);
      if (!channel || incoming.some((each) => each.channel.id === channel.id)) return [];
      const { link } = channel;
      const { minMsat: leastMsat = ZERO_MSAT, maxMsat: mostMsat = SUPPLY_MAX_MSAT } = policyOn(
        step,
        link,
      );
      if (mostMsat === 0n || !isAllowed(channel)) return [];
      return {
        ...hop,
        link,
        minMsat: maxMsat(leastMsat, hop.minMsat),
        availableMsat: minMsat(mostMsat, hop.availableMsat),
      };
    });
  const byHeight = order.expiryHeight - tipHeight(state);
  const ious = incoming.filter(({ channel }) => channel.kind === "iou");
  if (ious.length === 0) return [{ firstHops: hopsBy(() => true), finalBlocks: byHeight }];

  // Between IOU channels no height counts, since the payer may be on a chain of its own.
  const isHeightUsable =
    ious.length < incoming.length || Math.abs(byHeight - byCount) <= HEIGHT_SLACK_BLOCKS;
  const asIous = {
    firstHops: hopsBy(({ kind }) => kind === "iou"),
    finalBlocks: isHeightUsable ? byHeight : byCount,
  };
  // An IOU can be voided and a Lightning HTLC cannot. So, as in `beginRelay`, one is passed on as
  // coins only by itself, and in one part.
  const [only] = incoming;
  if (!only || incoming.length > 1 || parts.length > 0) return [asIous];
  const firstHops = hopsBy(
    (each) => each.kind === "lightning" && checkTrade(step, only.channel, each),
  );
  const asCoins = { firstHops, finalBlocks: byHeight, partsMax: 1 };
  return firstHops.length > 0 ? [asIous, asCoins] : [asIous];
}

function planBy(
  step: Step,
  { target, detours, parts }: Sending,
  { firstHops: allHops, finalBlocks, partsMax }: Outlet,
  { feeMsat, incomingBlocks }: Budget,
): Route[] | undefined {
  const { state } = step;
  const marginOn = (link: string): number => policyOn(step, link).marginBlocks;
  const linkOf = ([first]: Route): string => allHops.find(({ id }) => id === first.id)!.link;
  const ownFeeMsat = (route: Route): Msat => feeOnLink(state, linkOf(route), route[0].amountMsat);
  // Our own fee on the parts that are out is spoken for. `planRoutes` counts their routes' fees.
  const earnedMsat = sumMsat(
    parts.map(({ link, route }) =>
      state.links.get(link) ? feeOnLink(state, link, route[0].amountMsat) : ZERO_MSAT,
    ),
  );
  const feeCapMsat = remainderMsat(feeMsat, earnedMsat);
  const underWay = parts.map(({ route }) => route);

  let firstHops = allHops.filter(({ link }) => finalBlocks + marginOn(link) <= incomingBlocks);
  for (let plans = 0; plans < PLANS_MAX && firstHops.length > 0; plans += 1) {
    const expiryMaxBlocks =
      incomingBlocks - Math.min(...firstHops.map(({ link }) => marginOn(link)));
    const limits = { feeCapMsat, expiryMaxBlocks, partsMax };
    const routes = planRoutes(
      step,
      { ...target, finalBlocks },
      limits,
      detours,
      underWay,
      firstHops,
    );
    if (!routes) return undefined;

    // Each incoming HTLC must outlive each of ours. Otherwise the next hop can claim from us at the
    // last moment, while the previous hop takes its refund.
    const offending = routes.find(
      (route) =>
        route[0].expiryBlocks + marginOn(linkOf(route)) > incomingBlocks ||
        !isWithinLimits(state, linkOf(route), route[0].amountMsat),
    );
    // With less coming in than goes out, we would pay the difference.
    const costMsat = sumMsat([
      ...[...underWay, ...routes].map(routeFeeMsat),
      ...routes.map(ownFeeMsat),
    ]);
    if (!offending && costMsat <= feeCapMsat) return routes;
    const [dearest] = routes.toSorted((a, b) => Number(ownFeeMsat(b) - ownFeeMsat(a)));
    const dropped = linkOf(offending ?? dearest!);
    firstHops = firstHops.filter(({ link }) => link !== dropped);
  }
  return undefined;
}
