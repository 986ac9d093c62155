import assert from "node:assert/strict";
import { fromHex, toHex, type Hex } from "../../base/bytes.js";
import { ok, refuse, type Result } from "../../base/result.js";
import { sha256 } from "../hash.js";

const INDEX_BITS = 48;
export const COMMITMENT_NUMBER_MAX = 2 ** INDEX_BITS - 1;

interface RevealedSecret {
  readonly commitmentNumber: number;
  readonly secret: Hex;
}

/**
 * Every secret that a peer has revealed, in at most 49 entries. Position n holds the latest secret
 * whose BOLT 3 index ends in n zero bits. It yields the 2^n secrets that end with itself.
 */
export type RevealedSecrets = readonly RevealedSecret[];

/** BOLT 3's index counts down while our numbers count up, so its bits are their opposites. */
function isIndexBitSet(commitmentNumber: number, bit: number): boolean {
  return Math.floor(commitmentNumber / 2 ** bit) % 2 === 0;
}

function positionOf(commitmentNumber: number): number {
  let position = 0;
  while (!isIndexBitSet(commitmentNumber, position)) position += 1;
  return position;
}

function derive(base: Uint8Array, bits: number, commitmentNumber: number): Hex {
  let secret = base;
  for (let bit = bits - 1; bit >= 0; bit -= 1) {
    if (!isIndexBitSet(commitmentNumber, bit)) continue;
    const flipped = Buffer.from(secret);
    flipped.writeUInt8(flipped.readUInt8(bit >> 3) ^ (1 << (bit % 8)), bit >> 3);
    secret = sha256(flipped);
  }
  return toHex(secret);
}

/** So many commitments in a row share the first 40 of their 48 steps from the seed. */
const RUN_BITS = 8;
const RUN_LENGTH = 2 ** RUN_BITS;

/**
 * For each seed, the secret that yields the run which was last asked for. As a small buffer, it would
 * keep the whole pool alive that Node.js has cut it from.
 */
const runsBySeed = new WeakMap<Uint8Array, { lastNumber: number; secret: Hex }>();

export function commitmentSecret(seed: Uint8Array, commitmentNumber: number): Hex {
  // Out of range, the bits would wrap around to the secret of a commitment that is not revoked.
  assert(
    commitmentNumber >= 0 && commitmentNumber <= COMMITMENT_NUMBER_MAX,
    "a commitment number is out of range",
  );
  const lastNumber = commitmentNumber - (commitmentNumber % RUN_LENGTH) + RUN_LENGTH - 1;
  let run = runsBySeed.get(seed);
  if (run?.lastNumber !== lastNumber) {
    run = { lastNumber, secret: derive(seed, INDEX_BITS, lastNumber) };
    runsBySeed.set(seed, run);
  }
  return derive(fromHex(run.secret), RUN_BITS, commitmentNumber);
}

/** Secrets must come in order, from commitment 0, and all from one seed. */
export function withSecret(
  revealed: RevealedSecrets,
  commitmentNumber: number,
  secret: Hex,
): Result<RevealedSecrets> {
  const dueNumber = Math.max(-1, ...revealed.map((each) => each.commitmentNumber)) + 1;
  if (commitmentNumber !== dueNumber) {
    return refuse(`the secret of commitment ${commitmentNumber} came when ${dueNumber} was due`);
  }
  // These entries are about to be overwritten. If the new secret did not yield them, the peer
  // could publish their commitments and we would have no key for the penalty.
  const position = positionOf(commitmentNumber);
  const yieldsEarlier = revealed
    .slice(0, position)
    .every((each) => derive(fromHex(secret), position, each.commitmentNumber) === each.secret);
  if (!yieldsEarlier) {
    return refuse(`the secret of commitment ${commitmentNumber} does not fit the earlier ones`);
  }
  return ok(revealed.toSpliced(position, 1, { commitmentNumber, secret }));
}

/** Absent if that commitment has not been revoked. */
export function secretFor(revealed: RevealedSecrets, commitmentNumber: number): Hex | undefined {
  for (const [position, entry] of revealed.entries()) {
    const distance = entry.commitmentNumber - commitmentNumber;
    if (distance >= 0 && distance < 2 ** position) {
      return derive(fromHex(entry.secret), position, commitmentNumber);
    }
  }
  return undefined;
}
