// The kinds of value that the entries of a network file are made of.
import * as v from "valibot";
import { isObject } from "../../base/is-object.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { grouped } from "../../base/text.js";
import { parseAmount } from "../../bitcoin/parse-amount.js";
import { parseName } from "../../wire/names.js";
import { shown, suggestion } from "./mistake.js";

const PROSE_CHARACTERS_MAX = 2_000;
export const COUNT_MAX = 1_000;

export type Schema<T> = v.GenericSchema<unknown, T>;
type Output<Entries extends v.ObjectEntries> = v.InferOutput<v.ObjectSchema<Entries, undefined>>;

export function text<T>(what: string, parse: (typed: string) => Result<T>): Schema<T> {
  return v.pipe(
    v.string(({ input }) =>
      input === null
        ? `It is empty or null. Give ${what}.`
        : `It must be ${what}, without [ ] or { } around it or a colon in it.`,
    ),
    v.rawTransform(({ dataset, addIssue, NEVER }) => {
      const result = parse(dataset.value);
      if (result.ok) return result.value;
      addIssue({ message: result.error });
      return NEVER;
    }),
  );
}

export function list<T>(item: Schema<T>, lengthMax: number): Schema<T[]> {
  return v.pipe(
    v.array(v.unknown(), 'It must be a list. Put it in [ ], or start each entry with "- ".'),
    v.maxLength(lengthMax, `It may have at most ${grouped(lengthMax)} entries. Leave some out.`),
    v.array(item),
  );
}

/** Unknown keys are reported first, since a mistyped key is also a missing one. */
export function map<Entries extends v.ObjectEntries>(entries: Entries): Schema<Output<Entries>> {
  const keys = Object.keys(entries);
  const listed = keys.join(", ");
  return v.pipe(
    v.unknown(),
    v.check(isObject, `It must be of the form "key: value", with the keys ${listed}.`),
    v.rawCheck(({ dataset: { value: input }, addIssue }) => {
      if (!isObject(input)) return;
      const key = Object.keys(input).find((each) => !keys.includes(each));
      if (key === undefined) return;
      addIssue({
        message: `There is no key ${shown(key)}. ${suggestion(key, keys, `Use ${listed}.`)}`,
        path: [{ type: "object", origin: "key", input, key, value: input[key] }],
      });
    }),
    v.object(entries, "It is missing. Add it."),
  );
}

export function parseFileName(typed: string): Result<string> {
  if (!typed.includes("\ufffd")) return parseName(typed);
  return refuse(`The name ${shown(typed)} cannot be read. Save the file as UTF-8.`);
}

export const wholeNumber = (max: number, min = 0): Schema<number> =>
  text("a whole number", (typed) =>
    /^\d+(\.0)?$/.test(typed.trim()) && Number(typed) >= min && Number(typed) <= max
      ? ok(Number(typed))
      : refuse(
          `${shown(typed)} will not do. Give a number from ${min} to ${max}, in digits alone.`,
        ),
  );

export const name = text("a name", parseFileName);
export const amount = text("an amount", (typed) => parseAmount(typed));
export const amountOrZero = text("an amount", (typed) => parseAmount(typed, { allowZero: true }));
export const parseProse = (typed: string): Result<string> =>
  typed.length <= PROSE_CHARACTERS_MAX
    ? ok(typed.trim())
    : refuse(`It may have at most ${grouped(PROSE_CHARACTERS_MAX)} characters. Shorten it.`);
export const prose = text("text", parseProse);

export const oneOf = <Word extends string>(...words: Word[]): Schema<Word> =>
  text(words.join(" or "), (typed) => {
    const word = words.find((each) => each === typed.trim().toLowerCase());
    return word ? ok(word) : refuse(`${shown(typed)} will not do. Give ${words.join(" or ")}.`);
  });

/** A key that is left out and one that is left empty mean the same. */
export const optional = <T>(
  schema: Schema<T>,
): v.OptionalSchema<Schema<T | undefined>, undefined> =>
  v.optional(
    v.pipe(
      v.nullable(schema),
      v.transform((value) => value ?? undefined),
    ),
  );
