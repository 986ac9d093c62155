import type { Hex } from "../../../base/bytes.js";
import { decay, HOUR_MS } from "../../../base/times.js";
import type { Msat } from "../../../bitcoin/amount.js";
import type { NodeKey } from "../../../bitcoin/ids.js";
import type { ShortChannelId } from "../../../wire/short-channel-id.js";

export const BOUND_HALF_LIFE_MS = HOUR_MS;
export const BROKEN_HALF_LIFE_MS = 10 * 60_000;
/** Of channels, and again of nodes. The one that has gone longest without news is forgotten. */
export const LIQUIDITY_ENTRIES_MAX = 10_000;

/** In floating point, since it only ranks routes. */
interface Bound {
  readonly msat: number;
  readonly atMs: number;
}

/** What is known of one direction of a channel. */
interface Finding {
  readonly to: NodeKey;
  atLeast?: Bound;
  lessThan?: Bound;
  brokenAtMs?: number;
}

/**
 * What payments have shown of other people's channels. It is a guess that fades, so it makes
 * routes dearer but never rules one out. It lives in memory only.
 */
export class Liquidity {
  private readonly findingsByChannel = new Map<ShortChannelId, Finding[]>();
  private readonly brokenAtMsByNode = new Map<Hex, number>();

  /** An HTLC of this size got through. */
  noteCarried(id: ShortChannelId, to: NodeKey, amountMsat: Msat, nowMs: number): void {
    const finding = this.findingFor(id, to);
    const stillThereMsat = fadedMsat(finding.atLeast, nowMs);
    raiseFloor(finding, { msat: Math.max(Number(amountMsat), stillThereMsat), atMs: nowMs });
    finding.brokenAtMs = undefined;
  }

  noteTooLittle(id: ShortChannelId, to: NodeKey, amountMsat: Msat, nowMs: number): void {
    const finding = this.findingFor(id, to);
    const { lessThan, atLeast } = finding;
    const earlierMsat = lessThan ? lessThan.msat / confidenceIn(lessThan, nowMs) : Infinity;
    finding.lessThan = { msat: Math.min(Number(amountMsat), earlierMsat), atMs: nowMs };
    if (atLeast && atLeast.msat >= finding.lessThan.msat) finding.atLeast = undefined;
  }

  /** The amount has moved to the other side. */
  notePaid(id: ShortChannelId, from: NodeKey, to: NodeKey, amountMsat: Msat, nowMs: number): void {
    const movedMsat = Number(amountMsat);
    const onward = this.findingFor(id, to);
    onward.atLeast = shifted(onward.atLeast, -movedMsat);
    onward.lessThan = shifted(onward.lessThan, -movedMsat);
    if (onward.lessThan?.msat === 0) onward.lessThan = undefined; // This payment disproved it.
    onward.brokenAtMs = undefined;
    this.brokenAtMsByNode.delete(from);
    this.brokenAtMsByNode.delete(to);

    const back = this.findingFor(id, from);
    back.lessThan = shifted(back.lessThan, movedMsat);
    raiseFloor(back, { msat: fadedMsat(back.atLeast, nowMs) + movedMsat, atMs: nowMs });
  }

  /** It failed for another reason than its balance. */
  noteBroken(id: ShortChannelId, to: NodeKey, nowMs: number): void {
    this.findingFor(id, to).brokenAtMs = nowMs;
  }

  noteBrokenNode(key: NodeKey, nowMs: number): void {
    setAsNewest(this.brokenAtMsByNode, key, nowMs);
  }

  /** From 0 to 1. Any balance between the bounds is as likely as any other. */
  chanceOfRoom(
    id: ShortChannelId,
    to: NodeKey,
    amountMsat: Msat,
    capacityMsat: Msat,
    nowMs: number,
  ): number {
    const wantedMsat = Number(amountMsat);
    const beyondMsat = Number(capacityMsat) + 1;
    const finding = this.finding(id, to);
    if (!finding) return shareAbove(wantedMsat, 0, beyondMsat);

    // Each bound either still holds or says nothing, and the first grows less likely with age.
    const { atLeast, lessThan } = finding;
    const chanceBelow = (highMsat: number): number =>
      blend(
        confidenceIn(atLeast, nowMs),
        shareAbove(wantedMsat, atLeast?.msat ?? 0, highMsat),
        shareAbove(wantedMsat, 0, highMsat),
      );
    const highMsat = Math.min(lessThan?.msat ?? Infinity, beyondMsat);
    return blend(confidenceIn(lessThan, nowMs), chanceBelow(highMsat), chanceBelow(beyondMsat));
  }

  /** From 0 to 1: that neither this direction nor the node that it leaves is still broken. */
  chanceOfWorking(id: ShortChannelId, from: NodeKey, to: NodeKey, nowMs: number): number {
    return (
      chanceOfRepair(this.finding(id, to)?.brokenAtMs, nowMs) *
      chanceOfRepair(this.brokenAtMsByNode.get(from), nowMs)
    );
  }

  private finding(id: ShortChannelId, to: NodeKey): Finding | undefined {
    return this.findingsByChannel.get(id)?.find((each) => each.to === to);
  }

  private findingFor(id: ShortChannelId, to: NodeKey): Finding {
    const finding = this.finding(id, to) ?? { to };
    // A channel has two directions, however many ends route hints claim for its id.
    const other = this.findingsByChannel.get(id)?.find((each) => each !== finding);
    setAsNewest(this.findingsByChannel, id, other ? [finding, other] : [finding]);
    return finding;
  }
}

export type LiquidityView = Pick<Liquidity, "chanceOfRoom" | "chanceOfWorking">;

function setAsNewest<Value>(entries: Map<string, Value>, key: string, value: Value): void {
  entries.delete(key);
  entries.set(key, value);
  if (entries.size <= LIQUIDITY_ENTRIES_MAX) return;
  const [oldest] = entries.keys();
  if (oldest !== undefined) entries.delete(oldest);
}

function raiseFloor(finding: Finding, atLeast: Bound): void {
  finding.atLeast = atLeast;
  if (finding.lessThan && finding.lessThan.msat <= atLeast.msat) finding.lessThan = undefined;
}

function shifted(bound: Bound | undefined, byMsat: number): Bound | undefined {
  return bound && { msat: Math.max(0, bound.msat + byMsat), atMs: bound.atMs };
}

function confidenceIn(bound: Bound | undefined, nowMs: number): number {
  return bound ? decay(bound.atMs, nowMs, BOUND_HALF_LIFE_MS) : 0;
}

function fadedMsat(bound: Bound | undefined, nowMs: number): number {
  return (bound?.msat ?? 0) * confidenceIn(bound, nowMs);
}

function chanceOfRepair(brokenAtMs: number | undefined, nowMs: number): number {
  return brokenAtMs === undefined ? 1 : 1 - decay(brokenAtMs, nowMs, BROKEN_HALF_LIFE_MS);
}

function shareAbove(wanted: number, low: number, high: number): number {
  if (wanted >= high) return 0;
  return wanted <= low ? 1 : (high - wanted) / (high - low);
}

function blend(confidence: number, ifTrue: number, otherwise: number): number {
  return confidence * ifTrue + (1 - confidence) * otherwise;
}
