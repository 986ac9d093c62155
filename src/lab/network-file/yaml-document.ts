// The file as the YAML parser sees it, which knows where everything stands. JSON is YAML too.
import type * as Yaml from "yaml";
import { lazyPackage } from "../../base/lazy.js";
import { printable } from "../../base/text.js";
import { shown, type Path } from "./mistake.js";

const yaml = lazyPackage<typeof Yaml>("yaml");

export interface SyntaxMistake {
  readonly line: number;
  readonly text: string;
}

interface Parsed {
  readonly document: Yaml.Document.Parsed;
  readonly lineAt: (offset: number) => number;
}

export function parseYaml(text: string): Parsed {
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

function explain({ code, message }: Yaml.YAMLError): string {
  if (code === "MULTIPLE_DOCS") return "A second document starts here. Keep one network to a file.";
  return (
    `This is neither JSON nor YAML: ${printable(message.slice(0, 200))}. ` +
    `Check the brackets, commas, quotes and indentation here and just above.`
  );
}

/** YAML takes almost anything without quotes for text, whatever it was meant to be. */
function doubtAboutBareText(
  { source = "", range }: Yaml.Scalar,
  parsed: Parsed,
): string | undefined {
  if (/^\/[/*]/.test(source)) return "A comment starts with # here. Use that, or take it out.";
  if (source.startsWith("```")) return "This line belongs to Markdown. Take it out, and its twin.";
  // After an error, such as a tab, text runs on as a mere result of that.
  if (parsed.document.errors.length > 0) return undefined;
  if (!range || source === "" || parsed.lineAt(range[0]) === parsed.lineAt(range[1] - 1))
    return undefined;
  return `${shown(source)} runs on to the next line. Is a comma, a colon or a "- " missing?`;
}

function doubtAboutKeys({ items }: Yaml.YAMLMap): [Yaml.Node, string] | undefined {
  const names = new Set<string>();
  for (const { key, value } of items) {
    if (!yaml().isScalar(key)) continue;
    const { source: name = "" } = key;
    if (value === null && /^\d/.test(name)) {
      return [key, "Within { }, a comma ends the value. Write 100,000 as 100000."];
    }
    if (names.has(name)) return [key, `The key ${shown(name)} is repeated. Keep one.`];
    names.add(name);
  }
  return undefined;
}

/** What is not valid, or is valid but surely not what was meant. */
export function firstDoubt(parsed: Parsed): SyntaxMistake | undefined {
  const { document, lineAt } = parsed;
  const { isAlias, isMap, isScalar, visit } = yaml();
  const anchors = new Set<string | undefined>();
  const doubtAbout = (node: Yaml.Node): [Yaml.Node, string | undefined] | undefined => {
    if (isAlias(node)) {
      if (anchors.has(node.source)) return undefined;
      return [node, `A * needs an earlier anchor &${printable(node.source)}. Put text in quotes.`];
    }
    anchors.add(node.anchor);
    if (isMap(node)) return doubtAboutKeys(node);
    return isScalar(node) && node.type === "PLAIN"
      ? [node, doubtAboutBareText(node, parsed)]
      : undefined;
  };

  const found: SyntaxMistake[] = [];
  visit(document, {
    Node(_, node) {
      const [culprit, text] = doubtAbout(node) ?? [];
      if (text === undefined) return undefined;
      found.push({ line: lineAt(culprit?.range?.[0] ?? 0), text });
      return visit.BREAK;
    },
  });
  const [error] = [...document.errors, ...document.warnings];
  if (error) found.push({ line: lineAt(error.pos[0]), text: explain(error) });
  return found.sort((a, b) => a.line - b.line)[0];
}

/** For a path that is not all there, it is the line of what should hold the rest. */
export function lineOf({ document, lineAt }: Parsed, path: Path): number {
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
