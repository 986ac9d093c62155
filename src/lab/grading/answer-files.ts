// Finds the answers, and reads each. A folder of them may have come out of a student's archive.
import { lstatSync, readdirSync, type Stats } from "node:fs";
import { join, resolve } from "node:path";
import { explaining } from "../../adapters/store/file-errors.js";
import { readTextFile } from "../../adapters/store/text-file.js";
import { UserError } from "../../base/errors.js";
import { grouped, quoted } from "../../base/text.js";
import { ANSWER_BYTES_MAX, ANSWER_FILES_MAX, FOLDER_DEPTH_MAX } from "./limits.js";

/** What systems, editors and archivers leave in a folder. */
const LITTER = /^(\.|~\$|__MACOSX$|Thumbs\.db$|desktop\.ini$)|~$/i;
const DOCUMENT = /\.(docx?|odt|pages|pdf|rtf|html?|zip|png|jpe?g)$/i;

const statsOf = (path: string): Stats => explaining("read", path, () => lstatSync(path));

/** Undefined for anything else. A folder that cannot be read then gets a row, like a bad file. */
function namesInFolder(path: string): string[] | undefined {
  try {
    return lstatSync(path).isDirectory() ? readdirSync(path).sort() : undefined;
  } catch {
    return undefined;
  }
}

function* filesAt(
  path: string,
  depth: number,
  isOwn: (path: string) => boolean,
): Generator<string> {
  const names = depth < FOLDER_DEPTH_MAX ? namesInFolder(path) : undefined;
  if (!names) yield path;
  for (const name of names ?? []) {
    const inner = join(path, name);
    if (!LITTER.test(name) && !isOwn(inner)) yield* filesAt(inner, depth + 1, isOwn);
  }
}

/**
 * In the order given, and a folder's by name. `ownFiles`, which are the lesson and the CSV file, are
 * no answers when they lie in such a folder.
 */
export function findAnswers(paths: readonly string[], ownFiles: readonly string[]): string[] {
  const isOwn = (path: string): boolean => ownFiles.some((own) => resolve(own) === resolve(path));
  const files: string[] = [];
  for (const path of paths) {
    for (const file of filesAt(path, 0, isOwn)) {
      if (files.push(file) <= ANSWER_FILES_MAX) continue;
      throw new UserError(
        `That is more than ${grouped(ANSWER_FILES_MAX)} files. Nothing was graded. Check the folder, or grade it in parts.`,
      );
    }
  }
  if (files.length > 0) return files;
  throw new UserError(
    `There is no answer in ${paths.map(quoted).join(" or ")}. Put one text file there for each student.`,
  );
}

/** Throws a `UserError` that says why it is no answer. */
export function readAnswer(file: string): string {
  const stats = statsOf(file);
  // It could lead to a classmate's answer, or to a private file whose lines the errors would quote.
  if (stats.isSymbolicLink())
    throw new UserError("It is a symbolic link, and those are not followed. Give the file itself.");
  if (stats.isDirectory()) {
    explaining("read", file, () => readdirSync(file));
    throw new UserError("It is a folder that lies too deep to be searched. Grade it by itself.");
  }
  // To open a pipe is to wait for whoever writes to it.
  if (!stats.isFile()) throw new UserError("It is not an ordinary file. Give a text file.");
  if (DOCUMENT.test(file))
    throw new UserError(
      "It is not plain text. Save the commands in a .txt file, one on each line.",
    );
  return readTextFile(file, ANSWER_BYTES_MAX);
}
