// A rename is one step, in which every record that names the link is rewritten. Its connection and
// its payments go on, and the peer notices nothing.
import { lastingNameOf } from "../kernel/lasting-names.js";
import type { Step } from "../kernel/step.js";
import type { Table } from "../kernel/table.js";
import { withLinkNames } from "../records/link-names.js";
import type { OrderRefusal } from "../records/memory/failure.js";
import { awaitHolder } from "./copies.js";
import { stopLinkTimers, whyNotLinkName } from "./make-link.js";
import { dialLink } from "./redial.js";

export function renameLink(step: Step, from: string, to: string): OrderRefusal | void {
  const { state } = step;
  const objection = whyNotLinkName(state, to);
  if (objection) return objection;

  const link = state.links.require(from);
  const lastingName = lastingNameOf(link);
  state.links.delete(from);
  // A guest that the user has given a name is wanted, and must not go when it hangs up.
  state.links.put(to, { ...link, name: to, lastingName, isGuest: undefined });
  state.linkNames.put(lastingName, { lastingName, name: to });

  const { linkStatuses, neighbours, peerBlobs, unwrittenBlobs } = state;
  const byName: Table<object>[] = [linkStatuses, neighbours, peerBlobs, unwrittenBlobs];
  for (const table of byName) {
    const record = table.get(from);
    table.delete(from);
    if (record) table.put(to, record);
  }
  for (const table of state.tables()) {
    // Its rows have lasting names already.
    if (table === state.outbox) continue;
    table.rewrite((record) => withLinkNames(record, (name) => (name === from ? to : name)));
  }

  stopLinkTimers(step, from);
  dialLink(step, to);
  if (linkStatuses.require(to).rivalId) awaitHolder(step, to);
  step.raise({ kind: "linkRenamed", link: to, formerName: from });
}
