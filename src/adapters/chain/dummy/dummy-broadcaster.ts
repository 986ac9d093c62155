import type { Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { formatSat } from "../../../bitcoin/amount.js";
import { decodeTransaction } from "../../../bitcoin/transaction.js";
import type { Broadcaster } from "../../../node/ports/chain.js";
import { FEE_ABSURD_ABOVE_SAT_PER_VBYTE } from "../fee-rates.js";
import { decodePackage } from "../package.js";
import { mineBlock } from "./miner.js";
import { checkTogether } from "./rules.js";
import type { SharedChainState } from "./shared-chain-state.js";

/** There is no mempool: what passes the rules is mined at once. */
export class DummyBroadcaster implements Broadcaster {
  constructor(private readonly shared: SharedChainState) {}

  async broadcast(hex: Hex): Promise<void> {
    const transaction = valueOrThrow(decodeTransaction(hex));
    await this.shared.use((chainState, append) => {
      if (chainState.transaction(transaction.getId())) return;
      const checked = checkTogether([transaction], chainState);
      if (!checked.ok) throw refused(checked.error.txid, checked.error.reason);
      const { txid, feeSat, vbytes } = checked.value[0]!;
      if (feeSat > FEE_ABSURD_ABOVE_SAT_PER_VBYTE * BigInt(vbytes)) {
        throw refused(txid, `its fee of ${formatSat(feeSat)} is absurd. It must pay less.`);
      }
      append(mineBlock(chainState.blocks, { transactions: [transaction] }));
    });
  }

  async broadcastPackage(parent: Hex, child: Hex): Promise<void> {
    const both = decodePackage(parent, child);
    await this.shared.use((chainState, append) => {
      const unmined = both.filter((each) => !chainState.transaction(each.getId()));
      const checked = checkTogether(unmined, chainState);
      // As on bitcoind, a bad child does not hold back a parent that can stand alone.
      const atFault = checked.ok ? undefined : checked.error.txid;
      const end = unmined.findIndex((each) => each.getId() === atFault);
      const transactions = checked.ok ? unmined : unmined.slice(0, end);
      if (transactions.length > 0) append(mineBlock(chainState.blocks, { transactions }));
      if (!checked.ok) throw refused(checked.error.txid, checked.error.reason);
    });
  }
}

function refused(txid: Hex, reason: string): UserError {
  return new UserError(`The dummy chain refused transaction ${txid}: ${reason}`);
}
