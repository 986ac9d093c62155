// A node's two marks: one beside its state, and one in the user's own state folder.
//
// Either is enough to show that a state is old, or to vouch for it. So a container that keeps only
// the node's folder restarts without a doubt, and so does a folder that is copied on one machine.
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { UserError } from "../../base/errors.js";
import { NewerFormat } from "../../base/formats.js";
import { SECOND_COPY_ADVICE } from "../../explanations/old-state.js";
import type { Counts, Marks } from "../../node/ports/marks.js";
import type { Settings } from "../../node/settings.js";
import { createFolderOf, ignoringFailure } from "./disk.js";
import { explainingAsync } from "./file-errors.js";
import { FileInUse, lockFile, type FileLock } from "./file-lock.js";
import { MarkFile, readMark, type Mark } from "./mark-file.js";
import { markFileOf } from "./paths.js";

/** So a busy node syncs its marks once a minute, and an idle one never. */
const RENEWAL_DELAY_MS = 60_000;

const SECOND_COPY = `Another copy of this node is running, in another folder. No file was changed. ${SECOND_COPY_ADVICE}`;

type Files = Pick<Settings["files"], "state" | "marksFolder">;

/** For a node whose state is in a database, which knows more of it than the marks do. */
export interface DatabaseMark {
  /** Changes when the tables are made again, as they are from a dump. */
  readonly tablesId: string;
  /** This folder has seen the tables before, and would have noticed it had they gone back. */
  readonly isFamiliar: boolean;
}

const homeMarkOf = ({ marksFolder }: Files, keyCheck: string): string | undefined =>
  marksFolder && join(marksFolder, `${keyCheck}.mark`);

/** A home that cannot be read or written is as one that is not kept, and stops no node. */
function ifHomeWorks<T>(work: () => T): T | undefined {
  try {
    return work();
  } catch (error) {
    if (error instanceof FileInUse) throw new UserError(SECOND_COPY);
    if (error instanceof NewerFormat || !(error instanceof UserError)) throw error;
    return undefined;
  }
}

/** Keeps a second copy of the node from starting on this machine. */
export function lockKey(files: Files, keyCheck: string): FileLock | undefined {
  const file = homeMarkOf(files, keyCheck);
  if (!file) return undefined;
  return ifHomeWorks(() => {
    createFolderOf(file);
    return lockFile(file);
  });
}

export class NodeMarks implements Marks {
  readonly run: string;
  readonly reached: Counts;
  private readonly found: readonly Mark[];
  private readonly beside?: MarkFile;
  private readonly inHome?: MarkFile;
  private mark?: Mark;
  private timer?: NodeJS.Timeout;
  private renewing = Promise.resolve();

  /** It only reads. A standby shares its primary's key, so it waits for the lease first. */
  constructor(
    files: Files,
    private readonly keyCheck: string,
    private readonly database?: DatabaseMark,
  ) {
    const [besideFile, homeFile] = [markFileOf(files.state), homeMarkOf(files, keyCheck)];
    const inHome = homeFile && ifHomeWorks(() => ({ mark: readMark(homeFile, keyCheck) }));
    if (inHome) this.inHome = new MarkFile(homeFile);
    if (!database) this.beside = new MarkFile(besideFile);
    const marks = [this.beside && readMark(besideFile, keyCheck), inHome ? inHome.mark : undefined];
    this.found = marks.filter((each) => each !== undefined);
    this.reached = {
      batches: Math.max(0, ...this.found.map(({ batches }) => batches)),
      endings: Math.max(0, ...this.found.map(({ endings }) => endings)),
    };
    this.run = (database?.tablesId ?? "") + randomBytes(8).toString("hex");
  }

  vouchFor(run: string): boolean {
    const { database, found } = this;
    if (database && !run.startsWith(database.tablesId)) return false;
    return database?.isFamiliar === true || found.some(({ runs }) => runs.includes(run));
  }

  async begin(counts: Counts, earlierRun?: string): Promise<void> {
    const { keyCheck, run } = this;
    this.mark = { keyCheck, ...counts, runs: earlierRun ? [run, earlierRun] : [run] };
    await this.renew();
  }

  note(counts: Counts): void {
    const mark = (this.mark = { keyCheck: this.keyCheck, ...counts, runs: [this.run] });
    // A mark that falls behind is what a power cut leaves too.
    for (const file of [this.beside, this.inHome]) ignoringFailure(() => file?.update(mark));
    this.timer ??= setTimeout(() => {
      this.timer = undefined;
      this.renewLater();
    }, RENEWAL_DELAY_MS).unref();
  }

  async close(): Promise<void> {
    if (this.timer) this.renewLater();
    clearTimeout(this.timer);
    this.timer = undefined;
    await this.renewing;
    for (const file of [this.beside, this.inHome]) file?.close();
  }

  private renewLater(): void {
    this.renewing = this.renewing.then(() => this.renew()).catch(() => undefined);
  }

  private async renew(): Promise<void> {
    const { beside, inHome } = this;
    const latest = (): Mark => this.mark!;
    const renewInHome = async (file: MarkFile): Promise<void> => {
      createFolderOf(file.file);
      await file.renew(latest);
    };
    await Promise.all([
      beside && explainingAsync("write", beside.file, () => beside.renew(latest)),
      inHome && renewInHome(inHome).catch(() => undefined),
    ]);
  }
}
