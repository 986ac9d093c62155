import type { Transaction } from "bitcoinjs-lib";
import type { Hex } from "../../base/bytes.js";
import { UserError, valueOrThrow } from "../../base/errors.js";
import { decodeTransaction, outpointsSpentBy, splitOutpoint } from "../../bitcoin/transaction.js";

export function decodePackage(parentHex: Hex, childHex: Hex): [Transaction, Transaction] {
  const parent = valueOrThrow(decodeTransaction(parentHex));
  const child = valueOrThrow(decodeTransaction(childHex));
  const parentId = parent.getId();
  if (outpointsSpentBy(child).some((coin) => splitOutpoint(coin).txid === parentId)) {
    return [parent, child];
  }
  throw new UserError(
    `Transaction ${child.getId()} spends no coin of ${parentId}, so the two are no package. ` +
      "Nothing was sent. Send each by itself.",
  );
}
