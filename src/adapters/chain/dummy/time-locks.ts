import type { Transaction } from "bitcoinjs-lib";
import { plural } from "../../../base/text.js";
import { LOCK_TIME_THRESHOLD, outpointsSpentBy } from "../../../bitcoin/transaction.js";
import type { ChainState } from "./chain-state.js";
import type { Spend } from "./script/spend.js";

const SEQUENCE_FINAL = 0xffffffff;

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
  return locktime < LOCK_TIME_THRESHOLD ? { height: locktime + 1 } : { time: locktime + 1 };
}

function relativeLock(sequence: number, height: number, chainState: ChainState): Lock {
  if (sequence & SEQUENCE_NO_LOCK) return {};
  const value = sequence & SEQUENCE_VALUE;
  if (!(sequence & SEQUENCE_IS_TIME)) return { height: height + value };
  return {
    time: chainState.blocks.medianTime(Math.max(0, height - 1)) + value * SEQUENCE_UNIT_SECONDS,
  };
}

/** BIP 65: whether the transaction is locked at least as long as its script asks. */
export function meetsLockTime(
  { transaction: { locktime }, sequence }: Spend,
  lock: number,
): boolean {
  const isSameKind = lock < LOCK_TIME_THRESHOLD === locktime < LOCK_TIME_THRESHOLD;
  return isSameKind && lock <= locktime && sequence !== SEQUENCE_FINAL;
}

/** BIP 112: the same, for an input's relative lock. */
export function meetsSequence({ transaction, sequence }: Spend, lock: number): boolean {
  if (lock & SEQUENCE_NO_LOCK) return true;
  if (transaction.version < 2 || sequence & SEQUENCE_NO_LOCK) return false;
  const isSameKind = (lock & SEQUENCE_IS_TIME) === (sequence & SEQUENCE_IS_TIME);
  return isSameKind && (lock & SEQUENCE_VALUE) <= (sequence & SEQUENCE_VALUE);
}

/** Why the next block cannot hold the transaction yet. An unconfirmed coin counts as made in it. */
export function timeLockFault(
  transaction: Transaction,
  chainState: ChainState,
): string | undefined {
  const locks = [absoluteLock(transaction)];
  if (transaction.version >= 2) {
    for (const [index, name] of outpointsSpentBy(transaction).entries()) {
      const height = chainState.coin(name)?.madeBy.height ?? chainState.height + 1;
      locks.push(
        relativeLock(transaction.ins[index]?.sequence ?? SEQUENCE_FINAL, height, chainState),
      );
    }
  }

  const blocksToWait = Math.max(...locks.map((lock) => lock.height ?? 0)) - (chainState.height + 1);
  if (blocksToWait > 0) {
    return `it is time-locked for ${plural(blocksToWait, "more block")}. Run: mine ${blocksToWait}`;
  }
  const time = Math.max(...locks.map((lock) => lock.time ?? 0));
  if (time > chainState.blocks.medianTime(chainState.height)) {
    return `it is time-locked until ${new Date(time * 1_000).toISOString()}. After that, run: mine 6`;
  }
  return undefined;
}
