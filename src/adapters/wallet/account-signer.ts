import { isDeepStrictEqual } from "node:util";
import { toHex, type Hex } from "../../base/bytes.js";
import { UserError, valueOrThrow } from "../../base/errors.js";
import { PSBT_CHARACTERS_MAX } from "../../base/psbt-size.js";
import { plural, quoted } from "../../base/text.js";
import { addressOfScript, describeScript, scriptOfAddress } from "../../bitcoin/address.js";
import { sat, SUPPLY_MAX_SAT } from "../../bitcoin/amount.js";
import { provenCoin, readPsbt, sighashFault, type ReadPsbt } from "../../bitcoin/psbt.js";
import { outpointsSpentBy, outputsOf, totalSat, type Output } from "../../bitcoin/transaction.js";
import type { PsbtReview, PublicKeys, Signer } from "../../node/ports/signer.js";
import type { KeyPath } from "../chain/dummy/file/records.js";
import type { WalletSecret } from "../store/keys/wallet-secret.js";
import { BRANCHES, type Account } from "./account.js";
import type { CheckedCoin } from "./check-psbt.js";
import { coinsSpentBy } from "./plan-payment.js";

/** The most inputs, and the most outputs, of a PSBT: a person must be able to read through them. */
const PSBT_ENTRIES_MAX = 200;

const VERSION_2_FIELD = "01fb0402000000";

/** The clock that dated the key file may have been ahead. */
const CLOCK_MARGIN_SECONDS = 86_400;

export function scanStartOf({ createdAt = 0 }: WalletSecret): number {
  return Math.max(1, createdAt - CLOCK_MARGIN_SECONDS);
}

interface Keys {
  account(): Promise<Account>;
  /** Makes the wallet watch the taproot address. Absent if it always does. */
  watchTaproot?(): Promise<void>;
  /** Undefined unless the wallet watches the script, and it derives from the account. */
  pathOf(script: Hex): Promise<KeyPath | undefined>;
}

const refusal = (fault: string, next: string): UserError =>
  new UserError(`The PSBT is refused: ${fault}. Nothing was signed. ${next}`);
const MAKE_IT_AGAIN = "Have the program that made it make a correct one.";

function readUsersPsbt(base64: string): ReadPsbt {
  if (base64.length > PSBT_CHARACTERS_MAX) {
    throw refusal(`it is over ${plural(PSBT_CHARACTERS_MAX, "character")}`, "Spend fewer coins.");
  }
  const read = readPsbt(base64);
  if (!read && Buffer.from(base64, "base64").includes(VERSION_2_FIELD, 0, "hex")) {
    throw refusal("it is of version 2 (BIP 370)", "Export it as version 0.");
  }
  if (!read) throw refusal("it cannot be read, so it is cut off or damaged", "Copy it again.");
  if (Math.max(read.transaction.ins.length, read.transaction.outs.length) > PSBT_ENTRIES_MAX) {
    throw refusal(`it has over ${PSBT_ENTRIES_MAX} inputs or outputs`, "Split it.");
  }
  return read;
}

export class AccountSigner implements Signer {
  constructor(
    private readonly secret: WalletSecret,
    private readonly keys: Keys,
  ) {}

  async publicKeys(): Promise<PublicKeys> {
    const account = await this.keys.account();
    return {
      xpub: account.extendedPublicKey("zpub"),
      path: `m/${account.path}`,
      fingerprint: account.fingerprint,
      descriptors: BRANCHES.map((branch) => ({
        desc: account.descriptor(branch),
        internal: branch === "change",
        active: true,
        timestamp: scanStartOf(this.secret),
      })),
    };
  }

  async reviewPsbt(base64: string, reserved: readonly Hex[]): Promise<PsbtReview> {
    return (await this.examine(readUsersPsbt(base64), reserved)).review;
  }

  async signPsbt(
    base64: string,
    reserved: readonly Hex[],
    reviewed: PsbtReview,
  ): Promise<{ psbt: string; transaction?: Hex }> {
    const read = readUsersPsbt(base64);
    const { review, coins } = await this.examine(read, reserved);
    // bitcoind could hide that a coin is ours during the review, and admit it now, so that we sign
    // more than the user saw.
    if (!isDeepStrictEqual(review, reviewed)) {
      throw refusal("it no longer does what was shown", "Run signpsbt again.");
    }
    const { psbt, transaction } = read;
    const account = await this.keys.account();
    for (const { input, amountSat, path } of coins) {
      account.signInput(transaction, input, amountSat, path);
      const [signature, pubkey] = transaction.ins[input]!.witness as [Uint8Array, Uint8Array];
      psbt.data.inputs[input]!.partialSig = [{ pubkey, signature }];
    }
    const isComplete = review.otherInputs === 0;
    return { psbt: psbt.toBase64(), ...(isComplete && { transaction: transaction.toHex() }) };
  }

  async taprootAddress(): Promise<string> {
    await this.keys.watchTaproot?.();
    const account = await this.keys.account();
    return addressOfScript(account.taprootScript, account.network);
  }

  async signMessage(address: string, message: string): Promise<string> {
    const account = await this.keys.account();
    const script = valueOrThrow(scriptOfAddress(address, account.network));
    const key = script === account.taprootScript ? "taproot" : await this.keys.pathOf(script);
    if (key) return account.signMessage(message, key);
    throw new UserError(
      `${quoted(address)} is not an address of this wallet. Nothing was signed. ` +
        "Use one from getnewaddress, or leave the address out.",
    );
  }

  private async examine(
    read: ReadPsbt,
    reserved: readonly Hex[],
  ): Promise<{ review: PsbtReview; coins: CheckedCoin[] }> {
    const { transaction } = read;
    const { network } = await this.keys.account();
    const outpoints = outpointsSpentBy(transaction);
    if (new Set(outpoints).size < outpoints.length) {
      throw refusal("it spends a coin twice", MAKE_IT_AGAIN);
    }
    const coins = await this.ourCoins(read);
    const held = coinsSpentBy(reserved);
    const taken = coins.find(({ input }) => held.has(outpoints[input]!));
    if (taken) {
      const fault = `input ${taken.input} is a coin that the node has reserved for a channel`;
      throw refusal(fault, "Use other coins, or wait until that transaction has confirmed.");
    }

    const outputs = [];
    for (const { script, amountSat } of outputsOf(transaction)) {
      const isOurs = (await this.keys.pathOf(script)) !== undefined;
      outputs.push({ to: describeScript(script, network), amountSat, isOurs });
    }
    const review = {
      ourCoins: coins.map(({ input, amountSat }) => ({ outpoint: outpoints[input]!, amountSat })),
      otherInputs: outpoints.length - coins.length,
      outputs,
      feeSat: feeOf(read),
      lockTime: transaction.locktime,
    };
    return { review, coins };
  }

  private async ourCoins(read: ReadPsbt): Promise<CheckedCoin[]> {
    const coins = [];
    for (const [input, { nonWitnessUtxo, witnessUtxo }] of read.psbt.data.inputs.entries()) {
      const coin = provenCoin(read, input);
      if (!coin.ok) {
        const isClaimedOurs = witnessUtxo && (await this.keys.pathOf(toHex(witnessUtxo.script)));
        if (nonWitnessUtxo || isClaimedOurs) throw refusal(coin.error, MAKE_IT_AGAIN);
        continue;
      }
      const path = await this.keys.pathOf(coin.value.script);
      if (!path) continue;
      const fault = sighashFault(read, input);
      if (fault) throw refusal(fault, MAKE_IT_AGAIN);
      // A BIP 322 message signature spends a coin of zero. Such a PSBT would look harmless, and
      // sign a text that the user never saw.
      if (coin.value.amountSat === 0n) {
        throw refusal(`input ${input} spends nothing, as a message does`, "Use signmessage.");
      }
      coins.push({ ...coin.value, input, path });
    }
    if (coins.length > 0) return coins;
    const next = "Each of our inputs must come with its previous transaction.";
    throw refusal("it shows no coin of this wallet", next);
  }
}

function feeOf(read: ReadPsbt): PsbtReview["feeSat"] {
  const coins: Output[] = [];
  for (const input of read.transaction.ins.keys()) {
    const coin = provenCoin(read, input);
    if (coin.ok) coins.push(coin.value);
  }
  const inSat = coins.reduce((total, coin) => total + coin.amountSat, 0n);
  if (inSat > SUPPLY_MAX_SAT) throw refusal("it spends more than 21 million BTC", MAKE_IT_AGAIN);
  if (coins.length < read.transaction.ins.length) return undefined;
  const feeSat = inSat - totalSat(outputsOf(read.transaction));
  if (feeSat < 0n) throw refusal("it pays more than it spends", MAKE_IT_AGAIN);
  return sat(feeSat);
}
