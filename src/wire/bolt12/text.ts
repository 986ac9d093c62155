// BOLT 12's strings: bech32 with no checksum, which + may break into pieces.
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { encodings } from "../../base/encodings.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { excerpt } from "../../base/text.js";

type Prefix = "lno" | "lnr" | "lni";

const ALPHABET = "qpzry9x8gf2tvdw0s3jn54khce6mua7l";
const JOINT = /(?<=[a-z\d])\+\s*(?=[a-z\d])/gi;

export function toText(prefix: Prefix, bytes: Hex): string {
  const words = encodings().bech32.toWords(fromHex(bytes));
  return `${prefix}1${words.map((word) => ALPHABET[word]).join("")}`;
}

export function fromText(prefix: Prefix, text: string): Result<Hex> {
  const joined = text.replace(JOINT, "");
  if (joined.includes("+")) return refuse("a piece is missing before or after a +");
  const [stray] = /[^a-z\d]/i.exec(joined) ?? [];
  if (stray) return refuse(`it has the character ${excerpt(stray)}`);
  const lower = joined.toLowerCase();
  if (joined !== lower && joined !== joined.toUpperCase())
    return refuse("it mixes upper and lower case");
  if (!lower.startsWith(`${prefix}1`)) return refuse(`it does not start with ${prefix}1`);

  const data = [...lower.slice(prefix.length + 1)];
  const words = data.map((character) => ALPHABET.indexOf(character));
  if (words.includes(-1)) return refuse(`it has the character "${data[words.indexOf(-1)]}"`);
  const bytes = encodings().bech32.fromWordsUnsafe(words);
  return bytes ? ok(toHex(bytes)) : refuse("it ends in the middle of a byte");
}
