// Reminds the user of payments that wait for their own word.
import { plural } from "../../base/text.js";
import { formatMsat, sumMsat } from "../../bitcoin/amount.js";
import type { StateView } from "../../core/api/types.js";

/** Of all channels, or of one. */
export function describeHolds({ attempts }: StateView, channelId?: string): string[] {
  const amounts = attempts.all().flatMap(({ hold, parts }) => {
    const isMeant = parts.some((part) => part.channelId === (channelId ?? part.channelId));
    return hold && isMeant ? hold.amountMsat : [];
  });
  if (amounts.length === 0) return [];
  return [
    `You hold ${plural(amounts.length, "payment")} of ${formatMsat(sumMsat(amounts))} in all, ` +
      `for you to settle or cancel: see requests.`,
  ];
}
