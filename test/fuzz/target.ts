/** Parsers by name. Each says whether it accepted the input, and throws for a finding. */
export type Target = Record<string, (input: Buffer) => boolean | Promise<boolean>>;

/** For each parser of a target, inputs that it accepts. */
export type Seeds = Record<string, readonly (Uint8Array | string)[]>;

export const TARGET_NAMES = [
  "wire",
  "urls",
  "invoices",
  "offers",
  "onions",
  "blinding",
  "trampolines",
  "towers",
  "names",
  "settings",
  "typed",
  "journal",
  "networks",
  "history",
  "outline",
  "commands",
  "graph",
  "snapshots",
  "chain",
  "servers",
] as const;

/** The first byte chooses the parser, and the rest is its input. */
export async function feed(
  target: Target,
  bytes: Buffer,
): Promise<{ parser: string; isAccepted: boolean }> {
  const names = Object.keys(target);
  const parser = names[(bytes[0] ?? 0) % names.length];
  return { parser, isAccepted: await target[parser](bytes.subarray(1)) };
}

/** The seeds as `feed` takes them. */
export function corpusOf(target: Target, seeds: Seeds): Buffer[] {
  return Object.keys(target).flatMap((parser, position) =>
    seeds[parser].map((seed) => Buffer.concat([Buffer.of(position), Buffer.from(seed)])),
  );
}

/** The input as a list. Each piece is a byte for its length, and that many bytes. */
export function piecesOf(input: Buffer): Buffer[] {
  const pieces = [];
  for (let start = 0; start < input.length; start += 1 + input[start]) {
    pieces.push(input.subarray(start + 1, start + 1 + input[start]));
  }
  return pieces;
}

const STRETCHED_CHARACTERS = 30_000;

/**
 * The input as text, with the first part that stands between {{ and }} repeated many times.
 * Coverage does not see into a regular expression, so it would never lead to the long run that
 * makes one slow.
 */
export function textOf(input: Buffer, characters = STRETCHED_CHARACTERS): string {
  return input
    .toString("utf8")
    .replace(/\{\{(.{1,16}?)\}\}/su, (_, part) => part.repeat(characters / part.length));
}

/** For the engine to insert into any text: what it would seldom put together byte by byte. */
export const TEXT_WORDS = [
  ...["{{", "}}", "{{ }}", "{{a}}", "{{1}}", "{{:}}", '{{"}}', "\r\n", "\u001b[2J"],
  ...["\u00a0", "\u0085", "\u0301", "\u200b", "\u2028", "\u202e", "\ufeff", "“", "”", "’"],
  // These change their length, or become ASCII, when their case or normal form changes.
  ...["\u0130", "\u017f", "\u212a", "\u0344", "\u{1d160}"],
  ...["__proto__", "constructor", "toString"],
];
