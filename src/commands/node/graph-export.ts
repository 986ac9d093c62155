// Writes the channels that this node has proved as a snapshot, for nodes that cannot prove them.
import { UserError } from "../../base/errors.js";
import { quotedInBrief } from "../../base/text.js";
import { secondsOf } from "../../base/times.js";
import { floorToSat, ZERO_MSAT } from "../../bitcoin/amount.js";
import { GENESIS_HASH } from "../../bitcoin/chain-identity.js";
import type { GraphView } from "../../core/api/types.js";
import type { AmikoNode } from "../../node/amiko-node.js";
import {
  endsSlice,
  runSliced,
  SNAPSHOT_LIMITS,
  type Sliced,
  type Snapshot,
  type SnapshotChannel,
  type SnapshotNode,
  type SnapshotUpdate,
} from "../../wire/gossip/rapid-sync/format.js";
import { looksLikeSnapshot } from "../../wire/gossip/rapid-sync/read.js";
import { writeSnapshot } from "../../wire/gossip/rapid-sync/write.js";
import type { UserFiles } from "../command.js";

export interface Exported {
  readonly file: string;
  readonly channels: number;
  readonly bytes: number;
}

function* provedPartOf(graph: GraphView): Sliced<Omit<Snapshot, "chainHash" | "timestamp">> {
  const nodes = new Map<string, SnapshotNode>();
  const channels: SnapshotChannel[] = [];
  const updates: SnapshotUpdate[] = [];
  for (const [index, channel] of [...graph.channels()].entries()) {
    if (endsSlice(index)) yield;
    const { id, ends, policies, capacityMsat, source } = channel;
    if (source !== "chain" || !policies.some(Boolean)) continue;
    const keys = [ends[0].key, ends[1].key] as const;
    channels.push({ id, keys, features: "", capacitySat: floorToSat(capacityMsat) });
    for (const side of [0, 1] as const) {
      const [{ key, info }, policy] = [ends[side], policies[side]];
      nodes.set(key, { key, features: info?.features, addresses: info?.addresses });
      if (!policy) continue;
      const { isDisabled = false, minMsat = ZERO_MSAT, maxMsat = capacityMsat, ...fees } = policy;
      const terms = { ...fees, minMsat, maxMsat };
      updates.push({ id, side, isDisabled, isIncremental: false, terms });
    }
  }
  return { nodes: [...nodes.values()], channels, updates };
}

/** A slip of the keyboard must not cost any other file. */
function checkMayReplace(files: UserFiles, file: string): void {
  const there = files.read(file, SNAPSHOT_LIMITS.bytesMax);
  if (!there || looksLikeSnapshot(there)) return;
  throw new UserError(
    `${quotedInBrief(file)} exists and is not a graph snapshot, so it is left as it is. Name another file.`,
  );
}

export async function exportGraph(
  node: AmikoNode,
  files: UserFiles,
  typed: string,
): Promise<Exported> {
  const file = files.pathOf(typed);
  const { graph, ...header } = await node.read(({ state, nowMs }) => ({
    graph: state.graph,
    chainHash: GENESIS_HASH[state.knownChain.network],
    timestamp: secondsOf(nowMs),
  }));
  const letPaymentsPass = (): Promise<void> => node.read(() => undefined);
  const proved = await runSliced(provedPartOf(graph), letPaymentsPass);
  if (proved.channels.length === 0) {
    throw new UserError(
      "This node has checked no public channel against the chain, so nothing was written. " +
        "Export from a node that has its own bitcoind, once it has heard of some.",
    );
  }
  const bytes = await runSliced(writeSnapshot({ ...header, ...proved }), letPaymentsPass);
  checkMayReplace(files, file);
  files.replace(file, bytes);
  return { file, channels: proved.channels.length, bytes: bytes.length };
}
