import { join } from "node:path";
import { lockFileOf } from "../../../adapters/store/paths.js";

export const DEFAULT_LAB_FOLDER = "amikopay-lab";
const MARKER = ".lab";
/** What the marker ends with, once a lab with `--keep` has ended. */
export const KEPT_LINE = "Kept, until the next lab starts here.\n";

/**
 * The file that marks a folder as a lab's. The lab's lock file and control file are named after it.
 */
export const markerOf = (root: string): string => join(root, MARKER);
export const isLabsOwnName = (name: string): boolean => [MARKER, lockFileOf(MARKER)].includes(name);
