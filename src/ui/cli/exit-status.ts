import { UserError } from "../../base/errors.js";

/** Scripts rely on these numbers. */
export const EXIT = {
  ok: 0,
  failed: 1,
  usage: 2,
  noNode: 3,
  /** Money may still move. */
  pending: 4,
} as const;

export type ExitStatus = (typeof EXIT)[keyof typeof EXIT];

/** An expected failure that ends the program with a status of its own. */
export class ExitError extends UserError {
  readonly status: ExitStatus;

  constructor(status: ExitStatus, message: string) {
    super(message);
    this.status = status;
  }
}

export function statusOf(error: UserError): ExitStatus {
  return error instanceof ExitError ? error.status : EXIT.failed;
}
