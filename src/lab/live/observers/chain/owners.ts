// Whose wallet a script or a coin belongs to, by the lab's notes.
import { fromHex, type Hex } from "../../../../base/bytes.js";
import { valueOrThrow } from "../../../../base/errors.js";
import { scriptOfAddress } from "../../../../bitcoin/address.js";
import { bitcoinjs } from "../../../../bitcoin/bitcoinjs.js";
import {
  decodeTransaction,
  outpointsSpentBy,
  outputsOf,
  type Outpoint,
} from "../../../../bitcoin/transaction.js";
import type { ChainNotes, NotedIou, Signing } from "./chain-notes.js";

const scriptOf = (address: string): Hex | undefined => {
  const script = scriptOfAddress(address, "regtest");
  return script.ok ? script.value : undefined;
};

export class Owners {
  readonly ofScript = new Map<Hex | undefined, string>();
  /** A wallet's first coins are at addresses that the lab has not seen it give. */
  readonly ofCoin = new Map<Outpoint, string>();
  readonly changeScripts = new Set<Hex>();
  readonly iouPaidAt = new Map<Hex | undefined, NotedIou>();
  private readonly read = { addresses: 0, ious: 0, signings: 0 };

  constructor(private readonly notes: ChainNotes) {}

  /** The notes only grow, so each is read once. */
  catchUp(): void {
    const { addresses, ious, signings } = this.notes;
    for (const [address, owner] of [...addresses].slice(this.read.addresses))
      this.ofScript.set(scriptOf(address), owner);
    for (const [address, iou] of [...ious].slice(this.read.ious))
      this.iouPaidAt.set(scriptOf(address), iou);
    for (const signing of signings.slice(this.read.signings)) this.readSigning(signing);
    Object.assign(this.read, {
      addresses: addresses.size,
      ious: ious.size,
      signings: signings.length,
    });
  }

  private readSigning({ owner, transaction, order }: Signing): void {
    const signed = valueOrThrow(decodeTransaction(transaction));
    // Not by `decodeTransaction`, since an anchor's child has no outputs yet.
    const given =
      "transaction" in order
        ? bitcoinjs().Transaction.fromBuffer(fromHex(order.transaction))
        : undefined;
    for (const coin of outpointsSpentBy(signed).slice(given?.ins.length))
      this.ofCoin.set(coin, owner);
    const paid = "address" in order ? scriptOf(order.address) : undefined;
    for (const { script } of outputsOf(signed).slice(given?.outs.length)) {
      if (script === paid) continue;
      this.ofScript.set(script, owner);
      this.changeScripts.add(script);
    }
  }
}
