import { bech32, bech32m, createBase58check } from "@scure/base";
import { HDKey } from "@scure/bip32";
import { entropyToMnemonic } from "@scure/bip39";
import { wordlist } from "@scure/bip39/wordlists/english.js";
import { Psbt } from "bitcoinjs-lib";
import { toHex } from "../../../src/base/bytes.js";
import { curve } from "../../../src/bitcoin/curve.js";
import { sha256 } from "../../../src/bitcoin/hash.js";
import { formatUrl } from "../../../src/wire/urls.js";
import { invoiceWith } from "../invoice/samples.js";

const BYTES = sha256(Uint8Array.of(1));
export const base58 = (...bytes) => createBase58check(sha256).encode(Uint8Array.from(bytes));
export function segwit(version, length, prefix = "bcrt") {
  const codec = version === 0 ? bech32 : bech32m;
  const program = Uint8Array.from({ length }, (_, index) => BYTES[index % 32]);
  return codec.encode(prefix, [version, ...codec.toWords(program)]);
}

export const ADDRESSES = {
  p2pkh: base58(0x6f, ...BYTES.subarray(0, 20)),
  p2sh: "2N7JAkiqzM1PsjknUeNa5ohJqZfvDKU6JUt",
  p2wpkh: segwit(0, 20),
  p2wsh: segwit(0, 32),
  p2tr: segwit(1, 32),
  version2: segwit(2, 20),
  version16: segwit(16, 40),
};
export const KEY = toHex(curve().publicKey(BYTES));
export const INVOICE = invoiceWith();
export const urlOf = (scheme) =>
  formatUrl({
    scheme,
    endpoint: { host: "localhost", port: 4321 },
    name: "bob",
    access: { key: KEY, secret: "ab".repeat(16) },
  });
/** Electrum's, of "my note". */
export const SIGNED = {
  address: "bcrt1qv5vq9kx87kzmhh3kzrhe9etdg4szkvuec930vz",
  signature:
    "HxEz6LZyiqWozzPRNdX5QkNff99FGtIdk61nu3HY30Q1cDS3iiG2106duOwkwfRG8cTsPq4THN2koaCY5dsjxgs=",
};
export function psbtWith(outputs) {
  const psbt = new Psbt().addInput({ hash: BYTES, index: 0 });
  const script = Uint8Array.of(0, 32, ...BYTES);
  for (let count = 0; count < outputs; count++) psbt.addOutput({ script, value: 1_000n });
  return psbt;
}

export const SEED = entropyToMnemonic(BYTES.subarray(0, 16), wordlist);
export const WIF = base58(0xef, ...BYTES, 1);
export const XPRV = HDKey.fromMasterSeed(BYTES).privateExtendedKey;

export const wrapped = (text, columns = 72, between = "\n") =>
  text.match(new RegExp(`.{1,${columns}}`, "g")).join(between);
