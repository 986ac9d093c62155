// Turns JSON or YAML into lists, maps and text. Every scalar stays as it was typed, so that `1.000`
// is not taken for one, nor `007` for seven, nor `no` for false.
import type * as Yaml from "yaml";
import { messageOf } from "../../base/errors.js";
import { lazy, lazyPackage } from "../../base/lazy.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { printable } from "../../base/text.js";
import { shown, type Path } from "./mistake.js";

/** The anchors of a small file must not unfold into a huge one. */
const ALIAS_USES_MAX = 100_000;

const yaml = lazyPackage<typeof Yaml>("yaml");

export interface Source {
  readonly data: unknown;
  lineOf(path: Path): number;
}

export interface SyntaxMistake {
  readonly line: number;
  readonly text: string;
}

interface Parsed {
  readonly document: Yaml.Document.Parsed;
  lineAt(offset: number): number;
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

function parseYaml(text: string): Parsed {
  const lineCounter = new (yaml().LineCounter)();
  const document = yaml().parseDocument(text, {
    schema: "failsafe",
    customTags: ["null"],
    merge: true,
    uniqueKeys: false,
    prettyErrors: false,
    logLevel: "error",
    lineCounter,
  });
  return { document, lineAt: (offset) => lineCounter.linePos(offset).line };
}

function firstDoubt({ document, lineAt }: Parsed): SyntaxMistake | undefined {
  const { isScalar, visit } = yaml();
  const [error] = [...document.errors, ...document.warnings];
  if (error) {
    const text =
      error.code === "MULTIPLE_DOCS"
        ? "A second document starts here. Keep one network to a file."
        : `This is neither JSON nor YAML: ${printable(error.message.slice(0, 200))}. ` +
          `Check the brackets, commas, quotes and indentation here and just above.`;
    return { line: lineAt(error.pos[0]), text };
  }

  let found: SyntaxMistake | undefined;
  const anchors = new Set<string | undefined>();
  const stopAt = (node: Yaml.Node, text: string): symbol => {
    found = { line: lineAt(node.range?.[0] ?? 0), text };
    return visit.BREAK;
  };
  visit(document, {
    Alias: (_, alias) =>
      anchors.has(alias.source)
        ? undefined
        : stopAt(alias, `No anchor ${shown(alias.source)} comes before this. Put it in quotes.`),
    Value(_, node) {
      anchors.add(node.anchor);
      if (!yaml().isMap(node)) return undefined;
      const keys = new Set<unknown>();
      for (const { key, value } of node.items) {
        if (!isScalar(key)) continue;
        const name = key.source ?? "";
        if (value === null && /^\d/.test(name)) {
          return stopAt(key, "Within { }, a comma ends the value. Write 100,000 as 100000.");
        }
        if (keys.has(name)) return stopAt(key, `The key ${shown(name)} is repeated. Keep one.`);
        keys.add(name);
      }
      return undefined;
    },
  });
  return found;
}

/** For a path that is not all there, it is the line of what should hold the rest. */
function lineOf({ document, lineAt }: Parsed, path: Path): number {
  const { isMap, isNode, isScalar, isSeq } = yaml();
  let node: unknown = document.contents;
  let offset = document.contents?.range[0] ?? 0;
  for (const step of path) {
    const pair = isMap(node)
      ? node.items.find(({ key }) => isScalar(key) && key.value === step)
      : undefined;
    node = isSeq(node) ? node.items[Number(step)] : pair?.value;
    const start = pair?.key ?? node;
    if (!isNode(start) || !start.range) break;
    offset = start.range[0];
  }
  return lineAt(offset);
}

export function parseSource(typed: string): Result<Source, SyntaxMistake> {
  const text = typed.replace(/\r\n?/g, "\n");
  const parsed = lazy(() => parseYaml(text));
  const withLines = (data: unknown): Source => ({ data, lineOf: (path) => lineOf(parsed(), path) });

  const json = asPlainJson(text);
  if (json !== undefined) return ok(withLines(json));
  try {
    const doubt = firstDoubt(parsed());
    if (doubt) return refuse(doubt);
    return ok(withLines(parsed().document.toJS({ maxAliasCount: ALIAS_USES_MAX })));
  } catch (error) {
    const cause = printable(messageOf(error));
    return refuse({ line: 1, text: `It cannot be unfolded: ${cause}. Write it out plainly.` });
  }
}
