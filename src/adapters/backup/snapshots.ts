// When the automatic snapshot is taken, and what is said when it fails.
import { messageOf } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import type { News } from "../../node/news.js";
import type { WrittenBackup } from "../../node/ports/backups.js";
import type { Cancel, Clock } from "../../node/ports/clock.js";
import type { SnapshotSettings } from "../../node/settings.js";

/** Lets the prompt come up, and a payment finish, before the snapshot that follows them. */
const SETTLING_MS = 1_000;

interface SnapshotPorts {
  readonly clock: Pick<Clock, "after">;
  write(): Promise<WrittenBackup>;
  /** Resolves with what went wrong, if anything did. */
  notify(program: string): Promise<string | undefined>;
  tell(news: News): void;
}

export class Snapshots {
  private isDue = false;
  private isClosed = false;
  private cancelWait?: Cancel;
  private taking?: Promise<void>;
  private readonly failing = new Set<string>();

  constructor(
    private readonly settings: SnapshotSettings,
    private readonly ports: SnapshotPorts,
  ) {}

  /** A change never puts off a snapshot that is waiting, so constant traffic cannot starve it. */
  noteChange(): void {
    this.isDue = true;
    if (!this.cancelWait && !this.taking) this.wait(SETTLING_MS);
  }

  async close({ takesLast }: { takesLast: boolean }): Promise<void> {
    this.isClosed = true;
    this.cancelWait?.();
    await this.taking;
    if (takesLast && this.isDue) await this.take();
  }

  private wait(delayMs: number): void {
    if (this.isClosed) return;
    this.cancelWait = this.ports.clock.after(delayMs, () => {
      this.cancelWait = undefined;
      if (!this.isDue) return;
      this.taking = this.take().then(() => {
        this.taking = undefined;
        this.wait(this.settings.intervalSeconds * 1000);
      });
    });
  }

  /** The program is a part of it, so that it never runs twice at once. */
  private async take(): Promise<void> {
    const { ports } = this;
    this.isDue = false;
    try {
      const { earlierKeptAs } = await ports.write();
      this.report("The automatic snapshot", undefined);
      if (earlierKeptAs !== undefined) {
        const text = `The earlier snapshot has history that this node lacks, so it is kept as ${quoted(earlierKeptAs)}. If the node has lost its state, exit and restore that file.`;
        ports.tell({ level: "warning", text });
      }
    } catch (error) {
      return this.report("The automatic snapshot", messageOf(error));
    }
    const program = this.settings.notifyProgram;
    if (program === undefined) return;
    const problem = await ports.notify(program).catch(messageOf);
    this.report(`The notify program ${quoted(program)}`, problem && `${problem}.`);
  }

  private report(subject: string, problem: string | undefined): void {
    if (problem === undefined) {
      if (this.failing.delete(subject)) {
        this.ports.tell({ level: "info", text: `${subject} works again.` });
      }
      return;
    }
    this.isDue = true;
    if (this.failing.has(subject)) return;
    this.failing.add(subject);
    this.ports.tell({ level: "warning", text: `${subject} has failed: ${problem}` });
  }
}
