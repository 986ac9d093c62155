// What a command is given to read from. The key stays in the closures here, and in no field.
import assert from "node:assert/strict";
import { hashOfSecret } from "../../../bitcoin/hash.js";
import type { ChannelId, PaymentHash } from "../../../bitcoin/ids.js";
import type { Invoice } from "../../../wire/invoice/invoice.js";
import { signNodeMessage } from "../../../wire/node-message.js";
import { isSpent } from "../../channels/lightning/phase.js";
import type { Config, PublicConfig } from "../../kernel/config.js";
import type { Step, View } from "../../kernel/step.js";
import { unclaimedOutputs } from "../../onchain/claimable-outputs.js";
import type { ClaimableOutput } from "../../onchain/claimable.js";
import { lightningSummary } from "../../onchain/summary.js";
import { preimageOfOrder } from "../../payments/outgoing/keysend-preimage.js";
import { maskForInvoice, publicKeyOf } from "../../peers/masks.js";
import type { OnionOrder } from "../../records/memory/onion-payment.js";
import type { LightningSummary } from "../../records/schemas/channel-summary.js";

/** A `View`, and the questions that only the key can answer. */
export interface ApiView extends View {
  /** Only for a channel whose funding has been spent. */
  closeSummary(id: ChannelId): LightningSummary;
  unclaimedOutputs(id: ChannelId): Pick<ClaimableOutput, "amountSat" | "fromHeight" | "purpose">[];
  /** Absent unless the order has an external id: its hash is then the same at each repeat. */
  keysendHash(order: OnionOrder): PaymentHash | undefined;
  signAsNode(message: Uint8Array): Uint8Array;
  /** It bears the node's own key, or the one that this node makes for it. */
  isOwnInvoice(invoice: Invoice): boolean;
}

export function publicConfigOf(config: Config): PublicConfig {
  const copy: PublicConfig & { privateKey?: Uint8Array } = { ...config };
  delete copy.privateKey;
  return Object.freeze(copy);
}

export function apiViewOf(step: Step, config: PublicConfig): ApiView {
  const { state, nowMs, steadyMs } = step;
  return {
    state,
    config,
    nowMs,
    steadyMs,
    closeSummary(id) {
      const channel = state.lightningChannels.require(id);
      assert(isSpent(channel), "the channel has no close yet");
      return lightningSummary(step, channel);
    },
    unclaimedOutputs: (id) =>
      unclaimedOutputs(step.config, state.lightningChannels.require(id)).map(
        // Each also holds the key that spends it.
        ({ amountSat, fromHeight, purpose }) => ({ amountSat, fromHeight, purpose }),
      ),
    signAsNode: (message) => signNodeMessage(message, step.config.privateKey),
    isOwnInvoice({ payeeKey, hash, hints }) {
      const peerKey = hints[0]?.[0]?.key;
      if (payeeKey === config.publicKey) return true;
      return !!peerKey && payeeKey === publicKeyOf(step.config, maskForInvoice(hash, peerKey));
    },
    keysendHash(order) {
      const preimage = preimageOfOrder(step.config, order);
      return preimage && hashOfSecret(preimage);
    },
  };
}
