// The file beside the state that says how to reach the running node. The socket itself is
// elsewhere: a folder's path may be too long for a socket's address, its file system may have no
// sockets, and some programs refuse to copy a folder with one in it.
import { lstatSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { openingOf, OWNER_ONLY } from "../../../adapters/store/disk.js";
import { errorCode, explainFileError } from "../../../adapters/store/file-errors.js";
import { controlFileOf, isTaken, setAsideNameOf } from "../../../adapters/store/paths.js";
import { quoted } from "../../../base/text.js";

export interface Contact {
  readonly version: number;
  /**
   * The real path, with symbolic links followed. It tells the original from a copy of the folder.
   */
  readonly stateFile: string;
  readonly pid: number;
  readonly address: string;
  /** The secret by which a client proves itself to the node. */
  readonly token: string;
  /**
   * The secret by which the node proves itself in return: after a crash, anyone could listen at its
   * old address.
   */
  readonly proof: string;
}

/** Undefined if the file is missing, half written, or came along with a copy of another node. */
export function readContact(stateFile: string): Contact | undefined {
  const file = controlFileOf(stateFile);
  try {
    const contact = JSON.parse(readFileSync(file, "utf8")) as Contact | null;
    const isOurs = contact?.stateFile === stateFile && typeof contact.address === "string";
    return isOurs ? contact : undefined;
  } catch (error) {
    if (error instanceof SyntaxError || errorCode(error) === "ENOENT") return undefined;
    throw explainFileError(error, "read", file);
  }
}

/** Only for the holder of the state's lock. Returns what the user should be told. */
export function writeContact(contact: Contact): string[] {
  const file = controlFileOf(contact.stateFile);
  const aside = isTaken(file) && !isControlFile(file) ? setAsideNameOf(file) : undefined;
  if (aside) renameSync(file, aside);
  // A file that is written over would keep its mode.
  else rmSync(file, { force: true });
  writeFileSync(file, `${JSON.stringify(contact)}\n`, { flag: "wx", mode: OWNER_ONLY });
  if (!aside) return [];
  return [`The node needs the name ${quoted(file)}. What had it is now ${quoted(aside)}.`];
}

/** A crash may have left it empty, or as zeros. */
export const isControlFile = (file: string): boolean =>
  lstatSync(file).isFile() && /^(\{"version":\d+,"stateFile":|\0*$)/.test(openingOf(file));

/** A node that stopped by itself has let go of its lock, and the file may be its successor's. */
export function removeContact({ stateFile, token }: Contact): void {
  if (readContact(stateFile)?.token === token) rmSync(controlFileOf(stateFile));
}
