// No path, host or program that an input names is opened, dialled or run.
import assert from "node:assert/strict";
import { join } from "node:path";
import {
  assignmentsInCode,
  assignmentsInEnvironment,
  assignmentsInFile,
} from "../../../src/adapters/config/assignments.js";
import { KEY_NAMES, KEYS } from "../../../src/adapters/config/keys.js";
import { loadSettings } from "../../../src/adapters/config/load-settings.js";
import { parseValues } from "../../../src/adapters/config/parse-values.js";
import { refuse } from "../../../src/base/result.js";
import { isAccepted, resultOf } from "../oracle.js";
import { SCRATCH, scratchFile } from "../scratch.js";
import { textOf, type Target } from "../target.js";

const SURROUNDINGS = { folder: SCRATCH, env: { HOME: join(SCRATCH, "home") } };

/** `find` gives assignments and warnings. A warning is held to the same rules as a refusal. */
function check(text: string, find): boolean {
  const read = () => {
    const { assignments, warnings = [] } = find();
    for (const warning of warnings) isAccepted(refuse(warning), text);
    return parseValues(assignments, SURROUNDINGS);
  };
  return isAccepted(resultOf(read), text);
}

export const target: Target = {
  /** Through the whole loader, with its encodings and its checks between keys. */
  file(input) {
    const configFile = scratchFile("amikopay.conf", input);
    const loaded = resultOf(() => loadSettings({ ...SURROUNDINGS, configFile }));
    const text = input.toString("latin1").replaceAll("\0", "");
    for (const notice of loaded.value?.notices ?? []) isAccepted(refuse(notice), text);
    return isAccepted(loaded, text);
  },

  text(input) {
    const text = textOf(input);
    return check(text, () => assignmentsInFile("amikopay.conf", text));
  },

  /** The first byte chooses the key. */
  value(input) {
    const name = KEY_NAMES[(input[0] ?? 0) % KEY_NAMES.length];
    const text = textOf(input.subarray(1));
    const assignments = new Map([[name, { text, place: "line 1" }]]);
    const values = resultOf(() => parseValues(assignments, SURROUNDINGS));
    if (values.ok) {
      // What is accepted here goes to the libraries as a URL.
      const { url } = (KEYS[name].isSecret && values.value[name]) || {};
      if (url !== undefined) assert(URL.canParse(url.replace("@/", "@host/")), `${url} is no URL`);
    }
    return isAccepted(values, text);
  },

  variable(input) {
    const text = textOf(input);
    const [name, ...value] = text.split("=");
    return check(text, () => assignmentsInEnvironment({ [`AMIKOPAY_${name}`]: value.join("=") }));
  },

  /** A section, a key and a value, one on each line. */
  inCode(input) {
    const text = textOf(input);
    const [section, key, ...values] = text.split("\n");
    const sections = { [section]: { [key ?? ""]: values.length === 1 ? values[0] : values } };
    return check(text, () => ({ assignments: assignmentsInCode(sections) }));
  },
};
