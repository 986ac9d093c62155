import type { Hex } from "../../../base/bytes.js";
import { valueOrThrow } from "../../../base/errors.js";
import { addressOfScript, scriptOfAddress } from "../../../bitcoin/address.js";
import type { Sat } from "../../../bitcoin/amount.js";
import { psbtOf } from "../../../bitcoin/psbt.js";
import { totalSat } from "../../../bitcoin/transaction.js";
import type { ChainSource } from "../../../node/ports/chain.js";
import type { Signer } from "../../../node/ports/signer.js";
import type {
  FeeOrder,
  PaymentOrder,
  TransactionStatus,
  Wallet,
  WalletEntry,
} from "../../../node/ports/wallet.js";
import * as methods from "../../chain/bitcoind/methods.js";
import type { Rpc } from "../../chain/bitcoind/rpc.js";
import type { WalletSecret } from "../../store/keys/wallet-secret.js";
import { AccountSigner, scanStartOf } from "../account-signer.js";
import { Account } from "../account.js";
import { checkPsbt, distrust, type Asked } from "../check-psbt.js";
import { planFee, unsignedWithFee } from "../plan-fee.js";
import { planPayment, unsignedPayment } from "../plan-payment.js";
import { AddressCount } from "../address-count.js";
import { BitcoindCoins } from "./bitcoind-coins.js";
import { BitcoindHistory } from "./bitcoind-history.js";
import { howToGetMore } from "./bitcoind-wallet.js";
import { CheckedAddresses, pathOfDescriptor } from "./checked-addresses.js";
import { WatchOnlyWallet } from "./watch-only.js";

/** The node holds the keys and signs. bitcoind follows the coins, and is not trusted with them. */
export class NodeKeyWallet implements Wallet {
  readonly signer: Signer;
  private readonly history: BitcoindHistory;
  private readonly addresses: CheckedAddresses;
  private readonly watchOnly: WatchOnlyWallet;
  private knownAccount?: Account;

  constructor(
    private readonly rpc: Rpc,
    private readonly chain: Pick<ChainSource, "status">,
    private readonly secret: WalletSecret,
    name: string,
  ) {
    const count = new AddressCount(secret.addressFile);
    this.history = new BitcoindHistory(rpc);
    this.addresses = new CheckedAddresses(rpc, count);
    this.watchOnly = new WatchOnlyWallet(rpc, name, scanStartOf(secret), count);
    this.signer = new AccountSigner(secret, {
      account: () => this.account(),
      watchTaproot: async () => this.watchOnly.watchTaproot(await this.watchedAccount()),
      pathOf: async (script) => this.addresses.pathOf(await this.watchedAccount(), script),
    });
  }

  async balanceSat(): Promise<Sat> {
    return totalSat(await this.coinsOf(await this.watchedAccount()).spendable());
  }

  async incomingSat(): Promise<Sat> {
    await this.watchedAccount();
    return (await this.rpc.call(methods.getBalances)).mine.untrusted_pending;
  }

  async entries(count: number, skip: number): Promise<WalletEntry[]> {
    await this.watchedAccount();
    return this.history.entries(count, skip);
  }

  async newAddress(): Promise<string> {
    const account = await this.watchedAccount();
    return addressOfScript(await this.addresses.newScript(account, "receive"), account.network);
  }

  async signPayment(order: PaymentOrder): Promise<{ transaction: Hex; feeSat: Sat }> {
    const account = await this.watchedAccount();
    const { network } = account;
    const coins = await this.coinsOf(account).spendable();
    const plan = planPayment(order, { network, coins, howToGetMore: howToGetMore(network) });
    const hasChange = plan.changeSat > 0n;
    const change = hasChange ? await this.addresses.newScript(account, "change") : undefined;
    const transaction = unsignedPayment(plan, change);
    return this.sign({ ...plan, transaction, spent: [], hasChange }, account);
  }

  async addFee(order: FeeOrder): Promise<{ transaction: Hex; feeSat: Sat }> {
    const account = await this.watchedAccount();
    const coins = await this.coinsOf(account).forFee(order);
    const plan = planFee(order, { coins, howToGetMore: howToGetMore(account.network) });
    const transaction = unsignedWithFee(plan, await this.addresses.newScript(account, "change"));
    return this.sign({ ...plan, transaction, spent: order.spent, hasChange: true }, account);
  }

  async paymentsTo(address: string): Promise<Hex[]> {
    const { network } = await this.watchedAccount();
    const script = valueOrThrow(scriptOfAddress(address, network));
    return this.history.paymentsTo(addressOfScript(script, network));
  }

  async statusOf(transaction: Hex): Promise<TransactionStatus> {
    await this.watchedAccount();
    return this.history.statusOf(transaction);
  }

  async spentBy(transaction: Hex): Promise<Sat> {
    await this.watchedAccount();
    return this.history.spentBy(transaction);
  }

  /** bitcoind fills in the previous transactions and the keys. All is checked before we sign any. */
  private async sign(asked: Asked, account: Account): Promise<{ transaction: Hex; feeSat: Sat }> {
    const { transaction, feeSat } = asked;
    const [sign, sighashType, withPaths, finalize] = [false, "ALL", true, false];
    const { psbt } = await this.rpc.call(
      methods.walletProcessPsbt,
      ...[psbtOf(transaction), sign, sighashType, withPaths, finalize],
    );
    account.signCoins(transaction, asked.spent, checkPsbt(psbt, asked, account));
    return { transaction: transaction.toHex(), feeSat };
  }

  private coinsOf(account: Account): BitcoindCoins {
    return new BitcoindCoins(this.rpc, this.history, (descriptor) => {
      if (pathOfDescriptor(account, descriptor) || descriptor === account.taprootDescriptor) return;
      throw distrust("it lists a coin whose key does not derive from ours");
    });
  }

  /**
   * Asks bitcoind for its status each time, which fails if it is on mainnet or has not caught up.
   */
  private async account(): Promise<Account> {
    const { network } = (await this.chain.status()).identity;
    if (this.knownAccount?.network !== network) {
      this.knownAccount = new Account(this.secret.seed, network);
    }
    return this.knownAccount;
  }

  private async watchedAccount(): Promise<Account> {
    const account = await this.account();
    await this.watchOnly.ensure(account);
    return account;
  }
}
