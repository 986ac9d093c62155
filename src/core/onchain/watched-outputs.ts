import { valueOrThrow } from "../../base/errors.js";
import { p2wsh } from "../../bitcoin/lightning/scripts.js";
import { outpoint, readTransaction } from "../../bitcoin/transaction.js";
import { fundingInput } from "../channels/lightning/commitments.js";
import { isSpent } from "../channels/lightning/phase.js";
import type { WatchedOutput } from "../kernel/effects.js";
import type { LightningChannel } from "../records/schemas/lightning-channel.js";

/**
 * Each output is followed to the end of the line: funding, close, second stage, and its spend. One
 * scan after downtime may hold them all, and a spend that we missed could hide a preimage or a theft.
 */
export function watchedOutputsOf(channel: LightningChannel): WatchedOutput[] {
  const { funding } = channel;
  const fundingScript = p2wsh(fundingInput(channel).script);
  const watched = [
    { outpoint: outpoint(funding.txid, funding.index), script: fundingScript, generations: 3 },
  ];
  if (!isSpent(channel)) return watched;
  const { close, spends } = channel.phase;
  for (const [index, { script }] of valueOrThrow(
    readTransaction(close.transaction),
  ).outputs.entries())
    watched.push({ outpoint: outpoint(close.txid, index), script, generations: 2 });
  for (const { txid, next } of spends)
    if (next)
      watched.push({ outpoint: outpoint(txid, next.index), script: next.script, generations: 1 });
  return watched;
}
