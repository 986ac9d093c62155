import type { Hex } from "../../base/bytes.js";
import { plural, printable } from "../../base/text.js";
import { formatSat, sat } from "../../bitcoin/amount.js";
import { LOCK_TIME_THRESHOLD, totalSat } from "../../bitcoin/transaction.js";
import type { PsbtReview } from "../../node/ports/signer.js";
import { filesOf, type Command } from "../command.js";
import { keepFeeReserve } from "./fee-reserve.js";
import { loadPsbt, psbtArgument, psbtFileAt, type GivenPsbt } from "./psbt-files.js";
import { signerOf } from "./wallet-keys.js";

interface SignedPsbt {
  readonly status: "signed" | "declined";
  /** What the wallet loses by it, in satoshi. Negative if it gains. */
  readonly cost: number;
  /** Null if the amount of someone else's input is not proved. */
  readonly fee: number | null;
  readonly psbt?: string;
  /** Ready to broadcast, if every input was the wallet's. */
  readonly transaction?: Hex;
  /** The full path that it was written to. */
  readonly file?: string;
}

function costOf({ ourCoins, outputs }: PsbtReview): bigint {
  return totalSat(ourCoins) - totalSat(outputs.filter((output) => output.isOurs));
}

function describeLock(lockTime: number): string {
  return lockTime < LOCK_TIME_THRESHOLD
    ? `block ${lockTime}`
    : new Date(lockTime * 1_000).toISOString();
}

function inPlainWords(review: PsbtReview): string[] {
  const { ourCoins, otherInputs, outputs, feeSat, lockTime } = review;
  const costSat = costOf(review);
  return [
    ...ourCoins.map((coin) => `Spends ${formatSat(coin.amountSat)} of yours: ${coin.outpoint}`),
    ...(otherInputs > 0 ? [`Spends ${plural(otherInputs, "other coin")}, not signed here.`] : []),
    ...outputs.map(({ to, amountSat, isOurs }) =>
      isOurs
        ? `Returns ${formatSat(amountSat)} to your wallet: ${to}`
        : `Pays ${formatSat(amountSat)} to ${to}`,
    ),
    feeSat === undefined
      ? "The fee is unknown: the other coins' amounts are not proved."
      : `The fee is ${formatSat(feeSat)}.`,
    ...(lockTime > 0 ? [`Its lock time is ${describeLock(lockTime)}.`] : []),
    costSat < 0n
      ? `In all, your wallet gains ${formatSat(sat(-costSat))}.`
      : `In all, it costs your wallet ${formatSat(sat(costSat))}.`,
  ];
}

export const signpsbt: Command<{ psbt: GivenPsbt; out?: string }, SignedPsbt> = {
  name: "signpsbt",
  summary: "Sign a transaction that another program has made",
  group: "wallet",
  help: [
    "It shows what the PSBT spends, pays and costs, and then asks. It broadcasts nothing. The " +
      "node must hold the wallet's keys.",
    "Each of your inputs needs its previous transaction, and is signed with SIGHASH_ALL only. A " +
      "coin that the node has set aside for a channel is refused.",
  ],
  examples: ["signpsbt cHNidP8B…", "signpsbt payment.psbt --out signed.psbt"],
  parameters: [
    psbtArgument,
    {
      name: "out",
      placeholder: "FILE",
      isOption: true,
      isAboutFiles: true,
      help: "A new file for the signed PSBT: binary if it ends in .psbt, and otherwise base64.",
    },
  ],
  confirms: true,
  async run(node, input, dialogue) {
    const signer = signerOf(node);
    const psbt = loadPsbt(input.psbt, dialogue.files);
    const out = input.out === undefined ? undefined : psbtFileAt(input.out, filesOf(dialogue));
    const review = await node.spending((reserved) => signer.reviewPsbt(psbt, reserved));
    await keepFeeReserve(node, costOf(review), "Nothing was signed.");
    const details = inPlainWords(review);
    const fee = review.feeSat === undefined ? null : Number(review.feeSat);
    const sums = { cost: Number(costOf(review)), fee };
    if (!(await dialogue.confirm("Sign it (y/n)?", details)))
      return { status: "declined", ...sums };
    const signed = await node.spending((reserved) => signer.signPsbt(psbt, reserved, review));
    out?.write(signed.psbt);
    return { status: "signed", ...sums, ...signed, file: out?.path };
  },
  present({ psbt, transaction, file }) {
    if (psbt === undefined) return { lines: ["Nothing was signed."] };
    const next = transaction
      ? "It has every signature: finalise and broadcast it with the program that made it."
      : "Its other inputs are for their owners to sign.";
    const line = file === undefined ? psbt : `The signed PSBT is in ${printable(file)}`;
    return { lines: [line], hints: [`Nothing was broadcast. ${next}`] };
  },
};
