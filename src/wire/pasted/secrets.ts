// Tells seed words and private keys from other text, so that they are never shown or stored.
import { lazy, lazyPackage } from "../../base/lazy.js";
import { fromBase58Check } from "../../base/encodings.js";

const SEED_WORDS_MIN = 12;
const DIFFERENT_WORDS_MIN = 9;
const BASE58 = "[1-9A-HJ-NP-Za-km-z]";
const WIF = `[59KLc]${BASE58}{50,51}`;
const WIF_WITHIN = new RegExp(`(?<![a-zA-Z\\d])${WIF}(?![a-zA-Z\\d])`, "g");
// Alone or after a command, its form is enough: a mistyped key is still nearly the key.
const WIF_ALONE = new RegExp(`^\\s*([a-z]+\\s+)?${WIF}\\s*$`);
// BIP 32, also within a descriptor; Nostr; PEM. A + or / before it would be base64's.
const MARKED_KEY = new RegExp(
  `(?<![a-zA-Z\\d+/])([xyztuvYZUV]prv${BASE58}{40}|nsec1[a-z\\d]{40})|PRIVATE KEY-----`,
);
const WALLET_CONNECT_URI = /nostr\+?walletconnect:\S{0,1000}secret=/i;

const english = lazyPackage<{ wordlist: string[] }>("@scure/bip39/wordlists/english.js");
const seedWords = lazy(() => new Set(english().wordlist));

/** Their checksum is not asked for, and one may be misspelt. Prose has "the", "a" and "of". */
function holdsSeedWords(text: string): boolean {
  const words = text
    .toLowerCase()
    .split(/[\s\d.,;:()"'[\]]+/)
    .filter((word) => word !== "");
  if (words.length < SEED_WORDS_MIN) return false;
  // A block of commands may be all "deposit", "shop" and "list", but has few different words.
  const differentMin = /[\r\n]/.test(text.trim()) ? DIFFERENT_WORDS_MIN : 1;
  return words.slice(SEED_WORDS_MIN - 1).some((_, start) => {
    const run = words.slice(start, start + SEED_WORDS_MIN);
    const listed = run.filter((word) => seedWords().has(word));
    return listed.length >= SEED_WORDS_MIN - 1 && new Set(listed).size >= differentMin;
  });
}

function holdsPrivateKey(text: string): boolean {
  if (MARKED_KEY.test(text) || WALLET_CONNECT_URI.test(text) || WIF_ALONE.test(text)) return true;
  return (text.match(WIF_WITHIN) ?? []).some((word) => fromBase58Check(word) !== undefined);
}

/** The refusal of a text that holds a secret anywhere in it. It repeats nothing of the text. */
export function whySecret(text: string): string | undefined {
  const what = holdsSeedWords(text) ? "seed words" : holdsPrivateKey(text) && "a private key";
  if (!what) return undefined;
  return (
    `That looks like ${what}, so it was ignored, and is not logged. No command takes such a ` +
    "secret: a node reads its own from its key file. Show it to nobody."
  );
}
