import type { Transaction } from "bitcoinjs-lib";
import { sat, type Sat } from "../../bitcoin/amount.js";
import type { Output } from "../../bitcoin/transaction.js";

export interface Size {
  readonly baseBytes: number;
  readonly witnessBytes: number;
}

/** The most that a signed input takes, with a compressed key and a low S. */
export const INPUT_SIZE = {
  p2wpkh: { baseBytes: 41, witnessBytes: 108 },
  p2tr: { baseBytes: 41, witnessBytes: 67 },
  p2shP2wpkh: { baseBytes: 64, witnessBytes: 108 },
  p2pkh: { baseBytes: 148, witnessBytes: 1 },
} satisfies Record<string, Size>;

/** Version, counts and lock time; the segwit marker. */
const FRAME: Size = { baseBytes: 10, witnessBytes: 2 };
const OUTPUT_FRAME_BYTES = 9;
const P2WPKH_OUTPUT_BYTES = 31;
/** From here on, a count of inputs or outputs takes three bytes. */
const LONG_COUNT_FROM = 0xfd;

export function paymentSize(
  coins: readonly { readonly inputSize: Size }[],
  payment: Output,
  { hasChange }: { hasChange: boolean },
): Size {
  let { baseBytes, witnessBytes } = FRAME;
  baseBytes += OUTPUT_FRAME_BYTES + payment.script.length / 2;
  if (hasChange) baseBytes += P2WPKH_OUTPUT_BYTES;
  for (const { inputSize } of coins) {
    baseBytes += inputSize.baseBytes;
    witnessBytes += inputSize.witnessBytes;
  }
  return { baseBytes, witnessBytes };
}

/** The size of a transaction once it has its own witnesses, these coins and a change output. */
export function sizeWithFeeCoins(
  transaction: Transaction,
  witnessWeight: number,
  coins: readonly { readonly inputSize: Size }[],
): Size {
  const countGrowth = (count: number, added: number): number =>
    count < LONG_COUNT_FROM && count + added >= LONG_COUNT_FROM ? 2 : 0;
  let baseBytes = transaction.byteLength(false) + P2WPKH_OUTPUT_BYTES;
  baseBytes += countGrowth(transaction.ins.length, coins.length);
  baseBytes += countGrowth(transaction.outs.length, 1);
  let witnessBytes = FRAME.witnessBytes + witnessWeight;
  for (const { inputSize } of coins) {
    baseBytes += inputSize.baseBytes;
    witnessBytes += inputSize.witnessBytes;
  }
  return { baseBytes, witnessBytes };
}

export function vbytesOf({ baseBytes, witnessBytes }: Size): number {
  return baseBytes + Math.ceil(witnessBytes / 4);
}

/** Rounded up to whole virtual bytes, as bitcoind counts, and to a whole satoshi. */
export function feeSatOf(size: Size, satPerKiloWeight: number): Sat {
  const weight = 4n * BigInt(vbytesOf(size));
  return sat((weight * BigInt(satPerKiloWeight) + 999n) / 1_000n);
}
