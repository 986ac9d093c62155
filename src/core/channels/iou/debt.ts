// What the issuer owes, and how much of that a list of transactions pays.
import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import { scriptOfAddress } from "../../../bitcoin/address.js";
import {
  ceilToSat,
  remainderMsat,
  sumMsat,
  toMsat,
  ZERO_MSAT,
  type Msat,
  type Sat,
} from "../../../bitcoin/amount.js";
import { dustLimitSat } from "../../../bitcoin/dust.js";
import type { TxHex } from "../../../bitcoin/ids.js";
import { readTransaction } from "../../../bitcoin/transaction.js";
import type { StateView } from "../../kernel/state.js";
import type { IouChannel } from "../../records/schemas/iou-channel.js";
import type { Ledger } from "../../records/schemas/ledger.js";
import { isLive } from "../channel.js";
import { isQuiet, totalMsat } from "../ledger/ledger.js";
import { expectedStatement } from "../ledger/statements.js";
import { holderShareMsat } from "./signatures.js";

// A void counts as disputed only once it is final. A holder that never lets it become so would
// otherwise be paid out for an HTLC that we have passed on, beyond its trust and with no record.
function withoutTheirVoids(ledger: Ledger): Ledger {
  const changes = ledger.changes.filter(({ kind, by }) => kind !== "void" || by === "ours");
  return { ...ledger, changes };
}

/** The least that the debt can turn out to be: the holder's share, without the HTLCs it offered. */
export function debtMsat(channel: IouChannel): Msat {
  if (channel.closingStatement) return channel.closingStatement.debtMsat;
  const { ledger, isIssuer } = channel;
  const expected = expectedStatement(isIssuer ? withoutTheirVoids(ledger) : ledger);
  const holder = isIssuer ? "theirs" : "ours";
  const offered = expected.htlcs.filter((htlc) => htlc.offeredBy === holder);
  return remainderMsat(holderShareMsat(channel, expected), totalMsat(offered));
}

export function isDebtFinal(state: StateView, channel: IouChannel): boolean {
  if (channel.closingStatement) return true;
  if (channel.suspension) return channel.withdrawal === "forced";
  return (
    isLive(state, channel.id) &&
    state.sessions.require(channel.id).hasTheirShutdown === true &&
    isQuiet(channel.ledger)
  );
}

function scriptOf(state: StateView, channel: IouChannel): Hex {
  return valueOrThrow(scriptOfAddress(channel.address!, state.knownChain.network));
}

/** A transaction that is listed twice counts once, and one that cannot be read pays nothing. */
export function paidMsat(
  state: StateView,
  channel: IouChannel,
  transactions: readonly TxHex[],
): Msat {
  const paidByTxid = new Map<Hex, Msat>();
  for (const transaction of transactions) {
    const read = readTransaction(transaction);
    if (!read.ok) continue;
    const outputs = read.value.outputs.filter(({ script }) => script === scriptOf(state, channel));
    paidByTxid.set(read.value.txid, sumMsat(outputs.map(({ amountSat }) => toMsat(amountSat))));
  }
  return sumMsat(paidByTxid.values());
}

/** What is still to pay, rounded up to a whole satoshi and to the smallest output that relays. */
export function payoutDueSat(state: StateView, channel: IouChannel): Sat {
  const unpaidMsat = remainderMsat(debtMsat(channel), paidMsat(state, channel, channel.payouts));
  if (unpaidMsat === 0n) return ceilToSat(ZERO_MSAT);
  const smallestSat = dustLimitSat(scriptOf(state, channel));
  return ceilToSat(unpaidMsat) < smallestSat ? smallestSat : ceilToSat(unpaidMsat);
}
