// An IOU is worth only its issuer's word. Trust caps what we can lose on that word.
import { remainderMsat, sumMsat, type Msat } from "../../bitcoin/amount.js";
import { channelsOf, type Channel } from "../channels/channel.js";
import { locksOf, totalMsat, type Side } from "../channels/ledger.js";
import type { State } from "../state.js";
import type { Step } from "../step.js";
import type { Link } from "./link.js";

function channelsHeldBy(state: State, link: Link, holder: Side): Channel[] {
  return channelsOf(state, link).filter((channel) => channel.isIssuer === (holder === "theirs"));
}

/** Until the user sets it or a payment is disputed, it is what the peer has deposited. */
export function trustMsat(state: State, link: Link): Msat {
  const held = channelsHeldBy(state, link, "ours");
  return link.trustMsat ?? sumMsat(held.map((channel) => channel.capacityMsat));
}

/** What a side is owed on the link, if all that is locked toward it gets paid. */
export function owedMsat(state: State, link: Link, holder: Side): Msat {
  return sumMsat(
    channelsHeldBy(state, link, holder).flatMap(({ ledger }) =>
      holder === "ours"
        ? [ledger.ourMsat, totalMsat(locksOf(ledger, "theirs"))]
        : [ledger.theirMsat, totalMsat(locksOf(ledger, "ours"))],
    ),
  );
}

// What is disputed counts against trust. Otherwise a peer could void one paid lock after another,
// and take any amount without ever owing more than the cap.
export function trustCapMsat(state: State, link: Link): Msat {
  return remainderMsat(trustMsat(state, link), link.disputedMsat);
}

/** How much more a side lets itself be owed. Absent if the peer has set no cap. */
export function trustLeftMsat(state: State, link: Link, holder: Side): Msat | undefined {
  const capMsat =
    holder === "ours"
      ? trustCapMsat(state, link)
      : state.linkStatuses.get(link.name)?.peerTrustMsat;
  if (capMsat === undefined) return undefined;
  const reserved = channelsHeldBy(state, link, holder).flatMap(({ id }) => {
    const onChannel = state.reserved.get(id);
    return onChannel ? [onChannel[holder === "ours" ? "theirs" : "ours"].totalMsat] : [];
  });
  return remainderMsat(capMsat, sumMsat([owedMsat(state, link, holder), ...reserved]));
}

/** Lets the peer know what it can pay us, where that is not simply its deposits. */
export function announceTrust(step: Step, name: string): void {
  const link = step.state.links.require(name);
  if (link.trustMsat === undefined) return;
  step.sendOnLink(name, { kind: "link_trust", capMsat: trustCapMsat(step.state, link) });
}

export function setTrust(step: Step, name: string, amountMsat: Msat): void {
  step.state.links.update(name, { trustMsat: amountMsat });
  announceTrust(step, name);
}
