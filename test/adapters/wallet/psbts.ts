import { networks, Psbt, Transaction } from "bitcoinjs-lib";
import { scriptOfAddress } from "../../../src/bitcoin/address.js";

export const scriptOf = (address) => Buffer.from(scriptOfAddress(address, "regtest").value, "hex");

/** Spends output 0 of the previous transaction, to pairs of an address and an amount. */
export function psbtSpending(previousHex, payments) {
  const previous = Transaction.fromHex(previousHex);
  const psbt = new Psbt({ network: networks.regtest });
  psbt.addInput({
    hash: previous.getId(),
    index: 0,
    nonWitnessUtxo: previous.toBuffer(),
    witnessUtxo: { ...previous.outs[0] },
  });
  for (const [address, value] of payments) psbt.addOutput({ script: scriptOf(address), value });
  return psbt;
}
