// An IOU is worth only its issuer's word. Trust caps what we can lose on that word.
import { remainderMsat, sumMsat, type Msat } from "../../../bitcoin/amount.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import type { Channel } from "../../records/channel-records.js";
import type { Side } from "../../records/schemas/fields.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import type { Link } from "../../records/schemas/link.js";
import { recordAdjustment } from "../history-rows.js";
import { htlcsOf, totalMsat } from "../ledger/ledger.js";
import { iouChannelsOf } from "./iou-channel.js";

function channelsHeldBy(state: StateView, link: Link, holder: Side): IouChannel[] {
  return iouChannelsOf(state, link).filter((channel) => channel.isIssuer === (holder === "theirs"));
}

/** Until the user sets it or a payment is disputed, it is what the peer has deposited. */
export function trustMsat(state: StateView, link: Link): Msat {
  const held = channelsHeldBy(state, link, "ours");
  return link.trustMsat ?? sumMsat(held.map((channel) => channel.capacityMsat));
}

/** What a side is owed on the link, if all that is locked toward it gets paid. */
export function owedMsat(state: StateView, link: Link, holder: Side): Msat {
  return sumMsat(
    channelsHeldBy(state, link, holder).flatMap(({ ledger }) =>
      holder === "ours"
        ? [ledger.ourMsat, totalMsat(htlcsOf(ledger, "theirs"))]
        : [ledger.theirMsat, totalMsat(htlcsOf(ledger, "ours"))],
    ),
  );
}

// What is disputed counts against trust. Otherwise a peer could void one paid HTLC after another,
// and take any amount without ever owing more than the cap.
export function trustCapMsat(state: StateView, link: Link): Msat {
  return remainderMsat(trustMsat(state, link), link.disputedMsat);
}

/** How much more a side lets itself be owed. Absent if the peer has set no cap. */
export function trustLeftMsat(state: StateView, link: Link, holder: Side): Msat | undefined {
  const capMsat =
    holder === "ours"
      ? trustCapMsat(state, link)
      : state.linkStatuses.get(link.name)?.peerTrustMsat;
  return capMsat === undefined
    ? undefined
    : remainderMsat(capMsat, debtAheadMsat(state, link, holder));
}

/** With what has been reserved toward that side. */
export function debtAheadMsat(state: StateView, link: Link, holder: Side): Msat {
  const reserved = channelsHeldBy(state, link, holder).flatMap(({ id }) => {
    const onChannel = state.reserved.get(id);
    return onChannel ? [onChannel[holder === "ours" ? "theirs" : "ours"].totalMsat] : [];
  });
  return sumMsat([owedMsat(state, link, holder), ...reserved]);
}

/** Lets the peer know what it can pay us, where that is not simply its deposits. */
export function announceTrust(step: Step, name: string): void {
  const link = step.state.links.require(name);
  if (link.trustMsat === undefined) return;
  step.sendOnLink(name, { kind: "link_trust", capMsat: trustCapMsat(step.state, link) });
}

export function onPeerTrust(step: Step, name: string, { capMsat }: Message<"link_trust">): void {
  step.state.linkStatuses.update(name, { peerTrustMsat: capMsat });
}

export function setTrust(step: Step, name: string, amountMsat: Msat): void {
  step.state.links.update(name, { trustMsat: amountMsat, isTrustSet: true, isGuest: undefined });
  announceTrust(step, name);
  step.raise({ kind: "linkTermsChanged", link: name });
}

/** Passing an IOU on as coins trades money for a promise. That is for the user to decide. */
function mayForward(state: StateView, incoming: Channel, outgoing: Channel): boolean {
  const isTrade = incoming.kind === "iou" && outgoing.kind === "lightning";
  return !isTrade || state.links.require(incoming.link).isTrustSet === true;
}

/** As `mayForward`, and tells the user once what has stood in the way. */
export function checkTrade(step: Step, incoming: Channel, outgoing: Channel): boolean {
  const { linkStatuses } = step.state;
  if (mayForward(step.state, incoming, outgoing)) return true;
  if (!linkStatuses.require(incoming.link).isToldOfTrade) {
    linkStatuses.update(incoming.link, { isToldOfTrade: true });
    step.tell({ code: "trade-needs-trust", link: incoming.link });
  }
  return false;
}

/** `toLink` is the link by which the money is leaving, if the HTLC was a forward that has not ended. */
export function addDispute(step: Step, name: string, amountMsat: Msat, toLink?: string): void {
  const link = step.state.links.require(name);
  step.state.links.update(name, {
    // From now on the peer cannot raise its own limit with another deposit.
    trustMsat: trustMsat(step.state, link),
    disputedMsat: sumMsat([link.disputedMsat, amountMsat]),
  });
  recordAdjustment(step, { link: name }, "dispute", -BigInt(amountMsat), { toLink });
  announceTrust(step, name);
  step.raise({ kind: "linkTermsChanged", link: name });
  step.warn({ code: "disputed", link: name, amountMsat });
}

export function dropDispute(step: Step, name: string, amountMsat: Msat, toLink: string): void {
  const { disputedMsat } = step.state.links.require(name);
  step.state.links.update(name, { disputedMsat: remainderMsat(disputedMsat, amountMsat) });
  recordAdjustment(step, { link: name }, "dispute-ended", amountMsat, { toLink });
  announceTrust(step, name);
}
