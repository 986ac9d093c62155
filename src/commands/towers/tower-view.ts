import { grouped, plural, printable, quoted } from "../../base/text.js";
import { coverageOf, guardedChannels } from "../../core/api/queries/towers.js";
import type { StateView, Tower } from "../../core/api/types.js";
import { formatEndpoint } from "../../wire/endpoint.js";

/** Each count is of revoked commitments. */
interface Counts {
  /** The tower has their penalties. */
  readonly covered: number;
  /** The tower has yet to confirm them. */
  readonly behind: number;
  /** No penalty can be made: they were revoked while this node had no tower, or history has lost them. */
  readonly uncovered: number;
}

export interface TowerView extends Counts {
  readonly key: string;
  readonly address: string;
  readonly connected: boolean;
  readonly problem?: string;
  readonly channels: readonly (Counts & { readonly id: string; readonly link: string })[];
}

export function towerView(state: StateView, { key, endpoint }: Tower): TowerView {
  const channels = guardedChannels(state).map(({ id, link, remoteCommit }) => {
    const { next, uncovered } = coverageOf(state, key, id);
    const behind = Math.max(0, remoteCommit.number - next);
    return { id, link, covered: next - uncovered, behind, uncovered };
  });
  const total = (name: keyof Counts): number => channels.reduce((sum, each) => sum + each[name], 0);
  const status = state.towerStatuses.get(key);
  return {
    key,
    address: formatEndpoint(endpoint),
    connected: status?.isConnected ?? false,
    problem: status?.problem,
    covered: total("covered"),
    behind: total("behind"),
    uncovered: total("uncovered"),
    channels,
  };
}

export function describeTower(tower: TowerView): string[] {
  const { key, address, connected, problem, covered, behind, channels } = tower;
  const progress = behind > 0 ? `${grouped(behind)} behind` : "up to date";
  return [
    `${key}@${printable(address)}`,
    `  ${connected ? "Connected" : "Not connected"}, ${progress}. It covers ` +
      `${plural(covered, "revoked commitment")} of ${plural(channels.length, "Lightning channel")}.`,
    ...(problem ? [`  Problem: ${printable(problem)}.`] : []),
    ...channels
      .filter(({ uncovered }) => uncovered > 0)
      .map(
        ({ link, uncovered }) =>
          `  Not covered: ${plural(uncovered, "older commitment")} on link ${quoted(link)}.`,
      ),
  ];
}

export function hintsFor(towers: readonly TowerView[]): string[] {
  if (!towers.some(({ uncovered }) => uncovered > 0)) return [];
  return [
    "A node keeps what a tower needs only while it has one. Against older commitments, only this " +
      "node itself can act. To be covered in full, withdraw and deposit again.",
  ];
}
