import { UserError } from "../../base/errors.js";
import { toMsat, ZERO_MSAT, type Sat } from "../../bitcoin/amount.js";
import { isStillConnecting } from "../../core/api/queries/channels.js";
import { standingOfOffer, termsOfOffer } from "../../core/api/queries/offers.js";
import { whyCannotReceive } from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { OfferWish, OwnOffer } from "../../core/api/types.js";
import { explain, valueOrExplain } from "../../explanations/explain.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { parsePayeeName, type PayeeName } from "../../wire/dns/payee-name.js";
import type { Command } from "../command.js";
import { dnsRecordOf, HOW_TO_PUBLISH } from "../names/dns-record.js";
import { externalIdOption, parseCount, textUpTo } from "../parameters.js";
import { amountOrAnyArgument, descriptionArgument } from "../requests/bill-arguments.js";
import { expiryOption } from "../requests/request-once.js";
import { offerStatus, type OfferStatus } from "./offer-status.js";
import { QUANTITY_MAX } from "./options.js";

export const ISSUER_BYTES_MAX = 200;

const LINKS_WAIT_MS = 3_000;

interface Wish {
  readonly amountSat?: Sat;
  readonly description?: string;
  readonly expiry?: number;
  readonly quantity?: number;
  readonly issuer?: string;
  readonly externalId?: string;
  readonly public?: boolean;
  readonly name?: PayeeName;
}

type Offered = OfferStatus & {
  /** What stands in the way of being paid, and what the offer gives away unasked. */
  readonly warnings: readonly string[];
};

const NAMES_THIS_NODE =
  "This offer shows this node's key, since it has no peer through which every payer could reach " +
  "it. That takes a connected peer with a channel, which passes on onion messages.";

function openTwin(view: ApiView, wish: OfferWish): OwnOffer | undefined {
  if (wish.externalId === undefined) return undefined;
  const earlier = view.state.offers
    .all()
    .find((each) => each.externalId === wish.externalId && standingOfOffer(view, each) === "open");
  if (!earlier) return undefined;
  const { amount, description = "", issuer, quantityMax } = termsOfOffer(earlier);
  const isSame =
    amount === wish.amountMsat &&
    description === wish.description &&
    issuer === wish.issuer &&
    quantityMax === wish.quantityMax;
  if (isSame) return earlier;
  throw new UserError(
    "An open offer with other terms has that external id. Cancel it first, or choose another id.",
  );
}

export async function issueOffer(node: AmikoNode, wish: OfferWish): Promise<Offered> {
  await node.graphLoaded();
  // Just after a start there is no peer yet to hide behind, and the offer would show our key.
  if (!wish.isPublic)
    await node.until((state) => !isStillConnecting(state) || undefined, LINKS_WAIT_MS);
  return node.act((actions, view) => {
    const { state } = view;
    const own = openTwin(view, wish) ?? valueOrExplain(actions.makeOffer(wish));
    const status = offerStatus(view, own);
    const shortfall = whyCannotReceive(state, wish.amountMsat ?? ZERO_MSAT, state.links.all());
    const warnings = [
      ...(shortfall ? [explain(shortfall)] : []),
      ...(status.isPublic && !wish.isPublic ? [NAMES_THIS_NODE] : []),
    ];
    return { ...status, warnings };
  });
}

export const createoffer: Command<Wish, Offered & { readonly dnsRecord?: string }> = {
  name: "createoffer",
  summary: "Get an offer, which can be paid any number of times",
  group: "lightning",
  help: [
    "Makes a BOLT 12 offer, and shows it as a QR code on a terminal. Each payer's wallet asks this " +
      "node for an invoice of its own, so this node must be running. cancel retires the offer.",
    "The offer hides this node's key behind up to two of its peers, and works while one of those " +
      "is connected.",
  ],
  examples: [
    "createoffer 1500 Coffee",
    'createoffer any "Tip jar"',
    "createoffer 20k Ticket --quantity 4 --expiry 30d",
    "createoffer any Tips --name bob@example.com",
  ],
  parameters: [
    amountOrAnyArgument("The price, or any to let the payer choose."),
    descriptionArgument,
    expiryOption("for good"),
    {
      name: "quantity",
      type: "count",
      placeholder: "COUNT",
      isOption: true,
      help: "Let one payment be for up to so many items, each at the price; 0 for any number.",
      parse: (text) => parseCount(text, "a quantity", 0, QUANTITY_MAX),
    },
    {
      name: "issuer",
      placeholder: "NAME",
      isOption: true,
      help: "Who you are, for the payer to read.",
      parse: textUpTo(ISSUER_BYTES_MAX, "name"),
    },
    {
      name: "public",
      isOption: true,
      help: "Show this node's key. The offer is then shorter, and outlasts a change of peers.",
    },
    {
      name: "name",
      placeholder: "NAME@DOMAIN",
      isOption: true,
      help: "Also show the DNS record that makes this name lead to the offer.",
      takes: ["name"],
      parse: parsePayeeName,
    },
    externalIdOption(
      "Your own name for it, which each of its payments bears. A repeat gives the same offer.",
    ),
  ],

  async run(node, { amountSat, description = "", expiry, quantity, issuer, name, ...more }) {
    const offered = await issueOffer(node, {
      amountMsat: amountSat === undefined ? undefined : toMsat(amountSat),
      description,
      issuer,
      expirySeconds: expiry,
      quantityMax: quantity === undefined ? undefined : BigInt(quantity),
      externalId: more.externalId,
      isPublic: more.public,
    });
    return name ? { ...offered, dnsRecord: dnsRecordOf(name, offered.offer) } : offered;
  },

  present: ({ offer, warnings, dnsRecord }) => ({
    lines: [
      `Offer (pass this to any payer):  ${offer}`,
      ...(dnsRecord ? [`DNS record:  ${dnsRecord}`] : []),
    ],
    qr: `lightning:${offer}`,
    hints: [...warnings, dnsRecord ? HOW_TO_PUBLISH : "Next, on a payer's node: pay OFFER"],
  }),
};
