// Reads the graph's file once, and writes it anew some time after a change.
import { messageOf } from "../../base/errors.js";
import { NewerFormat } from "../../base/formats.js";
import { Chore } from "./chore.js";
import type { Context } from "./context.js";
import { blocksOf, checkHeader, loadBlock, type StoredBeside } from "./graph-format.js";

/** The pause grows with the file, so that the disk gets about 100 KB a second at most. */
const PAUSE_MS = { least: 5_000, perChannel: 10 };

export class GraphKeeper {
  private readonly saving: Chore;
  /**
   * The graph's version on disk. Absent until the file has been read to its end, so that a partly
   * read graph is never saved over it.
   */
  private savedVersion?: number;
  private hasFailed = false;

  constructor(
    private readonly context: Context,
    private readonly beside?: StoredBeside,
  ) {
    this.saving = new Chore(context, () => this.save());
  }

  private get version(): number {
    return this.context.known.version + (this.beside?.version ?? 0);
  }

  private get channelCount(): number {
    return this.context.known.channelCount + (this.beside?.channelCount ?? 0);
  }

  async load(): Promise<void> {
    const { context } = this;
    const { graphFile, logger } = context.around;
    try {
      let isFirst = true;
      for await (const block of graphFile.exists() ? graphFile.read() : []) {
        if (context.isStopped) return;
        if (isFirst) checkHeader(context, block);
        else loadBlock(context, block, this.beside);
        isFirst = false;
      }
    } catch (error) {
      if (error instanceof NewerFormat) {
        return logger.log("warn", `${error.message} Until then the graph is kept in memory only.`);
      }
      logger.log("warn", `${messageOf(error)} The graph will be learned again from the peers.`);
      for (const channel of context.known.channels()) context.known.removeChannel(channel);
      this.beside?.onDamage();
      await graphFile.remove().catch(context.report);
    }
    this.savedVersion = this.version;
  }

  saveLater(): void {
    const { version, channelCount } = this;
    if (version === this.savedVersion) return;
    this.saving.after(Math.max(PAUSE_MS.least, channelCount * PAUSE_MS.perChannel));
  }

  async stop(): Promise<void> {
    this.saving.cancel();
    await this.saving.finished();
    await this.save();
  }

  private async save(): Promise<void> {
    const { around } = this.context;
    const { version } = this;
    if (this.savedVersion === undefined || version === this.savedVersion) return;
    try {
      if (this.channelCount === 0) await around.graphFile.remove();
      else await around.graphFile.write(blocksOf(this.context, this.beside));
      this.savedVersion = version;
      this.hasFailed = false;
    } catch (error) {
      if (!this.hasFailed) around.logger.log("warn", `The graph is not saved. ${messageOf(error)}`);
      this.hasFailed = true;
    }
  }
}
