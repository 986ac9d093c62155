// What each channel has forwarded and paid to miners in a period.
import { setImmediate } from "node:timers/promises";
import type { Hex } from "../../../base/bytes.js";
import type { HistoryRow } from "../../../core/api/types.js";
import { rowsOf, timeOf } from "../../../node/history/history-stretches.js";
import type { HistoryReader, Stretch } from "../../../node/ports/store.js";
import { covers, includes, overlaps, type Period } from "../../compat/period.js";

interface Flow {
  count: number;
  amountMsat: bigint;
  feeMsat: bigint;
}
type Total = Record<"IN" | "OUT", Flow> & { chainFeeSat: bigint; mentions: number };
type Totals = Map<Hex, Total>;

const noFlow = (): Flow => ({ count: 0, amountMsat: 0n, feeMsat: 0n });

/** With -1, it takes the row out again. */
function count(totals: Totals, row: HistoryRow, sign: 1 | -1): void {
  const times = BigInt(sign);
  const change = (id: Hex, apply: (total: Total) => void): void => {
    const total = totals.get(id) ?? { IN: noFlow(), OUT: noFlow(), chainFeeSat: 0n, mentions: 0 };
    apply(total);
    total.mentions += sign;
    if (total.mentions === 0) totals.delete(id);
    else totals.set(id, total);
  };
  const addTo = (flow: Flow, amountMsat: bigint, feeMsat: bigint): void => {
    flow.count += sign;
    flow.amountMsat += times * amountMsat;
    flow.feeMsat += times * feeMsat;
  };

  if (row.kind === "chain-fee") {
    change(row.data.channelId, (total) => (total.chainFeeSat += times * row.data.feeSat));
  } else if (row.kind === "forward") {
    const { fromChannelId, toChannelId, amountMsat, feeMsat } = row.data;
    // A fee is counted once, on the channel that the payment left by.
    change(fromChannelId, (total) => addTo(total.IN, amountMsat + feeMsat, 0n));
    change(toChannelId, (total) => addTo(total.OUT, amountMsat, feeMsat));
  }
}

/** It keeps its last sum, so a caller that polls pays only for what has entered or left the period. */
export class ChannelTotals {
  private totals: Totals = new Map();
  private readonly summed = new Set<Stretch>();
  private turn: Promise<unknown> = Promise.resolve();

  constructor(private readonly history: HistoryReader) {}

  /** Calls take turns, since they share that sum. */
  in(period: Period): Promise<Totals> {
    const totals = this.turn.then(() => this.sumUp(period));
    this.turn = totals.catch(() => undefined);
    return totals;
  }

  private async sumUp(period: Period): Promise<Totals> {
    const [inside, atEdges] = [new Set<Stretch>(), new Set<Stretch>()];
    for (const stretch of await this.history.outline()) {
      const tallies = [stretch.topics.forward ?? [], stretch.topics["chain-fee"] ?? []].flat();
      if (!tallies.some((tally) => overlaps(period, tally))) continue;
      (tallies.every((tally) => covers(period, tally)) ? inside : atEdges).add(stretch);
    }
    await this.moveSumTo(inside);

    const totals = structuredClone(this.totals);
    for (const stretch of atEdges) {
      for (const row of await rowsOf(this.history, stretch)) {
        if (includes(period, timeOf(row))) count(totals, row, 1);
      }
    }
    return totals;
  }

  private async moveSumTo(wanted: ReadonlySet<Stretch>): Promise<void> {
    const staying = [...this.summed].filter((stretch) => wanted.has(stretch));
    // To begin again then reads less than to take out what has left.
    if (2 * staying.length < this.summed.size) {
      this.summed.clear();
      this.totals = new Map();
    }
    for (const stretch of new Set([...this.summed, ...wanted])) {
      const isWanted = wanted.has(stretch);
      if (isWanted === this.summed.has(stretch)) continue;
      const rows = await rowsOf(this.history, stretch);
      for (const row of rows) count(this.totals, row, isWanted ? 1 : -1);
      if (isWanted) this.summed.add(stretch);
      else this.summed.delete(stretch);
      await setImmediate();
    }
  }
}
