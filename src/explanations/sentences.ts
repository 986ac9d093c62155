import type { Failure } from "../core/records/memory/failure.js";

/** For each code, what the user is told: the cause, and the next step. */
export type Sentences = {
  readonly [Code in Failure["code"]]: string | ((failure: Failure & { code: Code }) => string);
};
