import type { Result } from "./result.js";

/** An expected failure. Its message is for the user: it names the cause and the next step. */
export class UserError extends Error {
  override name = "UserError";
  /** What a program can act on, if the cause has a code. */
  declare readonly code?: string;

  constructor(message?: string, options: ErrorOptions & { readonly code?: string } = {}) {
    super(message, options);
    if (options.code !== undefined) this.code = options.code;
  }
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** With the stack, for debug.log. */
export function detailsOf(error: unknown): string {
  return (error instanceof Error && error.stack) || String(error);
}

export function valueOrThrow<T>(result: Result<T>): T {
  if (!result.ok) throw new UserError(result.error, { code: result.code });
  return result.value;
}
