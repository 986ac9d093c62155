// The file as the YAML parser sees it, which knows where everything stands. JSON is YAML too.
import type * as Yaml from "yaml";
import { lazyPackage } from "../../base/lazy.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { grouped, inBrief, shortened } from "../../base/text.js";
import { shown, type Path } from "./mistake.js";

const yaml = lazyPackage<typeof Yaml>("yaml");

/** The most YAML tokens in a file. Each takes up to a kilobyte of memory. */
const WORDS_MAX = 1_000_000;
const DEPTH_MAX = 32;

export interface SyntaxMistake {
  readonly line?: number;
  readonly text: string;
}

interface Parsed {
  readonly document: Yaml.Document.Parsed;
  /** Where another document starts. */
  readonly secondAt?: number;
  readonly lineAt: (offset: number) => number;
}

/**
 * Feeds the parser token by token, with limits. Left to itself, it could fill the memory or the
 * stack.
 */
function tokensOf(text: string, lines: Yaml.LineCounter): Result<Yaml.CST.Token[], SyntaxMistake> {
  const { CST, Lexer, Parser } = yaml();
  const parser = new Parser(lines.addNewLine);
  const tokens: Yaml.CST.Token[] = [];
  let words = 0;
  lines.addNewLine(0);
  for (const word of new Lexer().lex(text)) {
    if (word !== " " && word !== CST.SCALAR && ++words > WORDS_MAX) {
      const limit = `YAML may have at most ${grouped(WORDS_MAX)} words and signs`;
      return refuse({
        text: `It is not plain JSON, and ${limit}. Save it as JSON, with no key twice.`,
      });
    }
    tokens.push(...parser.next(word));
    if (parser.stack.length > DEPTH_MAX) {
      const text = `It is nested over ${DEPTH_MAX} deep. Check the brackets here and above.`;
      return refuse({ line: lines.lineStarts.length, text });
    }
  }
  return ok([...tokens, ...parser.end()]);
}

export function parseYaml(text: string): Result<Parsed, SyntaxMistake> {
  const lines = new (yaml().LineCounter)();
  const tokens = tokensOf(text, lines);
  if (!tokens.ok) return tokens;
  const composer = new (yaml().Composer)({
    schema: "failsafe",
    customTags: ["null"],
    merge: true,
    uniqueKeys: false,
    logLevel: "error",
  });
  const [document, second] = composer.compose(tokens.value, true, text.length);
  const lineAt = (offset: number): number => lines.linePos(offset).line;
  return ok({ document: document!, secondAt: second?.range[0], lineAt });
}

function explain({ message }: Yaml.YAMLError): string {
  return (
    `This is neither JSON nor YAML: ${inBrief(message)}. ` +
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
  const { document, secondAt, lineAt } = parsed;
  const { isAlias, isMap, isNode, isScalar, visit } = yaml();
  const anchors = new Set<string | undefined>();
  const doubtAbout = (
    node: Yaml.Node,
    around: readonly unknown[],
  ): [Yaml.Node, string | undefined] | undefined => {
    if (isAlias(node)) {
      if (around.some((each) => isNode(each) && each.anchor === node.source)) {
        return [node, "A * cannot stand within its own anchor. Write it out plainly."];
      }
      if (anchors.has(node.source)) return undefined;
      return [node, `A * needs an earlier anchor &${shortened(node.source)}. Put text in quotes.`];
    }
    anchors.add(node.anchor);
    if (isMap(node)) return doubtAboutKeys(node);
    return isScalar(node) && node.type === "PLAIN"
      ? [node, doubtAboutBareText(node, parsed)]
      : undefined;
  };

  const found: Required<SyntaxMistake>[] = [];
  visit(document, {
    Node(_, node, around) {
      const [culprit, text] = doubtAbout(node, around) ?? [];
      if (text === undefined) return undefined;
      found.push({ line: lineAt(culprit?.range?.[0] ?? 0), text });
      return visit.BREAK;
    },
  });
  const [error] = [...document.errors, ...document.warnings];
  if (error) found.push({ line: lineAt(error.pos[0]), text: explain(error) });
  if (secondAt !== undefined) {
    const text = "A second document starts here. Keep one network to a file.";
    found.push({ line: lineAt(secondAt), text });
  }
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
