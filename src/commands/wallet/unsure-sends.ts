// Payments on the chain whose broadcast got no answer. Whoever then repeats the command must not
// pay twice, so each is stored before it goes out, and forgotten once the chain has taken it.
import type { Hex } from "../../base/bytes.js";
import { messageOf, valueOrThrow } from "../../base/errors.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  txidOf,
  type Outpoint,
} from "../../bitcoin/transaction.js";
import { nodeRecordOf } from "../../core/api/queries/node.js";
import type { UnsureSend } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
/** About a day. After that, the same amount to the same address is meant as another payment. */
const REPEAT_DEPTH_MAX = 143;

export type Purpose = Pick<UnsureSend, "address" | "amountSat">;

const isFor = (send: UnsureSend, { address, amountSat }: Purpose): boolean =>
  send.address.toLowerCase() === address.toLowerCase() && send.amountSat === amountSat;

const allSends = (node: AmikoNode): Promise<readonly UnsureSend[]> =>
  node.read(({ state }) => nodeRecordOf(state).unsureSends ?? []);

/** Earlier tries of this payment that are in the chain since lately, or may yet get there. */
export async function earlierTries(node: AmikoNode, purpose: Purpose): Promise<UnsureSend[]> {
  const tries: UnsureSend[] = [];
  for (const send of (await allSends(node)).filter((each) => isFor(each, purpose))) {
    const { confirmations, conflictDepth } = await node.wallet.statusOf(send.transaction);
    if (conflictDepth === 0 && confirmations <= REPEAT_DEPTH_MAX) tries.push(send);
  }
  return tries;
}

/** Only within `node.spending`. Resolves with the problem, if the chain did not say that it took it. */
export async function sendOnce(node: AmikoNode, send: UnsureSend): Promise<string | undefined> {
  const { transaction, ...payment } = send;
  const txid = txidOf(transaction);
  const others = (await allSends(node)).filter((each) => each.transaction !== transaction);
  await node.act((actions) => {
    actions.keepUnsureSends([...others, send]);
    actions.beginWalletPayment({ txid, ...payment });
  });
  const problem = await node.chain.broadcaster
    .broadcast(transaction)
    .then(() => undefined, messageOf);
  if (problem !== undefined) return problem;
  const unrelated = others.filter((each) => !isFor(each, send));
  await node.act((actions) => {
    actions.keepUnsureSends(unrelated);
    actions.endWalletPayment(txid, true);
  });
  return undefined;
}

const coinsOf = (transaction: Hex): Outpoint[] =>
  outpointsSpentBy(valueOrThrow(decodeTransaction(transaction)));

/** Two transactions that spend the same coin cannot both confirm. */
export function excludesAll(transaction: Hex, tries: readonly UnsureSend[]): boolean {
  const coins = new Set(coinsOf(transaction));
  return tries.every((each) => coinsOf(each.transaction).some((coin) => coins.has(coin)));
}
