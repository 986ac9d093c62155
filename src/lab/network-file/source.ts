// Turns JSON or YAML into lists, maps and text. Every scalar stays as it was typed, so that `1.000`
// is not taken for one, nor `007` for seven, nor `no` for false.
import { messageOf } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { grouped, inBrief } from "../../base/text.js";
import type { Path } from "./mistake.js";
import { firstDoubt, lineOf, parseYaml, type SyntaxMistake } from "./yaml-document.js";

/** The anchors of a small file must not unfold into a huge one. */
const ALIAS_USES_MAX = 100_000;
/** Each stands for a value, which takes far more memory than its few bytes in the file. */
export const SEPARATORS_MAX = 10_000_000;

interface Source {
  readonly data: unknown;
  /** Undefined in a huge file. */
  lineOf(path: Path): number | undefined;
}

const JSON_SCALAR = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|-?\d[\d.eE+-]*|true|false/g;

/** A shortcut, many times faster than the YAML parser. It leaves all that is doubtful to that. */
function asPlainJson(text: string): unknown {
  let keysTyped = 0;
  try {
    JSON.parse(text);
    const withText = text.replace(JSON_SCALAR, (scalar, string?: string, colon?: string) => {
      if (colon) keysTyped += 1;
      return string ? scalar : `"${scalar}"`;
    });
    const data: unknown = JSON.parse(withText);
    // Of a repeated key, JSON.parse silently keeps the last.
    return countKeys(data) === keysTyped ? data : undefined;
  } catch {
    return undefined;
  }
}

function countKeys(value: unknown): number {
  if (typeof value !== "object" || value === null) return 0;
  const inner: unknown[] = Object.values(value);
  const own = Array.isArray(value) ? 0 : inner.length;
  return inner.reduce<number>((total, each) => total + countKeys(each), own);
}

function hasTooManyValues(text: string): boolean {
  const separator = /[,[{]/g;
  let count = 0;
  while (count <= SEPARATORS_MAX && separator.test(text)) count += 1;
  return count > SEPARATORS_MAX;
}

export function parseSource(typed: string): Result<Source, SyntaxMistake> {
  if (hasTooManyValues(typed)) {
    const limit = `${grouped(SEPARATORS_MAX)} commas and opening brackets`;
    return refuse({ text: `It has more than ${limit}. Take a smaller network.` });
  }
  // Text that is copied from a web page has no-break spaces.
  const text = typed.replace(/\r\n?/g, "\n").replaceAll("\u00a0", " ");
  const asYaml = lazy(() => parseYaml(text));
  const lineAt = (path: Path): number | undefined => {
    const parsed = asYaml();
    return parsed.ok ? lineOf(parsed.value, path) : undefined;
  };

  const json = asPlainJson(text);
  if (json !== undefined) return ok({ data: json, lineOf: lineAt });
  const parsed = asYaml();
  if (!parsed.ok) return parsed;
  const doubt = firstDoubt(parsed.value);
  if (doubt) return refuse(doubt);
  try {
    const data: unknown = parsed.value.document.toJS({ maxAliasCount: ALIAS_USES_MAX });
    return ok({ data, lineOf: lineAt });
  } catch (error) {
    const cause = inBrief(messageOf(error));
    return refuse({ line: 1, text: `It cannot be unfolded: ${cause}. Write it out plainly.` });
  }
}
