import assert from "node:assert/strict";
import type { Bech32 } from "@scure/base";
import { fromHex, toHex, type Hex } from "../base/bytes.js";
import { encodings, fromBase58Check } from "../base/encodings.js";
import { ok, refuse, type Result } from "../base/result.js";
import { quoted } from "../base/text.js";
import { bitcoinjs } from "./bitcoinjs.js";
import { NETWORKS } from "../base/networks.js";
import type { NetworkName } from "./chain-identity.js";
import { isWitnessProgram } from "./dust.js";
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

// Bitcoin Core relays a payment to any of these, so that wallets need no update for a new kind.
const FUTURE_SCRIPT = /^(5[1-9a-f]|60)/;
export const WITNESS_VERSION_MAX = 16;
/** A shorter program cannot commit to a key, under any rules. */
const KEY_HASH_BYTES = 20;

const TEST_NETWORKS = NETWORKS.filter((each) => each !== "mainnet");
const keyHashScript = (hash: Hex): Hex => `76a914${hash}88ac`;
const scriptHashScript = (hash: Hex): Hex => `a914${hash}87`;
/** By the first byte. */
const BASE58_KINDS = new Map<number, [(hash: Hex) => Hex, readonly NetworkName[]]>([
  [0x00, [keyHashScript, ["mainnet"]]],
  [0x05, [scriptHashScript, ["mainnet"]]],
  [0x6f, [keyHashScript, TEST_NETWORKS]],
  [0xc4, [scriptHashScript, TEST_NETWORKS]],
]);

interface Address {
  readonly script: Hex;
  /** Empty for another coin's. */
  readonly networks: readonly NetworkName[];
}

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
    if (version > WITNESS_VERSION_MAX) continue;
    const opcode = version === 0 ? 0 : OP_1 + version - 1;
    const script = toHex(Uint8Array.of(opcode, program.length, ...program));
    return { prefix: decoded.prefix, script };
  }
  return undefined;
}

/** The script of a native segwit address of this network: all that a wallet or a peer may name. */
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

function readBase58(address: string): Address | undefined {
  const bytes = fromBase58Check(address);
  if (bytes?.length !== 1 + KEY_HASH_BYTES) return undefined;
  const [scriptOf, networks] = BASE58_KINDS.get(bytes[0] ?? -1) ?? [keyHashScript, []];
  return { script: scriptOf(toHex(bytes.subarray(1))), networks };
}

/** An address of any kind and any network. It may not be safe to pay. */
export function readAddress(address: string): Address | undefined {
  if (!/^[a-z\d]{14,90}$/i.test(address)) return undefined;
  const decoded = decode(address);
  if (!decoded) return readBase58(address);
  const { script, prefix } = decoded;
  const isWellFormed = script.startsWith("00")
    ? KNOWN_SCRIPT.test(script)
    : isWitnessProgram(fromHex(script));
  const networks = NETWORKS.filter((each) => PREFIX[each] === prefix);
  return isWellFormed ? { script, networks } : undefined;
}

export function describeNetworks(networks: readonly NetworkName[]): string {
  return networks === TEST_NETWORKS ? "a test network" : networks.join(" or ") || "another coin";
}

// The text is not repeated: it may be a key that was pasted by mistake.
const NO_ADDRESS = "That is not a Bitcoin address, or it has a typing error. Copy it again.";

/** The script of any standard address of this network, for a payment that the user orders. */
export function payableScript(text: string, network: NetworkName): Result<Hex> {
  const address = readAddress(text);
  if (!address) return refuse(NO_ADDRESS);
  const { script, networks } = address;
  if (!networks.includes(network)) {
    return refuse(
      `${quoted(text)} is an address for ${describeNetworks(networks)}, not for ${network}, ` +
        `which this node is on. Ask for one that starts with ${PREFIX[network]}1.`,
    );
  }
  if (fromHex(script).length - 2 >= KEY_HASH_BYTES) return ok(script);
  return refuse(
    `${quoted(text)} is too short to hold a key, so anyone could take the coins. Ask for another.`,
  );
}

/** A witness program that has no rules yet. */
export const isOfFutureKind = (script: Hex): boolean =>
  FUTURE_SCRIPT.test(script) && !KNOWN_SCRIPT.test(script);

/** The script of any address, of any of Bitcoin's networks. It may not be safe to pay. */
export function scriptOfAnyAddress(text: string): Result<Hex> {
  const address = readAddress(text);
  return address?.networks.length ? ok(address.script) : refuse(NO_ADDRESS);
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
