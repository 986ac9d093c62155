// Keeps the checked headers: one line of JSON, and then 80 bytes for each. They are checked again
// when they are read, and what fails is fetched anew.
import { statSync } from "node:fs";
import * as v from "valibot";
import { utf8 } from "../../../../base/bytes.js";
import { UserError } from "../../../../base/errors.js";
import {
  FORMAT_VERSIONS,
  OPENING_BYTES,
  refuseNewer,
  versionIn,
} from "../../../../base/formats.js";
import { quoted } from "../../../../base/text.js";
import { NETWORKS } from "../../../../base/networks.js";
import type { NetworkName } from "../../../../bitcoin/chain-identity.js";
import { fileExists, readStart, replaceFile } from "../../../store/disk.js";
import { followLinks } from "../../../store/paths.js";
import { jsonIn, Uint32 } from "../server.js";
import { HeaderChain } from "./header-chain.js";
import { hashOf, HEADER_BYTES, splitHeaders } from "./header.js";
import { NETWORK_RULES } from "./network-rules.js";

/** Above the checkpoint: 19 years of mainnet. */
export const NEWER_HEADERS_MAX = 1_000_000;
/** Under it: nearly 6 years. */
export const OLDER_HEADERS_MAX = 300_000;
const FILE_BYTES_MAX = OPENING_BYTES + (NEWER_HEADERS_MAX + OLDER_HEADERS_MAX + 1) * HEADER_BYTES;
const CHECKED_AT_ONCE = 2_016;

const FORMAT = "amikopay-headers";
const Heading = v.object({ network: v.picklist(NETWORKS), base: Uint32 });

export interface StoredHeaders {
  readonly network: NetworkName;
  /** Absent if they do not reach this release's checkpoint. */
  readonly chain?: HeaderChain;
}

export function decodeHeaders(bytes: Buffer, rules = NETWORK_RULES): StoredHeaders | undefined {
  const end = bytes.subarray(0, OPENING_BYTES).indexOf("\n") + 1;
  const heading = v.safeParse(Heading, jsonIn(bytes.toString("utf8", 0, end)));
  if (!heading.success) return undefined;
  const { network, base } = heading.output;
  const { checkpoint } = rules[network];
  const headers = splitHeaders(bytes.subarray(end));
  const first = headers[checkpoint.height - base];
  if (!first || hashOf(first) !== checkpoint.hash) return { network };

  const chain = new HeaderChain(rules[network], first);
  chain.prepend(headers.slice(0, checkpoint.height - base));
  for (let at = checkpoint.height - base + 1; at < headers.length; at += CHECKED_AT_ONCE)
    if (chain.offer(base + at, headers.slice(at, at + CHECKED_AT_ONCE))) break;
  return { network, chain };
}

export function encodeHeaders(network: NetworkName, chain: HeaderChain): Buffer {
  const heading = { format: FORMAT, version: FORMAT_VERSIONS.headers, network, base: chain.base };
  const headers = chain.between(chain.base, chain.height);
  return Buffer.concat([utf8(`${JSON.stringify(heading)}\n`), headers]);
}

export function readHeaderFile(file: string): StoredHeaders | undefined {
  if (!fileExists(file)) return undefined;
  const bytes = readStart(file, Math.min(statSync(file).size, FILE_BYTES_MAX));
  const opening = bytes.toString("latin1", 0, OPENING_BYTES);
  if (bytes.length > 0 && !opening.includes(FORMAT)) {
    throw new UserError(
      `${quoted(file)} is not a file of block headers. It was left as it is. Move it elsewhere.`,
    );
  }
  refuseNewer("headers", versionIn(opening), quoted(file));
  return decodeHeaders(bytes);
}

export const writeHeaderFile = (
  file: string,
  network: NetworkName,
  chain: HeaderChain,
): Promise<void> => replaceFile(followLinks(file), encodeHeaders(network, chain));
