// The version of everything that is stored. Read docs/reference/formats.md before you raise one.
import { UserError } from "./errors.js";

export const FORMAT_VERSIONS = {
  state: 2,
  history: 2,
  historyIndex: 2,
  historyOutline: 1,
  mark: 1,
  key: 1,
  addressCount: 1,
  graph: 2,
  headers: 1,
  tower: 1,
  dummyChain: 2,
  database: 2,
  pointer: 1,
  backup: 2,
  linkBackup: 2,
  networkFile: 2,
} as const;

type Format = keyof typeof FORMAT_VERSIONS;

/**
 * Every format gives its version within this many bytes, so that the rest of it is free to change.
 */
export const OPENING_BYTES = 128;

/**
 * The data comes from a later release. It is not damaged, so it must be neither mended nor
 * replaced.
 */
export class NewerFormat extends UserError {}

/** Reads the version from the start of a format that begins with a JSON object. */
export function versionIn(opening: string): number | undefined {
  const digits = /"version":(\d{1,9})/.exec(opening.slice(0, OPENING_BYTES))?.[1];
  return digits === undefined ? undefined : Number(digits);
}

/**
 * The error message for a version that is too new, or else undefined. `otherWay` completes a
 * sentence that starts with "Or".
 */
export function explainNewer(
  format: Format,
  version: number | undefined,
  subject: string,
  otherWay?: string,
): string | undefined {
  const known = FORMAT_VERSIONS[format];
  if (version === undefined || version <= known) return undefined;
  return (
    `${subject} has format version ${version}, and this release reads only up to version ` +
    `${known}. It was left as it is. Use the release of Amiko Pay that wrote it, or a later one.` +
    (otherWay === undefined ? "" : ` Or ${otherWay}.`)
  );
}

export function refuseNewer(...found: Parameters<typeof explainNewer>): void {
  const explanation = explainNewer(...found);
  if (explanation !== undefined) throw new NewerFormat(explanation);
}
