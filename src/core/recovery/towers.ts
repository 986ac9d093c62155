// The watchtowers that guard this node, and how far each has come. node/tower/ does the work.
import type { ChannelId, NodeKey } from "../../bitcoin/ids.js";
import type { Fact } from "../kernel/facts.js";
import type { StateView } from "../kernel/state.js";
import type { Step } from "../kernel/step.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";
import type { Coverage, Tower, TowerCoverage } from "../records/schemas/tower.js";

export const NO_COVERAGE: Coverage = { next: 0, uncovered: 0 };

const coverageKey = (towerKey: NodeKey, channelId: ChannelId): string => `${towerKey}:${channelId}`;

/** Also those that have closed: until a channel is forgotten, a reorganisation may undo its close. */
export function guardedChannels({ channels }: StateView): LightningChannel[] {
  return channels.all().filter((each): each is LightningChannel => each.kind === "lightning");
}

/** As the tower last confirmed it. After a crash it may be less, until the tower is reached. */
export function coverageOf(state: StateView, towerKey: NodeKey, channelId: ChannelId): Coverage {
  const key = coverageKey(towerKey, channelId);
  return state.unwrittenCoverage.get(key) ?? state.towerCoverage.get(key) ?? NO_COVERAGE;
}

/** In memory only, since a change to the stored state would cost a sync of its own. */
export function noteCoverage({ state }: Step, coverage: TowerCoverage): void {
  const { towerKey, channelId } = coverage;
  if (!state.towers.get(towerKey) || !state.channels.get(channelId)) return;
  state.unwrittenCoverage.put(coverageKey(towerKey, channelId), coverage);
}

/** For a batch that is stored anyway. */
export function writeCoverage({ state }: Step): void {
  for (const coverage of state.unwrittenCoverage.all()) {
    const key = coverageKey(coverage.towerKey, coverage.channelId);
    state.towerCoverage.put(key, coverage);
    state.unwrittenCoverage.delete(key);
  }
}

function forgetCoverage({ state }: Step, isMeant: (coverage: TowerCoverage) => boolean): void {
  for (const table of [state.towerCoverage, state.unwrittenCoverage]) {
    for (const { towerKey, channelId } of table.all().filter(isMeant))
      table.delete(coverageKey(towerKey, channelId));
  }
}

/** One that is known already gets the new address, and is called again. */
export function addTower(step: Step, { key, endpoint }: Tower): void {
  step.state.towers.put(key, { key, endpoint });
  step.state.towerStatuses.delete(key);
  step.emit({ kind: "tower", order: { kind: "towersChanged" } });
}

export function removeTower(step: Step, key: NodeKey): void {
  step.state.towers.delete(key);
  step.state.towerStatuses.delete(key);
  forgetCoverage(step, ({ towerKey }) => towerKey === key);
  step.emit({ kind: "tower", order: { kind: "towersChanged" } });
}

export function tellTowers(step: Step): void {
  if (step.state.towers.size === 0) return;
  writeCoverage(step);
  step.emit({ kind: "tower", order: { kind: "channelsChanged" } });
}

export function releaseTowers(step: Step, { channel }: Fact<"channelRemoved">): void {
  forgetCoverage(step, ({ channelId }) => channelId === channel.id);
  tellTowers(step);
}
