// Putting a channel on its link, and taking it off.
import type { Hex } from "../../base/bytes.js";
import { remainderMsat, ZERO_MSAT, type Msat } from "../../bitcoin/amount.js";
import { announceTrust } from "../links/trust.js";
import { reconsiderLink } from "../routing/announcement.js";
import type { Step } from "../step.js";
import type { Channel } from "./channel.js";
import { newLedger } from "./ledger.js";

/** Each side may have this many deposits on a link at once. */
export const DEPOSITS_PER_SIDE_MAX = 16;

interface NewChannel {
  readonly id: Hex;
  readonly link: string;
  readonly isIssuer: boolean;
  readonly capacityMsat: Msat;
  /** The holder's share at the start. */
  readonly pushMsat?: Msat;
  readonly address?: string;
}

export function addChannel(step: Step, { pushMsat = ZERO_MSAT, ...fields }: NewChannel): Channel {
  const { links, channels } = step.state;
  const { channelIds, nextChannelIndex: index } = links.require(fields.link);
  const { id, isIssuer, capacityMsat } = fields;
  const restMsat = remainderMsat(capacityMsat, pushMsat);
  const channel = channels.put(id, {
    ...fields,
    index,
    ledger: isIssuer ? newLedger(restMsat, pushMsat) : newLedger(pushMsat, restMsat),
    held: { number: 0 },
    signed: { number: 0 },
    ackedNumber: 0,
    sentLast: "signature",
    payouts: [],
  });
  links.update(fields.link, { channelIds: [...channelIds, id], nextChannelIndex: index + 1 });
  announceTrust(step, fields.link);
  reconsiderLink(step, fields.link);
  return channel;
}

export function removeChannel(step: Step, { id, link }: Channel): void {
  const { state } = step;
  const channelIds = state.links.require(link).channelIds.filter((each) => each !== id);
  state.links.update(link, { channelIds });
  state.channels.delete(id);
  state.sessions.delete(id);
  state.channelProblems.delete(id);
  state.settlingChannels.delete(id);
  step.stopTimer("payout", id);
  announceTrust(step, link);
  reconsiderLink(step, link);
}
