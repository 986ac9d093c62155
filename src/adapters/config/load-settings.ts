import { existsSync, lstatSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { UserError } from "../../base/errors.js";
import { plural, quoted } from "../../base/text.js";
import type { Settings } from "../../node/settings.js";
import { explaining } from "../store/file-errors.js";
import { readTextFile } from "../store/text-file.js";
import { assembleSettings } from "./assemble-settings.js";
import {
  assignmentsInCode,
  assignmentsInEnvironment,
  assignmentsInFile,
  WARNINGS_MAX,
} from "./assignments.js";
import { checkDistinctFiles } from "./distinct-files.js";
import { parseValues } from "./parse-values.js";
import type { Environment } from "./user-folders.js";

const SETTINGS_FILE = "amikopay.conf";
export const SETTINGS_FILE_BYTES_MAX = 64 * 1024;

interface LoadOptions {
  /** The working folder. */
  readonly folder: string;
  readonly configFile?: string;
  readonly env: Environment;
  /**
   * Settings from a program, by section. They override the file, and environment variables are then
   * ignored.
   */
  readonly inCode?: unknown;
}

/** Reads the settings file and the environment. A refusal is a `UserError`. */
export function loadSettings(options: LoadOptions): { settings: Settings; notices: string[] } {
  const { env, configFile, inCode } = options;
  const file = resolve(options.folder, configFile ?? SETTINGS_FILE);
  // A broken link counts as a file: to run on defaults instead would start another node.
  const hasFile = explaining("read", file, () => !!lstatSync(file, { throwIfNoEntry: false }));
  if (!hasFile && configFile !== undefined) {
    throw new UserError(`The settings file ${quoted(file)} does not exist. Check the path.`);
  }
  const text = hasFile ? readTextFile(file, SETTINGS_FILE_BYTES_MAX) : "";
  const inFile = assignmentsInFile(file, text);
  const inEnvironment = assignmentsInEnvironment(inCode === undefined ? env : {});
  const overrides = inCode === undefined ? inEnvironment.assignments : assignmentsInCode(inCode);
  const assignments = new Map([...inFile.assignments, ...overrides]);

  const surroundings = { folder: dirname(file), env };
  const values = parseValues(assignments, surroundings);
  const settings = assembleSettings(file, values, assignments, surroundings);
  checkDistinctFiles(settings, assignments);

  const notices = capped([...inFile.warnings, ...inEnvironment.warnings]);
  const halfSet = assignments.get("port") ?? assignments.get("password");
  if (!settings.api && halfSet?.text) {
    notices.push(
      `${halfSet.place}: the HTTP API stays off until [api] has both a port and a password.`,
    );
  }
  if (!settings.snapshot && values.notifyProgram !== undefined) {
    const place = assignments.get("notifyProgram")?.place;
    notices.push(`${place}: notifyProgram never runs until [backup] has a snapshotFile.`);
  }
  if (inCode !== undefined) return { settings, notices };
  if (!hasFile) notices.unshift(noFileNotice(file, inEnvironment.assignments.size > 0));
  else if (text.trim() === "") notices.unshift(`${quoted(file)} is empty, so defaults apply.`);
  return { settings, notices };
}

function capped(warnings: readonly string[]): string[] {
  const more = warnings.length - WARNINGS_MAX;
  if (more <= 0) return [...warnings];
  return [...warnings.slice(0, WARNINGS_MAX), `The settings have ${plural(more, "more warning")}.`];
}

function noFileNotice(file: string, hasVariables: boolean): string {
  const basis = hasVariables
    ? "the AMIKOPAY_ variables, and defaults for the rest."
    : "defaults: it listens on 127.0.0.1, and uses the dummy chain.";
  // Notepad adds ".txt" to a name, and Explorer hides that.
  const hint = existsSync(`${file}.txt`) ? ` To use ${SETTINGS_FILE}.txt, take off its .txt.` : "";
  return `There is no ${SETTINGS_FILE} in ${quoted(dirname(file))}, so the node runs on ${basis}${hint}`;
}
