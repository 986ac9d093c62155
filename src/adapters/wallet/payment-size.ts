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

/** Rounded up to whole virtual bytes, as bitcoind counts, and to a whole satoshi. */
export function feeSatOf({ baseBytes, witnessBytes }: Size, satPerKiloWeight: number): Sat {
  const weight = 4n * BigInt(baseBytes + Math.ceil(witnessBytes / 4));
  return sat((weight * BigInt(satPerKiloWeight) + 999n) / 1_000n);
}
