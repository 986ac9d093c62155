import { isTooFarAhead } from "../../core/peers/gossip-time.js";
import { nextTimestamp, REFRESH_SECONDS } from "../../core/routing/gossip/rules.js";
import { isLoopback } from "../../wire/endpoint.js";
import { announcedFeaturesOf } from "../../wire/features.js";
import { encodeAddress, encodeAlias } from "../../wire/gossip/node-fields.js";
import { signatureOn, UNSIGNED, type NodeAnnouncement } from "../../wire/gossip/signatures.js";
import type { Context } from "./context.js";
import { messageIn } from "./packed.js";

const SAID = ["features", "color", "alias", "addresses"] as const;

/**
 * A new announcement of our own node. Undefined without a public channel, or while the last one is
 * still accurate and recent.
 */
export function dueNodeAnnouncement(context: Context): NodeAnnouncement | undefined {
  const { known, nowSeconds, chain } = context;
  const { publicKey: key, privateKey, alias, endpoint } = context.around.config;
  if (!known.hasNode(key)) return undefined;
  const kept = known.node(key);
  const isReachable = chain.network === "regtest" || !isLoopback(endpoint.host);
  const unsigned: NodeAnnouncement = {
    kind: "node_announcement",
    signature: UNSIGNED,
    features: announcedFeaturesOf(context.around.config),
    timestamp: nextTimestamp(kept?.timestamp, nowSeconds),
    key,
    color: key.slice(2, 8),
    alias: encodeAlias(alias),
    addresses: encodeAddress(isReachable ? endpoint : undefined),
    extra: "",
  };
  if (
    kept &&
    !isTooFarAhead(kept.timestamp, nowSeconds) &&
    nowSeconds < kept.timestamp + REFRESH_SECONDS
  ) {
    const last = messageIn(kept.packed) as NodeAnnouncement;
    if (SAID.every((name) => last[name] === unsigned[name])) return undefined;
  }
  return { ...unsigned, signature: signatureOn(unsigned, privateKey) };
}
