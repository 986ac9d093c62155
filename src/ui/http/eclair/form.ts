// The fields of a form, and the kinds of value that Eclair's routes take.
import { UserError } from "../../../base/errors.js";
import type { Result } from "../../../base/result.js";
import { excerpt } from "../../../base/text.js";

const LIST_ITEMS_MAX = 100;

export interface Kind<T> {
  /** Ends the sentence "The field must be …". */
  readonly wanted: string;
  read(text: string): T | undefined;
  /** More on a text that it has not taken. */
  whyNot?(text: string): string | undefined;
}

export const parsedBy = <T>(wanted: string, parse: (text: string) => Result<T>): Kind<T> => ({
  wanted,
  read(text) {
    const parsed = parse(text);
    return parsed.ok ? parsed.value : undefined;
  },
  whyNot(text) {
    const parsed = parse(text);
    return parsed.ok ? undefined : parsed.error.replace(/\.$/, "");
  },
});

const matching = (pattern: RegExp, wanted: string): Kind<string> => ({
  wanted,
  read: (text) => (pattern.test(text) ? text.toLowerCase() : undefined),
});

export const NODE_ID = matching(/^0[23][\da-f]{64}$/i, "a public key: 66 hexadecimal digits");
export const BYTES_32 = matching(/^[\da-f]{64}$/i, "64 hexadecimal digits");
export const UUID = matching(/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i, "a UUID");
export const BOOLEAN = matching(/^(true|false)$/i, "true or false");
export const SHORT_CHANNEL_ID = matching(
  /^(0x[\da-f]{1,16}|\d{1,8}x\d{1,8}x\d{1,5})$/i,
  "a short channel id, as channels shows it",
);

export const WHOLE: Kind<number> = {
  wanted: "a whole number, zero or more",
  read: (text) => (/^\d+$/.test(text) && Number.isSafeInteger(+text) ? Number(text) : undefined),
};

function itemsOf(text: string): string[] {
  if (!text.startsWith("[")) return text.split(",");
  try {
    return (JSON.parse(text) as unknown[]).map((item) => (typeof item === "string" ? item : ""));
  } catch {
    return [];
  }
}

export const listOf = <T>(kind: Kind<T>): Kind<T[]> => ({
  wanted: `1 to ${LIST_ITEMS_MAX} values, in JSON or with commas between them, each ${kind.wanted}`,
  read(text) {
    const items = itemsOf(text).map((item) => kind.read(item.trim()));
    const isGood = items.length > 0 && items.length <= LIST_ITEMS_MAX && !items.includes(undefined);
    return isGood ? (items as T[]) : undefined;
  },
});

export const fieldError = (name: string, problem: string): UserError =>
  new UserError(`The field ${excerpt(name)} ${problem}. Nothing was done.`);

export class Form {
  private readonly texts = new Map<string, string>();
  private readonly asSent = new Map<string, string>();

  /** An empty field counts as left out. */
  constructor(entries: Iterable<[string, string]>) {
    for (const [name, text] of entries) {
      if (this.texts.has(name)) throw fieldError(name, "is there twice");
      if (text.trim() !== "") this.texts.set(name, text.trim());
      if (text.trim() !== "" || !this.asSent.has(name)) this.asSent.set(name, text);
    }
  }

  get names(): string[] {
    return [...this.texts.keys()];
  }

  /** With its spaces, and even if it is empty. */
  verbatim(name: string): string | undefined {
    return this.asSent.get(name);
  }

  optional<T>(name: string, kind: Kind<T>): T | undefined {
    const text = this.texts.get(name);
    if (text === undefined) return undefined;
    const value = kind.read(text);
    if (value !== undefined) return value;
    const detail = kind.whyNot?.(text);
    throw fieldError(name, `must be ${kind.wanted}${detail ? `. ${detail}` : ""}`);
  }

  required<T>(name: string, kind: Kind<T>): T {
    const value = this.optional(name, kind);
    if (value === undefined) throw fieldError(name, `is missing. It is ${kind.wanted}`);
    return value;
  }

  /** The value of whichever is there. Exactly one must be. */
  oneOf<T>(kinds: Record<string, Kind<T>>): T {
    const names = Object.keys(kinds);
    const [given, extra] = names.filter((name) => this.texts.has(name));
    if (extra) throw fieldError(extra, `cannot go with "${given}". Send one of them`);
    const name = given ?? names[0]!;
    return this.required(name, kinds[name]!);
  }
}
