import { concatBytes } from "../../base/bytes.js";
import { WITNESS_VERSION_MAX, segwitAddress } from "../../bitcoin/address.js";
import { encodings } from "../../base/encodings.js";
import { sha256 } from "../../bitcoin/hash.js";
import type { Invoice } from "./invoice.js";
import { bytesOf, type Words } from "./words.js";

const KEY_HASH = 17;
const SCRIPT_HASH = 18;

const TESTNET = { segwit: "tb", [KEY_HASH]: 0x6f, [SCRIPT_HASH]: 0xc4 };
const ADDRESS_PREFIXES = {
  bc: { segwit: "bc", [KEY_HASH]: 0x00, [SCRIPT_HASH]: 0x05 },
  tb: TESTNET,
  tbs: TESTNET,
  bcrt: { ...TESTNET, segwit: "bcrt" },
};

/** The address in an `f` field. Undefined for an unknown version, or a length that it cannot have. */
export function fallbackAddress(prefix: Invoice["prefix"], field: Words): string | undefined {
  const prefixes = ADDRESS_PREFIXES[prefix];
  const version = field[0];
  const program = bytesOf(field.slice(1));
  const { length } = program;

  if (version === KEY_HASH || version === SCRIPT_HASH) {
    if (length !== 20) return undefined;
    const base58check = encodings().createBase58check(sha256);
    return base58check.encode(concatBytes(Uint8Array.of(prefixes[version]), program));
  }
  if (version === undefined || version > WITNESS_VERSION_MAX) return undefined;
  const isProgram = version === 0 ? length === 20 || length === 32 : length >= 2 && length <= 40;
  return isProgram ? segwitAddress(prefixes.segwit, version, program) : undefined;
}
