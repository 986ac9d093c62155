import { sumMsat } from "../../../bitcoin/amount.js";
import { readNewBlocks } from "../../../commands/new-blocks.js";
import { linkBalance } from "../../../commands/views/balances.js";
import { tipHeight } from "../../../core/api/queries/node.js";
import { methodsOf, NOTIFICATIONS, type MethodName } from "../capabilities.js";
import {
  cancelHoldInvoice,
  lookupInvoice,
  makeHoldInvoice,
  makeInvoice,
  settleHoldInvoice,
} from "./invoices.js";
import { listTransactions } from "./listing.js";
import { method, type Method } from "./method.js";
import { payInvoice, payKeysend } from "./paying.js";

const getInfo = method({}, async (_, { wallet: { node, alias }, connection }) => {
  await readNewBlocks(node);
  const tip = await node.chain.source.status().catch(() => undefined);
  return node.read(({ state, config }) => ({
    alias: config.alias || alias,
    // The app may be someone else's.
    ...(!config.isPrivate && {
      color: `#${config.publicKey.slice(2, 8)}`,
      pubkey: config.publicKey,
    }),
    // NIP-47 knows one test network by that name.
    network: state.chain?.network.replace("testnet4", "testnet"),
    block_height: tip?.height ?? tipHeight(state),
    block_hash: tip?.hash,
    methods: methodsOf(connection),
    notifications: NOTIFICATIONS,
  }));
});

/** What the channels can pay. The wallet's coins are of no use to an app. */
const getBalance = method({}, async (_, { wallet: { node } }) => {
  await readNewBlocks(node);
  return node.read((view) => {
    const balances = view.state.links.all().map((link) => linkBalance(view, link));
    return { balance: Number(sumMsat(balances.map(({ spendableMsat }) => spendableMsat))) };
  });
});

export const METHODS: Readonly<Record<MethodName, Method>> = {
  get_info: getInfo,
  get_balance: getBalance,
  pay_invoice: payInvoice,
  pay_keysend: payKeysend,
  make_invoice: makeInvoice,
  make_hold_invoice: makeHoldInvoice,
  settle_hold_invoice: settleHoldInvoice,
  cancel_hold_invoice: cancelHoldInvoice,
  lookup_invoice: lookupInvoice,
  list_transactions: listTransactions,
};
