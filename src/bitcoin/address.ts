import assert from "node:assert/strict";
import type { Bech32 } from "@scure/base";
import { fromHex, toHex, type Hex } from "../base/bytes.js";
import { ok, refuse, type Result } from "../base/result.js";
import { quoted } from "../base/text.js";
import { bitcoinjs } from "./bitcoinjs.js";
import { NETWORKS, type NetworkName } from "./chain-identity.js";
import { encodings } from "./encodings.js";
import { OP_1, OP_RETURN } from "./opcodes.js";

const ADDRESS_LENGTH_MAX = 90;
const SCRIPT_DIGITS_SHOWN = 166;

const PREFIX: Record<NetworkName, string> = {
  mainnet: "bc",
  testnet: "tb",
  testnet4: "tb",
  signet: "tb",
  regtest: "bcrt",
};

// P2WPKH, P2WSH and P2TR. Coins sent to any other witness program can be taken by anyone, or by
// nobody.
const KNOWN_SCRIPT = /^(0014[\da-f]{40}|0020[\da-f]{64}|5120[\da-f]{64})$/;

/** BIP 350: version 0 has the bech32 checksum, and later versions bech32m. */
function codecOf(version: number): Bech32 {
  return version === 0 ? encodings().bech32 : encodings().bech32m;
}

function decode(address: string): { prefix: string; script: Hex } | undefined {
  const { bech32, bech32m } = encodings();
  for (const codec of [bech32, bech32m]) {
    const decoded = codec.decodeUnsafe(address, ADDRESS_LENGTH_MAX);
    if (!decoded) continue;
    const [version, ...words] = decoded.words;
    const program = codec.fromWordsUnsafe(words);
    if (version === undefined || codecOf(version) !== codec || !program) continue;
    const opcode = version === 0 ? 0 : OP_1 + version - 1;
    const script = toHex(Uint8Array.of(opcode, program.length, ...program));
    return { prefix: decoded.prefix, script };
  }
  return undefined;
}

/** The output script that pays a native segwit address of this network. */
export function scriptOfAddress(address: string, network: NetworkName): Result<Hex> {
  const shown = quoted(address.slice(0, ADDRESS_LENGTH_MAX));
  const advice = `Use an address that starts with ${PREFIX[network]}1q or ${PREFIX[network]}1p.`;
  const decoded = decode(address);
  if (!decoded) {
    return refuse(`${shown} is not a native segwit address, or it has a typing error. ${advice}`);
  }
  if (decoded.prefix !== PREFIX[network]) {
    const owners = NETWORKS.filter((each) => PREFIX[each] === decoded.prefix).join(" or ");
    return refuse(
      `${shown} is an address for ${owners || "another coin"}, not for ${network}. ${advice}`,
    );
  }
  if (!KNOWN_SCRIPT.test(decoded.script)) {
    return refuse(`${shown} is of an unknown kind, so coins sent to it could be lost. ${advice}`);
  }
  return ok(decoded.script);
}

/** The script of any native segwit address, of any network. It may not be safe to pay. */
export function scriptOfAnyAddress(address: string): Result<Hex> {
  const decoded = decode(address);
  if (decoded && Object.values(PREFIX).includes(decoded.prefix)) return ok(decoded.script);
  const shown = quoted(address.slice(0, ADDRESS_LENGTH_MAX));
  return refuse(`${shown} is not a Bitcoin address, or it has a typing error. Copy it again.`);
}

/** Any script, for a person who is about to pay it. */
export function describeScript(script: Hex, network: NetworkName): string {
  if (KNOWN_SCRIPT.test(script)) return addressOfScript(script, network);
  const { address, networks } = bitcoinjs();
  if (/^(76a914[\da-f]{40}88ac|a914[\da-f]{40}87)$/.test(script)) {
    const prefixes = network === "mainnet" ? networks.bitcoin : networks.testnet;
    return address.fromOutputScript(fromHex(script), prefixes);
  }
  const kind = fromHex(script)[0] === OP_RETURN ? "nobody, with the data" : "the unknown script";
  return `${kind} ${script.slice(0, SCRIPT_DIGITS_SHOWN)}${script.length > SCRIPT_DIGITS_SHOWN ? "…" : ""}`;
}

/** The address of a P2WPKH, P2WSH or P2TR script. */
export function addressOfScript(script: Hex, network: NetworkName): string {
  assert(KNOWN_SCRIPT.test(script), "the script has no native segwit address");
  const version = script.startsWith("00") ? 0 : 1;
  return segwitAddress(PREFIX[network], version, fromHex(script).subarray(2));
}

export function segwitAddress(prefix: string, version: number, program: Uint8Array): string {
  const codec = codecOf(version);
  return codec.encode(prefix, [version, ...codec.toWords(program)]);
}
