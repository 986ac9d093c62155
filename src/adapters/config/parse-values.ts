import { UserError, valueOrThrow } from "../../base/errors.js";
import { refuse, type Result } from "../../base/result.js";
import { isPrintable, quoted } from "../../base/text.js";
import type { Assignments } from "./assignments.js";
import { KEY_NAMES, KEYS, type KeyDeclaration, type KeyName, type Values } from "./keys.js";
import type { Surroundings } from "./values.js";

const VALUE_CHARACTERS_MAX = 4096;
const SHOWN_CHARACTERS_MAX = 80;

/** Every key's value, or its default. */
export function parseValues(assignments: Assignments, surroundings: Surroundings): Values {
  function valueOf(name: KeyName): unknown {
    const key: KeyDeclaration = KEYS[name];
    const assignment = assignments.get(name);
    const isMeant = key.hasEmptyMeaning || (key.takesEmptyString && assignment?.isEmptyString);
    if (!assignment || (assignment.text === "" && !isMeant)) {
      return key.default === undefined
        ? undefined
        : valueOrThrow(key.parse(key.default, surroundings));
    }
    const { text, place } = assignment;
    const value = parseText(key, text, surroundings);
    if (value.ok) return value.value;
    // A URL with a password may have been pasted under the wrong key.
    const isShown = !key.isSecret && !text.includes("@") && text.length <= SHOWN_CHARACTERS_MAX;
    const subject = isShown ? `${name} is ${quoted(text)}` : `${name} is set`;
    throw new UserError(`${place}: ${subject}, but ${value.error}`);
  }
  return Object.fromEntries(KEY_NAMES.map((name) => [name, valueOf(name)])) as Values;
}

function parseText(key: KeyDeclaration, text: string, surroundings: Surroundings): Result<unknown> {
  if (text.length > VALUE_CHARACTERS_MAX) {
    return refuse(`a value may have at most ${VALUE_CHARACTERS_MAX} characters.`);
  }
  if (text.includes("\ufffd")) return refuse("it is not Unicode. Save the file as UTF-8.");
  if (text.includes("\n") && !key.isList) {
    return refuse("it goes on in an indented line below. Keep it on one line.");
  }
  if (!key.isList && !isPrintable(text)) return refuse("it has a control code in it. Remove that.");
  return key.parse(text, surroundings);
}
