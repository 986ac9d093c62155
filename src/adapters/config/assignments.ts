// Collects the text that is given for each setting by the file, the environment or a program.
import { UserError } from "../../base/errors.js";
import { nearest, simplified } from "../../base/nearest.js";
import { excerpt, printable, shortened } from "../../base/text.js";
import { parseIni, type IniSection } from "./ini.js";
import {
  KEY_NAMES,
  KEYS,
  VARIABLE_PREFIX,
  variableOf,
  type KeyDeclaration,
  type KeyName,
} from "./keys.js";
import type { Environment } from "./user-folders.js";

interface Assignment {
  readonly text: string;
  /** The text is empty on purpose, as in `key = ""`. */
  readonly isEmptyString?: boolean;
  /** The file and line, or the variable, to begin a message with. */
  readonly place: string;
}

export type Assignments = Map<KeyName, Assignment>;

interface Found {
  readonly assignments: Assignments;
  readonly warnings: string[];
}

export const WARNINGS_MAX = 20;
const VARIABLE_CHARACTERS_SHOWN = 80;
const SECTIONS = [...new Set(KEY_NAMES.map((name) => KEYS[name].section))];

/**
 * The keys to suggest for a misplaced one. A `port` or `password` outside [api] probably means
 * something else, and suggesting [api] or [lnd] could make the user open an API by accident.
 */
function plausibleKeys(section: string): KeyName[] {
  return KEY_NAMES.filter(
    (name) => !["api", "lnd"].includes(KEYS[name].section) || KEYS[name].section === section,
  );
}

/**
 * Warnings beyond the limit are only counted, so their explanation, which is slow to find, is
 * skipped.
 */
function warn({ warnings }: Found, place: string, explain: () => string): void {
  warnings.push(warnings.length < WARNINGS_MAX ? `${place}: ${explain()}` : place);
}

export function assignmentsInFile(file: string, text: string): Found {
  const placeOf = (line: number): string => `${printable(file)}, line ${line}`;
  const ini = parseIni(text);
  if (!ini.ok) {
    throw new UserError(
      `${placeOf(ini.error)}: this is neither "key = value" nor "[section]". ` +
        `Correct it, or begin it with # to make it a comment.`,
    );
  }
  const found: Found = { assignments: new Map(), warnings: [] };
  for (const section of ini.value) {
    const sectionName = section.name.toLowerCase();
    if (sectionName !== "" && !SECTIONS.some((known) => known === sectionName)) {
      warn(found, placeOf(section.line), () => unknownSection(section));
      continue;
    }
    for (const { line, key, value, isEmptyString } of section.entries) {
      const place = placeOf(line);
      const name = plausibleKeys(sectionName).find(
        (known) => known.toLowerCase() === key.toLowerCase(),
      );
      if (name && KEYS[name].section === sectionName)
        assign(found, name, { text: value, isEmptyString, place });
      else if (name) {
        found.warnings.push(
          `${place}: ${name} is ignored here. Move it under [${KEYS[name].section}].`,
        );
      } else warn(found, place, () => unknownKey(key, sectionName));
    }
  }
  return found;
}

export function assignmentsInEnvironment(env: Environment): Found {
  const found: Found = { assignments: new Map(), warnings: [] };
  for (const [variable, text] of Object.entries(env)) {
    if (text === undefined || !variable.toUpperCase().startsWith(VARIABLE_PREFIX)) continue;
    const place = `The environment variable ${shortened(variable, VARIABLE_CHARACTERS_SHOWN)}`;
    const name = KEY_NAMES.find((known) => simplified(variableOf(known)) === simplified(variable));
    if (name) assign(found, name, { text: text.trim(), place });
    else found.warnings.push(`${place} is unknown, and ignored. ${variableHint(variable)}`);
  }
  return found;
}

/** What would be a warning in a file is refused here, since a program has nobody to read it. */
export function assignmentsInCode(sections: unknown): Assignments {
  const found: Found = { assignments: new Map(), warnings: [] };
  for (const [section, keys] of entriesOf(sections, "settings")) {
    if (!SECTIONS.some((known) => known === section.toLowerCase())) {
      throw notASetting(`settings.${shortened(section)}`, section);
    }
    for (const [key, value] of entriesOf(keys, `settings.${section}`)) {
      const place = `settings.${section}.${shortened(key)}`;
      const name = KEY_NAMES.find((known) => pathOf(known).toLowerCase() === place.toLowerCase());
      if (!name) throw notASetting(place, key);
      assign(found, name, {
        text: textOf(KEYS[name], value, place),
        isEmptyString: value === "",
        place,
      });
    }
  }
  return found.assignments;
}

const pathOf = (name: KeyName): string => `settings.${KEYS[name].section}.${name}`;

function entriesOf(value: unknown, place: string): [string, unknown][] {
  if (Object.prototype.toString.call(value) !== "[object Object]") {
    throw new UserError(`${place} must be a plain object, with the names of amikopay.conf.`);
  }
  return Object.entries(value as object).filter(([, each]) => each !== undefined);
}

function textOf(key: KeyDeclaration, value: unknown, place: string): string {
  if (typeof value === "string") return value;
  if (typeof value === "number" || typeof value === "boolean") return String(value);
  if (key.isList && Array.isArray(value) && value.every((each) => typeof each === "string")) {
    return value.join("\n");
  }
  const wanted = key.isList ? "an array of strings" : "a string, a number or a boolean";
  throw new UserError(`${place} must be ${wanted}. For its default, leave it out.`);
}

function notASetting(place: string, word: string): UserError {
  const near = nearest(word, KEY_NAMES);
  const hint = near ? `Did you mean ${pathOf(near)}?` : `The sections are ${SECTIONS.join(", ")}.`;
  return new UserError(`${place} is unknown. ${hint}`);
}

/** Which of two values was meant is not ours to guess. */
function assign({ assignments }: Found, name: KeyName, assignment: Assignment): void {
  const earlier = assignments.get(name);
  if (earlier && earlier.text !== assignment.text) {
    throw new UserError(
      `${assignment.place}: ${name} already has another value (${earlier.place}). ` +
        `Remove one of the two.`,
    );
  }
  assignments.set(name, assignment);
}

function unknownSection({ name }: IniSection): string {
  const near = nearest(name, SECTIONS);
  const hint = near ? `Did you mean [${near}]?` : `The sections are ${SECTIONS.join(", ")}.`;
  return `the section [${shortened(name)}] is unknown, and its keys are ignored. ${hint}`;
}

function unknownKey(key: string, section: string): string {
  const neighbours = KEY_NAMES.filter((name) => KEYS[name].section === section);
  const near = nearest(key, [...neighbours, ...plausibleKeys(section)]);
  const warning = `the key ${excerpt(key)} is unknown, and ignored.`;
  if (near) {
    const where = KEYS[near].section === section ? "" : ` under [${KEYS[near].section}]`;
    return `${warning} Did you mean ${near}${where}, which sets ${KEYS[near].help}?`;
  }
  if (neighbours.length === 0) return `${warning} Keys belong under a [section].`;
  return `${warning} [${section}] has ${neighbours.join(", ")}.`;
}

function variableHint(variable: string): string {
  const bare = (name: string): string => name.slice(VARIABLE_PREFIX.length);
  const near = nearest(bare(variable), KEY_NAMES.map(variableOf).map(bare));
  if (near) return `Did you mean ${VARIABLE_PREFIX}${near}?`;
  return `A setting's variable is ${VARIABLE_PREFIX}SECTION_KEY.`;
}
