import { renameSync } from "node:fs";
import { utf8, type Hex } from "../../base/bytes.js";
import { UserError } from "../../base/errors.js";
import { plural, quoted } from "../../base/text.js";
import { syncFolderOf, writeFileSynced } from "./disk.js";
import { explainingAsync } from "./file-errors.js";
import { deriveKeys, keyCheckOf, type NodeKeys } from "./key-derivation.js";
import { newFileOf } from "./paths.js";
import { readTextFile } from "./text-file.js";

const KEY_FILE_BYTES_MAX = 4096;
const NEW_KEY_BITS = 256;
const WORD_COUNTS = [12, 15, 18, 21, 24];

// eslint-disable-next-line @typescript-eslint/explicit-function-return-type -- the modules' own
const loadBip39 = () =>
  Promise.all([import("@scure/bip39"), import("@scure/bip39/wordlists/english.js")]);

export async function createKeyFile(file: string): Promise<NodeKeys> {
  const [{ generateMnemonic }, { wordlist }] = await loadBip39();
  const mnemonic = generateMnemonic(wordlist, NEW_KEY_BITS);
  await writeKeyFile(file, `${mnemonic}\n# created: ${new Date().toISOString()}\n`);
  return deriveKeys(mnemonic.split(" "));
}

/** By way of a rename, so that a crash never leaves half a key. */
export async function writeKeyFile(file: string, text: string): Promise<void> {
  await explainingAsync("write", file, async () => {
    await writeFileSynced(newFileOf(file), utf8(text));
    renameSync(newFileOf(file), file);
    syncFolderOf(file);
  });
}

export const readKeyText = (file: string): string => readTextFile(file, KEY_FILE_BYTES_MAX);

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
