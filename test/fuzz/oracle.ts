// What must hold of every parser, whatever it is given.
import assert from "node:assert/strict";
import { UserError } from "../../src/base/errors.js";
import { ok, refuse, type Result } from "../../src/base/result.js";
import { isPrintable } from "../../src/base/text.js";

const REFUSAL_CHARACTERS_MAX = 2_000;
/** What shows when a message is built from a missing value, or passes on the engine's own error. */
const SIGN_OF_A_BUG =
  /\bundefined\b|\bNaN\b|\[object |Cannot (read|convert|destructure)|is not (a function|iterable)|call stack|"(offset|value)" is out of range/;

/** Whether it is a value. A refusal must be short, safe to print, and in the parser's own words. */
export function isAccepted(result: Result<unknown>, input = ""): boolean {
  if (result.ok) return true;
  const { error } = result;
  assert(typeof error === "string" && error !== "", "a refusal gives no reason");
  const shown = JSON.stringify(error.slice(0, 300));
  assert(error.length <= REFUSAL_CHARACTERS_MAX, `a refusal is too long to read: ${shown}`);
  assert(error.split("\n").every(isPrintable), `a refusal has a control code: ${shown}`);
  const [sign] = SIGN_OF_A_BUG.exec(error) ?? [];
  const isQuoted = sign === undefined || input.toLowerCase().includes(sign.toLowerCase());
  assert(isQuoted, `a refusal is not the parser's own: ${shown}`);
  return false;
}

/** For a parser that refuses with a `UserError`. Any other exception is a finding. */
export function resultOf<T>(parse: () => T): Result<T> {
  try {
    return ok(parse());
  } catch (error) {
    if (error instanceof UserError) return refuse(error.message);
    throw error;
  }
}

/** The same, for a parser that waits for its file. */
export function laterResultOf<T>(parse: () => Promise<T>): Promise<Result<T>> {
  return parse().then(ok, (error) => {
    if (error instanceof UserError) return refuse(error.message);
    throw error;
  });
}

/** As `isAccepted`. A value must also come back the same once it is written and read again. */
export function roundTrips<Form, T>(
  input: Form,
  read: (input: Form) => Result<T>,
  write: (value: T) => Form,
): boolean {
  const first = read(input);
  if (first.ok) assert.deepEqual(read(write(first.value)), first);
  return isAccepted(first, typeof input === "string" ? input : "");
}
