// The fields that several of lnd's requests have.
import type * as Lnd from "@lightningpolar/lnd-api";
import type { Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { minMsat, msat, SUPPLY_MAX_MSAT, type Msat } from "../../bitcoin/amount.js";
import { SAT_PER_VBYTE_MAX, toSatPerVbyte } from "../../bitcoin/fee-rate.js";
import { outpoint, type Outpoint } from "../../bitcoin/transaction.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import { parseNodeKey } from "../../wire/node-address.js";
import { urgencyOf } from "../compat/wallet.js";
import { fieldError } from "./lnd-error.js";

/** Most fields of bytes have a twin that takes them in hexadecimal. */
const hexOf = (value: Buffer | string): string =>
  typeof value === "string" ? value.toLowerCase() : value.toString("hex");

export function bytes32In(name: string, value: Buffer | string): Hex {
  if (/^[0-9a-f]{64}$/.test(hexOf(value))) return hexOf(value);
  throw fieldError(name, "must be exactly 32 bytes");
}

export function keyIn(name: string, value: Buffer | string): Hex {
  if (/^[0-9a-f]{66}$/.test(hexOf(value)) && parseNodeKey(hexOf(value)).ok) return hexOf(value);
  throw fieldError(name, "must be a node's public key, of 33 bytes");
}

/** Of two fields for one thing, the one that is set. */
export function eitherOf(name: string, bytes: Buffer, hex: string): string {
  if (bytes.length === 0 || hex === "" || hexOf(bytes) === hexOf(hex)) return hex || hexOf(bytes);
  throw fieldError(name, "differs from its twin in hexadecimal");
}

function bigAmountIn(amountSat: string, amountMsat: string): bigint {
  const [inSat, inMsat] = [BigInt(amountSat), BigInt(amountMsat)];
  if (inSat && inMsat) throw new UserError("sat and msat arguments are mutually exclusive");
  if (inSat < 0n || inMsat < 0n) throw new UserError("amount cannot be negative");
  return inSat * 1_000n + inMsat;
}

export function amountIn(amountSat: string, amountMsat = "0"): Msat {
  const amount = bigAmountIn(amountSat, amountMsat);
  if (amount > SUPPLY_MAX_MSAT) throw new UserError("amount is more than all bitcoins there are");
  return msat(amount);
}

/** Clients send the largest number that fits for "no limit". */
export const feeLimitIn = (limitSat: string, limitMsat = "0"): Msat =>
  minMsat(bigAmountIn(limitSat, limitMsat) as Msat, SUPPLY_MAX_MSAT);

/** In satoshi for each virtual byte. Absent for the chain's normal estimate. */
export async function feeRateIn(
  node: AmikoNode,
  request: Pick<Lnd.SendCoinsRequest, "satPerVbyte" | "satPerByte" | "targetConf">,
): Promise<number | undefined> {
  const { satPerVbyte, satPerByte, targetConf } = request;
  const rates = [satPerVbyte, satPerByte].map(Number).filter((rate) => rate !== 0);
  if (rates.length + Number(targetConf !== 0) > 1) {
    throw fieldError("sat_per_vbyte", "and sat_per_byte and target_conf exclude each other");
  }
  if (targetConf < 0) throw fieldError("target_conf", "cannot be negative");
  if (targetConf > 0) {
    const { satPerKiloWeight } = await node.chain.feeEstimator.feeRate(urgencyOf(targetConf));
    return toSatPerVbyte(satPerKiloWeight);
  }
  if (rates.every((rate) => rate >= 1 && rate <= SAT_PER_VBYTE_MAX)) return rates[0];
  throw fieldError("sat_per_vbyte", `must be from 1 to ${SAT_PER_VBYTE_MAX}`);
}

export function checkCoinDepth({ minConfs }: { minConfs: number }): void {
  if (minConfs !== 0 && minConfs !== 1) throw fieldError("min_confs", "can only be 1 here");
}

/** As bytes, a transaction's id is in the reverse of the order in which it is written. */
export function channelPointIn(point: Lnd.ChannelPoint | null | undefined): Outpoint {
  // Polar sets both, and only the string holds the id.
  const txid = point?.fundingTxidStr || Buffer.from(point?.fundingTxidBytes ?? []).reverse();
  return outpoint(bytes32In("channel_point's funding_txid", txid), point!.outputIndex);
}
