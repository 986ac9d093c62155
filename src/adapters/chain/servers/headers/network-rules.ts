// What makes a header valid on each network.
import type { Hex } from "../../../../base/bytes.js";
import { GENESIS_HASH, type NetworkName } from "../../../../bitcoin/chain-identity.js";
import { MEDIAN_TIME_BLOCKS } from "../../../../bitcoin/consensus.js";
import { bitsOf, bitsOfTarget, hashOf, previousHashOf, targetOfBits, timeOf } from "./header.js";

const PERIOD_BLOCKS = 2_016;
const BLOCK_SECONDS = 600;
const PERIOD_SECONDS = PERIOD_BLOCKS * BLOCK_SECONDS;

export interface NetworkRules {
  /**
   * A block that is taken as given. Where the difficulty changes, it is the last of a period, so
   * that all that the next change depends on comes after it.
   */
  readonly checkpoint: { readonly height: number; readonly hash: Hex; readonly nextBits?: number };
  readonly easiestBits: number;
  /** Which block of a period has the target that the next period's is worked out from. */
  readonly retargetsFrom?: "last" | "first";
  /** A block that comes over 20 minutes after the one before it has the easiest target. */
  readonly hasEasyBlocks?: true;
}

/** The checkpoints are the newest in the `checkpoints.json` files of Electrum 4.8. */
export const NETWORK_RULES: Record<NetworkName, NetworkRules> = {
  mainnet: {
    checkpoint: {
      height: 963_647,
      hash: "00000000000000000000d29ee44c13e924c37abcaa80c537609ce70b1fea1f33",
      nextBits: 0x17023cc1,
    },
    easiestBits: 0x1d00ffff,
    retargetsFrom: "last",
  },
  testnet: {
    checkpoint: {
      height: 5_122_655,
      hash: "0000000000015232ba4fb9d3098ada414854603f205447bcfb03411f0f061bdd",
    },
    easiestBits: 0x1d00ffff,
    retargetsFrom: "last",
    hasEasyBlocks: true,
  },
  testnet4: {
    checkpoint: {
      height: 149_183,
      hash: "00000000007899e1a91526d0258948b023f565a35fe0b0d2f9c898a39906495b",
    },
    easiestBits: 0x1d00ffff,
    // BIP 94.
    retargetsFrom: "first",
    hasEasyBlocks: true,
  },
  signet: {
    checkpoint: {
      height: 316_511,
      hash: "00000008e8fedfedb4370fd91bd5e9003b72224da9565ddce09149a7d253fc4a",
    },
    easiestBits: 0x1e0377ae,
    retargetsFrom: "last",
  },
  regtest: { checkpoint: { height: 0, hash: GENESIS_HASH.regtest }, easiestBits: 0x207fffff },
};

/** Gives each header from the checkpoint up to the one before that which is checked. */
type Earlier = (height: number) => Buffer;

function retarget(rules: NetworkRules, first: Buffer, last: Buffer): number {
  const tookSeconds = timeOf(last) - timeOf(first);
  const counted = Math.min(Math.max(tookSeconds, PERIOD_SECONDS / 4), PERIOD_SECONDS * 4);
  const before = targetOfBits(bitsOf(rules.retargetsFrom === "first" ? first : last));
  const target = (before * BigInt(counted)) / BigInt(PERIOD_SECONDS);
  return target > targetOfBits(rules.easiestBits) ? rules.easiestBits : bitsOfTarget(target);
}

/** Undefined if any will do: on a test network, for the block after the checkpoint. */
export function dueBits(
  rules: NetworkRules,
  height: number,
  time: number,
  earlier: Earlier,
): number | undefined {
  if (!rules.retargetsFrom) return rules.easiestBits;
  if (height === rules.checkpoint.height + 1) return rules.checkpoint.nextBits;
  const last = earlier(height - 1);
  const intoPeriod = height % PERIOD_BLOCKS;
  if (intoPeriod === 0) return retarget(rules, earlier(height - PERIOD_BLOCKS), last);
  if (rules.hasEasyBlocks && time > timeOf(last) + 2 * BLOCK_SECONDS) return rules.easiestBits;
  return bitsOf(earlier(height - intoPeriod));
}

/** Completes "the header …". Undefined if it may follow the earlier ones. */
export function headerFault(
  rules: NetworkRules,
  header: Buffer,
  height: number,
  earlier: Earlier,
): string | undefined {
  if (previousHashOf(header) !== hashOf(earlier(height - 1)))
    return "does not follow the one before it";
  const [bits, time] = [bitsOf(header), timeOf(header)];
  const target = targetOfBits(bits);
  const isDue = bits === (dueBits(rules, height, time, earlier) ?? bits);
  if (!isDue || target > targetOfBits(rules.easiestBits)) return "has the wrong difficulty";
  if (BigInt(`0x${hashOf(header)}`) > target) return "lacks its proof of work";
  if (height - MEDIAN_TIME_BLOCKS < rules.checkpoint.height) return undefined;
  let older = 0;
  for (let back = 1; back <= MEDIAN_TIME_BLOCKS; back += 1)
    if (timeOf(earlier(height - back)) < time) older += 1;
  return older > MEDIAN_TIME_BLOCKS / 2 ? undefined : "is dated before the blocks that it follows";
}
