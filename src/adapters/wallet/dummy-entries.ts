// A dummy wallet's past, in the form that bitcoind gives its own.
import type { Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import { describeScript, readAddress } from "../../bitcoin/address.js";
import { decodeTransaction, outputsOf, totalSat } from "../../bitcoin/transaction.js";
import type { WalletEntry } from "../../node/ports/wallet.js";
import type { ChainState, MinedTransaction } from "../chain/dummy/chain-state.js";

/** Newest first. `own` has each of the wallet's scripts, and whether it is for change. */
export function* entriesOf(
  chainState: ChainState,
  own: ReadonlyMap<Hex, boolean>,
): Generator<WalletEntry> {
  const involved = new Set<MinedTransaction>();
  for (const coin of [...own.keys()].flatMap((script) => chainState.coinsPaidTo(script))) {
    involved.add(coin.madeBy).add(chainState.spenderOf(coin.outpoint) ?? coin.madeBy);
  }

  for (const mined of [...involved].sort((a, b) => b.height - a.height)) {
    const { txid, hex, height, inputs } = mined;
    const spent = inputs.flatMap((input) => chainState.coin(input) ?? []);
    const outputs = outputsOf(valueOrThrow(decodeTransaction(hex)));
    const isOurs = spent.some(({ script }) => own.has(script));
    const feeSat = totalSat(spent) - totalSat(outputs);
    const place = {
      txid,
      confirmations: chainState.depthOf(mined),
      blockHash: chainState.block(height).hash,
      timeSeconds: chainState.blocks.timeAt(height),
    };
    for (const { script, amountSat } of outputs.toReversed()) {
      if (amountSat === 0n || (isOurs && own.get(script))) continue;
      const described = describeScript(script, "regtest");
      const address = readAddress(described) && described;
      if (own.has(script)) yield { ...place, address, amountSat, feeSat: 0n };
      if (isOurs) yield { ...place, address, amountSat: -BigInt(amountSat), feeSat: -feeSat };
    }
  }
}
