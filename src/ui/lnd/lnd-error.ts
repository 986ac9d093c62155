import { messageOf, UserError } from "../../base/errors.js";

/** The gRPC status codes in use here, each with the HTTP status that lnd's REST gives it. */
export const STATUSES = {
  UNKNOWN: { grpc: 2, http: 500 },
  INVALID_ARGUMENT: { grpc: 3, http: 400 },
  DEADLINE_EXCEEDED: { grpc: 4, http: 504 },
  NOT_FOUND: { grpc: 5, http: 404 },
  ALREADY_EXISTS: { grpc: 6, http: 409 },
  RESOURCE_EXHAUSTED: { grpc: 8, http: 429 },
  UNIMPLEMENTED: { grpc: 12, http: 501 },
  INTERNAL: { grpc: 13, http: 500 },
  UNAVAILABLE: { grpc: 14, http: 503 },
};

/** Any other `UserError` is `UNKNOWN`, as most of lnd's errors are. */
export class LndError extends UserError {
  constructor(
    readonly status: keyof typeof STATUSES,
    message: string,
  ) {
    super(message);
  }
}

/** `name` is the field's, as lnd's documentation writes it. */
export const fieldError = (name: string, problem: string): LndError =>
  new LndError("INVALID_ARGUMENT", `The field ${name} ${problem}. Nothing was done.`);

export const NO_SUCH_INVOICE = "unable to locate invoice";

/** By our own codes. Clients match these words, so they are lnd's to the letter. */
const REFUSALS: Record<string, readonly [LndError["status"], string]> = {
  "paid-already": ["ALREADY_EXISTS", "invoice is already paid"],
  "paying-already": ["ALREADY_EXISTS", "payment is in transition"],
  "hash-used": ["UNKNOWN", "invoice with payment hash already exists"],
};

export function inLndWords(error: unknown): never {
  const code = (error instanceof UserError && error.code) || "";
  if (code === "invoice-expired") throw new UserError(`invoice expired. ${messageOf(error)}`);
  throw REFUSALS[code] ? new LndError(...REFUSALS[code]) : error;
}
