// A running network as a network file, which can be read, changed and started on any machine.
import { isDeepStrictEqual } from "node:util";
import { UserError } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { floorToSat, sat } from "../../../bitcoin/amount.js";
import type { EndTerms, LinkEntry, NetworkPlan } from "../../network-file/network.js";
import type { ChannelSnapshot } from "../../shapes.js";
import { activeFaults } from "../faults/active-faults.js";
import { LabNode } from "../lab-node.js";
import { Lab } from "../lab.js";
import { snapshotOf } from "../observers/snapshot.js";

export interface Saved {
  readonly plan: NetworkPlan;
  /** What the file cannot hold. */
  readonly losses: readonly string[];
}

/** The trust is left out where it is what a file's link gets anyway. */
function termsOf({ state }: LabNode, name: string, depositedSat: number): EndTerms {
  const { fee, trustMsat, limits } = state.links.require(name);
  const trustSat = trustMsat === undefined ? undefined : floorToSat(trustMsat);
  return {
    fee: fee && (fee.baseMsat > 0n || fee.ppm > 0) ? fee : undefined,
    trustSat: trustSat === BigInt(depositedSat) ? undefined : trustSat,
    limits,
  };
}

function entriesOf(lab: Lab, channels: readonly ChannelSnapshot[]): LinkEntry[] {
  const [first] = channels;
  if (!first) return [];
  const depositedSat = channels.reduce((sum, { capacity }) => sum + capacity, 0);
  const terms = first.ends.map((name, end) =>
    termsOf(lab.nodes.get(name)!, first.places[end]!.link, depositedSat),
  );
  const sharedFee = isDeepStrictEqual(terms[0]!.fee, terms[1]!.fee) ? terms[0]!.fee : undefined;
  const [fromTerms, toTerms] = terms
    .map((own) => (sharedFee ? { ...own, fee: undefined } : own))
    .map((own: EndTerms) =>
      (own.fee ?? own.trustSat ?? own.limits) === undefined ? undefined : own,
    );
  return channels.map(({ ends: [from, to], capacity, sides, type }, position) => ({
    from,
    to,
    amountSat: sat(BigInt(capacity)),
    pushSat: sat(BigInt(sides[1])),
    type,
    fee: sharedFee,
    ...(position === 0 && { fromTerms, toTerms }),
  }));
}

export function planOf(lab: Lab): Saved {
  const { nodes, links } = snapshotOf(lab);
  const losses: string[] = [];
  const entries: LinkEntry[] = [];
  for (const link of links) {
    const between = link.ends.map(quoted).join(" and ");
    const kept = link.channels.filter(
      ({ state, places }) => state === "open" && !places.includes(null),
    );
    if (kept.length < Math.max(1, link.channels.length))
      losses.push(`Between ${between}, only open channels within the lab are saved.`);
    if (kept.some(({ locked }) => locked > 0)) {
      throw new UserError(
        `A payment is pending between ${between}, so nothing was saved. Start its nodes, heal its links or release it, and save again.`,
      );
    }
    entries.push(...entriesOf(lab, kept));
  }
  const own = nodes.flatMap(({ name, meetingPoints }) => {
    const node = lab.nodes.get(name);
    if (!node) return [];
    const { externalMeetingPoints } = node.entry;
    const towers = node.state.towers.all();
    const [tower] = towers.flatMap(({ key }) => lab.nodeWithKey(key)?.name ?? []);
    if (towers.length > (tower ? 1 : 0))
      losses.push(`Of the towers of ${quoted(name)}, only one within the lab is saved.`);
    return [{ name, meetingPoints, externalMeetingPoints, ...(tower && { tower }) }];
  });
  const faults = activeFaults(lab).map(({ line }) => line);
  return { plan: { nodes: own, links: entries, payments: [], faults }, losses };
}
