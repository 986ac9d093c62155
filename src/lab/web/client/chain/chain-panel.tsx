// The chain, from left to right. A coin is highlighted while the chain is the one place that has it;
// the other amounts tell what has happened.
import { render, type VNode } from "preact";
import type { ChainView, CoinView, TransactionView, Whereabouts } from "../../../chain-shapes.js";
import { byId } from "../dom.js";
import { grouped, signed } from "../words.js";
import { blocks, fateOf, nameOf, titleOf, waitOf } from "./chain-words.js";

const ANCHORS = "A small coin for each side, with which it can add a fee to this transaction.";

/** Two anchors that have fared alike take one row. */
function rowsOf(coins: readonly CoinView[]): CoinView[] {
  const others = coins.filter(({ kind }) => kind !== "anchor");
  const anchors = coins.filter(({ kind }) => kind === "anchor");
  const [first, second] = anchors;
  if (!first || !second || first.spentBy !== second.spentBy) return [...others, ...anchors];
  return [...others, { ...first, owner: undefined, amount: first.amount + second.amount }];
}

function Coin({ coin, transaction }: { coin: CoinView; transaction: TransactionView }): VNode {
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
        {nameOf(coin, transaction)}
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
          <Coin {...{ coin, transaction }} />
        ))}
        <li class="fee">
          <span class="sat">{grouped(fee)}</span>
          <span>fee, to the miner</span>
        </li>
      </ul>
    </article>
  );
}

function Block({ transactions }: { transactions: readonly TransactionView[] }): VNode {
  const { height, formerHeight, isBeforeStart } = transactions[0]!;
  return (
    <li class={`block ${height === undefined ? "unmined" : ""}`}>
      <h2>
        {height === undefined ? "Waiting for a block" : `Block ${grouped(height)}`}
        {formerHeight !== undefined && `, was in ${grouped(formerHeight)} before a reorganisation`}
        {isBeforeStart && formerHeight === undefined && ", before the start"}
      </h2>
      <div>
        {transactions.map((transaction) => (
          <Transaction key={transaction.txid} transaction={transaction} />
        ))}
      </div>
    </li>
  );
}

function blocksOf({ transactions, height: tip, omitted }: ChainView): VNode[] {
  const drawn = omitted > 0 ? [<li class="gap">{grouped(omitted)} earlier transactions</li>] : [];
  let last: number | undefined;
  function fillUpTo(height: number): void {
    if (last !== undefined && height > last)
      drawn.push(<li class="gap">{blocks(height - last).replace(" ", " empty ")}</li>);
    last = height + 1;
  }
  for (const height of new Set(transactions.map((each) => each.height))) {
    fillUpTo(height === undefined ? tip : height - 1);
    drawn.push(<Block transactions={transactions.filter((each) => each.height === height)} />);
  }
  fillUpTo(tip);
  return drawn;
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
  render(blocksOf(chain), list);
  const end = `${height} ${transactions.at(-1)?.txid}`;
  if (end === shownEnd) return;
  shownEnd = end;
  list.scrollLeft = list.scrollWidth;
}
