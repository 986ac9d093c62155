// Looking at an onion's route before it is used, and choosing it by hand.
import type { Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { plural, quoted } from "../../base/text.js";
import type { Sat } from "../../bitcoin/amount.js";
import {
  deliveredMsat,
  NO_DETOURS,
  planRoutes,
  ROUTE_HOPS_MAX,
  routeFeeMsat,
  whyNoPath,
} from "../../core/api/queries/payments.js";
import type { Route, RouteLimits, StateView, Target } from "../../core/api/types.js";
import { errorOfFailure } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { looksLikeInvoice } from "../../wire/invoice/find-invoice.js";
import type { Invoice } from "../../wire/invoice/invoice.js";
import { readInvoice } from "../../wire/invoice/read-invoice.js";
import { isShortChannelId, type ShortChannelId } from "../../wire/short-channel-id.js";
import type { Command } from "../command.js";
import { readNewBlocks } from "../new-blocks.js";
import { invoiceArgument, parseNode } from "../parameters.js";
import { amountFields, formatExact, type AmountFields } from "../views/amounts.js";
import { payTarget } from "./by-onion.js";
import {
  limitsOf,
  maxDelayOption,
  maxFeeOption,
  openAmountArgument,
  payingLinkOption,
  SCRIPT_OPTIONS,
  targetOf,
  type PayOptions,
} from "./options.js";
import { presentPaid, type Paid } from "./payment-run.js";

type RouteView = AmountFields<"amount" | "fee"> & {
  /** The longest that the money can be tied up. */
  readonly delayBlocks: number;
  readonly hops: readonly (AmountFields<"amount"> & {
    readonly channel: ShortChannelId;
    /** The node that it reaches. */
    readonly node: string;
    readonly alias?: string;
    readonly delayBlocks: number;
  })[];
};

function routeView({ graph }: StateView, route: Route): RouteView {
  return {
    ...amountFields("amount", deliveredMsat(route)),
    ...amountFields("fee", routeFeeMsat(route)),
    delayBlocks: route[0].expiryBlocks,
    hops: route.map(({ id, key, amountMsat, expiryBlocks }) => ({
      channel: id,
      node: key,
      alias: graph.node(key)?.info?.alias || undefined,
      ...amountFields("amount", amountMsat),
      delayBlocks: expiryBlocks,
    })),
  };
}

/** One for each part. Rejects with the reason if there is none. */
export async function findRoutes(
  node: AmikoNode,
  target: Target,
  limits: RouteLimits,
  detours = NO_DETOURS,
): Promise<Route[]> {
  await node.graphLoaded();
  await readNewBlocks(node);
  return node.read((view) => {
    const routes = planRoutes(view, target, limits, detours);
    if (routes) return routes;
    throw errorOfFailure(whyNoPath(view, target, limits, detours));
  });
}

function describeRoute({ amountMsat, feeMsat, delayBlocks, hops }: RouteView): string[] {
  return [
    `${formatExact(amountMsat)} for a fee of ${formatExact(feeMsat)}, tied up for at most ${plural(delayBlocks, "block")}:`,
    ...hops.map(
      ({ channel, node, alias }) => `  ${channel} to ${node}${alias ? ` ${quoted(alias)}` : ""}`,
    ),
  ];
}

export const findroute: Command<
  PayOptions & { readonly to: Invoice | Hex; readonly amountSat?: Sat },
  { routes: RouteView[] }
> = {
  name: "findroute",
  summary: "Show the route that an invoice's payment would take",
  group: "lightning",
  help: [
    "Sends nothing. The route is the best by fee, by delay, and by what earlier payments have " +
      "shown of each channel. An amount that needs parts has a route for each.",
  ],
  examples: ["findroute lnbcrt15u1p…", "findroute 02a1b2… 1500"],
  parameters: [
    {
      name: "to",
      placeholder: "TO",
      isRequired: true,
      help: "An invoice, a node's key, or a link's name.",
      question: "Invoice, or key of the node",
      takes: ["invoice", "bitcoinUri", "nodeKey", "nodeAddress"],
      parse: (text, node) => (looksLikeInvoice(text) ? readInvoice(text) : parseNode(text, node)),
    },
    openAmountArgument("to"),
    { ...payingLinkOption, question: undefined },
    maxFeeOption,
    maxDelayOption,
  ],

  async run(node, { to, amountSat, ...options }) {
    const target = targetOf(to, amountSat);
    const routes = await findRoutes(node, target, limitsOf(options, target.amountMsat));
    return node.read(({ state }) => ({
      routes: routes.map((route) => routeView(state, route)),
    }));
  },

  present: ({ routes }) => ({
    lines: routes.flatMap(describeRoute),
    hints:
      routes.length > 1
        ? []
        : [
            `To pay by this very route: sendtoroute INVOICE ${routes[0]!.hops.map(({ channel }) => channel).join(",")}`,
          ],
  }),
};

async function parseStops(text: string, node: AmikoNode): Promise<Result<string[]>> {
  const items = text
    .split(",")
    .map((each) => each.trim())
    .filter(Boolean);
  if (items.length === 0 || items.length > ROUTE_HOPS_MAX + 1) {
    return refuse(
      `A route has 1 to ${ROUTE_HOPS_MAX} hops, with commas between them. findroute shows one.`,
    );
  }
  const stops: string[] = [];
  for (const item of items) {
    const stop = isShortChannelId(item) ? ok(item) : await parseNode(item, node);
    if (!stop.ok) return stop;
    stops.push(stop.value);
  }
  return ok(stops);
}

export const sendtoroute: Command<
  PayOptions & { readonly invoice: Invoice; readonly route: string[]; readonly amountSat?: Sat },
  Paid
> = {
  name: "sendtoroute",
  summary: "Pay an invoice by a route of your choice",
  group: "lightning",
  help: [
    "The whole amount takes that route, and no other is tried. With an invoice of your own, a " +
      "route that comes back to you moves money from one of your links to another.",
  ],
  examples: ["sendtoroute lnbcrt15u1p… 103x1x0,105x1x1", "sendtoroute lnbcrt15u1p… bob,02a1b2…"],
  parameters: [
    invoiceArgument,
    {
      name: "route",
      placeholder: "ROUTE",
      isRequired: true,
      help: "Short channel ids, node keys or link names, with commas between them, up to the payee.",
      question: "Route (with commas)",
      parse: parseStops,
      continuesWith: (soFar, word) => soFar.endsWith(",") || word.startsWith(","),
    },
    openAmountArgument("invoice"),
    maxFeeOption,
    maxDelayOption,
    ...SCRIPT_OPTIONS,
  ],
  confirms: true,

  run: (node, { invoice, route, amountSat, ...options }, dialogue) =>
    payTarget(node, targetOf(invoice, amountSat), { ...options, stops: route }, dialogue),
  present: presentPaid,
};
