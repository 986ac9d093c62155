import type { Transaction } from "bitcoinjs-lib";
import { plural } from "../../../base/text.js";
import type { Coin, Ledger } from "./ledger.js";
import { medianTime } from "./mining.js";

const SEQUENCE_FINAL = 0xffffffff;
const LOCKTIME_IS_TIME_FROM = 500_000_000;

// BIP 68.
const SEQUENCE_NO_LOCK = 0x80000000;
const SEQUENCE_IS_TIME = 0x00400000;
const SEQUENCE_VALUE = 0x0000ffff;
const SEQUENCE_UNIT_SECONDS = 512;

/** The first height, and the first median time, at which a transaction can be mined. */
interface Lock {
  readonly height?: number;
  readonly time?: number;
}

function absoluteLock({ locktime, ins }: Transaction): Lock {
  if (ins.every((input) => input.sequence === SEQUENCE_FINAL)) return {};
  return locktime < LOCKTIME_IS_TIME_FROM ? { height: locktime + 1 } : { time: locktime + 1 };
}

function relativeLock(sequence: number, coin: Coin, ledger: Ledger): Lock {
  if (sequence & SEQUENCE_NO_LOCK) return {};
  const value = sequence & SEQUENCE_VALUE;
  const { height } = coin.madeBy;
  if (!(sequence & SEQUENCE_IS_TIME)) return { height: height + value };
  return { time: medianTime(ledger.blocks, height - 1) + value * SEQUENCE_UNIT_SECONDS };
}

/** Why the next block cannot hold the transaction yet. The coins are those of its inputs. */
export function timeLockFault(
  transaction: Transaction,
  coins: readonly Coin[],
  ledger: Ledger,
): string | undefined {
  const locks = [absoluteLock(transaction)];
  if (transaction.version >= 2) {
    for (const [index, coin] of coins.entries()) {
      locks.push(relativeLock(transaction.ins[index]?.sequence ?? SEQUENCE_FINAL, coin, ledger));
    }
  }

  const blocksToWait = Math.max(...locks.map((lock) => lock.height ?? 0)) - (ledger.height + 1);
  if (blocksToWait > 0) {
    return `it is time-locked for ${plural(blocksToWait, "more block")}. Run: mine ${blocksToWait}`;
  }
  const time = Math.max(...locks.map((lock) => lock.time ?? 0));
  if (time > medianTime(ledger.blocks, ledger.height)) {
    return `it is time-locked until ${new Date(time * 1_000).toISOString()}. After that, run: mine 6`;
  }
  return undefined;
}
