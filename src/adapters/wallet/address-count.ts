import * as v from "valibot";
import { utf8 } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { FORMAT_VERSIONS, refuseNewer, versionIn } from "../../base/formats.js";
import { quoted } from "../../base/text.js";
import { fileExists, readStart, replaceFile } from "../store/disk.js";
import { followLinks } from "../store/paths.js";
import type { Account, Branch } from "./account.js";

const FILE_BYTES_MAX = 65_536;
const HEADING = { format: "amikopay-addresses", version: FORMAT_VERSIONS.addressCount };
const Contents = v.object({
  format: v.literal(HEADING.format),
  counts: v.record(v.string(), v.pipe(v.number(), v.safeInteger(), v.minValue(0))),
});

const nameOf = (account: Account, branch: Branch): string =>
  `${account.fingerprint} ${account.network} ${branch}`;

/** Our own count of the addresses handed out, which no answer of bitcoind or a server can lower. */
export class AddressCount {
  private counts?: Record<string, number>;

  constructor(readonly file: string | undefined) {}

  /** Undefined if none has been counted, as after the loss of the file. */
  get(account: Account, branch: Branch): number | undefined {
    return (this.counts ??= this.read())[nameOf(account, branch)];
  }

  async set(account: Account, branch: Branch, count: number): Promise<void> {
    const { file } = this;
    // Read the file again first. That refuses to overwrite a file that holds anything but counts.
    this.counts = { ...this.read(), ...this.counts, [nameOf(account, branch)]: count };
    if (file === undefined) return;
    await replaceFile(
      followLinks(file),
      utf8(`${JSON.stringify({ ...HEADING, counts: this.counts })}\n`),
    );
  }

  private read(): Record<string, number> {
    if (this.file === undefined || !fileExists(this.file)) return {};
    const text = readStart(this.file, FILE_BYTES_MAX).toString();
    const subject = quoted(this.file);
    if (text.includes(HEADING.format)) refuseNewer("addressCount", versionIn(text), subject);
    try {
      return v.parse(Contents, JSON.parse(text)).counts;
    } catch {
      throw new UserError(
        `${subject} is damaged, or is not the wallet's count of addresses. It was left as it is. ` +
          "Move it elsewhere, and try again: no coin is lost with it.",
      );
    }
  }
}
