// Brings a tower up to date, on one connection. The queue is history itself, and the tower says where
// it stands, so nothing is lost if either side has been away, or the tower has lost its disk.
import type { Hex } from "../../base/bytes.js";
import type { ChannelId, NodeKey } from "../../bitcoin/ids.js";
import { isFrozen, isSettled } from "../../core/channels/lightning/phase.js";
import { advancePenalties } from "../../core/onchain/advance-penalties.js";
import { closedChannelKey, revokedKey } from "../../core/records/history/row.js";
import type { LightningChannel } from "../../core/records/schemas/lightning-channel.js";
import type { Coverage } from "../../core/records/schemas/tower.js";
import { guardedChannels, NO_COVERAGE, noteCoverage } from "../../core/recovery/towers.js";
import type { Message, TowerMessage } from "../../wire/messages/messages.js";
import { SLIPS_PER_MESSAGE_MAX } from "../../wire/messages/tower-messages.js";
import { sealSlip } from "../../wire/tower/slip.js";
import type { Alias } from "./alias.js";
import type { Pace } from "./pace.js";
import type { Surroundings } from "./surroundings.js";

/** One channel that is far behind must not hold up the others. */
const COMMITMENTS_PER_VISIT = 1_000;

export class Upload {
  /** The channels for which the tower has a box. */
  private readonly boxed = new Set<ChannelId>();
  /** Those for which it has more than we knew of when it told us, as after a loss of state. */
  private readonly ahead = new Set<ChannelId>();
  private readonly coverages = new Map<ChannelId, Coverage>();
  private isCancelled = false;

  /** `request` gives the tower's refusal, if there is one. */
  constructor(
    private readonly around: Surroundings,
    private readonly towerKey: NodeKey,
    private readonly alias: Alias,
    private readonly pace: Pace,
    boxes: Message<"tower_welcome">["boxes"],
    private readonly request: (message: TowerMessage) => Promise<string | undefined>,
  ) {
    for (const { box, bookmark } of boxes) {
      const channelId = alias.channelIn(box);
      this.boxed.add(channelId);
      const coverage = alias.readBookmark(channelId, bookmark);
      // A damaged bookmark that lay ahead of the channel would keep its next penalties from the tower.
      const revoked = around.state.lightningChannels.get(channelId)?.remoteCommit.number ?? 0;
      if (coverage && coverage.next <= revoked) this.coverages.set(channelId, coverage);
      else if (coverage) this.ahead.add(channelId);
    }
    // The tower may have less than it once confirmed.
    for (const { id } of guardedChannels(around.state)) this.note(id, this.coverageOf(id));
  }

  cancel(): void {
    this.isCancelled = true;
  }

  /** Whether the tower has penalties that may yet be needed, and that we could never sign again. */
  get hasOnlyCopy(): boolean {
    const { lightningChannels } = this.around.state;
    return [...this.ahead, ...this.boxed].some((id) => {
      const channel = lightningChannels.get(id);
      if (channel && isSettled(channel)) return false;
      return this.ahead.has(id) || (channel !== undefined && isFrozen(channel));
    });
  }

  /** With all that is stored by now. Gives the tower's refusal, if there was one. */
  async catchUp(): Promise<string | undefined> {
    const { channels, gone } = await this.around.perform(({ state }) => ({
      channels: guardedChannels(state),
      gone: [...this.boxed].filter((id) => !state.channels.get(id)),
    }));
    let refusal: string | undefined;
    for (const id of gone) refusal = (await this.freeIfClosed(id)) ?? refusal;

    const isBehind = ({ id, remoteCommit }: LightningChannel): boolean =>
      this.coverageOf(id).next < remoteCommit.number;
    let queue = channels.filter(isBehind);
    while (queue.length > 0 && !this.isCancelled) {
      const unfinished = [];
      for (const channel of queue) {
        const refused = await this.visit(channel);
        if (refused) refusal = refused;
        else if (isBehind(channel)) unfinished.push(channel);
      }
      queue = unfinished;
      // What the other channels have revoked meanwhile must not wait for the end of a long backlog.
      if (queue.length > 0 && !refusal)
        queue = (await this.around.perform(({ state }) => guardedChannels(state))).filter(isBehind);
    }
    return refusal;
  }

  /** A channel that we merely do not know may be from a state that we have lost, and needs its tower most. */
  private async freeIfClosed(id: ChannelId): Promise<string | undefined> {
    const isClosed = await this.around.history.find(closedChannelKey(id));
    const refusal =
      isClosed && (await this.request({ kind: "tower_free", box: this.alias.boxOf(id) }));
    if (isClosed) this.ahead.delete(id);
    if (!refusal) this.boxed.delete(id);
    return refusal;
  }

  private async visit(channel: LightningChannel): Promise<string | undefined> {
    const { around, towerKey } = this;
    const { id } = channel;
    const bookmarkOf = this.alias.bookmarkWriter(id);
    const slips: Hex[] = [];
    this.pace.begin();
    let coverage = this.coverageOf(id);
    const end = Math.min(channel.remoteCommit.number, coverage.next + COMMITMENTS_PER_VISIT);

    while (coverage.next < end && slips.length < SLIPS_PER_MESSAGE_MAX && !this.isCancelled) {
      await this.pace.giveWay();
      const row = await around.history.find(revokedKey(id, coverage.next));
      const signers =
        row?.kind === "revoked" &&
        advancePenalties(around.config, channel, coverage.next, row.data);
      const penalties = [];
      for (const sign of signers || []) {
        await this.pace.giveWay();
        const penalty = sign();
        if (penalty) penalties.push(penalty);
      }
      const after = { next: coverage.next + 1, uncovered: coverage.uncovered + (signers ? 0 : 1) };
      // Only a commitment's last slip moves the bookmark past it, since the connection may break before.
      for (const [position, penalty] of penalties.entries()) {
        const left = penalties.length - 1 - position;
        slips.push(sealSlip(towerKey, penalty, bookmarkOf(left === 0 ? after : coverage, left)));
      }
      coverage = after;
    }

    while (slips.length > 0) {
      const some = slips.splice(0, SLIPS_PER_MESSAGE_MAX);
      const refusal = await this.request({
        kind: "tower_store",
        box: this.alias.boxOf(id),
        slips: some,
      });
      if (refusal) return refusal;
      this.boxed.add(id);
    }
    this.note(id, coverage);
    return undefined;
  }

  private coverageOf(id: ChannelId): Coverage {
    return this.coverages.get(id) ?? NO_COVERAGE;
  }

  private note(channelId: ChannelId, coverage: Coverage): void {
    if (this.isCancelled) return;
    const { around, towerKey } = this;
    this.coverages.set(channelId, coverage);
    around.behind(
      around.perform((step) => noteCoverage(step, { towerKey, channelId, ...coverage })),
    );
  }
}
