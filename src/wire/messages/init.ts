import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { NETWORKS } from "../../base/networks.js";
import {
  describeChain,
  GENESIS_HASH,
  isSameKindOfChain,
  type ChainIdentity,
} from "../../bitcoin/chain-identity.js";
import type { Decoded } from "../codec/codec.js";
import { record, sizedBytes } from "../codec/fields.js";
import { tlvStream } from "../codec/tlv.js";
import { bitsOf, hasFeature, lackedFeature, NODE_FEATURES } from "../features.js";

const DUMMY_ID_BYTES = 16;
/** Far beyond any feature that has been assigned. */
const FEATURE_BYTES_MAX = 1_024;

export const initFields = record({
  globalFeatures: sizedBytes,
  features: sizedBytes,
  extras: tlvStream({ networks: 1n, dummyId: 65_537n }),
});
type Init = Decoded<typeof initFields>;

const chainHash = (network: ChainIdentity["network"]): Hex =>
  toHex(fromHex(GENESIS_HASH[network]).reverse());

/** What a node has said of itself in its `init`. */
export interface PeerTraits {
  /** It understands Amiko's own messages. */
  readonly isAmiko: boolean;
  /** It takes `pay_hash`, and an `iou_settle` as soon as we have acknowledged its lock. */
  readonly hasShortPayments: boolean;
  readonly hasGossipQueries: boolean;
  readonly hasStorage: boolean;
  readonly hasAnchors: boolean;
  readonly hasSimpleClose: boolean;
  readonly hasLargeChannels: boolean;
  readonly hasAliases: boolean;
  readonly hasZeroConf: boolean;
  readonly hasBlindedPaths: boolean;
  readonly hasOnionMessages: boolean;
  readonly isTrampoline: boolean;
  /** It is on a dummy chain of its own. */
  readonly isOnOtherChain: boolean;
}

export function initFor(chain: ChainIdentity, features = NODE_FEATURES): Init {
  return {
    globalFeatures: "",
    features,
    extras: { networks: chainHash(chain.network), dummyId: chain.dummyId },
  };
}

/** A node may name several chains, or none. */
function chainOf(
  { networks, dummyId }: Init["extras"],
  ours: ChainIdentity,
): ChainIdentity | undefined {
  if (dummyId !== undefined && dummyId.length !== 2 * DUMMY_ID_BYTES) return undefined;
  const hashes: string[] = networks?.match(/.{64}/g) ?? [chainHash(ours.network)];
  const network = [ours.network, ...NETWORKS].find((each) => hashes.includes(chainHash(each)));
  return network && { network, dummyId };
}

let latest: { readonly question: string; readonly answer: Result<PeerTraits> } | undefined;

/** Refuses a node that we cannot talk to. Most peers say the same, and then share one answer. */
export function readInit(init: Init, ours: ChainIdentity): Result<PeerTraits> {
  const { globalFeatures, features, extras } = init;
  const said = [globalFeatures, features, extras.networks, extras.dummyId];
  const question = JSON.stringify([said, ours]);
  if (latest?.question !== question) latest = { question, answer: traitsIn(init, ours) };
  return latest.answer;
}

function traitsIn(
  { globalFeatures, features, extras }: Init,
  ours: ChainIdentity,
): Result<PeerTraits> {
  if (Math.max(globalFeatures.length, features.length) > 2 * FEATURE_BYTES_MAX) {
    return refuse(`its features take over ${FEATURE_BYTES_MAX} bytes`);
  }
  const bits = [...bitsOf(globalFeatures), ...bitsOf(features)];
  const lacked = lackedFeature(bits);
  if (lacked) return refuse(`it needs a feature that this version lacks: ${lacked}`);

  const theirs = chainOf(extras, ours);
  if (!theirs) return refuse("it is on an unknown chain");
  if (!isSameKindOfChain(ours, theirs)) {
    return refuse(`it is on ${describeChain(theirs)}, and this node on ${describeChain(ours)}`);
  }
  return ok({
    isAmiko: hasFeature(bits, "amiko"),
    hasShortPayments: hasFeature(bits, "shortPayments"),
    hasGossipQueries: hasFeature(bits, "gossipQueries"),
    hasStorage: hasFeature(bits, "provideStorage"),
    hasAnchors: hasFeature(bits, "anchors"),
    hasSimpleClose: hasFeature(bits, "simpleClose"),
    hasLargeChannels: hasFeature(bits, "largeChannels"),
    hasAliases: hasFeature(bits, "scidAlias"),
    hasZeroConf: hasFeature(bits, "zeroConf"),
    hasBlindedPaths: hasFeature(bits, "blindedPaths"),
    hasOnionMessages: hasFeature(bits, "onionMessages"),
    isTrampoline: hasFeature(bits, "trampoline") || hasFeature(bits, "electrumTrampoline"),
    isOnOtherChain: theirs.dummyId !== ours.dummyId,
  });
}
