// The network together with its chain, such that each satoshi is in one place: a channel, a coin
// that waits on the chain, a wallet, or a miner's fee.
import type { Hex } from "../../../../base/bytes.js";
import { valueOrThrow } from "../../../../base/errors.js";
import { sum } from "../../../../base/sum.js";
import { decodeTransaction, outpointsSpentBy, outputsOf } from "../../../../bitcoin/transaction.js";
import type { ChainView, CoinView, TransactionView, Whereabouts } from "../../../chain-shapes.js";
import type { ChannelSnapshot, Snapshot } from "../../../shapes.js";
import type { Lab } from "../../lab.js";
import { snapshotOf } from "../snapshot.js";
import { otherEnd } from "./chain-notes.js";
import {
  followCoins,
  total,
  type Coin,
  type Movement,
  type ReadTransaction,
} from "./follow-coins.js";
import { Owners } from "./owners.js";

export const TRANSACTIONS_SHOWN = 200;

const channelsIn = ({ links }: Snapshot): ChannelSnapshot[] =>
  links.flatMap(({ channels }) => channels);

/** A Lightning channel holds money only while its funding is unspent, and an IOU until its payout. */
function withoutWhatIsOnChain(snapshot: Snapshot, movements: readonly Movement[]): Snapshot {
  const idsOf = (...kinds: Movement["kind"][]): Set<Hex | undefined> =>
    new Set(movements.filter(({ kind }) => kinds.includes(kind)).map((each) => each.channelId));
  const [funded, ended] = [idsOf("funding"), idsOf("close", "commitment", "revoked", "payout")];
  const emptied = (channel: ChannelSnapshot): ChannelSnapshot => {
    const isEnded = ended.has(channel.id);
    if (!isEnded && (channel.type === "iou" || funded.has(channel.id))) return channel;
    const state = isEnded ? "closing" : "opening";
    return { ...channel, state, sides: [0, 0], locked: 0, isEmpty: true };
  };
  const links = snapshot.links.map((link) => ({ ...link, channels: link.channels.map(emptied) }));
  const balances = new Map<string, number>();
  for (const { ends, sides } of links.flatMap(({ channels }) => channels)) {
    for (const end of [0, 1] as const)
      balances.set(ends[end], (balances.get(ends[end]) ?? 0) + sides[end]);
  }
  const nodes = snapshot.nodes.map((node) => ({ ...node, balance: balances.get(node.name) ?? 0 }));
  return { nodes, links };
}

/** A wallet has its own change at once, and any other coin only when that is in a block. */
const isOnItsWay = ({ kind, isMined, isChange, spentBy }: Coin): boolean =>
  kind === "wallet" && !isMined && !isChange && !spentBy;

function walletChanges(movements: readonly Movement[]): Map<string, number> {
  const changes = new Map<string, number>();
  const add = (coins: readonly Coin[], sign: number): void => {
    for (const { kind, owner = "", amount } of coins)
      if (kind === "wallet") changes.set(owner, (changes.get(owner) ?? 0) + sign * amount);
  };
  for (const { spent, made } of movements) {
    add(spent, -1);
    add(
      made.filter((coin) => !isOnItsWay(coin)),
      1,
    );
  }
  return changes;
}

/** What it pays to addresses outside the lab, less what it has from there. */
function leftTheLab({ spent, made, fee }: Movement): number {
  const inside = (coins: readonly Coin[]): number =>
    total(coins.filter(({ kind }) => kind !== "outside"));
  return inside(spent) - inside(made) - fee;
}

function blocksToWait(coin: Coin, madeAt: number | undefined, tip: number): number | undefined {
  const { delayBlocks, expiryHeight } = coin;
  if (expiryHeight !== undefined) return Math.max(0, expiryHeight + 1 - tip);
  return delayBlocks && Math.max(0, (madeAt ?? tip) + delayBlocks - tip);
}

export class ChainObserver {
  private readonly owners: Owners;
  private decoded = new Map<Hex, ReadTransaction>();
  private readonly firstHeights = new Map<Hex, number>();

  constructor(private readonly lab: Lab) {
    this.owners = new Owners(lab.chainNotes);
  }

  async look(): Promise<{ snapshot: Snapshot; chain: ChainView }> {
    // The chain is read last, so it has every transaction that a node has already acted on.
    const live = snapshotOf(this.lab);
    const { height, transactions } = await this.lab.chain.read();
    this.decoded = new Map(transactions.map(({ hex }) => [hex, this.decode(hex)]));
    this.owners.catchUp();
    const movements = followCoins(
      transactions.map(({ hex, height }) => ({ ...this.decoded.get(hex)!, height })),
      this.lab.chainNotes,
      this.owners,
    );
    const snapshot = withoutWhatIsOnChain(live, movements);
    return { snapshot, chain: this.viewOf(movements, snapshot, height) };
  }

  private decode(hex: Hex): ReadTransaction {
    const known = this.decoded.get(hex);
    if (known) return known;
    const decoded = valueOrThrow(decodeTransaction(hex));
    const [inputs, outputs] = [outpointsSpentBy(decoded), outputsOf(decoded)];
    return { txid: decoded.getId(), decoded, inputs, outputs };
  }

  private isBeforeStart({ kind, channelId = "" }: Movement): boolean {
    return kind === "funding" && this.lab.chainNotes.atStart.has(channelId);
  }

  private viewOf(movements: readonly Movement[], snapshot: Snapshot, height: number): ChainView {
    const drawn = channelsIn(snapshot).filter((each) => each.type === "lightning" && !each.isEmpty);
    const drawnIds = new Set(drawn.map(({ id }) => id));
    function isWaiting(coin: Coin): boolean {
      const { kind, channel, spentBy } = coin;
      if (!channel) return isOnItsWay(coin);
      return !spentBy && !(kind === "channel" && drawnIds.has(channel.id));
    }
    const since = movements.filter((each) => !this.isBeforeStart(each));
    const wallets = walletChanges(since);
    const built = movements.filter((each) => this.isBeforeStart(each)).flatMap(({ made }) => made);
    const channels = sum(drawn.map(({ sides, locked }) => sides[0] + sides[1] + locked));
    const whereabouts: Whereabouts = {
      start: total(built.filter(({ kind }) => kind === "channel")),
      channels,
      fractions: sum(drawn.map(({ capacity }) => capacity)) - channels,
      waiting: total(movements.flatMap(({ made }) => made).filter(isWaiting)),
      wallets: sum([...wallets.values()]),
      miners: sum(since.map(({ fee }) => fee)),
      outside: sum(since.map(leftTheLab)),
    };
    const shown = movements.slice(-TRANSACTIONS_SHOWN);
    return {
      height,
      transactions: shown.map((each) => this.describe(each, height, isWaiting)),
      omitted: movements.length - shown.length,
      wallets: [...wallets],
      whereabouts,
    };
  }

  private describe(
    movement: Movement,
    tip: number,
    isWaiting: (coin: Coin) => boolean,
  ): TransactionView {
    const { txid, kind, height, by, peer, commitmentNumber, spent, made, fee } = movement;
    if (height !== undefined && !this.firstHeights.has(txid)) this.firstHeights.set(txid, height);
    const firstHeight = this.firstHeights.get(txid);
    const own = spent.filter((coin) => coin.kind === "wallet");
    // A boost can take more out of its anchor than it pays, and then its change is a gain.
    const paid = total(own) - total(made.filter(({ isChange }) => isChange));
    const gained: Coin[] =
      paid < 0 ? [{ kind: "wallet", owner: by, amount: -paid, isChange: true }] : [];
    const viewOfCoin = (coin: Coin): CoinView => {
      const { kind, amount, owner, spentBy, channel, published } = coin;
      const isForfeit = published?.isRevoked && (kind === "delayed" || kind === "lock");
      return {
        ...{ kind, amount, owner, spentBy, isWaiting: isWaiting(coin) },
        blocksToWait: spentBy ? undefined : blocksToWait(coin, height, tip),
        forfeitTo: isForfeit ? channel!.ends[otherEnd(published.publisher)] : undefined,
      };
    };
    return {
      ...{ txid, kind, height, by, peer, commitmentNumber, fee },
      formerHeight: firstHeight === height ? undefined : firstHeight,
      coins: [...made.filter(({ isChange }) => !isChange), ...gained].map(viewOfCoin),
      paidIn: own[0] && paid > 0 ? { owner: own[0].owner!, amount: paid } : undefined,
      isBeforeStart: this.isBeforeStart(movement),
    };
  }
}
