// Fetches a snapshot of the graph, at the start and then again and again, and applies it in slices.
import { UserError } from "../../../base/errors.js";
import { plural, quoted } from "../../../base/text.js";
import { DAY_SECONDS, isoTime, readableTime } from "../../../base/times.js";
import { describeChain, networkOfHash } from "../../../bitcoin/chain-identity.js";
import { isTooFarAhead } from "../../../core/peers/gossip-time.js";
import { STALE_SECONDS } from "../../../core/routing/gossip/rules.js";
import { decode, encode } from "../../../wire/codec/codec.js";
import { runSliced, type Sliced, type Snapshot } from "../../../wire/gossip/rapid-sync/format.js";
import { readSnapshot } from "../../../wire/gossip/rapid-sync/read.js";
import type { FetchedSnapshot, GraphSnapshots } from "../../ports/graph-snapshots.js";
import { Chore } from "../chore.js";
import type { Context } from "../context.js";
import type { StoredBeside } from "../graph-format.js";
import { loadStoredBlock, storedBlock, storedBlocksOf, type Progress } from "./stored-blocks.js";
import { UnsignedGraph } from "./unsigned-graph.js";

/** Doubled after each failure, since a refused snapshot may have cost megabytes. */
const FIRST_RETRY_MS = 60_000;
/** Changes never say that a channel has closed, so the whole graph is fetched this often. */
const WHOLE_EVERY_SECONDS = DAY_SECONDS;

const dateOf = (seconds: number): string => readableTime(isoTime(seconds * 1_000));

export class SnapshotFollower implements StoredBeside {
  version = 0;
  private readonly unsigned: UnsignedGraph;
  private readonly refreshing: Chore;
  private progress?: Progress;
  private problem?: string;
  private retryMs = FIRST_RETRY_MS;

  constructor(
    private readonly context: Context,
    private readonly source: GraphSnapshots,
    private readonly onChanged: () => void,
  ) {
    this.unsigned = new UnsignedGraph(context);
    this.refreshing = new Chore(context, () => this.refresh());
    this.showStatus();
  }

  get channelCount(): number {
    return this.unsigned.channelCount;
  }

  /**
   * Searches for routes wait for this, as they do for the stored graph. So it waits only for a
   * file, and only if there is nothing else to go by.
   */
  async start(): Promise<void> {
    this.refreshing.soon();
    if (this.source.isLocal && !this.progress) await this.refreshing.finished();
  }

  /** The machine has been asleep, or its clock was wrong, and made us refuse or drop a snapshot. */
  refreshSoon(): void {
    this.source.forget();
    this.refreshing.soon();
  }

  async stop(): Promise<void> {
    this.refreshing.cancel();
    this.source.close();
    await this.refreshing.finished();
  }

  *blocks(): Generator<Uint8Array> {
    if (!this.progress) return;
    for (const block of storedBlocksOf(this.unsigned, this.progress))
      yield encode(storedBlock, block);
  }

  load(bytes: Uint8Array): void {
    const block = decode(storedBlock, bytes);
    if (!block.ok) throw new UserError(`The graph's file is damaged: ${block.error}.`);
    // The user may have left the other source for its lies.
    if (block.value.progress.source !== this.source.name) return;
    this.progress = block.value.progress;
    loadStoredBlock(this.unsigned, block.value);
    this.showStatus();
  }

  onDamage(): void {
    this.progress = undefined;
  }

  private async refresh(): Promise<void> {
    const { source, context } = this;
    try {
      const countBefore = this.channelCount;
      await this.inSlices(this.unsigned.removeStale());
      if (this.channelCount !== countBefore) {
        this.version += 1;
        // So that the user is told of a file that has grown too old.
        source.forget();
      }
      const fetched = await source.fetch(this.sinceSeconds());
      if (fetched) await this.take(fetched);
    } catch (error) {
      if (context.isStopped) return;
      if (!(error instanceof UserError)) throw error;
      const text = `The graph was not refreshed. ${error.message}`;
      if (error.message !== this.problem) context.around.tell?.({ level: "warning", text });
      this.problem = error.message;
    } finally {
      this.showStatus();
      this.onChanged();
      this.refreshing.after(Math.min(this.problem ? this.retryMs : Infinity, source.refreshMs));
      this.retryMs = this.problem ? 2 * this.retryMs : FIRST_RETRY_MS;
    }
  }

  private sinceSeconds(): number {
    const { progress } = this;
    if (!progress) return 0;
    const isRecent = Math.abs(this.context.nowSeconds - progress.wholeAt) < WHOLE_EVERY_SECONDS;
    return isRecent ? progress.timestamp : 0;
  }

  /** All of it is read and checked first, so that a bad snapshot changes nothing. */
  private async take({ bytes, isKnownWhole }: FetchedSnapshot): Promise<void> {
    const { unsigned, context, source, progress: before } = this;
    const read = await this.inSlices(readSnapshot(bytes));
    if (!read.ok) throw this.refusal(`cannot be read: ${read.error}. Check [graph] rapidSync`);
    const snapshot = read.value;
    const { timestamp } = snapshot;
    this.check(snapshot);
    const isWhole = isKnownWhole || (await this.inSlices(unsigned.looksWhole(snapshot)));
    if (!isWhole && before && timestamp < before.timestamp)
      throw this.refusal(
        `has changes from before ${dateOf(before.timestamp)}, the last one's date`,
      );

    // A stop may leave it half applied and stored. The next start must then fetch all again.
    if (before) this.progress = { ...before, wholeAt: 0 };
    await this.inSlices(unsigned.apply(snapshot, isWhole));
    const wholeAt = isWhole ? context.nowSeconds : (before?.wholeAt ?? 0);
    this.progress = { source: source.name, timestamp, wholeAt };
    this.version += 1;
    const text = `The graph has ${plural(this.channelCount, "channel")} from ${quoted(source.name)}.`;
    // At a first start, a file is read before anyone can miss it.
    if (this.problem || (!before && !source.isLocal))
      context.around.tell?.({ level: "info", text });
    else context.around.logger.log("info", text);
    this.problem = undefined;
  }

  private check({ chainHash, timestamp }: Snapshot): void {
    const { chain, nowSeconds } = this.context;
    if (chainHash !== this.context.chainHash) {
      throw this.refusal(
        `is for ${networkOfHash(chainHash) ?? "an unknown chain"}, and this node is on ` +
          `${describeChain(chain)}. Set [graph] rapidSync to one for this chain`,
      );
    }
    const dated = `is dated ${dateOf(timestamp)}`;
    if (timestamp <= nowSeconds - STALE_SECONDS)
      throw this.refusal(
        `${dated}, over two weeks ago. Get a newer one, or check this machine's clock`,
      );
    if (isTooFarAhead(timestamp, nowSeconds))
      throw this.refusal(`${dated}, over a day ahead. Check this machine's clock`);
  }

  private refusal(what: string): UserError {
    return new UserError(`The snapshot at ${quoted(this.source.name)} ${what}.`);
  }

  private inSlices<T>(work: Sliced<T>): Promise<T> {
    const { context } = this;
    return runSliced(work, async () => {
      await context.around.clock.nextTurn();
      if (context.isStopped) throw new UserError("The node has stopped.");
    });
  }

  private showStatus(): void {
    const { source, progress, problem } = this;
    const snapshot = { name: source.name, timestamp: progress?.timestamp, problem };
    this.context.around.state.graph.origins.snapshot = snapshot;
  }
}
