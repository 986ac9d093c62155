// Why a node with `[lightning] privacy` has not done something.
import { formatMsat } from "../bitcoin/amount.js";
import type { Sentences } from "./sentences.js";

const WHY = "With [lightning] privacy on,";

export const OF_PRIVACY = {
  "private-gives-no-url":
    `${WHY} this node gives out no link URL, since that would hold its own key. Have the peer ` +
    "go first, and then type: makelink NAME URL. Or type: connect KEY@HOST:PORT",
  "private-needs-whole-url": `${WHY} this node must know the peer's key before it calls. Paste the URL with the part after the #.`,
  "private-makes-no-request":
    `${WHY} this node makes no request, since its URL would hold the node's key and address. ` +
    "Use createinvoice or createoffer.",
  "private-hosts-nothing":
    `${WHY} this node hosts no meeting point, since that would announce its key. ` +
    "Host it on another node.",
  "private-channels-only":
    "This link was made with [lightning] privacy on, or that is on now, so a channel on it " +
    "cannot be announced. Nothing was deposited. Leave out --public.",
  "private-offers-only": `${WHY} no offer may name this node. Leave out --public.`,
  "private-without-channel":
    `${WHY} an invoice or an offer is reached only through a peer, and no channel can serve yet. ` +
    "Open one with deposit, wait until links shows it connected, and try again.",
  "private-needs-one-peer": ({ mostMsat }) =>
    "A private invoice names only one peer, so that no two are seen to be this node's. One peer " +
    `can bring at most ${formatMsat(mostMsat)}. Ask for less, or make several invoices.`,
} satisfies Partial<Sentences>;
