import type { Hex } from "../../base/bytes.js";
import type { Sat } from "../../bitcoin/amount.js";
import type { TxHex } from "../../bitcoin/ids.js";

// Every method rejects with a `UserError` that names the cause and the next step.

/** As bitcoind's `importdescriptors` takes it. */
export interface Descriptor {
  readonly desc: string;
  /** It makes change addresses. */
  readonly internal: boolean;
  readonly active: boolean;
  /** Where a search for its coins must start, in Unix seconds. */
  readonly timestamp: number;
}

export interface PublicKeys {
  /** The account's key, with BIP 84's prefix: `zpub` or `vpub`. */
  readonly xpub: string;
  readonly path: string;
  readonly fingerprint: Hex;
  readonly descriptors: readonly Descriptor[];
}

/** What signing a PSBT would do. Each amount is proved, not just claimed. */
export interface PsbtReview {
  readonly ourCoins: readonly { readonly outpoint: string; readonly amountSat: Sat }[];
  readonly otherInputs: number;
  readonly outputs: readonly {
    /** An address, or else the script in words. */
    readonly to: string;
    readonly amountSat: Sat;
    readonly isOurs: boolean;
  }[];
  /** Absent if the amount of someone else's input is not proved. */
  readonly feeSat?: Sat;
  readonly lockTime: number;
}

/** What a wallet can do when the node holds its keys. */
export interface Signer {
  publicKeys(): Promise<PublicKeys>;
  /** Like `signPsbt`, it refuses a PSBT that spends a coin of the `reserved` transactions. */
  reviewPsbt(psbt: string, reserved: readonly Hex[]): Promise<PsbtReview>;
  /** Signs the reviewed coins. The transaction is there if no other input needs a signature. */
  signPsbt(
    psbt: string,
    reserved: readonly Hex[],
    reviewed: PsbtReview,
  ): Promise<{ psbt: string; transaction?: TxHex }>;
  /** The first BIP 86 address. It signs messages, and the wallet watches it from here on. */
  taprootAddress(): Promise<string>;
  /** BIP 322, in the simple format. */
  signMessage(address: string, message: string): Promise<string>;
}
