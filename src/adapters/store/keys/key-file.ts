import { toHex, utf8, type Hex } from "../../../base/bytes.js";
import { UserError } from "../../../base/errors.js";
import { FORMAT_VERSIONS, refuseNewer } from "../../../base/formats.js";
import { plural, quoted } from "../../../base/text.js";
import { sha256 } from "../../../bitcoin/hash.js";
import { replaceFile } from "../disk.js";
import { deriveKeys, keyCheckOf, type NodeKeys } from "./key-derivation.js";
import { readTextFile } from "../text-file.js";

const KEY_FILE_BYTES_MAX = 4096;
const NEW_KEY_BITS = 256;
const MARK_BYTES = 4;
const WORD_COUNTS = [12, 15, 18, 21, 24];

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the modules' own
const loadBip39 = () =>
  Promise.all([import("@scure/bip39"), import("@scure/bip39/wordlists/english.js")]);

/** Tells whether the date in a key file is that of the words which it has now. */
export const markOfWords = (words: readonly string[]): Hex =>
  toHex(sha256(utf8(`amikopay created for ${words.join(" ")}`)).subarray(0, MARK_BYTES));

/** `entropy` is for a lab that must have the same keys at each run. */
export async function createKeyFile(file: string, entropy?: Uint8Array): Promise<NodeKeys> {
  const [{ entropyToMnemonic, generateMnemonic }, { wordlist }] = await loadBip39();
  const mnemonic = entropy
    ? entropyToMnemonic(entropy, wordlist)
    : generateMnemonic(wordlist, NEW_KEY_BITS);
  const notes =
    `# version: ${FORMAT_VERSIONS.key}\n# created: ${new Date().toISOString()}\n` +
    `# created for: ${markOfWords(mnemonic.split(" "))}\n`;
  await replaceFile(file, utf8(`${mnemonic}\n${notes}`));
  return deriveKeys(mnemonic.split(" "));
}

/** Words that were typed back in without their version are of version 1. */
export function readKeyText(file: string): string {
  const text = readTextFile(file, KEY_FILE_BYTES_MAX);
  const version = /^\d{1,9}/.exec(noteIn(text, "version") ?? "")?.[0] ?? "1";
  refuseNewer("key", Number(version), `The key file ${quoted(file)}`);
  return text;
}

/** What the comment line "# name: …" says. */
export function noteIn(text: string, name: string): string | undefined {
  return new RegExp(`^\\s*#\\s*${name}:(.*)$`, "im").exec(text)?.[1]?.trim();
}

/** Words that give `knownKeyCheck` were checked when the state was made, and need no word list. */
export async function readKeyFile(file: string, knownKeyCheck?: Hex): Promise<NodeKeys> {
  const words = wordsIn(readKeyText(file));
  const keys = deriveKeys(words);
  if (keyCheckOf(keys) === knownKeyCheck) return keys;
  const fault = await faultIn(words);
  if (fault === undefined) return keys;
  throw new UserError(
    `The key file ${quoted(file)} ${fault}. Compare it with your backup. No file was changed.`,
  );
}

/** Numbering, punctuation, capitals and comment lines are left out. */
export function wordsIn(text: string): string[] {
  const plain = text.replace(/#.*/g, "").normalize("NFKD").toLowerCase();
  return plain.match(/[\p{L}\p{M}][\p{L}\p{M}\p{N}]*/gu) ?? [];
}

async function faultIn(words: readonly string[]): Promise<string | undefined> {
  const [{ validateMnemonic }, { wordlist }] = await loadBip39();
  const unknown = words.findIndex((word) => !wordlist.includes(word));
  if (unknown !== -1) return `has a mistake: word ${unknown + 1} is not an English BIP 39 word`;
  if (!WORD_COUNTS.includes(words.length)) {
    return `has ${plural(words.length, "word")}, and needs 12, 15, 18, 21 or 24`;
  }
  if (!validateMnemonic(words.join(" "), wordlist)) {
    return "fails its checksum: a word is wrong, or out of order";
  }
  return undefined;
}
