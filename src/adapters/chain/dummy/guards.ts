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
 * Tracks which nodes with channels are stopped. Each such node has a marker file beside the chain's
 * file, and locks it while it runs; the system drops the lock if the node dies. Markers are touched
 * only under the chain's lock, so one node's test of a marker never looks to another like a running
 * owner.
 */
export class Guards implements GuardList {
  private readonly folder: string;
  private held?: number;

  constructor(
    private readonly file: ChainFile,
    /** Identifies the node, since two nodes may have the same name. */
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

  /**
   * Its name includes the chain's id, because a new chain in the same file has none of the old
   * channels.
   */
  private ownMarker(chainId: Hex): string {
    return `${chainId}-${this.walletId()}`;
  }

  private markers(): string[] {
    return existsSync(this.folder) ? readdirSync(this.folder) : [];
  }
}
