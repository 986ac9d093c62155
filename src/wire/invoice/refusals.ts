import { refuse, type Result } from "../../base/result.js";

/** The advice for an invoice that was damaged on its way to us. */
export const COPY_AGAIN = "Copy the whole invoice again.";
/**
 * The advice for a fault in an invoice whose checksum is good, which copying again would not mend.
 */
export const ASK_AGAIN = "Ask the payee for a new invoice.";

export function refuseAsInvalid(problem: string): Result<never> {
  return refuse(`The invoice is not valid: ${problem}. ${ASK_AGAIN}`);
}
