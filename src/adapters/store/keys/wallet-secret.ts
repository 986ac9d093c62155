// What the wallet takes from the key file. Comment lines go with the words: when they were
// made, and a check of the passphrase.
import { toHex, utf8, type Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { quoted } from "../../../base/text.js";
import { sha256 } from "../../../bitcoin/hash.js";
import { replaceFile } from "../disk.js";
import { seedOf } from "./key-derivation.js";
import { markOfWords, noteIn, readKeyText, wordsIn } from "./key-file.js";
import { addressFileOf, followLinks } from "../paths.js";

export interface WalletSecret {
  /** The BIP 39 seed, with the passphrase. */
  readonly seed: Uint8Array;
  /** In Unix seconds. Absent if it is not known, and then all of the chain is searched. */
  readonly createdAt?: number;
  /** Keeps count of the addresses handed out. Without it they are counted in memory. */
  readonly addressFile?: string;
  /** The key was made in this run, so it has no earlier addresses to search for. */
  readonly isNewKey?: boolean;
}

const CHECK_BYTES = 4;

const checkOf = (seed: Uint8Array): Hex =>
  toHex(sha256(utf8("amikopay passphrase check"), seed).subarray(0, CHECK_BYTES));
const checkLine = (seed: Uint8Array): string => `# passphrase check: ${checkOf(seed)}`;

/** For a key file that has just been made. */
export async function recordPassphrase(file: string, passphrase: string): Promise<void> {
  const text = readKeyText(file);
  const line = checkLine(seedOf(wordsIn(text), passphrase));
  await replaceFile(followLinks(file), utf8(`${text}${line}\n`));
}

/** Every passphrase gives a wallet, so a wrong one would just show an empty one. */
function checkPassphrase(file: string, text: string, passphrase: string, seed: Uint8Array): void {
  const recorded = noteIn(text, "passphrase check")?.toLowerCase();
  if (recorded === undefined ? passphrase === "" : recorded === checkOf(seed)) return;
  const [setting, keyFile] = ["[bitcoind] walletPassphrase", `the key file ${quoted(file)}`];
  if (recorded === undefined) {
    throw new UserError(
      `${setting} is set, but ${keyFile} records no passphrase. It would open another wallet, ` +
        `without the coins of the present one. Remove the setting, or, if that other wallet is ` +
        `the one you mean, add this line to the key file: ${checkLine(seed)}`,
    );
  }
  throw new UserError(
    `${setting} ${passphrase === "" ? "is not set, and must be" : "is not"} the passphrase that ` +
      `${keyFile} was made with. The wallet's coins need that one: correct the setting.`,
  );
}

function creationTimeIn(file: string, text: string): number | undefined {
  const note = noteIn(text, "created");
  if (note === undefined) return undefined;
  // Other words may be older, and a search from this date would miss their coins.
  const mark = noteIn(text, "created for")?.toLowerCase();
  if (mark !== undefined && mark !== markOfWords(wordsIn(text))) return undefined;
  const timeMs = /^\d{4}-\d\d-\d\d/.test(note) ? Date.parse(note) : NaN;
  if (timeMs >= 0) return Math.floor(timeMs / 1_000);
  throw new UserError(
    `The key file ${quoted(file)} has a line "# created:" whose date cannot be read. ` +
      "Write it as 2026-01-31, or remove the line to have the whole chain searched for coins.",
  );
}

export function readWalletSecret(file: string, passphrase = ""): WalletSecret {
  const text = readKeyText(file);
  const seed = seedOf(wordsIn(text), passphrase);
  checkPassphrase(file, text, passphrase, seed);
  return { seed, createdAt: creationTimeIn(file, text), addressFile: addressFileOf(file) };
}
