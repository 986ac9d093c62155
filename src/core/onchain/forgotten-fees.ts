// A state that is put back has forgotten the claims that it sent since, and what they cost.
import type { Transaction } from "bitcoinjs-lib";
import { bigSum } from "../../base/sum.js";
import { sat, type Sat } from "../../bitcoin/amount.js";
import { anchorScript, p2wsh } from "../../bitcoin/lightning/scripts.js";
import {
  outpointsSpentBy,
  outputsOf,
  splitOutpoint,
  totalSat,
  type Outpoint,
} from "../../bitcoin/transaction.js";
import type { ConfirmedClose } from "../channels/lightning/phase.js";
import type { Config } from "../kernel/config.js";
import { claimableOutputsOf } from "./claimable-outputs.js";
import { isOurCommitment, readClose } from "./close-kind.js";

/** BOLT 3: only a commitment's owner spends an HTLC with both signatures, in five items. */
const SECOND_STAGE_WITNESS_ITEMS = 5;

/** What an input is worth, if it is one of the close's that we have signed for. */
function ourInputSat(
  config: Config,
  channel: ConfirmedClose,
  spent: Outpoint,
  witness: readonly Uint8Array[],
): Sat | undefined {
  const reading = readClose(config, channel);
  const { txid, index } = splitOutpoint(spent);
  const output = txid === channel.phase.close.txid ? reading.outputs[index] : undefined;
  if (output?.script === p2wsh(anchorScript(channel.ours.basepoints.funding)))
    return output.amountSat;
  if (witness.length === SECOND_STAGE_WITNESS_ITEMS)
    return isOurCommitment(reading) ? output?.amountSat : undefined;
  const claimable = claimableOutputsOf(config, channel).find((each) => each.outpoint === spent);
  return claimable?.fixedOutput ? undefined : claimable?.amountSat;
}

/**
 * The fee of a transaction that takes `walletSat` from our wallet, if it is a claim of ours. It may
 * be none: a payment can spend what a mutual close paid us, and the peer can share our wallet.
 */
export function feeOfForgottenClaim(
  config: Config,
  channel: ConfirmedClose,
  transaction: Transaction,
  walletSat: Sat,
): Sat | undefined {
  const amounts = outpointsSpentBy(transaction).flatMap(
    (spent, index) => ourInputSat(config, channel, spent, transaction.ins[index]!.witness) ?? [],
  );
  const inputsSat = walletSat + bigSum(amounts);
  const feeSat = inputsSat - totalSat(outputsOf(transaction));
  return amounts.length > 0 && feeSat >= 0n ? sat(feeSat) : undefined;
}
