import { fdatasyncSync } from "node:fs";
import { syncData } from "../disk.js";

/** Nobody at the prompt or on a link notices a pause this short. */
const QUICK_MS = 1;

/**
 * Syncs in this thread for as long as the disk is quick. On such a disk, the way through the thread
 * pool and back takes as long as the sync itself.
 */
export function quickSync(): (fd: number) => Promise<void> {
  let wasQuick = false;
  return async (fd) => {
    const startMs = performance.now();
    if (wasQuick) fdatasyncSync(fd);
    else await syncData(fd);
    wasQuick = performance.now() - startMs < QUICK_MS;
  };
}
