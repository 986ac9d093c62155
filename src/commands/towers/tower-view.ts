import { grouped, plural, printable, quoted } from "../../base/text.js";
import { coverageOf, guardedChannels, isFrozen, isSettled } from "../../core/api/queries/towers.js";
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

interface ChannelCounts extends Counts {
  readonly id: string;
  readonly link: string;
  /** This node has lost the channel's latest state, so the counts may leave out revoked commitments. */
  readonly stateLost?: boolean;
}

export interface TowerView extends Counts {
  readonly key: string;
  readonly address: string;
  readonly connected: boolean;
  readonly problem?: string;
  readonly channels: readonly ChannelCounts[];
}

export function towerView(state: StateView, { key, endpoint }: Tower): TowerView {
  const open = guardedChannels(state).filter((channel) => !isSettled(channel));
  const channels = open.map((channel) => {
    const { id, link, remoteCommit } = channel;
    const { next, uncovered } = coverageOf(state, key, id);
    const behind = Math.max(0, remoteCommit.number - next);
    const stateLost = isFrozen(channel) || undefined;
    return { id, link, covered: next - uncovered, behind, uncovered, stateLost };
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
  const lost = channels.filter(({ stateLost }) => stateLost);
  const caughtUp = lost.length > 0 ? "perhaps incomplete" : "up to date";
  const progress = behind > 0 ? `${grouped(behind)} behind` : caughtUp;
  return [
    `${key}@${printable(address)}`,
    `  ${connected ? "Connected" : "Not connected"}, ${progress}. It covers ` +
      `${plural(covered, "revoked commitment")} of ${plural(channels.length, "Lightning channel")}.`,
    ...(problem ? [`  Problem: ${printable(problem)}.`] : []),
    ...lost.map(
      ({ link }) =>
        `  A channel on link ${quoted(link)} has lost its state. Only a tower from before the loss ` +
        "can guard it in full, so keep this node on until it has closed.",
    ),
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
