// What a node says when its state is old, may be old, or runs twice.
import { plural, quotedInBrief } from "../base/text.js";
import { isoTime, readableTime } from "../base/times.js";
import { formatMsat } from "../bitcoin/amount.js";
import { describeChannel } from "../core/channels/channel.js";
import type { NamedChannel, Notice, OldStateProof } from "../core/records/memory/notice.js";
import type { OldStateSign } from "../core/records/memory/run.js";
import type { MemoryGap } from "../core/records/schemas/node.js";
import type { Request } from "../core/records/schemas/payment.js";
import { forceHint } from "./phrases.js";

export const FROZEN =
  "This node's state is old, and publishing its commitment would forfeit the whole " +
  "channel. The peer has been asked to close it, and your share is swept when it does.";

export function describeRisk(channel: NamedChannel): string {
  return (
    `This node's state may be old, and the peer has not confirmed it. If this channel has been ` +
    `used since, a forced close lets the peer take ALL of it as a penalty. To wait for the ` +
    `peer, or to ask it to close, risks only the payments that are under way. To close from here ` +
    `all the same: ${forceHint(channel)} --risk-old-state`
  );
}

export const SECOND_COPY_ADVICE =
  "Two copies of one node would lose its money. To move a node, stop the first copy and then " +
  "copy its folder. To make a new node, start in a folder that has only amikopay.conf.";

const REQUESTS_NAMED_MAX = 10;

/** One line for each, after a newline. */
export function listRequests(requests: readonly Request[]): string {
  const lines = requests.slice(0, REQUESTS_NAMED_MAX).map((request) => {
    const { id, externalId, amountMsat, receipt } = request;
    const amount = amountMsat === 0n ? "any amount" : formatMsat(amountMsat);
    const alias = externalId === undefined ? "" : ` (${quotedInBrief(externalId)})`;
    return `\n  ${id}${alias}: ${amount}${receipt && ` for ${quotedInBrief(receipt)}`}`;
  });
  const others = requests.length - lines.length;
  return lines.join("") + (others > 0 ? `\n  and ${others} more` : "");
}

const timeOf = (timeMs: number): string => readableTime(isoTime(timeMs));

export function describeGap({ fromMs, toMs }: MemoryGap): string {
  const from = fromMs === undefined ? "its first start" : timeOf(fromMs);
  return `This node's memory of payments may be missing from ${from} to ${timeOf(toMs)}.`;
}

const SIGNS: Record<OldStateSign, string> = {
  upgraded: "This node's state is from an earlier release, which could not tell a copy from it",
  moved: "This node's state has been moved or copied",
  restored: "This node's state has been restored",
  "mark-ahead": "This node has run since this state was saved",
  "endings-ahead": "This node has made or ended payments since this state was saved",
  "history-ahead": "History has rows from after this state was saved",
  "log-ahead": "payments.log has payments from after this state was saved",
};

function describeProof(proof: OldStateProof): string {
  if (proof === "link-returned") return "A peer has returned a link that this node had forgotten";
  if (proof === "channel-returned")
    return "A peer has returned a channel that this node had forgotten";
  if (typeof proof === "string") return SIGNS[proof];
  const name = describeChannel(proof.channel);
  return {
    "later-statement": `The peer has shown a later state of ${name}`,
    "closing-statement": `The peer has shown that ${name} has closed`,
    chain: `The chain shows a later state of ${name}`,
  }[proof.by];
}

// Each of the next three is empty, or begins with a space.

function describeHoldingBack(holdsChannels: boolean): string {
  if (!holdsChannels) return "";
  return (
    " Publishing an old commitment would forfeit a Lightning channel, so it closes none by " +
    "itself until that channel's peer has confirmed it."
  );
}

export function describeRefill(rows: number): string {
  return rows === 0 ? "" : ` History has got ${plural(rows, "payment")} back from payments.log.`;
}

export function describeClosedRequests(closed: readonly Request[]): string {
  if (closed.length === 0) return "";
  return (
    ` It has closed ${plural(closed.length, "request")} that may have been paid since. lookup ` +
    `shows what is known of each:${listRequests(closed)}`
  );
}

export function describeDoubt(notice: Notice & { code: "state-in-doubt" }): string {
  const { sign, holdsChannels, requests } = notice;
  const waiting =
    requests === 0
      ? ""
      : ` Its ${plural(requests, "open request")} can be paid once its peers have been ` +
        `heard, and will be closed if one shows a later state.`;
  return `${SIGNS[sign]}, so it may be old.${describeHoldingBack(holdsChannels)}${waiting}`;
}

export function describeOldState(notice: Notice & { code: "state-old" }): string {
  const { proof, holdsChannels, gap, refilledRows, closed } = notice;
  return (
    `${describeProof(proof)}, so this state is old.${describeHoldingBack(holdsChannels)} ` +
    describeGap(gap) +
    describeRefill(refilledRows) +
    describeClosedRequests(closed)
  );
}
