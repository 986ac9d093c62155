import {
  closeSync,
  existsSync,
  mkdirSync,
  openSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import type { Hex } from "../../../base/bytes.js";
import type { GuardList } from "../../../node/ports/chain.js";
import { fileLocks } from "../../store/file-lock.js";
import type { ChainFile } from "./file/chain-file.js";

const NAME_LENGTH_MAX = 200;

function isHeld(path: string): boolean {
  const descriptor = openSync(path, "r+");
  try {
    return !fileLocks().tryLock(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

/**
 * Each node with channels to guard has a marker beside the chain's file, and locks it while it
 * runs. The system drops the lock of a node that dies. Markers are touched only under the chain's
 * lock, so one that is being looked at never passes for held.
 */
export class Guards implements GuardList {
  private readonly folder: string;
  private held?: number;

  constructor(
    private readonly file: ChainFile,
    /** Names may repeat, and wallets do not. */
    private readonly walletId: () => Hex,
  ) {
    this.folder = `${file.path}.guards`;
  }

  set(nodeName: string, isGuarding: boolean): Promise<void> {
    return this.file.withLock(({ id }) => {
      const path = join(this.folder, this.ownMarker(id));
      this.release();
      if (!isGuarding) return rmSync(path, { force: true });
      mkdirSync(this.folder, { recursive: true });
      writeFileSync(path, nodeName.slice(0, NAME_LENGTH_MAX));
      this.held = openSync(path, "r");
      // Shared, since a copy of this node's folder may be running too.
      fileLocks().tryLock(this.held, { shared: true });
    });
  }

  absent(): Promise<string[]> {
    return this.file.withLock(({ id }) =>
      this.markers()
        .filter((marker) => marker.startsWith(`${id}-`) && marker !== this.ownMarker(id))
        .map((marker) => join(this.folder, marker))
        .filter((path) => !isHeld(path))
        .map((path) => readFileSync(path, "utf8").slice(0, NAME_LENGTH_MAX))
        .sort(),
    );
  }

  release(): void {
    if (this.held !== undefined) closeSync(this.held);
    this.held = undefined;
  }

  /** With the chain's id, because a new chain in the same file has none of the old channels. */
  private ownMarker(chainId: Hex): string {
    return `${chainId}-${this.walletId()}`;
  }

  private markers(): string[] {
    return existsSync(this.folder) ? readdirSync(this.folder) : [];
  }
}
