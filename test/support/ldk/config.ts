import { keep, ldk } from "./bindings.js";

const FEERATE_FLOOR_SAT_PER_KILO_WEIGHT = 253;

/** LDK's own defaults, but for anchors and the `terms` that are given. */
export function configOf(terms, { isPublic = false } = {}) {
  const config = ldk.UserConfig.constructor_default();
  // Else LDK refuses every anchor channel: it wants its host to vouch for coins to bump fees with.
  config.set_manually_accept_inbound_channels(true);
  config.set_accept_forwards_to_priv_channels(true);

  const limits = config.get_channel_handshake_limits();
  limits.set_force_announced_channel_preference(false);

  const handshake = config.get_channel_handshake_config();
  handshake.set_negotiate_anchors_zero_fee_htlc_tx(true);
  handshake.set_announce_for_forwarding(isPublic);
  const channel = config.get_channel_config();
  const setters = {
    maxFundingSat: (amountSat) => limits.set_max_funding_satoshis(amountSat),
    minimumDepth: (blocks) => handshake.set_minimum_depth(blocks),
    toSelfDelayBlocks: (blocks) => handshake.set_our_to_self_delay(blocks),
    maxAcceptedHtlcs: (count) => handshake.set_our_max_accepted_htlcs(count),
    maxInFlightPercent: (percent) =>
      handshake.set_max_inbound_htlc_value_in_flight_percent_of_channel(percent),
    feeBaseMsat: (feeMsat) => channel.set_forwarding_fee_base_msat(Number(feeMsat)),
    feePpm: (ppm) => channel.set_forwarding_fee_proportional_millionths(ppm),
    cltvDeltaBlocks: (blocks) => channel.set_cltv_expiry_delta(blocks),
  };
  for (const [name, value] of Object.entries(terms)) {
    if (!setters[name]) throw new Error(`"${name}" is not one of: ${Object.keys(setters)}.`);
    setters[name](value);
  }
  config.set_channel_handshake_limits(limits);
  config.set_channel_handshake_config(handshake);
  config.set_channel_config(channel);
  return config;
}

/** Regtest has no fee market to estimate from, so the test sets `satPerKiloWeight`. */
export function createFees(satPerKiloWeight) {
  const targets = ldk.ConfirmationTarget;

  function estimate(target) {
    switch (target) {
      case targets.LDKConfirmationTarget_MinAllowedAnchorChannelRemoteFee:
      case targets.LDKConfirmationTarget_MinAllowedNonAnchorChannelRemoteFee:
      case targets.LDKConfirmationTarget_ChannelCloseMinimum:
        return FEERATE_FLOOR_SAT_PER_KILO_WEIGHT;
      // More than a commitment pays, so that a force-close spends its anchor.
      case targets.LDKConfirmationTarget_UrgentOnChainSweep:
      case targets.LDKConfirmationTarget_MaximumFeeEstimate:
        return 2 * fees.satPerKiloWeight;
      default:
        return fees.satPerKiloWeight;
    }
  }

  const estimator = keep(ldk.FeeEstimator.new_impl({ get_est_sat_per_1000_weight: estimate }));
  const fees = { satPerKiloWeight, estimator };
  return fees;
}
