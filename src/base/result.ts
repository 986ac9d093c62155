/**
 * An outcome that may be a refusal. Bad input from outside is a result, not an exception.
 * `code` is for an `error` that is the explanation of a failure.
 */
export type Result<T, E = string> = { ok: true; value: T } | { ok: false; error: E; code?: string };

export function ok<T>(value: T): Result<T, never> {
  return { ok: true, value };
}

export function refuse<E>(error: E): Result<never, E> {
  return { ok: false, error };
}
