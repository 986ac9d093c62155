import { messageOf, UserError } from "../../base/errors.js";
import { printable, quoted } from "../../base/text.js";

const NO_PERMISSION = "permission is denied. Check the owner and mode of the file and its folder";
const FILE_IN_PATH = "a part of its path is a file, not a folder. Correct the path";

const CAUSE_AND_NEXT_STEP: Record<string, string> = {
  ENOSPC: "the disk is full. Free some space",
  EDQUOT: "the disk quota is used up. Free some space",
  EFBIG: "it has reached the largest size that the system allows. Raise that limit",
  EROFS: "the disk is read-only. Make it writable",
  EIO: "the disk reports an input/output error. Check the disk",
  EBUSY: "another program has it open. Close that program",
  EMFILE: "too many files are open. Raise that limit",
  EACCES: NO_PERMISSION,
  EPERM: NO_PERMISSION,
  ENOENT: "it or its folder does not exist. Check the path",
  EISDIR: "it is a folder. Name a file instead",
  ENOTDIR: FILE_IN_PATH,
  EEXIST: FILE_IN_PATH,
  ELOOP: "its symbolic links run in a circle. Correct them",
};

export function errorCode(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code;
}

type Action = "read" | "write" | "create" | "lock";

/** Puts a failure of the file system into words. Any other error is returned as it is. */
export function explainFileError(error: unknown, action: Action, file: string): unknown {
  const code = errorCode(error);
  if (code === undefined) return error;
  const advice = CAUSE_AND_NEXT_STEP[code] ?? `${printable(messageOf(error))}. Put that right`;
  return new UserError(`Cannot ${action} ${quoted(file)}: ${advice}, then start again.`, {
    cause: error,
  });
}

export function explaining<T>(action: Action, file: string, work: () => T): T {
  try {
    return work();
  } catch (error) {
    throw explainFileError(error, action, file);
  }
}

export async function explainingAsync<T>(
  action: Action,
  file: string,
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } catch (error) {
    throw explainFileError(error, action, file);
  }
}
