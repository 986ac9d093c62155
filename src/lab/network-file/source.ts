// Turns JSON or YAML into lists, maps and text. Every scalar stays as it was typed, so that `1.000`
// is not taken for one, nor `007` for seven, nor `no` for false.
import { messageOf } from "../../base/errors.js";
import { lazy } from "../../base/lazy.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { grouped, inBrief } from "../../base/text.js";
import { whyNoHeapFor } from "../heap-room.js";
import type { Path } from "./mistake.js";
import { firstDoubt, lineOf, parseYaml, type SyntaxMistake } from "./yaml-document.js";

/** The anchors of a small file must not unfold into a huge one. */
const ALIAS_USES_MAX = 100_000;
/** Each stands for a value, which takes far more memory than its few bytes in the file. */
export const SEPARATORS_MAX = 10_000_000;
/** What reading a generated network takes at its peak, rounded up. */
const HEAP_BYTES = { separator: 120, character: 3 };

interface Source {
  readonly data: unknown;
  /** Undefined in a huge file. */
  lineOf(path: Path): number | undefined;
}

const JSON_SCALAR = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|-?\d[\d.eE+-]*|true|false/g;

/** Not by `replace`, which would keep every match in memory until the last is found. */
function withScalarsQuoted(json: string): { withText: string; keysTyped: number } {
  const betweenQuotes: string[] = [];
  let [keysTyped, copied] = [0, 0];
  for (const { 0: scalar, 1: string, 2: colon, index } of json.matchAll(JSON_SCALAR)) {
    if (colon) keysTyped += 1;
    if (string) continue;
    betweenQuotes.push(json.slice(copied, index), scalar);
    copied = index + scalar.length;
  }
  betweenQuotes.push(json.slice(copied));
  return { withText: betweenQuotes.join('"'), keysTyped };
}

/** A shortcut, many times faster than the YAML parser. It leaves all that is doubtful to that. */
function asPlainJson(text: string): unknown {
  try {
    JSON.parse(text);
    const { withText, keysTyped } = withScalarsQuoted(text);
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

function whyTooLarge(text: string): string | undefined {
  const separator = /[,[{]/g;
  let count = 0;
  while (count <= SEPARATORS_MAX && separator.test(text)) count += 1;
  if (count > SEPARATORS_MAX)
    return `It has more than ${grouped(SEPARATORS_MAX)} commas and opening brackets. Take a smaller network.`;
  const shortage = whyNoHeapFor(count * HEAP_BYTES.separator + text.length * HEAP_BYTES.character);
  return shortage && `It cannot be read. ${shortage}`;
}

export function parseSource(typed: string): Result<Source, SyntaxMistake> {
  const excess = whyTooLarge(typed);
  if (excess) return refuse({ text: excess });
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
