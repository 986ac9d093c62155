// Wires LDK's own components together.
import { randomBytes } from "node:crypto";
import { hashBytesOf, keep, ldk, nowSeconds } from "./bindings.js";

const REGTEST = ldk.Network.LDKNetwork_Regtest;
const UPDATES_PER_WHOLE_MONITOR = 1_000n;

export function assembleParts({ config, tip, logger, estimator, broadcaster, keyValues }) {
  const keys = keep(ldk.KeysManager.constructor_new(randomBytes(32), BigInt(nowSeconds()), 0));
  const entropy = keep(keys.as_EntropySource());
  const nodeSigner = keep(keys.as_NodeSigner());
  const signers = keep(keys.as_SignerProvider());

  const persister = ldk.MonitorUpdatingPersister.constructor_new(
    keyValues,
    logger,
    UPDATES_PER_WHOLE_MONITOR,
    entropy,
    signers,
    broadcaster,
    estimator,
  );
  const monitor = ldk.ChainMonitor.constructor_new(
    ldk.Option_FilterZ.constructor_none(),
    broadcaster,
    logger,
    estimator,
    keep(keep(persister).as_Persist()),
  );

  const graph = ldk.NetworkGraph.constructor_new(REGTEST, logger);
  const noLookup = ldk.Option_UtxoLookupZ.constructor_none();
  const gossip = ldk.P2PGossipSync.constructor_new(graph, noLookup, logger);
  const decay = ldk.ProbabilisticScoringDecayParameters.constructor_default();
  const scorer = keep(ldk.ProbabilisticScorer.constructor_new(decay, graph, logger));
  const lockable = keep(ldk.MultiThreadedLockableScore.constructor_new(keep(scorer.as_Score())));
  const router = ldk.DefaultRouter.constructor_new(
    graph,
    logger,
    entropy,
    keep(lockable.as_LockableScore()),
    ldk.ProbabilisticScoringFeeParameters.constructor_default(),
  );
  const messageRouter = keep(ldk.DefaultMessageRouter.constructor_new(graph, entropy));

  const bestBlock = ldk.BestBlock.constructor_new(hashBytesOf(tip.hash), tip.height);
  const manager = ldk.ChannelManager.constructor_new(
    estimator,
    keep(monitor.as_Watch()),
    broadcaster,
    keep(keep(router).as_Router()),
    keep(messageRouter.as_MessageRouter()),
    logger,
    entropy,
    nodeSigner,
    signers,
    config,
    ldk.ChainParameters.constructor_new(REGTEST, bestBlock),
    nowSeconds(),
  );

  const ignoring = keep(ldk.IgnoringMessageHandler.constructor_new());
  const messenger = keep(
    ldk.OnionMessenger.constructor_new(
      entropy,
      nodeSigner,
      logger,
      keep(manager.as_NodeIdLookUp()),
      keep(messageRouter.as_MessageRouter()),
      keep(manager.as_OffersMessageHandler()),
      keep(ignoring.as_AsyncPaymentsMessageHandler()),
      keep(ignoring.as_DNSResolverMessageHandler()),
      keep(ignoring.as_CustomOnionMessageHandler()),
    ),
  );
  const peers = ldk.PeerManager.constructor_new(
    keep(manager.as_ChannelMessageHandler()),
    keep(gossip.as_RoutingMessageHandler()),
    keep(messenger.as_OnionMessageHandler()),
    keep(ignoring.as_CustomMessageHandler()),
    nowSeconds(),
    randomBytes(32),
    logger,
    nodeSigner,
  );

  const scores = scorer.as_ScoreUpdate();
  return keep({ keys, signers, monitor, graph, gossip, scores, manager, messenger, peers });
}
