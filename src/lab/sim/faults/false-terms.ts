// A payer that is wrong about what forwarders ask, whether from stale gossip or from thrift. An
// honest payer always offers enough, so only such a one shows whether forwarders check.
import type { Command } from "../../../commands/command.js";
import { htlcsOf, totalMsat } from "../../../core/channels/ledger/ledger.js";
import type { Channel } from "../../../core/records/channel-records.js";
import type { Graph } from "../../../core/records/memory/graph.js";
import type { Link, Policy } from "../../../core/records/schemas/link.js";
import { feeFor, NO_FEE } from "../../../core/routing/policy.js";
import type { Invoice } from "../../../wire/invoice/invoice.js";
import { isByOnion, type PaymentEntry } from "../../network-file/network.js";
import { upstreamOf } from "../audits/books.js";
import { Violation, type Observer } from "../world/world.js";
import type { Storm } from "./storm.js";

export type FalseTerms = Partial<Pick<Policy, "baseMsat" | "ppm" | "marginBlocks">>;

const FALSE_TERMS: readonly FalseTerms[] = [NO_FEE, { marginBlocks: 1 }];
const FALSE_TERMS_CHANCE = 0.15;

/** Absent for a payer who is well informed. */
export function pickFalseTerms(storm: Storm, payment: PaymentEntry): FalseTerms | undefined {
  if (!isByOnion(payment) || !storm.random.chance(FALSE_TERMS_CHANCE)) return undefined;
  const terms = storm.random.pick(FALSE_TERMS);
  const flaw = terms.marginBlocks ? "short a margin" : "low a fee";
  storm.note("falseTerms", `${payment.from} offers forwarders too ${flaw}.`);
  return terms;
}

/** The false terms last until the next update of each channel, or the next start. */
export function falsifyGraph(graph: Graph, terms: FalseTerms): void {
  for (const { id, policies } of graph.channels()) {
    for (const end of [0, 1] as const) {
      const policy = policies[end];
      if (policy) graph.setPolicy(id, end, { ...policy, ...terms });
    }
  }
}

function withFalseHints(invoice: Invoice | undefined, terms: FalseTerms): Invoice | undefined {
  // A keysend has no invoice, and an offer has no hints.
  if (!invoice?.hints) return invoice;
  const hints = invoice.hints.map((hops) => hops.map((hop) => ({ ...hop, ...terms })));
  return { ...invoice, hints };
}

/** The paying command, but wrong about the hints of its invoice, if it has one. */
export function misinformed<Out>(
  command: Command<{ url?: Invoice }, Out>,
  terms: FalseTerms,
): Command<{ url?: Invoice }, Out> {
  return {
    ...command,
    run: (node, input, dialogue) =>
      command.run(node, { ...input, url: withFalseHints(input.url, terms) }, dialogue),
  };
}

/**
 * Checks that each forwarder takes its full fee, in a run in which no fee changes. The check of the
 * books would miss this, since a fee forgone is in no row.
 */
export const feesEarned: Observer = {
  onCommitted({ name, disk }) {
    for (const { link, ledger } of disk.all<Channel>("channels")) {
      for (const htlc of htlcsOf(ledger, "ours").filter(({ routeId }) => !routeId)) {
        const { amountMsat } = htlc;
        const incoming = upstreamOf(disk, htlc).map((each) => each.incoming);
        const feeMsat = feeFor(disk.get<Link>("links", link)?.fee ?? NO_FEE, amountMsat);
        // An old state may have got back only some of what came in.
        if (
          incoming.length > 0 &&
          htlc.isRecovered === undefined &&
          totalMsat(incoming) < amountMsat + feeMsat
        )
          throw new Violation(
            `${name} has passed an onion on over link ${link} for less than its fee.`,
          );
      }
    }
  },
};
