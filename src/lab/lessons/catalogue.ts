// Finds the lessons that a name on the command line stands for.
import { existsSync, readdirSync, statSync } from "node:fs";
import { join, parse } from "node:path";
import { fileURLToPath } from "node:url";
import { explaining } from "../../adapters/store/file-errors.js";
import { UserError } from "../../base/errors.js";
import { quoted } from "../../base/text.js";
import { termList } from "../../ui/layout.js";
import { DEFAULT_COLUMNS } from "../../ui/repl/screen.js";
import { shown, suggestion } from "../network-file/mistake.js";
import { readNetworkFile } from "../network-file/read-network-file.js";
import { positionIn } from "./course.js";

const COURSE_LESSONS_MAX = 100;

// The package's root is one folder above the bundle in dist/, and three above this source file.
const LESSON_PLACES = ["../docs/lessons/", "../../../docs/lessons/"];

export interface CourseFiles {
  /** By name, in the order in which they are taken. */
  readonly files: ReadonlyMap<string, string>;
  /** The lesson to begin with, unless the student is to choose. */
  readonly position?: number;
}

export const lessonNameOf = (file: string): string =>
  parse(file).name.replace(/^\d+-/, "").toLowerCase();

function lessonsIn(folder: string): Map<string, string> {
  const files = explaining("read", folder, () => readdirSync(folder))
    .filter((name) => /^[^.].*\.(ya?ml|json)$/i.test(name))
    .sort(new Intl.Collator("en", { numeric: true }).compare);
  if (files.length === 0 || files.length > COURSE_LESSONS_MAX) {
    throw new UserError(
      `${quoted(folder)} has ${files.length} YAML or JSON files, and a course takes from 1 to ${COURSE_LESSONS_MAX}. Name another folder, or one file.`,
    );
  }
  const lessons = new Map<string, string>();
  for (const file of files)
    lessons.set(lessons.has(lessonNameOf(file)) ? file : lessonNameOf(file), join(folder, file));
  return lessons;
}

/** The built-in ones. */
export function lessonFiles(): Map<string, string> {
  const folder = LESSON_PLACES.map((place) => fileURLToPath(new URL(place, import.meta.url))).find(
    existsSync,
  );
  if (folder) return lessonsIn(folder);
  throw new UserError("The lessons are missing from this copy of Amiko Pay. Install it again.");
}

/** Takes a built-in lesson's name or number, a file, a folder of files, or nothing. */
export function findCourse(typed: string | undefined): CourseFiles {
  const files = lessonFiles();
  if (typed === undefined) return { files };
  const names = [...files.keys()];
  const position = positionIn(names, typed);
  if (position !== undefined) return { files, position };
  if (!existsSync(typed)) {
    const advice = suggestion(typed, names, '"amikopay lab lesson --list" lists them.');
    throw new UserError(`There is no lesson ${shown(typed)}. ${advice}`);
  }
  if (statSync(typed).isDirectory()) return { files: lessonsIn(typed) };
  return { files: new Map([[lessonNameOf(typed), typed]]), position: 0 };
}

/** The file of one lesson. Of a folder, its first. */
export function lessonFile(typed: string): string {
  const { files, position = 0 } = findCourse(typed);
  return [...files.values()][position]!;
}

export function listLessons({ files }: CourseFiles): string[] {
  const terms = [...files].map(
    ([name, file], position) =>
      [`${position + 1}. ${name}`, readNetworkFile(file).plan.title ?? ""] as const,
  );
  return [
    "Lessons:",
    ...termList(terms, DEFAULT_COLUMNS),
    "",
    "To take one: amikopay lab lesson NAME",
  ];
}
