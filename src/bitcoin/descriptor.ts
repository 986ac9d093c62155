// The checksum of an output descriptor (BIP 380).
import assert from "node:assert/strict";

const INPUT_ALPHABET =
  "0123456789()[],'/*abcdefgh@:$%{}IJKLMNOPQRSTUVWXYZ&+-.;<=>?!^_|~ijklmnopqrstuvwxyzABCDEFGH`#\"\\ ";
const CHECKSUM_ALPHABET = "qpzry9x8gf2tvdw0s3jn54khce6mua7l";
const GENERATORS = [0xf5dee51989n, 0xa9fdca3312n, 0x1bab10e32dn, 0x3706b1677an, 0x644d626ffdn];
const CHECKSUM_LENGTH = 8;

/** The low five bits of each character, and after every three a symbol for their high bits. */
function symbolsOf(descriptor: string): number[] {
  const positions = [...descriptor].map((character) => INPUT_ALPHABET.indexOf(character));
  assert(!positions.includes(-1), "a descriptor is plain ASCII");
  const symbols = [];
  for (let start = 0; start < positions.length; start += 3) {
    const group = positions.slice(start, start + 3);
    symbols.push(...group.map((position) => position & 31));
    symbols.push(group.reduce((high, position) => high * 3 + (position >> 5), 0));
  }
  return symbols;
}

function feed(remainder: bigint, symbol: number): bigint {
  const shifted = ((remainder & 0x7_ffff_ffffn) << 5n) ^ BigInt(symbol);
  const taken = GENERATORS.filter((_, bit) => (remainder >> BigInt(35 + bit)) & 1n);
  return taken.reduce((sum, generator) => sum ^ generator, shifted);
}

export function withChecksum(descriptor: string): string {
  const padding = Array<number>(CHECKSUM_LENGTH).fill(0);
  const checksum = [...symbolsOf(descriptor), ...padding].reduce(feed, 1n) ^ 1n;
  const characters = padding.map(
    (_, at) => CHECKSUM_ALPHABET[Number((checksum >> BigInt(35 - 5 * at)) & 31n)],
  );
  return `${descriptor}#${characters.join("")}`;
}
