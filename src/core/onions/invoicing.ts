// An invoice is a request that is paid by onions.
import type { Hex } from "../../base/bytes.js";
import { refuse, type Result } from "../../base/result.js";
import { ZERO_MSAT } from "../../bitcoin/amount.js";
import { hashOfSecret } from "../../bitcoin/hash.js";
import { evenBitOf } from "../../wire/features.js";
import { invoicePrefixOf, type HintHop } from "../../wire/invoice/invoice.js";
import { writeInvoice } from "../../wire/invoice/write-invoice.js";
import type { Channel } from "../channels/channel.js";
import { HEIGHT_SLACK_BLOCKS } from "../channels/lightning/margins.js";
import { linkTotalMsat } from "../channels/link-room.js";
import { channelFundsMsat } from "../channels/room.js";
import { shortIdOfChannel } from "../channels/short-ids.js";
import { peerPolicyOf } from "../gossip/channel-updates.js";
import type { Policy } from "../graph/policy.js";
import type { Request } from "../payments/request.js";
import { makeRequest } from "../payments/requesting.js";
import { FINAL_EXPIRY_BLOCKS } from "../routing/hop.js";
import type { State } from "../state.js";
import type { Step } from "../step.js";
import { secondsOf } from "../time.js";

/** Each makes the invoice, and its QR code, some 80 characters longer. */
const HINTS_MAX = 4;
/** Both of the first two are required of the payer. */
const INVOICE_FEATURES = [
  evenBitOf("variableOnions"),
  evenBitOf("paymentSecret"),
  evenBitOf("parts") + 1,
];

export interface InvoiceWish extends Pick<Request, "amountMsat" | "receipt" | "externalId"> {
  /** In the place of the description, which then stays with us. */
  readonly descriptionHash?: Hex;
}

function peerPolicyOn(state: State, channel: Channel): Policy | undefined {
  const told = channel.kind === "lightning" ? peerPolicyOf(state, channel) : undefined;
  return told ?? state.linkStatuses.require(channel.link).peerPolicy;
}

/** For the channels that the network does not know of, those that can bring the most first. */
function routeHints(state: State): HintHop[][] {
  const hinted = state.channels.all().flatMap((channel) => {
    const shortChannelId = shortIdOfChannel(channel);
    const policy = peerPolicyOn(state, channel);
    if (!shortChannelId || !policy || channel.withdrawal) return [];
    if (state.graph.channel(shortChannelId)?.policies.every(Boolean)) return [];
    const { baseMsat, ppm, marginBlocks } = policy;
    const link = state.links.require(channel.link);
    const key = link.peerKey!;
    // By any other id, LDK does not know its own channel, and takes it for one without a limit.
    const alias = channel.kind === "lightning" ? channel.theirAlias : undefined;
    return {
      hop: { key, shortChannelId: alias ?? shortChannelId, baseMsat, ppm, marginBlocks },
      // Within our trust. An IOU deposit costs nothing, so any stranger could take all the places.
      fundsMsat: linkTotalMsat(state, link, "theirs", ({ id }) =>
        id === channel.id ? channelFundsMsat(channel, "theirs") : ZERO_MSAT,
      ),
    };
  });
  return hinted
    .sort((a, b) => Number(b.fundsMsat - a.fundsMsat))
    .slice(0, HINTS_MAX)
    .map(({ hop }) => [hop]);
}

export function makeInvoice(step: Step, wish: InvoiceWish, expirySeconds: number): Result<Request> {
  const { state, config } = step;
  if (!state.chain)
    return refuse("This node has not reached its bitcoind yet. Start it, and try again.");

  const { descriptionHash, ...terms } = wish;
  const preimage = step.random(32);
  const secret = step.random(32);
  const hash = hashOfSecret(preimage);
  const text = writeInvoice(
    {
      prefix: invoicePrefixOf(state.chain.network),
      amountMsat: wish.amountMsat === 0n ? undefined : wish.amountMsat,
      timestamp: secondsOf(step.nowMs),
      hash,
      secret,
      ...(descriptionHash ? { descriptionHash } : { description: wish.receipt }),
      expirySeconds,
      // Blocks may be found while the payment is on its way.
      finalBlocks: FINAL_EXPIRY_BLOCKS + HEIGHT_SLACK_BLOCKS,
      hints: routeHints(state),
      features: INVOICE_FEATURES,
    },
    config.privateKey,
  );
  return makeRequest(
    step,
    { ...terms, id: hash, secret, invoice: { text, preimage } },
    expirySeconds * 1_000,
  );
}
