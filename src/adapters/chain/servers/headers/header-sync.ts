// Brings a server's headers into the chain.
import { grouped } from "../../../../base/text.js";
import { lie, ServerFault, type Server, type ServerTip } from "../server.js";
import { HeaderChain } from "./header-chain.js";
import { NEWER_HEADERS_MAX } from "./header-file.js";
import { hashOf, previousHashOf, timeOf } from "./header.js";
import type { NetworkRules } from "./network-rules.js";

/** The most blocks that a branch may replace. It may have twice as many before it must lead. */
export const FORK_DEPTH_MAX = 2_016;
/** Bitcoin's own limit. Dates in the future would let a false chain lower its difficulty. */
const AHEAD_SECONDS_MAX = 2 * 3_600;
/** Our clock may be wrong by this much, as it is in the wrong time zone. */
const CLOCK_ERROR_SECONDS = 22 * 3_600;

async function fetchHeaders(server: Server, from: number, to: number): Promise<Buffer[]> {
  const headers = await server.headers(from, Math.min(to - from + 1, server.headersPerCall));
  if (headers.length > 0) return headers;
  throw new ServerFault("lag", "has no header for a block that it should have");
}

export async function genesisHashOf(server: Server): Promise<string> {
  return hashOf((await fetchHeaders(server, 0, 0))[0]!);
}

export async function startChain(server: Server, rules: NetworkRules): Promise<HeaderChain> {
  const { height, hash } = rules.checkpoint;
  if ((await server.tip()).height < height) throw behindCheckpoint(height);
  const [header] = await fetchHeaders(server, height, height);
  if (hashOf(header!) === hash) return new HeaderChain(rules, header!);
  throw lie(`its block ${height} is not the one that this network has`);
}

function behindCheckpoint(height: number): ServerFault {
  return new ServerFault("lag", `has not reached block ${height}, or is on a chain of its own`);
}

/** A height up to which the server has the same blocks as we, and its headers after that. */
async function sharedHeight(
  server: Server,
  chain: HeaderChain,
  tip: ServerTip,
): Promise<[number, Buffer[]]> {
  const top = Math.min(chain.height, tip.height - 1);
  const lowest = Math.max(chain.rules.checkpoint.height, chain.height - FORK_DEPTH_MAX);
  for (let back = 0; top >= lowest; back = 2 * back + 1) {
    const height = Math.max(top - back, lowest);
    const next = await fetchHeaders(server, height + 1, back === 0 ? tip.height : height + 1);
    if (previousHashOf(next[0]!) === chain.hashAt(height)) return [height, next];
    if (height === lowest) break;
  }
  throw lie(`its chain leaves ours over ${grouped(FORK_DEPTH_MAX)} blocks back, or at the start`);
}

/** Afterwards the chain holds the server's tip, unless the server's branch has less work. */
export async function followServer(
  server: Server,
  chain: HeaderChain,
  tip: ServerTip,
): Promise<void> {
  const { checkpoint, retargetsFrom } = chain.rules;
  if (tip.height < checkpoint.height) throw behindCheckpoint(checkpoint.height);
  if (chain.hashAt(tip.height) === tip.hash) return;
  if (tip.height > checkpoint.height + NEWER_HEADERS_MAX) {
    const most = grouped(NEWER_HEADERS_MAX);
    throw new ServerFault("unfit", `claims over ${most} blocks more than this release knows of`);
  }

  const [shared, first] = await sharedHeight(server, chain, tip);
  let from = shared + 1;
  let branch: Buffer[] = [];
  while (from + branch.length <= tip.height && branch.length <= 2 * FORK_DEPTH_MAX) {
    const isFirst = from === shared + 1 && branch.length === 0;
    branch.push(
      ...(isFirst ? first : await fetchHeaders(server, from + branch.length, tip.height)),
    );
    // A quicker server has brought them all meanwhile.
    if (chain.hashAt(tip.height) === tip.hash) return;
    const latestSeconds = Date.now() / 1_000 + AHEAD_SECONDS_MAX + CLOCK_ERROR_SECONDS;
    if (retargetsFrom && branch.some((header) => timeOf(header) > latestSeconds))
      throw new ServerFault("unfit", "has a block from the future. Check this machine's clock");
    // The server may have changed its branch meanwhile, or another server may have changed ours.
    if (previousHashOf(branch[0]!) !== chain.hashAt(from - 1)) return;
    const fault = chain.offer(from, branch);
    if (fault) throw lie(fault);
    if (chain.hashAt(from + branch.length - 1) === hashOf(branch.at(-1)!))
      [from, branch] = [from + branch.length, []];
  }
}

/** Fetches the headers from the height up to those that we hold, whose hashes vouch for them. */
export async function reachBack(server: Server, chain: HeaderChain, height: number): Promise<void> {
  while (chain.base > height) {
    const { base } = chain;
    const from = Math.max(height, base - FORK_DEPTH_MAX);
    const older: Buffer[] = [];
    while (from + older.length < base)
      older.push(...(await fetchHeaders(server, from + older.length, base - 1)));
    if (chain.base === base && !chain.prepend(older))
      throw lie(`its headers before block ${base} do not lead to that block`);
  }
}
