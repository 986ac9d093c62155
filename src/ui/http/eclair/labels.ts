// Eclair's external id is a label, which payments may share. Ours names one payment. So an invoice
// whose label is taken is paid under that label with its own hash added.
import type { Hex } from "../../../base/bytes.js";
import { isPrintable } from "../../../base/text.js";
import type { PaymentStatus } from "../../../commands/views/payment-status.js";
import type { Kind } from "./form.js";

/** Eclair's limit. */
const LABEL_CHARACTERS_MAX = 66;

export const LABEL: Kind<string> = {
  wanted: `at most ${LABEL_CHARACTERS_MAX} characters, without control codes`,
  read: (text) => (text.length <= LABEL_CHARACTERS_MAX && isPrintable(text) ? text : undefined),
};

export const sharedLabel = (label: string, hash: Hex): string => `${label}#${hash}`;

export function labelOf({ externalId, hash = "" }: PaymentStatus): string | undefined {
  const suffix = sharedLabel("", hash);
  return hash && externalId?.endsWith(suffix) ? externalId.slice(0, -suffix.length) : externalId;
}
