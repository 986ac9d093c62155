import { renameSync } from "node:fs";
import * as v from "valibot";
import { utf8 } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { fileExists, syncFolderOf, writeFileSynced } from "../store/disk.js";
import { explainingAsync } from "../store/file-errors.js";
import { newFileOf } from "../store/paths.js";
import { readTextFile } from "../store/text-file.js";
import type { Account, Branch } from "./account.js";

const FILE_BYTES_MAX = 65_536;
const Counts = v.record(v.string(), v.pipe(v.number(), v.safeInteger(), v.minValue(0)));

const nameOf = (account: Account, branch: Branch): string =>
  `${account.fingerprint} ${account.network} ${branch}`;

/** How many addresses have been handed out, as we know it ourselves. */
export class AddressCount {
  private counts?: Record<string, number>;

  constructor(readonly file: string | undefined) {}

  /** Nothing if none has been counted, as after the loss of the file. */
  get(account: Account, branch: Branch): number | undefined {
    return (this.counts ??= this.read())[nameOf(account, branch)];
  }

  async set(account: Account, branch: Branch, count: number): Promise<void> {
    const { file } = this;
    this.counts = { ...(this.counts ?? this.read()), [nameOf(account, branch)]: count };
    if (file === undefined) return;
    await explainingAsync("write", file, async () => {
      await writeFileSynced(newFileOf(file), utf8(`${JSON.stringify(this.counts)}\n`));
      renameSync(newFileOf(file), file);
      syncFolderOf(file);
    });
  }

  private read(): Record<string, number> {
    if (this.file === undefined || !fileExists(this.file)) return {};
    const text = readTextFile(this.file, FILE_BYTES_MAX);
    try {
      return v.parse(Counts, JSON.parse(text));
    } catch {
      throw new UserError(
        `${quoted(this.file)} is damaged. It only counts addresses: remove it, and try again.`,
      );
    }
  }
}
