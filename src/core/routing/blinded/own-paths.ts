// Blinded paths by which payments reach this node.
import type { Hex } from "../../../base/bytes.js";
import {
  maxMsat,
  minMsat,
  msat,
  sumMsat,
  SUPPLY_MAX_MSAT,
  type Msat,
} from "../../../bitcoin/amount.js";
import { blindPath } from "../../../wire/blinding/blinding.js";
import type { PaymentPath } from "../../../wire/blinding/path.js";
import { termsOfPath } from "../../../wire/blinding/payload.js";
import { tipHeight } from "../../channels/chain-tip.js";
import { isLive } from "../../channels/channel.js";
import { HEIGHT_SLACK_BLOCKS } from "../../channels/lightning/margins.js";
import type { StateView } from "../../kernel/state.js";
import type { Step } from "../../kernel/step.js";
import { peerOn } from "../../peers/link.js";
import { isMasked, publicKeyOn, isPeerMasked } from "../../peers/masks.js";
import { isReachable, waysIn, type WayIn } from "../onion/route-hints.js";
import { EXPIRY_MAX_BLOCKS, FINAL_EXPIRY_BLOCKS } from "../policy.js";
import { sealPathId } from "./path-id.js";

const PEER_PATHS_USUAL = 4;
/** For an amount that the usual ones cannot bring. Anyone can ask for that, so it must not show our key. */
const PEER_PATHS_MAX = 15;
/** Half of the usual time, so that a run of quick blocks does not end a path before its invoice. */
const BLOCK_SECONDS = 300;
/** From here on, a lock time is a date. */
const ANY_HEIGHT = 499_999_999;
/** The payer may have seen fewer blocks than we have. */
const FINAL_BLOCKS = FINAL_EXPIRY_BLOCKS + HEIGHT_SLACK_BLOCKS;
const ONE_MSAT = msat(1n);

const FUNDS_BITS_SHOWN = 3;

/** Rounded down by less than a quarter. Anyone can ask for invoices, and would see each payment in exact funds. */
function roughly(fundsMsat: Msat): Msat {
  const hiddenBits = BigInt(Math.max(0, fundsMsat.toString(2).length - FUNDS_BITS_SHOWN));
  return msat((fundsMsat >> hiddenBits) << hiddenBits);
}

export interface PathOrder {
  /** Above zero. */
  readonly amountMsat: Msat;
  /** Comes back with each HTLC, and no one else can read or forge it. Keep it under 100 bytes. */
  readonly pathId: Hex;
  readonly lifetimeSeconds: number;
  /** Every path begins at this peer, and none at this node. */
  readonly onlyPeer?: Hex;
}

/** A masked link serves only an offer that hides behind its peer alone. */
export function liveWaysIn(state: StateView, onlyPeer?: Hex): WayIn[] {
  return waysIn(state).filter(({ channel, hop }) => {
    if (!isLive(state, channel.id)) return false;
    return onlyPeer
      ? hop.key === onlyPeer && isUsable(state, channel.link, hop)
      : !isMasked(state, channel.link);
  });
}

const isUsable = (state: StateView, link: string, { marginBlocks }: WayIn["hop"]): boolean =>
  peerOn(state, link)?.hasBlindedPaths === true &&
  !isPeerMasked(state.links.require(link)) &&
  marginBlocks < EXPIRY_MAX_BLOCKS;

/**
 * At least one. They begin at peers, so that the payer does not learn our key. One begins at this
 * node only if a payer could not otherwise get to a channel that it may need.
 */
export function ownPaymentPaths(step: Step, order: PathOrder): PaymentPath[] {
  const { state } = step;
  const ways = liveWaysIn(state, order.onlyPeer).map((way) => ({
    ...way,
    fundsMsat: roughly(way.fundsMsat),
  }));
  const isInGraph = ({ hop }: WayIn): boolean => isReachable(step, hop.key);
  const usable = ways
    .filter(({ channel, hop }) => isUsable(state, channel.link, hop))
    .sort((a, b) => Number(isInGraph(b)) - Number(isInGraph(a)));
  const canBring = (some: readonly WayIn[]): boolean =>
    sumMsat(some.map(({ fundsMsat }) => fundsMsat)) >= order.amountMsat;
  const usual = usable.slice(0, PEER_PATHS_USUAL);
  const chosen = canBring(usual) ? usual : usable.slice(0, PEER_PATHS_MAX);
  const leftOut = ways.filter(({ hop }) => !chosen.some((each) => each.hop.key === hop.key));
  const isEnough = canBring(chosen);
  // A peer that the graph does not show may have no way to another peer, but through us.
  const isSomeoneCutOff = leftOut.some(
    (way) => (!isEnough && canBring(ways)) || !isInGraph(way) || !chosen.some(isInGraph),
  );

  // BOLT 4 lets a payer send up to twice the amount. More would only tell of our balance.
  const mostMsat = minMsat(msat(2n * order.amountMsat), SUPPLY_MAX_MSAT);
  const paths = chosen.map((way) =>
    pathBy(step, order, isEnough ? minMsat(way.fundsMsat, mostMsat) : mostMsat, way),
  );
  if (order.onlyPeer) return paths;
  return paths.length === 0 || isSomeoneCutOff ? [...paths, pathBy(step, order, mostMsat)] : paths;
}

function pathBy(step: Step, order: PathOrder, mostMsat: Msat, way?: WayIn): PaymentPath {
  const own = {
    key: way ? publicKeyOn(step, way.channel.link) : step.config.publicKey,
    data: { pathId: sealPathId(step, "payment", order.pathId) },
  };
  const limits = { minMsat: ONE_MSAT, maxMsat: mostMsat, features: "" };
  if (!way) {
    const path = blindPath([own], step.random(32));
    return { path, payInfo: { ...termsOfPath([], FINAL_BLOCKS), ...limits } };
  }

  const { channel, hop } = way;
  const { key, shortChannelId, ...relay } = hop;
  const lifetimeBlocks = Math.ceil(order.lifetimeSeconds / BLOCK_SECONDS);
  // An IOU's peer may be on another chain, where our heights mean nothing.
  const constraints =
    channel.kind === "iou"
      ? { expiryMaxHeight: ANY_HEIGHT, minMsat: ONE_MSAT }
      : {
          expiryMaxHeight: Math.min(
            ANY_HEIGHT,
            tipHeight(step.state) + lifetimeBlocks + EXPIRY_MAX_BLOCKS,
          ),
          minMsat: maxMsat(maxMsat(channel.ours.htlcMinMsat, way.minMsat), ONE_MSAT),
        };
  return {
    path: blindPath([{ key, data: { shortChannelId, relay, constraints } }, own], step.random(32)),
    payInfo: { ...termsOfPath([relay], FINAL_BLOCKS), ...limits, minMsat: constraints.minMsat },
  };
}
