// What `sim` and `import` share on the command line.
import { UserError } from "../base/errors.js";
import { printable, quoted } from "../base/text.js";

export function wholeNumber(option: string, typed: string, min: number, max: number): number {
  const isWhole = /^(\d+|\d{1,3}([,_]\d{3})+)$/.test(typed);
  const value = Number(typed.replace(/[,_]/g, ""));
  if (isWhole && value >= min && value <= max) return value;
  throw new UserError(
    `${option} takes a whole number from ${min} to ${max}, not ${quoted(typed)}.`,
  );
}

/** A file's name, for a line that the user may paste into a shell. */
export function forShell(file: string): string {
  const path = file.startsWith("-") ? `./${file}` : file;
  return printable(/^[\w./-]+$/.test(path) ? path : `'${path.replaceAll("'", "'\\''")}'`);
}
