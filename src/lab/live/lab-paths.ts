import { join } from "node:path";

export const DEFAULT_LAB_FOLDER = "amikopay-lab";
/** It holds the lab's lock and its way in. By it, a folder is known to be a lab's, and safe to empty. */
export const markerOf = (root: string): string => join(root, ".lab");
