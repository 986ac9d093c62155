import { UserError } from "../../base/errors.js";
import type * as Public from "./types/public.js";

export class AmikoError extends Error implements Public.AmikoError {
  override name = "AmikoError";

  constructor(
    message: string,
    readonly isPending = false,
    readonly code?: string,
  ) {
    super(message);
  }
}

/** A bug stays what it is, so that nobody takes it for a refusal. */
export function published(error: unknown): unknown {
  return error instanceof UserError ? new AmikoError(error.message, false, error.code) : error;
}
