import { printable } from "../../base/text.js";
import {
  announcedAddresses,
  chainViewOf,
  channelsOf,
  isSilent,
  trustMsat,
} from "../../core/api/queries/node.js";
import { NO_FEE } from "../../core/api/queries/payments.js";
import type { ApiView } from "../../core/api/queries/view.js";
import type { Link } from "../../core/api/types.js";
import { formatEndpoint, isUnlisted } from "../../wire/endpoint.js";
import { formatNodeAddress } from "../../wire/node-address.js";
import type { Command } from "../command.js";
import { readNewBlocks } from "../new-blocks.js";
import { chosenLink, linkFilter } from "../parameters.js";
import { amountFields, type AmountFields } from "../views/amounts.js";
import { closedIouView, iouView, type IouChannelView } from "../views/iou-view.js";
import {
  closedLightningView,
  lightningView,
  type LightningChannelView,
} from "../views/lightning-view.js";
import type { Reservations } from "../views/standing.js";
import { linkUrl, payableBy } from "../views/urls.js";

type ByKey<T> = Readonly<Record<string, T>>;

type LinkView = AmountFields<"trust" | "disputed"> & {
  readonly _class: "Link";
  readonly localID: string;
  readonly remoteID: string | null;
  readonly connected: boolean;
  /** Why it is not connected, or not in use. */
  readonly problem?: string;
  /** Null for a link that was made by `connect`, here or there. */
  readonly url: string | null;
  /** The peer is not an Amiko Pay node. */
  readonly isStandardPeer?: boolean;
  readonly remoteAddress: string | null;
  readonly remoteKey: string | null;
  /** The key by which the peer knows this node, if the link was made with `[lightning] privacy` on. */
  readonly localKey?: string;
  readonly feeBaseMsat: string;
  readonly feePpm: number;
  readonly channels: readonly (IouChannelView | LightningChannelView)[];
};

interface MeetingPointView {
  readonly _class: "MeetingPoint";
  readonly ID: string;
  readonly fullID: string;
  readonly unmatchedRoutes: Reservations;
}

interface AnnouncementView {
  readonly ID: string;
  readonly fullID: string;
  readonly distance?: number;
  readonly link?: string;
}

type RequestView = AmountFields<"amount"> & {
  readonly receipt: string;
  readonly url?: string;
  readonly invoice?: string;
};

type PendingPaymentView = AmountFields<"amount"> & {
  readonly receipt: string;
  readonly hash: string | null;
  readonly link: string | null;
};

interface NodeView {
  readonly key: string;
  readonly address: string;
  /** With `[lightning] privacy` on. The key and the URI are then not for handing out. */
  readonly isPrivate?: boolean;
  /** What another node gives to `connect`. */
  readonly uri: string;
  /** "dummy", or bitcoind's network once it has been reached. */
  readonly chain: string | null;
  readonly height: number | null;
  /** By name. */
  readonly links: ByKey<LinkView>;
  /** Those that this node hosts, by name. */
  readonly meetingPoints: ByKey<MeetingPointView>;
  readonly announcedMeetingPoints: readonly AnnouncementView[];
  /** By id. */
  readonly requests: ByKey<RequestView>;
  /** By id. */
  readonly pendingPayments: ByKey<PendingPaymentView>;
}

/** Names are the user's, and one such as `__proto__` must be a key like any other. */
function byKey<T, View>(items: readonly T[], entry: (item: T) => [string, View]): ByKey<View> {
  return Object.fromEntries(items.map(entry));
}

function linkView(view: ApiView, link: Link): LinkView {
  const { state, config } = view;
  const { connectionId, problem: whyDown } = state.linkStatuses.require(link.name);
  const problem = isSilent(state, link.name)
    ? "the peer does not answer a signature, so payments go round it until it does"
    : whyDown;
  const channels = [
    ...link.closedChannels.map((each) =>
      each.kind === "iou" ? closedIouView(each) : closedLightningView(each),
    ),
    ...channelsOf(state, link).map((each) =>
      each.kind === "iou" ? iouView(state, each) : lightningView(view, each),
    ),
  ];
  const address = link.remote?.endpoint ?? announcedAddresses(state, link)[0];
  return {
    _class: "Link",
    localID: link.name,
    remoteID: link.remote?.name || null,
    connected: connectionId !== undefined,
    ...(problem && { problem }),
    url: link.isByKey || link.ownKey ? null : linkUrl(config, link),
    ...(link.isStandard && { isStandardPeer: true }),
    remoteAddress: address && !isUnlisted(address) ? formatEndpoint(address) : null,
    remoteKey: link.peerKey ?? null,
    ...(link.ownKey && { localKey: link.ownKey }),
    ...amountFields("trust", trustMsat(state, link)),
    ...amountFields("disputed", link.disputedMsat),
    feeBaseMsat: (link.fee ?? NO_FEE).baseMsat.toString(),
    feePpm: (link.fee ?? NO_FEE).ppm,
    channels: channels.sort((a, b) => a.index - b.index),
  };
}

function nodeView(view: ApiView, onlyLink?: string): NodeView {
  const { state, config } = view;
  const links = onlyLink === undefined ? state.links.all() : [chosenLink(state, onlyLink)];
  const isShown = ({ link }: { readonly link?: string }): boolean => link === (onlyLink ?? link);
  return {
    key: config.publicKey,
    address: formatEndpoint(config.endpoint),
    ...(config.isPrivate && { isPrivate: true }),
    uri: formatNodeAddress({ key: config.publicKey, endpoint: config.endpoint }),
    chain: state.chain?.dummyId ? "dummy" : (state.chain?.network ?? null),
    height: chainViewOf(state)?.tip.height ?? null,
    links: byKey(links, (link) => [link.name, linkView(view, link)]),
    meetingPoints: byKey(state.meetingPoints.all(), ({ name }): [string, MeetingPointView] => {
      const unmatched = state.reservations
        .all()
        .filter(
          (reservation) =>
            reservation.stage === "ready" &&
            !reservation.ahead &&
            reservation.meetingPoint.name === name,
        );
      const unmatchedRoutes = byKey(unmatched, ({ routeId, back, start }) => [
        routeId,
        amountFields("amount", (back ?? start)!.amountMsat),
      ]);
      const fullID = `${name}#${config.publicKey}`;
      return [name, { _class: "MeetingPoint", ID: name, fullID, unmatchedRoutes }];
    }),
    announcedMeetingPoints: state.announcements
      .all()
      .filter(({ key, reach }) => key !== config.publicKey && reach.nearest !== undefined)
      .map(({ id, name, reach }) => ({
        ID: name,
        fullID: id,
        distance: reach.nearest,
        link: reach.via,
      }))
      .filter(isShown),
    requests: byKey(state.requests.all().filter(isShown), (request) => [
      request.id,
      {
        ...amountFields("amount", request.amountMsat),
        receipt: request.receipt,
        ...payableBy(config, request),
      },
    ]),
    pendingPayments: byKey(
      state.payments.all().filter(isShown),
      ({ id, amountMsat, receipt, hash, link }) => [
        id,
        { ...amountFields("amount", amountMsat), receipt, hash: hash ?? null, link: link ?? null },
      ],
    ),
  };
}

export const list: Command<{ link?: string }, NodeView> = {
  name: "list",
  summary: "Show every detail as JSON, of the node or of one link",
  help: [
    "Prints all that this node knows, as JSON. Amounts are whole satoshi, with the exact " +
      "millisatoshi beside them. In a channel, amountLocal is your side and amountRemote the " +
      "peer's; what is locked in a payment is in neither.",
    "A channel is opening, open, suspended, frozen, closing or closed. A Lightning channel that " +
      "is not open says under waiting what your money waits for. A link shows its last 16 closed " +
      "channels, and history has them all.",
  ],
  examples: ["list", "list bob"],
  parameters: [linkFilter("Only this link, and the requests and payments that are tied to it.")],
  async run(node, { link }) {
    await readNewBlocks(node);
    return node.read((view) => nodeView(view, link));
  },
  present: (view) => ({ lines: JSON.stringify(view, null, 2).split("\n").map(printable) }),
};
