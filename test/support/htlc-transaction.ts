import { floorToSat } from "../../src/bitcoin/amount.js";
import { singleInputTransaction } from "../../src/bitcoin/lightning/layout.js";
import { p2wsh, toLocalScript } from "../../src/bitcoin/lightning/scripts.js";

/**
 * BOLT 3's HTLC-timeout for an offered HTLC, else HTLC-success. A node never builds it bare: it
 * signs its digest, and publishes it with a coin for the fee.
 */
export function buildHtlcTransaction(commitmentTxid, outputIndex, htlc, keys, delayBlocks) {
  return singleInputTransaction(
    { txid: commitmentTxid, index: outputIndex, sequence: 1 },
    [{ script: p2wsh(toLocalScript(keys, delayBlocks)), amountSat: floorToSat(htlc.amountMsat) }],
    htlc.isOffered ? htlc.expiryHeight : 0,
  );
}
