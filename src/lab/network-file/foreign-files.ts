// Tells the network files of other programs from ours, so that they are named and not just refused.
import { statSync } from "node:fs";
import { legacyHookDecode } from "@exodus/bytes/encoding-lite.js";
import { readStart } from "../../adapters/store/disk.js";
import { explaining } from "../../adapters/store/file-errors.js";

export const FOREIGN_KINDS = {
  lnd: "lnd's describegraph",
  coreLightning: "Core Lightning's listchannels",
  simLn: "a SimLN file",
  polar: "a Polar export",
} as const;
export type ForeignKind = keyof typeof FOREIGN_KINDS;

/** Enough for the first node or channel. The whole may be too large for a network file. */
const OPENING_BYTES = 65_536;

/** Keys that no network file has. */
const SIGNS: readonly (readonly [ForeignKind, RegExp])[] = [
  ["simLn", /[{,]\s*"(sim_network|activity|macaroon|ca_cert)"\s*:/],
  ["lnd", /[{,]\s*"(pub_key|node1_pub|edges)"\s*:/],
  ["coreLightning", /[{,]\s*"(short_channel_id|nodeid|channels)"\s*:/],
];

/** Empty for a pipe, which can be read only once. */
function openingOf(file: string): Buffer {
  const isFile = explaining("read", file, () => statSync(file).isFile());
  return isFile ? readStart(file, OPENING_BYTES) : Buffer.alloc(0);
}

export const isZip = (file: string): boolean =>
  /^PK(\x03\x04|\x05\x06)/.test(openingOf(file).toString("latin1", 0, 4)); // eslint-disable-line no-control-regex

export function foreignKindOf(file: string): ForeignKind | undefined {
  if (isZip(file)) return "polar";
  const opening = legacyHookDecode(openingOf(file)).trimStart();
  if (!opening.startsWith("{")) return undefined;
  if (/^\{\s*"(network|chart)"\s*:\s*\{/.test(opening)) return "polar";
  return SIGNS.find(([, sign]) => sign.test(opening))?.[0];
}
