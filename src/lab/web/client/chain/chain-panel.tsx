// The chain, from left to right. A coin is highlighted while the chain is the one place that has it;
// the other amounts tell what has happened.
import { render, type VNode } from "preact";
import type { ChainView, CoinView, TransactionView, Whereabouts } from "../../../chain-shapes.js";
import { byId } from "../dom.js";
import { grouped, signed } from "../words.js";
import { blocks, fateOf, nameOf, titleOf, waitOf } from "./chain-words.js";

/** More fit on no screen. */
const WHOLE_BLOCKS_MAX = 8;

const ANCHORS = "A small coin for each side, with which it can add a fee to this transaction.";

/** Two anchors that have fared alike take one row. */
function rowsOf(coins: readonly CoinView[]): CoinView[] {
  const others = coins.filter(({ kind }) => kind !== "anchor");
  const anchors = coins.filter(({ kind }) => kind === "anchor");
  const [first, second] = anchors;
  if (!first || !second || first.spentBy !== second.spentBy) return [...others, ...anchors];
  return [...others, { ...first, owner: undefined, amount: first.amount + second.amount }];
}

function Coin({ coin, isBrief }: { coin: CoinView; isBrief?: boolean }): VNode {
  const [fate, wait] = [fateOf(coin), waitOf(coin)];
  const isSpent = fate !== undefined && coin.kind !== "wallet";
  return (
    <li
      class={`coin ${coin.isWaiting ? "waiting" : ""} ${isSpent ? "spent" : ""}`}
      data-coin={coin.kind}
      title={coin.kind === "anchor" ? ANCHORS : undefined}
    >
      <span class="sat">{grouped(coin.amount)}</span>
      <span>
        {nameOf(coin)}
        {coin.kind === "anchor" && !isBrief && !isSpent && ", for adding fees"}
        {isSpent && `, ${fate}`}
        {wait && <em>{wait}</em>}
      </span>
    </li>
  );
}

function Transaction({ transaction }: { transaction: TransactionView }): VNode {
  const { kind, txid, coins, paidIn, fee } = transaction;
  const [name, rest] = titleOf(transaction);
  return (
    <article class="transaction" data-transaction={kind}>
      <h3 title={txid}>
        <b>{name}</b> {rest}
      </h3>
      <ul>
        {paidIn && (
          <li>
            <span class="sat">{signed(-paidIn.amount)}</span>
            <span>from {paidIn.owner}'s wallet</span>
          </li>
        )}
        {rowsOf(coins).map((coin) => (
          <Coin coin={coin} />
        ))}
        <li class="fee">
          <span class="sat">{grouped(fee)}</span>
          <span>fee, to the miner</span>
        </li>
      </ul>
    </article>
  );
}

/** Its name, and the coins that are nowhere else. */
function FoldedTransaction({ transaction }: { transaction: TransactionView }): VNode {
  return (
    <article class="transaction" data-transaction={transaction.kind}>
      <h3 title={titleOf(transaction).join(" ")}>
        <b>{titleOf(transaction)[0]}</b>
      </h3>
      <ul>
        {rowsOf(transaction.coins)
          .filter(({ isWaiting }) => isWaiting)
          .map((coin) => (
            <Coin coin={coin} isBrief />
          ))}
      </ul>
    </article>
  );
}

interface BlockProps {
  readonly transactions: readonly TransactionView[];
  /** Given to a block that is folded. */
  readonly onUnfold?: () => void;
}

function Block({ transactions, onUnfold }: BlockProps): VNode {
  const { height, formerHeight, isBeforeStart } = transactions[0]!;
  const name = height === undefined ? "Waiting for a block" : `Block ${grouped(height)}`;
  const Drawn = onUnfold ? FoldedTransaction : Transaction;
  const remark =
    formerHeight === undefined
      ? isBeforeStart && ", before the start"
      : `, reorganised from ${grouped(formerHeight)}`;
  return (
    <li class={`block ${height === undefined ? "unmined" : ""} ${onUnfold ? "folded" : ""}`}>
      <h2>
        {onUnfold ? (
          <button onClick={onUnfold} aria-label={`Unfold ${name}`}>
            {name} ▸
          </button>
        ) : (
          [name, remark]
        )}
      </h2>
      <div>
        {transactions.map((transaction) => (
          <Drawn key={transaction.txid} transaction={transaction} />
        ))}
      </div>
    </li>
  );
}

/** The first transaction of each block that the user has unfolded. */
const unfolded = new Set<string>();

const heightsOf = ({ transactions }: ChainView): (number | undefined)[] => [
  ...new Set(transactions.map(({ height }) => height)),
];

function blocksOf(chain: ChainView, foldedCount: number): VNode[] {
  const { transactions, height: tip, omitted } = chain;
  const drawn = omitted > 0 ? [<li class="gap">{grouped(omitted)} earlier transactions</li>] : [];
  let next: number | undefined;
  function fillUpTo(height: number, isBrief = false): void {
    const count = next === undefined ? 0 : height + 1 - next;
    const words = blocks(count).replace(" ", " empty ");
    if (count > 0)
      drawn.push(
        <li class="gap" title={words}>
          {isBrief ? "…" : words}
        </li>,
      );
  }
  for (const [position, height] of heightsOf(chain).entries()) {
    fillUpTo(height === undefined ? tip : height - 1, position < foldedCount);
    next = (height ?? tip) + 1;
    const own = transactions.filter((each) => each.height === height);
    const { txid } = own[0]!;
    function unfold(): void {
      unfolded.add(txid);
      render(blocksOf(chain, foldedCount), byId("blocks"));
      byId("blocks").focus();
    }
    const isFolded = position < foldedCount && !unfolded.has(txid);
    drawn.push(<Block key={txid} transactions={own} onUnfold={isFolded ? unfold : undefined} />);
  }
  fillUpTo(tip);
  return drawn;
}

/** Folds the oldest blocks, until all fit side by side or only the newest is whole. */
function drawBlocks(chain: ChainView, list: HTMLElement): void {
  const count = heightsOf(chain).length;
  const built = chain.transactions.filter(({ isBeforeStart }) => isBeforeStart);
  const builtCount = heightsOf({ ...chain, transactions: built }).length;
  for (let folded = Math.max(0, count - WHOLE_BLOCKS_MAX); folded < count; folded += 1) {
    render(blocksOf(chain, folded), list);
    // Once folded, the fundings that built the network may scroll out of sight.
    const first = list.querySelectorAll(".block")[Math.min(folded, builtCount)]!;
    const width =
      list.lastElementChild!.getBoundingClientRect().right - first.getBoundingClientRect().left;
    const isAllInSight = list.scrollWidth <= list.clientWidth;
    if (isAllInSight || (folded >= builtCount && width <= list.clientWidth)) return;
  }
}

function Sum({ whereabouts }: { whereabouts: Whereabouts }): VNode {
  const { start, channels, fractions, waiting, wallets, miners, outside } = whereabouts;
  const term = (name: keyof Whereabouts, amount: number, words: string): VNode => (
    <span data-term={name}>
      {name !== "start" && name !== "channels" && (amount < 0 ? " − " : " + ")}
      <b>{grouped(Math.abs(amount))}</b> {words}
    </span>
  );
  return (
    <span id="sum">
      {term("start", start, "at the start")} = {term("channels", channels, "in Lightning channels")}
      {fractions !== 0 && term("fractions", fractions, "in their fractions")}
      {waiting !== 0 && term("waiting", waiting, "waiting here")}
      {wallets !== 0 && term("wallets", wallets, wallets < 0 ? "from wallets" : "to wallets")}
      {miners !== 0 && term("miners", miners, "in fees")}
      {outside !== 0 && term("outside", outside, outside < 0 ? "from outside" : "to outside")}
    </span>
  );
}

let shownEnd = "";

export function showChain(chain: ChainView | undefined): void {
  if (!chain) return;
  const { transactions, whereabouts, height } = chain;
  const hasAny = transactions.length > 0;
  const nothing = (
    <span class="quiet">No transaction yet. An IOU needs one only to be paid out.</span>
  );
  render(hasAny ? <Sum whereabouts={whereabouts} /> : nothing, byId("chain-sum"));
  const list = byId("blocks");
  list.hidden = !hasAny;
  drawBlocks(chain, list);
  const end = `${height} ${transactions.at(-1)?.txid}`;
  if (end === shownEnd) return;
  shownEnd = end;
  list.scrollLeft = list.scrollWidth;
}
