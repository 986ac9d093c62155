import assert from "node:assert/strict";
import type * as Bip32 from "@scure/bip32";
import type { Transaction } from "bitcoinjs-lib";
import { fromHex, toHex, utf8, type Hex } from "../../base/bytes.js";
import { lazy, lazyPackage } from "../../base/lazy.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { NetworkName } from "../../bitcoin/chain-identity.js";
import { curve } from "../../bitcoin/curve.js";
import { withChecksum } from "../../bitcoin/descriptor.js";
import { sha256 } from "../../bitcoin/hash.js";
import { signMessage } from "../../bitcoin/signed-message.js";
import { SIGHASH_DEFAULT, signKeyPath, taprootScript } from "../../bitcoin/taproot.js";
import type { Output } from "../../bitcoin/transaction.js";
import type { KeyPath } from "../chain/dummy/file/records.js";
import { keyHashScript, signKeyHashInput } from "./key-hash.js";

const bip32 = lazyPackage<typeof Bip32>("@scure/bip32");

/** A key of the account, or the first BIP 86 key. */
export type WalletKey = KeyPath | "taproot";
export type Branch = KeyPath["branch"];
export const BRANCHES: readonly Branch[] = ["receive", "change"];

/** BIP 32's own prefixes, and those of BIP 84. */
const VERSIONS = {
  main: { xpub: 0x0488b21e, zpub: 0x04b24746 },
  test: { xpub: 0x043587cf, zpub: 0x045f1cf6 },
};

/** No rescan would find a coin far beyond this, although its key is ours. */
const ADDRESS_INDEX_MAX = 999_999;

/** Names a wallet, and tells nothing of its keys. */
export function walletIdOf(seed: Uint8Array): Hex {
  return toHex(sha256(utf8("amikopay wallet id"), seed).subarray(0, 16));
}

function privateKeyOf({ privateKey }: Bip32.HDKey): Uint8Array {
  assert(privateKey, "a key that comes from a seed is private");
  return privateKey;
}

/** The first BIP 84 account of a seed. No private key leaves this class. */
export class Account {
  private readonly coinType: number;
  private readonly master = lazy(() => bip32().HDKey.fromMasterSeed(this.seed));
  private readonly account = lazy(() => this.master().derive(`m/84'/${this.coinType}'/0'`));
  private readonly branches = lazy(() => BRANCHES.map((_, at) => this.account().deriveChild(at)));
  private readonly taprootKey = lazy(() =>
    privateKeyOf(this.master().derive(`m/86'/${this.coinType}'/0'/0/0`)),
  );
  private readonly taprootOutput = lazy(() => taprootScript(this.taprootKey()));
  /** A derivation takes milliseconds, and each count of the balance asks for every coin's. */
  private readonly derived = new Map<string, Uint8Array>();

  constructor(
    private readonly seed: Uint8Array,
    readonly network: NetworkName,
  ) {
    this.coinType = network === "mainnet" ? 0 : 1;
  }

  get walletId(): Hex {
    return walletIdOf(this.seed);
  }

  get path(): string {
    return `84h/${this.coinType}h/0h`;
  }

  get fingerprint(): Hex {
    return this.master().fingerprint.toString(16).padStart(8, "0");
  }

  extendedPublicKey(prefix: "xpub" | "zpub"): string {
    const { depth, index, parentFingerprint, chainCode, publicKey } = this.account();
    assert(chainCode && publicKey, "a derived key has both");
    const version = VERSIONS[this.network === "mainnet" ? "main" : "test"][prefix];
    const versions = { public: version, private: 0 };
    const fields = { depth, index, parentFingerprint, chainCode, publicKey, versions };
    return new (bip32().HDKey)(fields).publicExtendedKey;
  }

  descriptor(branch: Branch): string {
    const key = `[${this.fingerprint}/${this.path}]${this.extendedPublicKey("xpub")}`;
    return withChecksum(`wpkh(${key}/${BRANCHES.indexOf(branch)}/*)`);
  }

  /** Reads a path such as `m/84'/1'/0'/0/5`, if it leads into this account. */
  parsePath(text: string): KeyPath | undefined {
    const match = /^m\/(.*)\/([01])\/(\d{1,10})$/.exec(text.replaceAll("'", "h"));
    if (match?.[1] !== this.path || Number(match[3]) > ADDRESS_INDEX_MAX) return undefined;
    return { branch: BRANCHES[Number(match[2])]!, index: Number(match[3]) };
  }

  publicKeyAt(path: KeyPath): Hex {
    return toHex(curve().publicKey(this.privateKey(path)));
  }

  scriptAt(path: KeyPath): Hex {
    return keyHashScript(this.privateKey(path));
  }

  /** The output script of the first BIP 86 key. */
  get taprootScript(): Hex {
    return this.taprootOutput();
  }

  get taprootDescriptor(): string {
    const key = toHex(curve().publicKey(this.taprootKey()).subarray(1));
    return withChecksum(`tr([${this.fingerprint}/86h/${this.coinType}h/0h/0/0]${key})`);
  }

  /** Signs the last inputs. `spent` is what those before them spend, which taproot signs too. */
  signCoins(
    transaction: Transaction,
    spent: readonly Output[],
    coins: readonly (Output & { readonly path: WalletKey })[],
  ): void {
    const all = [...spent, ...coins];
    const scripts = all.map(({ script }) => fromHex(script));
    const amounts = all.map(({ amountSat }) => amountSat);
    for (const [position, { amountSat, path }] of coins.entries()) {
      const index = spent.length + position;
      if (path === "taproot") {
        const digest = transaction.hashForWitnessV1(index, scripts, amounts, SIGHASH_DEFAULT);
        transaction.setWitness(index, [signKeyPath(digest, this.taprootKey())]);
      } else this.signInput(transaction, index, amountSat, path);
    }
  }

  signInput(transaction: Transaction, index: number, amountSat: Sat, path: KeyPath): void {
    signKeyHashInput(transaction, index, amountSat, this.privateKey(path));
  }

  signMessage(message: string, key: WalletKey): string {
    if (key === "taproot") return signMessage(this.taprootScript, message, this.taprootKey());
    return signMessage(this.scriptAt(key), message, this.privateKey(key));
  }

  private privateKey({ branch, index }: KeyPath): Uint8Array {
    const name = `${branch}/${index}`;
    const key =
      this.derived.get(name) ??
      privateKeyOf(this.branches()[BRANCHES.indexOf(branch)]!.deriveChild(index));
    this.derived.set(name, key);
    return key;
  }
}
