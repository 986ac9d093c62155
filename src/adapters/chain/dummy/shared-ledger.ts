import type { ChainFile } from "./chain-file.js";
import { Ledger } from "./ledger.js";
import type { ChainRecord } from "./records.js";

/** Writes a record to the file, and then brings the ledger up to date with it. */
export type Append = (...records: ChainRecord[]) => void;

/** Keeps a ledger in step with a file that other nodes write to as well. */
export class SharedLedger {
  private readonly ledger = new Ledger();

  constructor(private readonly file: ChainFile) {}

  /** Runs the work on the whole chain as it is now. No other node can change it meanwhile. */
  use<T>(work: (ledger: Ledger, append: Append) => T): Promise<T> {
    return this.file.withLock((file) => {
      const catchUp = (): void => file.readOn((entry) => this.ledger.apply(entry));
      catchUp();
      return work(this.ledger, (...records) => {
        file.append(records);
        catchUp();
      });
    });
  }
}
