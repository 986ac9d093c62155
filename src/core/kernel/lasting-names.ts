// History is never rewritten, and a peer is not told of a rename. So both know a link by its lasting
// name: the one that it was made with, and that no other link has had.
import { withLinkNames } from "../records/link-names.js";
import type { HistoryRow } from "../records/schemas/history.js";
import type { Link } from "../records/schemas/link.js";
import type { StateView } from "./state.js";

export const lastingNameOf = (link: Pick<Link, "name" | "lastingName">): string =>
  link.lastingName ?? link.name;

/** What the user calls that link now, or last called it. */
export const currentNameOf = (state: StateView, lastingName: string): string =>
  state.linkNames.get(lastingName)?.name ?? lastingName;

export function linkByLastingName(state: StateView, lastingName: string): Link | undefined {
  const link = state.links.get(currentNameOf(state, lastingName));
  return link && lastingNameOf(link) === lastingName ? link : undefined;
}

export function rowAsStored(state: StateView, row: HistoryRow): HistoryRow {
  if (state.linkNames.size === 0) return row;
  return withLinkNames(row, (name) => state.links.get(name)?.lastingName ?? name);
}

export function rowAsShown(state: StateView, row: HistoryRow): HistoryRow {
  if (state.linkNames.size === 0) return row;
  return withLinkNames(row, (lastingName) => currentNameOf(state, lastingName));
}
