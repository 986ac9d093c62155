import { refuse, type Result } from "../../base/result.js";

/** For damage on the way to us. */
export const COPY_AGAIN = "Copy the whole invoice again.";
/** For a fault under a good checksum, which copying again would not mend. */
export const ASK_AGAIN = "Ask the payee for a new invoice.";

export function refuseAsInvalid(problem: string): Result<never> {
  return refuse(`The invoice is not valid: ${problem}. ${ASK_AGAIN}`);
}
