import type { Hex } from "../../base/bytes.js";
import { valueOrThrow } from "../../base/errors.js";
import { addressOfScript, scriptOfAddress } from "../../bitcoin/address.js";
import { sat, SAT_PER_BTC, type Sat } from "../../bitcoin/amount.js";
import { totalSat, type Output } from "../../bitcoin/transaction.js";
import type { Signer } from "../../node/ports/signer.js";
import type {
  FeeOrder,
  PaymentOrder,
  TransactionStatus,
  Wallet,
  WalletEntry,
} from "../../node/ports/wallet.js";
import type { ChainState, MinedTransaction } from "../chain/dummy/chain-state.js";
import type { KeyPath } from "../chain/dummy/file/records.js";
import { mineBlock } from "../chain/dummy/miner.js";
import type { Append, SharedChainState } from "../chain/dummy/shared-chain-state.js";
import type { WalletSecret } from "../store/keys/wallet-secret.js";
import { AccountSigner } from "./account-signer.js";
import type { Account, WalletKey } from "./account.js";
import { entriesOf } from "./dummy-entries.js";
import { INPUT_SIZE, type Size } from "./payment-size.js";
import { planFee, unsignedWithFee } from "./plan-fee.js";
import { planPayment, unsignedPayment, type SpendableCoin } from "./plan-payment.js";

/** Coins of 1 BTC each. There are several, so that one unsent payment does not tie up them all. */
const FIRST_COINS = 10;

const HOW_TO_GET_MORE =
  `A wallet on the dummy chain gets ${FIRST_COINS} BTC once: ` +
  "use a smaller amount, or have another node pay this one.";

/** A BIP 84 wallet that keeps nothing of its own: all that it knows is in the chain's file. */
export class DummyWallet implements Wallet {
  readonly signer: Signer;

  constructor(
    private readonly shared: SharedChainState,
    private readonly keys: Account,
    secret: WalletSecret,
  ) {
    this.signer = new AccountSigner(secret, {
      account: () => Promise.resolve(keys),
      pathOf: (script) =>
        this.use((chainState) =>
          chainState.addressesOf(keys.walletId).find((own) => own.script === script),
        ),
    });
  }

  balanceSat(): Promise<Sat> {
    return this.use((chainState) => totalSat(this.unspentCoins(chainState)));
  }

  entries(count: number, skip: number): Promise<WalletEntry[]> {
    return this.use((chainState) => {
      const isChange = (path: WalletKey): boolean => path !== "taproot" && path.branch === "change";
      const own = this.ownScripts(chainState).map(
        (each) => [each.script, isChange(each.path)] as const,
      );
      const newest: WalletEntry[] = [];
      for (const entry of entriesOf(chainState, new Map(own))) {
        if (newest.length >= skip + count) break;
        newest.push(entry);
      }
      return newest.slice(skip);
    });
  }

  newAddress(): Promise<string> {
    return this.use((chainState, append) =>
      addressOfScript(this.newScript("receive", chainState, append), "regtest"),
    );
  }

  signPayment(order: PaymentOrder): Promise<{ transaction: Hex; feeSat: Sat }> {
    return this.use((chainState, append) => {
      const coins = this.unspentCoins(chainState);
      const plan = planPayment(order, { network: "regtest", coins, howToGetMore: HOW_TO_GET_MORE });
      const change = plan.changeSat > 0n ? this.newScript("change", chainState, append) : undefined;
      const transaction = unsignedPayment(plan, change);
      this.keys.signCoins(transaction, [], plan.coins);
      return { transaction: transaction.toHex(), feeSat: plan.feeSat };
    });
  }

  addFee(order: FeeOrder): Promise<{ transaction: Hex; feeSat: Sat }> {
    return this.use((chainState, append) => {
      const coins = this.unspentCoins(chainState);
      const plan = planFee(order, { coins, howToGetMore: HOW_TO_GET_MORE });
      const transaction = unsignedWithFee(plan, this.newScript("change", chainState, append));
      this.keys.signCoins(transaction, order.spent, plan.coins);
      return { transaction: transaction.toHex(), feeSat: plan.feeSat };
    });
  }

  paymentsTo(address: string): Promise<Hex[]> {
    return this.use((chainState) => {
      const script = valueOrThrow(scriptOfAddress(address, "regtest"));
      const ownScripts = new Set(this.ownScripts(chainState).map((own) => own.script));
      const isOurs = ({ inputs }: MinedTransaction): boolean =>
        inputs.some((input) => ownScripts.has(chainState.coin(input)?.script ?? ""));
      const payments = new Set(chainState.coinsPaidTo(script).map((coin) => coin.madeBy));
      return [...payments].filter(isOurs).map((payment) => payment.hex);
    });
  }

  statusOf(hex: Hex): Promise<TransactionStatus> {
    return this.use((chainState) => chainState.statusOf(hex));
  }

  spentBy(hex: Hex): Promise<Sat> {
    return this.use((chainState) => {
      const ownScripts = new Set(this.ownScripts(chainState).map((own) => own.script));
      return totalSat(chainState.coinsSpentBy(hex).filter(({ script }) => ownScripts.has(script)));
    });
  }

  private use<T>(work: (chainState: ChainState, append: Append) => T): Promise<T> {
    return this.shared.use((chainState, append) => {
      if (!chainState.isFunded(this.keys.walletId)) this.mineFirstCoins(chainState, append);
      return work(chainState, append);
    });
  }

  // One record holds both the coins and the note that they were given, so a crash cannot store one
  // without the other.
  private mineFirstCoins(chainState: ChainState, append: Append): void {
    const script = this.newScript("receive", chainState, append);
    const coin = { script, amountSat: sat(SAT_PER_BTC) };
    const rewards = Array.from({ length: FIRST_COINS }, () => coin);
    append({ ...mineBlock(chainState.blocks, { rewards }), fundedWallet: this.keys.walletId });
  }

  // A node that starts from an old backup asks `paymentsTo` whether a debt is paid. An address
  // handed out twice would let one payment pass for two, so the count is kept with the chain.
  private newScript(branch: KeyPath["branch"], chainState: ChainState, append: Append): Hex {
    const wallet = this.keys.walletId;
    const last = chainState.addressesOf(wallet).findLast((address) => address.branch === branch);
    const path = { branch, index: last ? last.index + 1 : 0 };
    const script = this.keys.scriptAt(path);
    append({ kind: "address", height: chainState.height, wallet, ...path, script });
    return script;
  }

  private ownScripts(chainState: ChainState): { script: Hex; path: WalletKey; inputSize: Size }[] {
    const own = chainState
      .addressesOf(this.keys.walletId)
      .map((path) => ({ script: path.script, path, inputSize: INPUT_SIZE.p2wpkh }));
    // Deriving the taproot script loads WebAssembly, so skip it on a chain without taproot coins.
    if (!chainState.hasTaprootCoins()) return own;
    return [
      ...own,
      { script: this.keys.taprootScript, path: "taproot", inputSize: INPUT_SIZE.p2tr },
    ];
  }

  private unspentCoins(chainState: ChainState): (SpendableCoin & Output & { path: WalletKey })[] {
    return this.ownScripts(chainState).flatMap((own) =>
      chainState
        .coinsPaidTo(own.script)
        .filter((coin) => !chainState.spenderOf(coin.outpoint))
        .map((coin) => ({ ...coin, ...own, isFirm: true })),
    );
  }
}
