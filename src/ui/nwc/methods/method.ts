// What NIP-47's methods share: their errors, and the reading of their parameters.
import * as v from "valibot";
import type { Hex } from "../../../base/bytes.js";
import type { Result } from "../../../base/result.js";
import { msat } from "../../../bitcoin/amount.js";
import type { NwcConnection } from "../../../core/api/types.js";
import { readInvoice } from "../../../wire/invoice/read-invoice.js";
import type { Wallet } from "../wallet.js";

type ErrorCode =
  | "RATE_LIMITED"
  | "NOT_IMPLEMENTED"
  | "INSUFFICIENT_BALANCE"
  | "RESTRICTED"
  | "UNAUTHORIZED"
  | "INTERNAL"
  | "UNSUPPORTED_ENCRYPTION"
  | "PAYMENT_FAILED"
  | "NOT_FOUND"
  | "OTHER";

export class NwcError extends Error {
  constructor(
    readonly code: ErrorCode,
    message: string,
  ) {
    super(message);
  }
}

export interface Call {
  readonly wallet: Wallet;
  readonly connection: NwcConnection;
  /** Of the request's event. */
  readonly id: Hex;
}

export type Method = (params: unknown, call: Call) => Promise<object>;

type Schema<T> = v.GenericSchema<unknown, T>;

export const badParameter = (name: string, fault: string): NwcError =>
  new NwcError("OTHER", `The parameter "${name}" will not do. ${fault} Nothing was done.`);

/** Parameters that are not declared are ignored, since NIP-47 keeps gaining optional ones. */
export function method<Entries extends v.ObjectEntries>(
  entries: Entries,
  answer: (params: v.InferOutput<v.ObjectSchema<Entries, string>>, call: Call) => Promise<object>,
): Method {
  const schema = v.object(entries, "It is missing.");
  return async (params, call) => {
    const parsed = v.safeParse(schema, params, { abortEarly: true });
    if (parsed.success) return answer(parsed.output, call);
    const [issue] = parsed.issues;
    const name = v.getDotPath(issue);
    throw name
      ? badParameter(name, issue.message)
      : badParameter("params", "It must be an object.");
  };
}

/** Apps in languages without optional fields send null or "" for one that they leave out. */
export function optional<T>(schema: Schema<T>): v.OptionalSchema<Schema<T | undefined>, undefined> {
  const blanked = v.transform((value: unknown) =>
    value === null || value === "" ? undefined : value,
  );
  return v.optional(v.pipe(v.unknown(), blanked, v.optional(schema)));
}

export function wholeNumber(min: number, max = Number.MAX_SAFE_INTEGER): Schema<number> {
  const wanted = `It must be a whole number from ${min} to ${max}.`;
  return v.pipe(
    v.number(wanted),
    v.integer(wanted),
    v.minValue(min, wanted),
    v.maxValue(max, wanted),
  );
}

export function parsedText<T>(parse: (text: string) => Result<T>): Schema<T> {
  return v.pipe(
    v.string("It must be a string."),
    v.rawTransform(({ dataset, addIssue, NEVER }) => {
      const result = parse(dataset.value);
      if (result.ok) return result.value;
      addIssue({ message: result.error });
      return NEVER;
    }),
  );
}

export const AMOUNT_MSAT = v.pipe(
  wholeNumber(0),
  v.transform((amount) => msat(BigInt(amount))),
);
export const INVOICE = parsedText(readInvoice);
