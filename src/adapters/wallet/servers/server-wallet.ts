import type { Hex } from "../../../base/bytes.js";
import { UserError, valueOrThrow } from "../../../base/errors.js";
import { grouped } from "../../../base/text.js";
import { addressOfScript, scriptOfAddress } from "../../../bitcoin/address.js";
import type { Sat } from "../../../bitcoin/amount.js";
import { decodeTransaction, totalSat, txidOf } from "../../../bitcoin/transaction.js";
import type { Signer } from "../../../node/ports/signer.js";
import type {
  FeeOrder,
  PaymentOrder,
  TransactionStatus,
  Wallet,
  WalletEntry,
} from "../../../node/ports/wallet.js";
import { knownOf, type KnownTransaction } from "../../chain/servers/checked-server.js";
import type { ServerPool } from "../../chain/servers/server-pool.js";
import type { WalletSecret } from "../../store/keys/wallet-secret.js";
import { AccountSigner } from "../account-signer.js";
import { coinsOfOrder, planFee, unsignedWithFee } from "../plan-fee.js";
import { planPayment, unsignedPayment } from "../plan-payment.js";
import { RECOVERY_GAP, type AddressBook } from "./address-book.js";
import { WalletFollower } from "./wallet-follower.js";
import type { WalletCoin, WalletView } from "./wallet-view.js";

const howToGetMore =
  "To add more, send coins to an address from getnewaddress, and wait for a confirmation.";

/** Confirmed coins, and our own unconfirmed change. */
const spendableIn = (view: WalletView): WalletCoin[] =>
  view.coins().filter(({ spender, maker }) => !spender && view.isTrusted(maker));

/** The node's own keys, with coins that servers have proved. */
export class ServerWallet implements Wallet {
  readonly signer: Signer;
  private readonly follower: WalletFollower;

  constructor(
    private readonly pool: ServerPool,
    secret: WalletSecret,
  ) {
    this.follower = new WalletFollower(pool, secret);
    this.signer = new AccountSigner(secret, {
      account: async () => (await this.follower.book()).account,
      pathOf: async (script) => {
        const key = (await this.follower.searchedBook()).keyOf(script);
        return key === "taproot" ? undefined : key;
      },
    });
  }

  /** For a new key, which the next start would otherwise take for one whose count is lost. */
  startCounting(): void {
    this.follower
      .book()
      .then((book) => book.storeCounts())
      .catch(() => undefined);
  }

  noteSent(sent: KnownTransaction): void {
    this.follower.noteSent(sent);
  }

  async balanceSat(): Promise<Sat> {
    return totalSat(spendableIn(await this.follower.view()));
  }

  async incomingSat(): Promise<Sat> {
    const view = await this.follower.view();
    return totalSat(
      view.coins().filter(({ spender, maker }) => !spender && !view.isTrusted(maker)),
    );
  }

  async entries(count: number, skip: number): Promise<WalletEntry[]> {
    return (await this.follower.view()).entries().slice(skip, skip + count);
  }

  async newAddress(): Promise<string> {
    const book = await this.follower.searchedBook();
    if (book.isBeyondRecovery("receive")) {
      this.pool.warn(
        "gap",
        `The wallet's last ${grouped(RECOVERY_GAP.receive)} addresses are unused, so the key file ` +
          "alone would not find coins at newer ones. Send a little to an address shortly before them.",
      );
    }
    return addressOfScript(await book.newScript("receive"), book.account.network);
  }

  async signPayment(order: PaymentOrder): Promise<{ transaction: Hex; feeSat: Sat }> {
    const coins = spendableIn(await this.follower.view());
    const book = await this.follower.searchedBook();
    const plan = planPayment(order, { network: book.account.network, coins, howToGetMore });
    const change = plan.changeSat > 0n ? await book.newScript("change") : undefined;
    const transaction = unsignedPayment(plan, change);
    book.account.signCoins(transaction, [], plan.coins);
    return { transaction: transaction.toHex(), feeSat: plan.feeSat };
  }

  async addFee(order: FeeOrder): Promise<{ transaction: Hex; feeSat: Sat }> {
    const { own } = coinsOfOrder(order);
    const view = await this.follower.view();
    const book = await this.follower.searchedBook();
    const replacedId = order.replaces && txidOf(order.replaces.transaction);
    const isVersion = ({ txid, inputs }: KnownTransaction): boolean =>
      replacedId !== undefined &&
      (txid === replacedId || inputs.some((each) => own.includes(each)));
    const isClaim = ({ inputs }: KnownTransaction): boolean =>
      inputs.some((input) => !view.isOurs(input));
    const firmCoins = (mayUndo: (spender: KnownTransaction) => boolean): WalletCoin[] =>
      view.coins().filter(({ isFirm, spender }) => isFirm && (!spender || mayUndo(spender)));
    try {
      return await this.payFee(order, firmCoins(isVersion), book);
    } catch (error) {
      // A server can go on listing a claim of ours that is long dead, to keep its coin from us.
      // The coins of living claims are among the reserved ones.
      if (!(error instanceof UserError)) throw error;
      return this.payFee(
        order,
        firmCoins((each) => isVersion(each) || isClaim(each)),
        book,
      );
    }
  }

  async paymentsTo(address: string, expected?: Hex): Promise<Hex[]> {
    // After a quick restart it would count as never sent, and the user would pay again.
    const found = expected ? await this.pool.askAll(0, (server) => server.find(expected)) : [];
    const sent = found.find((each) => each !== undefined);
    if (sent) this.noteSent(sent);
    const { network } = (await this.follower.book()).account;
    const script = valueOrThrow(scriptOfAddress(address, network));
    return (await this.follower.freshView()).paymentsTo(script);
  }

  async statusOf(hex: Hex): Promise<TransactionStatus> {
    const known = knownOf(hex, valueOrThrow(decodeTransaction(hex)));
    return (await this.follower.view()).statusOf(known);
  }

  async spentBy(hex: Hex): Promise<Sat> {
    const known = knownOf(hex, valueOrThrow(decodeTransaction(hex)));
    return (await this.follower.view()).spentBy(known);
  }

  private async payFee(
    order: FeeOrder,
    coins: WalletCoin[],
    book: AddressBook,
  ): Promise<{ transaction: Hex; feeSat: Sat }> {
    const plan = planFee(order, { coins, howToGetMore });
    const transaction = unsignedWithFee(plan, await book.newScript("change"));
    book.account.signCoins(transaction, order.spent, plan.coins);
    return { transaction: transaction.toHex(), feeSat: plan.feeSat };
  }
}
