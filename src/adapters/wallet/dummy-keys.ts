import assert from "node:assert/strict";
import type * as Bip32 from "@scure/bip32";
import type { Transaction } from "bitcoinjs-lib";
import { toHex, utf8, type Hex } from "../../base/bytes.js";
import { lazyPackage } from "../../base/lazy.js";
import type { Sat } from "../../bitcoin/amount.js";
import { sha256 } from "../../bitcoin/hash.js";
import type { KeyPath } from "../chain/dummy/records.js";
import { keyHashScript, signKeyHashInput } from "./key-hash.js";

const bip32 = lazyPackage<typeof Bip32>("@scure/bip32");

/** BIP 84, for test networks. */
const ACCOUNT_PATH = "m/84'/1'/0'";
const BRANCH_NUMBER = { receive: 0, change: 1 };

/** The keys of a wallet on the dummy chain. None of them leaves this class. */
export class DummyKeys {
  private account?: Bip32.HDKey;

  constructor(private readonly seed: Uint8Array) {}

  /** Names the wallet in the chain's file, and tells nothing of its keys. */
  get walletId(): Hex {
    return toHex(sha256(utf8("amikopay dummy wallet"), this.seed).subarray(0, 16));
  }

  scriptAt(path: KeyPath): Hex {
    return keyHashScript(this.privateKey(path));
  }

  signInput(transaction: Transaction, index: number, amountSat: Sat, path: KeyPath): void {
    signKeyHashInput(transaction, index, amountSat, this.privateKey(path));
  }

  private privateKey({ branch, index }: KeyPath): Uint8Array {
    this.account ??= bip32().HDKey.fromMasterSeed(this.seed).derive(ACCOUNT_PATH);
    const { privateKey } = this.account.deriveChild(BRANCH_NUMBER[branch]).deriveChild(index);
    assert(privateKey, "a key that comes from a seed is private");
    return privateKey;
  }
}
