// A whole LDK node on a regtest bitcoind: a Lightning peer that shares no code with ours.
import { hexOf } from "./bindings.js";
import { createBroadcaster, createErrands, followChain, handleClaims, tipOf } from "./chain.js";
import { manageChannels } from "./channels.js";
import { configOf, createFees } from "./config.js";
import { followGossip } from "./gossip.js";
import { createLog } from "./log.js";
import { createLoop } from "./loop.js";
import { openNetwork } from "./network.js";
import { assembleParts } from "./parts.js";
import { sendPayments } from "./paying.js";
import { receivePayments } from "./receiving.js";
import { openStore } from "./store.js";
import { until } from "./until.js";
import { openWallet } from "./wallet.js";

/** Several, because a funding or a claim keeps its coin until it confirms. */
const COINS_SAT = Array(8).fill(50_000_000n);

/**
 * Starts a new node, and mines a block to fund it. Call `stop()` when done.
 *
 * It has no timers: it sees blocks at `sync()`, and time passes at `tick()`. Keys, hashes and
 * channel ids are hex, short ids are as "150x1x0", and amounts are `bigint`. `terms` are those of
 * config.ts. With `folder`, it syncs its state to disk there. With `keepsPayouts`, its wallet
 * counts what a mutual close pays to its own key, and spends no fee on sweeping that.
 */
export async function startLdk(
  bitcoind,
  {
    terms = {},
    satPerKiloWeight = 2_500,
    coinsSat = COINS_SAT,
    logLevel = "Trace",
    folder = undefined as string | undefined,
    keepsPayouts = false,
  } = {},
) {
  const config = configOf(terms);
  const log = createLog(logLevel);
  const fees = createFees(satPerKiloWeight);
  const errands = createErrands();
  const wallet = await openWallet(bitcoind, coinsSat);
  const broadcaster = createBroadcaster({ bitcoind, wallet, errands, log });
  const tip = await tipOf(bitcoind);
  const store = openStore(folder);
  const parts = assembleParts({
    config,
    tip,
    broadcaster,
    logger: log.logger,
    estimator: fees.estimator,
    keyValues: store.keyValues,
  });
  const loop = createLoop(parts, store);
  const network = await openNetwork(parts, loop);
  const nodeId = hexOf(parts.manager.get_our_node_id());
  const { address } = network;

  const context = { bitcoind, terms, log, fees, errands, wallet, broadcaster, parts, loop };
  const keptSat = handleClaims(context, keepsPayouts);
  let stopped;

  async function stop() {
    loop.stop();
    await network.close();
    await errands.finished();
    store.close();
  }

  return {
    nodeId,
    address,
    ...network.api,
    ...manageChannels(context),
    ...sendPayments(context),
    ...receivePayments(context),
    ...followGossip({ ...context, nodeId, address }),

    /** Resolves with the height, once bitcoind has what the new blocks make LDK broadcast. */
    sync: followChain({ ...context, tip }),

    /** A minute, as LDK counts: it times out partial payments, and disables lost channels. */
    tick() {
      parts.manager.timer_tick_occurred();
      loop.turn();
    },

    /** At the next `tick`, LDK sends `update_fee` on the channels that it opened. */
    setFeerate: (satPerKiloWeight) => void (fees.satPerKiloWeight = satPerKiloWeight),

    /** As in `await ldk.until(() => ldk.channels()[0]?.isUsable)`. */
    until: (condition) => until(loop.nextTurn, condition),
    nextTurn: loop.nextTurn,

    walletBalanceSat: async () =>
      keptSat.reduce((sum, each) => sum + each, await wallet.balanceSat()),
    logLines: log.lines,
    stop: () => (stopped ??= stop()),
  };
}
