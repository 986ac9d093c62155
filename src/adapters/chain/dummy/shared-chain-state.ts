import type { ChainFile } from "./file/chain-file.js";
import { ChainState } from "./chain-state.js";
import type { ChainRecord } from "./file/records.js";

/** Writes a record to the file, and then brings the chain state up to date with it. */
export type Append = (...records: ChainRecord[]) => void;

/** Keeps a chain state in step with a file that other nodes write to as well. */
export class SharedChainState {
  private readonly chainState = new ChainState();

  constructor(private readonly file: ChainFile) {}

  /** Runs the work on the whole chain as it is now. No other node can change it meanwhile. */
  use<T>(work: (chainState: ChainState, append: Append) => T): Promise<T> {
    return this.file.withLock((file) => {
      const catchUp = (): void => file.readOn((entry) => this.chainState.apply(entry));
      catchUp();
      return work(this.chainState, (...records) => {
        file.append(records);
        catchUp();
      });
    });
  }
}
