// Headers with mainnet's rules but next to no work, and servers that have nothing else.
import { randomBytes } from "node:crypto";
import { onTestFinished } from "vitest";
import {
  hashOf,
  headerFrom,
  targetOfBits,
  timeOf,
} from "../../../../src/adapters/chain/servers/headers/header.js";
import {
  dueBits,
  NETWORK_RULES,
} from "../../../../src/adapters/chain/servers/headers/network-rules.js";
import { serveElectrum } from "../../../support/servers/serve.js";

export const EASIEST_BITS = 0x207fffff;
export const CHECKPOINT_HEIGHT = 2_015;
export const MAINNET_GENESIS = headerFrom({
  version: 1,
  previousHash: "00".repeat(32),
  merkleRoot: "4a5e1e4baab89f3a32518a88c31bc87f618f76673e2cc77ab2127b7afdeda33b",
  time: 1_231_006_505,
  bits: 0x1d00ffff,
  nonce: 2_083_236_893,
});

export function mined(
  previous,
  { time, bits, hasWork = true, merkleRoot = randomBytes(32).toString("hex") },
) {
  const fields = { version: 4, previousHash: hashOf(previous), merkleRoot, time, bits };
  for (let nonce = 0; ; nonce += 1) {
    const header = headerFrom({ ...fields, nonce });
    if (BigInt(`0x${hashOf(header)}`) <= targetOfBits(bits) === hasWork) return header;
  }
}

/** A copy of the headers, with so many valid ones more. */
export function grown(rules, headers, count, secondsEach = 600) {
  const all = [...headers];
  while (all.length < headers.length + count) {
    const time = timeOf(all.at(-1)) + secondsEach;
    const bits = dueBits(rules, all.length, time, (height) => all[height]);
    all.push(mined(all.at(-1), { time, bits }));
  }
  return all;
}

/** Up to a checkpoint, which is so many blocks of ten minutes old. */
export function toCheckpoint(ageBlocks) {
  const headers = [MAINNET_GENESIS];
  const endSeconds = Math.floor(Date.now() / 1_000) - 600 * ageBlocks;
  for (let height = 1; height <= CHECKPOINT_HEIGHT; height += 1) {
    const time = endSeconds - 600 * (CHECKPOINT_HEIGHT - height);
    headers.push(mined(headers.at(-1), { time, bits: EASIEST_BITS }));
  }
  const hash = hashOf(headers.at(-1));
  const checkpoint = { height: CHECKPOINT_HEIGHT, hash, nextBits: 0x203fffff };
  return { headers, rules: { ...NETWORK_RULES.mainnet, easiestBits: EASIEST_BITS, checkpoint } };
}

/** Until the running test ends, mainnet is a made-up chain whose tip is as old as is asked. */
export function madeUpMainnet(blocks, ageBlocks = 0) {
  const { headers, rules } = toCheckpoint(blocks + ageBlocks);
  const real = NETWORK_RULES.mainnet;
  NETWORK_RULES.mainnet = rules;
  onTestFinished(() => void (NETWORK_RULES.mainnet = real));
  return { rules, headers: grown(rules, headers, blocks) };
}

/** `shown.headers` may be replaced. `asked` has the height of each header that was sent. */
export async function serveHeaders(headers, serve = serveElectrum) {
  const shown = { headers };
  const asked = [];
  const server = await serve({
    height: () => shown.headers.length - 1,
    header: (height) => (asked.push(height), shown.headers[height]),
    history: () => [],
    estimate: () => undefined,
    floor: () => 1,
  });
  onTestFinished(server.stop);
  return { ...server, shown, asked };
}
