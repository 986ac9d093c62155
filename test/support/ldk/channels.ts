// Opening, listing and closing LDK's channels.
import { randomBytes } from "node:crypto";
import {
  bytesOf,
  channelIdOf,
  hashHexOf,
  hexOf,
  ldk,
  present,
  shortIdOf,
  unwrap,
  variantOf,
} from "./bindings.js";
import { configOf } from "./config.js";
import { createOutcomes } from "./outcomes.js";

const describeHtlc = (htlc) => ({
  paymentHash: hexOf(htlc.get_payment_hash()),
  amountMsat: htlc.get_amount_msat(),
  expiryHeight: htlc.get_cltv_expiry(),
});

/** LDK tells each side only less its reserve, and never below zero. Right while no lock is pending. */
function balanceMsatOf(channel) {
  const outboundMsat = channel.get_outbound_capacity_msat();
  if (outboundMsat > 0n) {
    return outboundMsat + 1_000n * (channel.get_unspendable_punishment_reserve().some ?? 0n);
  }
  const peerReserveSat = channel.get_counterparty().get_unspendable_punishment_reserve();
  const restSat = BigInt(channel.get_channel_value_satoshis()) - BigInt(peerReserveSat);
  return 1_000n * restSat - channel.get_inbound_capacity_msat();
}

function describeChannel(channel) {
  const funding = present(channel.get_funding_txo());
  return {
    channelId: channelIdOf(channel.get_channel_id()),
    peer: hexOf(channel.get_counterparty().get_node_id()),
    fundingTxid: funding && hashHexOf(funding.get_txid()),
    shortId: shortIdOf(channel.get_short_channel_id().some),
    capacitySat: channel.get_channel_value_satoshis(),
    balanceMsat: balanceMsatOf(channel),
    /** Both are less the reserve. */
    outboundMsat: channel.get_outbound_capacity_msat(),
    inboundMsat: channel.get_inbound_capacity_msat(),
    satPerKiloWeight: channel.get_feerate_sat_per_1000_weight().some,
    isPublic: Boolean(channel.get_is_announced()),
    isReady: Boolean(channel.get_is_channel_ready()),
    /** Ready, connected, and not closing. */
    isUsable: Boolean(channel.get_is_usable()),
    /** LDK names a private channel in its invoices only once it has the peer's channel_update. */
    hasPeerPolicy: present(channel.get_counterparty().get_forwarding_info()) !== undefined,
    incomingHtlcs: channel.get_pending_inbound_htlcs().map(describeHtlc),
    outgoingHtlcs: channel.get_pending_outbound_htlcs().map(describeHtlc),
  };
}

const describeBalance = (balance) => ({
  kind: variantOf(balance),
  amountSat: balance.amount_satoshis,
  height:
    balance.confirmation_height ??
    balance.claimable_height ??
    balance.timeout_height ??
    balance.expiry_height,
});

export function manageChannels({ parts, loop, wallet, errands, fees, terms }) {
  const { manager, monitor } = parts;
  // By the temporary channel id.
  const openings = createOutcomes();
  const closures = createOutcomes();
  const temporaryIds = new Map();

  async function fund(event) {
    const { temporary_channel_id: id, counterparty_node_id: peer, output_script: script } = event;
    try {
      const funding = await wallet.fund(
        script,
        event.channel_value_satoshis,
        fees.satPerKiloWeight,
      );
      unwrap(manager.funding_transaction_generated(id, peer, funding), "fund the channel");
    } catch (error) {
      openings.settle(channelIdOf(id), { failure: error.message });
      manager.force_close_without_broadcasting_txn(id, peer, "Funding failed");
    }
    loop.turn();
  }

  loop.on({
    // If LDK objects to the terms, it tells the peer and its log.
    OpenChannelRequest: (event) =>
      manager.accept_inbound_channel(event.temporary_channel_id, event.counterparty_node_id, 0n),

    FundingGenerationReady(event) {
      temporaryIds.set(event.user_channel_id, channelIdOf(event.temporary_channel_id));
      errands.add(() => fund(event));
    },

    ChannelPending: (event) =>
      openings.settle(channelIdOf(event.former_temporary_channel_id), {
        channelId: channelIdOf(event.channel_id),
      }),

    ChannelClosed({ channel_id, user_channel_id, reason }) {
      const channelId = channelIdOf(channel_id);
      const message = reason.to_str();
      openings.settle(temporaryIds.get(user_channel_id) ?? channelId, { failure: message });
      closures.settle(channelId, { reason: variantOf(reason), message });
    },
  });

  const channels = () => manager.list_channels().map(describeChannel);

  /** Resolves with LDK's reason, once bitcoind has whatever LDK broadcasts for it. */
  async function closed(channelId) {
    const closure = await closures.of(channelId);
    await errands.finished();
    return closure;
  }

  function closeWith(channelId, begin) {
    const channel = channels().find((each) => each.channelId === channelId);
    if (!channel) throw new Error(`LDK has no open channel ${channelId}.`);
    const id = ldk.ChannelId.constructor_new(bytesOf(channelId));
    unwrap(begin(id, bytesOf(channel.peer)), "close the channel");
    loop.turn();
    return closed(channelId);
  }

  return {
    channels,
    closed,

    /** Resolves with the channel id, once the funding transaction is in the mempool. */
    async openChannel(key, capacitySat, { pushMsat = 0n, public: isPublic = false } = {}) {
      const opening = manager.create_channel(
        bytesOf(key),
        BigInt(capacitySat),
        BigInt(pushMsat),
        randomBytes(8).readBigUInt64BE(),
        null,
        configOf(terms, { isPublic }),
      );
      const temporaryId = channelIdOf(unwrap(opening, "open a channel"));
      loop.wake();
      const { channelId, failure } = await openings.of(temporaryId);
      if (failure) throw new Error(`LDK could not open a channel: ${failure}`);
      await errands.finished();
      return channelId;
    },

    close: async (channelId) => closeWith(channelId, (id, peer) => manager.close_channel(id, peer)),

    /** A connected peer also gets an `error`, and may broadcast its own commitment. */
    forceClose: async (channelId) =>
      closeWith(channelId, (id, peer) =>
        manager.force_close_broadcasting_latest_txn(id, peer, "Force-closed by the test"),
      ),

    /** What is LDK's, or may become so, and has not yet been swept to its wallet. */
    claimableBalances: () => monitor.get_claimable_balances([]).map(describeBalance),
  };
}
