import { lstatSync, readlinkSync, realpathSync } from "node:fs";
import { basename, dirname, extname, join, resolve } from "node:path";
import { errorCode } from "./file-errors.js";

/** Users give these names to their copies, so a node may read such a file, but never writes one. */
export const newFileOf = (file: string): string => `${file}.new`;
export const oldFileOf = (file: string): string => `${file}.old`;

/** In the name of a draft, which is removed unread. No user would hit upon it. */
const DRAFT_TAG = "amikopay-7c1e94";

/** The files that come and go beside a node's own. */
export const draftFileOf = (file: string): string => `${file}.${DRAFT_TAG}.partial`;
export const lockFileOf = (file: string): string => `${file}.lock`;
export const markFileOf = (file: string): string => `${file}.mark`;
export const controlFileOf = (file: string): string => `${file}.control`;
export const commandsFileOf = (file: string): string => `${file}.commands`;
export const restoringFileOf = (file: string): string => `${file}.${DRAFT_TAG}.restoring`;
export const addressFileOf = (file: string): string => `${file}.addresses`;
export const outlineFileOf = (file: string): string => `${file}.outline`;
export const indexFileOf = (file: string): string => `${file}.index`;

export type LndFiles = Record<"tlsCert" | "tlsKey" | "adminMacaroon" | "readOnlyMacaroon", string>;

/** They have the names that lnd gives them. */
export const lndFilesIn = (folder: string): LndFiles => ({
  tlsCert: join(folder, "tls.cert"),
  tlsKey: join(folder, "tls.key"),
  adminMacaroon: join(folder, "admin.macaroon"),
  readOnlyMacaroon: join(folder, "readonly.macaroon"),
});

/** Also true of a symbolic link that leads nowhere. */
export const isTaken = (path: string): boolean =>
  lstatSync(path, { throwIfNoEntry: false }) !== undefined;

/** The suffix goes before the extension, so that the same program still opens the file. */
export function withSuffix(file: string, suffix: string): string {
  const extension = extname(file);
  return file.slice(0, file.length - extension.length) + suffix + extension;
}

/** A free name for a file that is in the way: payments.set-aside-1.log, or -2, and so on. */
export function setAsideNameOf(file: string): string {
  for (let number = 1; ; number++) {
    const name = withSuffix(file, `.set-aside-${number}`);
    if (!isTaken(name)) return name;
  }
}

/** Where a path leads, also if nothing is there yet, or a link's target is missing. */
export function followLinks(path: string): string {
  try {
    return realpathSync.native(path);
  } catch (error) {
    if (errorCode(error) !== "ENOENT" || dirname(path) === path) throw error;
  }
  const folder = followLinks(dirname(path));
  const target = linkTarget(path);
  return target === undefined ? join(folder, basename(path)) : followLinks(resolve(folder, target));
}

function linkTarget(path: string): string | undefined {
  try {
    return readlinkSync(path);
  } catch {
    return undefined;
  }
}
