// A running network as a network file, which can be read, changed and started on any machine.
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { sat } from "../../bitcoin/amount.js";
import type { Fee } from "../../core/routing/fees.js";
import type { LinkEntry, NetworkPlan } from "../network-file/network.js";
import { LabNode } from "./lab-node.js";
import { Lab } from "./lab.js";
import { snapshotOf } from "./snapshot.js";

export interface Saved {
  readonly plan: NetworkPlan;
  /** What the file cannot hold. */
  readonly losses: readonly string[];
}

function feeOf(node: LabNode, link: string): Fee | undefined {
  const { fee } = node.state.links.require(link);
  return fee && (fee.baseMsat > 0n || fee.ppm > 0) ? fee : undefined;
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
        `A payment is pending between ${between}, so nothing was saved. Start its nodes, or heal its links, and save again.`,
      );
    }
    const [first] = kept;
    const fees =
      first?.ends.map((name, end) => feeOf(lab.nodes.get(name)!, first.places[end]!.link)) ?? [];
    if (fees[0]?.baseMsat !== fees[1]?.baseMsat || fees[0]?.ppm !== fees[1]?.ppm) {
      losses.push(`${between} charge different fees, and the file has one for both.`);
    }
    for (const {
      ends: [from, to],
      capacity,
      sides,
      type,
    } of kept) {
      entries.push({
        from,
        to,
        amountSat: sat(BigInt(capacity)),
        pushSat: sat(BigInt(sides[1])),
        type,
        fee: fees[0] ?? fees[1],
      });
    }
  }
  const own = nodes.flatMap(({ name, meetingPoints }) => {
    const externalMeetingPoints = lab.nodes.get(name)?.entry.externalMeetingPoints;
    return externalMeetingPoints ? [{ name, meetingPoints, externalMeetingPoints }] : [];
  });
  return { plan: { nodes: own, links: entries, payments: [] }, losses };
}
