import assert from "node:assert/strict";
import { EMPTY_ONION } from "../../../wire/messages/lightning-messages.js";
import type { Message } from "../../../wire/messages/messages.js";
import type { LedgerChange } from "../../records/schemas/ledger.js";
import type { LightningChannel } from "../../records/schemas/lightning-channel.js";
import { htlcOfChange } from "../ledger/ledger.js";

/** The message that proposes a change of ours. */
export function lightningMessageFor(
  { id: channelId, ledger }: LightningChannel,
  change: LedgerChange,
): Message {
  const { htlcId } = change;
  if (change.kind === "settle")
    return { kind: "update_fulfill_htlc", channelId, htlcId, preimage: change.preimage };
  if (change.kind === "fail" && change.malformed)
    return { kind: "update_fail_malformed_htlc", channelId, htlcId, ...change.malformed };
  if (change.kind === "fail")
    return { kind: "update_fail_htlc", channelId, htlcId, failure: change.failure };
  assert.equal(change.kind, "add", "a Lightning lock cannot be voided");
  const htlc = htlcOfChange(ledger, change);
  const { amountMsat, hash, expiryHeight, routeId, pathKey, onion = EMPTY_ONION } = htlc;
  const terms = { id: htlcId, amountMsat, hash, expiryHeight: expiryHeight! };
  return { kind: "update_add_htlc", channelId, ...terms, onion, pathKey, routeId };
}
