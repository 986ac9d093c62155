// What the lab notes as its nodes work, so that it can tell later whose each coin on the chain is.
// A node forgets a closed channel and a revoked commitment. These notes do not.
import type { Hex } from "../../../../base/bytes.js";
import type { Channel } from "../../../../core/records/channel-records.js";
import type { Commitment } from "../../../../core/records/schemas/commitment.js";
import type { LightningChannel } from "../../../../core/records/schemas/lightning-channel.js";
import type { Wallet } from "../../../../node/ports/wallet.js";

/** For each end of a channel. One that was published is never dropped. */
export const COMMITMENTS_KEPT = 50;

/** The end that deposited is 0. */
export type End = 0 | 1;
export const otherEnd = (end: End): End => (end === 0 ? 1 : 0);

export interface NotedCommitment {
  readonly commitment: Commitment;
  /** The end whose record this is: "ours" in it means that end. */
  readonly seenFrom: End;
  readonly isPublished: boolean;
}

export interface NotedLightning {
  readonly id: Hex;
  readonly ends: readonly [string, string];
  /** As either end has recorded it. */
  readonly record: LightningChannel;
  /** By end, and then by number. */
  readonly commitments: readonly [Map<number, NotedCommitment>, Map<number, NotedCommitment>];
}

export interface NotedIou {
  readonly id: Hex;
  readonly ends: readonly [string, string];
}

/** A transaction to which a wallet has added its coins, and its change. */
export interface Signing {
  readonly owner: string;
  readonly transaction: Hex;
  /** What the wallet was given: a transaction to add a fee to, or an address to pay. */
  readonly order: { readonly transaction: Hex } | { readonly address: string };
}

function keep(kept: Map<number, NotedCommitment>, noted: NotedCommitment): void {
  const { number } = noted.commitment;
  if (!kept.get(number)?.isPublished) kept.set(number, noted);
  if (kept.size <= COMMITMENTS_KEPT) return;
  const unpublished = [...kept].flatMap(([each, { isPublished }]) => (isPublished ? [] : each));
  kept.delete(Math.min(...unpublished));
}

export class ChainNotes {
  readonly lightning = new Map<Hex, NotedLightning>();
  /** By the address at which the holder is paid. */
  readonly ious = new Map<string, NotedIou>();
  /** The node that has handed out each. */
  readonly addresses = new Map<string, string>();
  readonly signings: Signing[] = [];
  /** The Lightning channels of the network as it was built. */
  atStart: ReadonlySet<Hex> = new Set();

  markStart(): void {
    this.atStart = new Set(this.lightning.keys());
  }

  onChannel(name: string, peer: { name: string; isOutside: boolean }, channel: Channel): void {
    const { id } = channel;
    const own: End = (channel.kind === "iou" ? channel.isIssuer : channel.isFunder) ? 0 : 1;
    const ends = own === 0 ? ([name, peer.name] as const) : ([peer.name, name] as const);
    if (channel.kind === "iou") {
      if (channel.address && !this.ious.has(channel.address))
        this.ious.set(channel.address, { id, ends });
      return;
    }
    if (!this.lightning.has(id))
      this.lightning.set(id, { id, ends, record: channel, commitments: [new Map(), new Map()] });
    const { commitments } = this.lightning.get(id)!;
    const isPublished = channel.phase.name === "forceClosing";
    keep(commitments[own], { commitment: channel.localCommit, seenFrom: own, isPublished });
    // A peer in the lab tells its own.
    if (!peer.isOutside) return;
    const commitment = channel.remoteCommit;
    keep(commitments[otherEnd(own)], { commitment, seenFrom: own, isPublished: false });
  }

  /** The same wallet, with a note of each address that it gives and each coin that it spends. */
  tapWallet(owner: string, wallet: Wallet): Wallet {
    const noting = <Signed extends { transaction: Hex }>(order: Signing["order"]) => {
      return (signed: Signed): Signed => {
        this.signings.push({ owner, order, transaction: signed.transaction });
        return signed;
      };
    };
    return {
      signer: wallet.signer,
      balanceSat: () => wallet.balanceSat(),
      incomingSat: wallet.incomingSat?.bind(wallet),
      entries: wallet.entries?.bind(wallet),
      paymentsTo: (...given) => wallet.paymentsTo(...given),
      statusOf: (transaction) => wallet.statusOf(transaction),
      spentBy: (transaction) => wallet.spentBy(transaction),
      newAddress: async () => {
        const address = await wallet.newAddress();
        this.addresses.set(address, owner);
        return address;
      },
      signPayment: (order) => wallet.signPayment(order).then(noting({ address: order.address })),
      addFee: (order) => wallet.addFee(order).then(noting({ transaction: order.transaction })),
    };
  }
}
