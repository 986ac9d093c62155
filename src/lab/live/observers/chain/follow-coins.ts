// Goes through the chain's transactions, and works out what each is and who gets what.
import type { Transaction } from "bitcoinjs-lib";
import type { Hex } from "../../../../base/bytes.js";
import { commitmentNumberOf } from "../../../../bitcoin/lightning/commitment.js";
import { outpoint, type Outpoint, type Output } from "../../../../bitcoin/transaction.js";
import type { CoinView, TransactionView } from "../../../chain-shapes.js";
import { otherEnd, type ChainNotes, type NotedLightning } from "./chain-notes.js";
import { delayOf, paramsOf, readPublished, type Published } from "./commitments.js";
import type { Owners } from "./owners.js";

export interface ReadTransaction {
  readonly txid: Hex;
  readonly decoded: Transaction;
  readonly inputs: readonly Outpoint[];
  readonly outputs: readonly Output[];
  readonly height?: number;
}

export interface Coin {
  readonly kind: CoinView["kind"];
  readonly amount: number;
  readonly owner?: string;
  readonly isChange?: boolean;
  readonly isMined?: boolean;
  readonly channel?: NotedLightning;
  /** The commitment that it comes from. */
  readonly published?: Published;
  readonly delayBlocks?: number;
  readonly expiryHeight?: number;
  spentBy?: TransactionView["kind"];
}

type Role = Pick<TransactionView, "kind" | "by" | "peer" | "commitmentNumber"> & {
  readonly channelId?: Hex;
};

export interface Movement extends Role {
  readonly txid: Hex;
  readonly height?: number;
  /** Without any whose amount is unknown, which only a stranger can have spent. */
  readonly spent: readonly Coin[];
  readonly made: readonly Coin[];
  readonly fee: number;
}

export const total = (coins: readonly { readonly amount: number }[]): number =>
  coins.reduce((sum, { amount }) => sum + amount, 0);

interface Scene {
  readonly transaction: ReadTransaction;
  readonly spent: readonly (Coin | undefined)[];
  /** The outputs, as far as their scripts tell. */
  readonly plain: readonly Coin[];
}

type Reading = Role & { readonly made: readonly Coin[] };

function readFunding({ plain }: Scene, channel: NotedLightning): Reading {
  const made = plain.map((coin, index): Coin => {
    const isChannel = index === channel.record.funding.index;
    return isChannel ? { kind: "channel", amount: coin.amount, channel } : coin;
  });
  return {
    kind: "funding",
    channelId: channel.id,
    by: channel.ends[0],
    peer: channel.ends[1],
    made,
  };
}

function readClose({ transaction, plain }: Scene, channel: NotedLightning): Reading {
  const { id: channelId, ends } = channel;
  const keyOf = (end: 0 | 1): Hex => paramsOf(channel, end).basepoints.payment;
  const commitmentNumber = commitmentNumberOf(transaction.decoded, keyOf(0), keyOf(1));
  if (commitmentNumber === undefined)
    return { kind: "close", channelId, by: ends[0], peer: ends[1], made: plain };
  const published = readPublished(channel, commitmentNumber, transaction);
  const { publisher, isRevoked, outputs } = published;
  const made = outputs.map(({ kind, end, expiryHeight }, index): Coin => {
    const delayBlocks = { delayed: delayOf(channel, end), share: 1 }[kind as string];
    const { amount } = plain[index]!;
    return { kind, amount, owner: ends[end], channel, published, delayBlocks, expiryHeight };
  });
  const [by, peer] = [ends[publisher], ends[otherEnd(publisher)]];
  return {
    kind: isRevoked ? "revoked" : "commitment",
    channelId,
    by,
    peer,
    commitmentNumber,
    made,
  };
}

/** For a transaction that spends from a commitment, or from a claim. */
function readAftermath({ transaction, spent, plain }: Scene, first: Coin): Reading {
  const [channel, published] = [first.channel!, first.published!];
  const publisher = channel.ends[published.publisher];
  const made = plain.map((coin, index): Coin => {
    // BOLT 3's second stage has a lock's money in the output at the place of its input.
    const isSecondStage =
      spent[index]?.kind === "lock" && transaction.outputs[index]!.script.startsWith("0020");
    if (!isSecondStage) return coin;
    const delayBlocks = delayOf(channel, published.publisher);
    const { amount } = coin;
    return { kind: "delayed", amount, owner: publisher, channel, published, delayBlocks };
  });
  const taken = spent.flatMap((coin) => (coin?.published ? coin.kind : []));
  const by = made.find(({ owner }) => owner !== undefined)?.owner;
  const role = { channelId: channel.id, by, peer: channel.ends.find((end) => end !== by), made };
  if (taken.every((kind) => kind === "anchor")) return { kind: "boost", ...role };
  if (made.some(({ kind }) => kind === "delayed")) return { kind: "claim", ...role };
  const isForfeit = taken.includes("delayed") || taken.includes("lock");
  const isPenalty = published.isRevoked && isForfeit && by !== undefined && by !== publisher;
  return { kind: isPenalty ? "penalty" : "sweep", ...role };
}

/**
 * Gives the transactions that are the nodes' own doing. The coins that the lab hands out, and
 * blocks' rewards, are not.
 */
export function followCoins(
  transactions: readonly ReadTransaction[],
  notes: ChainNotes,
  owners: Owners,
): Movement[] {
  const funded = new Map(
    [...notes.lightning.values()].map((channel) => [channel.record.funding.txid, channel]),
  );
  const coins = new Map<Outpoint, Coin>();

  function read(scene: Scene): Reading | undefined {
    const { transaction, spent, plain } = scene;
    const opened = funded.get(transaction.txid);
    if (opened) return readFunding(scene, opened);
    const fromChannel = spent.find((coin) => coin?.channel);
    if (fromChannel?.published) return readAftermath(scene, fromChannel);
    if (fromChannel) return readClose(scene, fromChannel.channel!);
    const iou = transaction.outputs.map(({ script }) => owners.iouPaidAt.get(script)).find(Boolean);
    if (iou)
      return { kind: "payout", channelId: iou.id, by: iou.ends[0], peer: iou.ends[1], made: plain };
    const by = spent.find((coin) => coin?.kind === "wallet")?.owner;
    return by === undefined ? undefined : { kind: "transfer", by, made: plain };
  }

  return transactions.flatMap((transaction): Movement[] => {
    const { txid, height, inputs, outputs } = transaction;
    const plain = outputs.map(({ script, amountSat }, index): Coin => {
      const owner = owners.ofScript.get(script) ?? owners.ofCoin.get(outpoint(txid, index));
      const isChange = owners.changeScripts.has(script);
      const kind = owner === undefined ? "outside" : "wallet";
      return { kind, amount: Number(amountSat), owner, isChange, isMined: height !== undefined };
    });
    const found = inputs.map((input) => coins.get(input));
    const reading = read({ transaction, spent: found, plain });
    for (const [index, coin] of (reading?.made ?? plain).entries())
      coins.set(outpoint(txid, index), coin);
    if (!reading) return [];
    const spent = found.filter((coin) => coin !== undefined);
    for (const coin of spent) coin.spentBy = reading.kind;
    const fee = spent.length === inputs.length ? total(spent) - total(reading.made) : 0;
    return [{ ...reading, txid, height, spent, fee }];
  });
}
