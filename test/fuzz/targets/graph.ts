// The graph's file: as any bytes, as a real one that is damaged, and the blocks inside its frames.
import assert from "node:assert/strict";
import { existsSync, readFileSync } from "node:fs";
import { graphFileAt } from "../../../src/adapters/graph/graph-file.js";
import { Graph } from "../../../src/core/records/memory/graph.js";
import { Context } from "../../../src/node/gossip/context.js";
import { blocksOf, checkHeader, loadBlock } from "../../../src/node/gossip/graph-format.js";
import { GOSSIP_LIMITS } from "../../../src/node/gossip/limits.js";
import { damage } from "../damage.js";
import { isAccepted, laterResultOf, resultOf } from "../oracle.js";
import { scratchFile } from "../scratch.js";
import type { Target } from "../target.js";

export const REAL = readFileSync("test/formats/fixtures/1/nodes/bob/amikopay.graph");
const CHAIN = { network: "regtest", dummyId: "baa378cba6ecff71b02bba4500cb2537" };

const newContext = (): Context =>
  new Context(
    { state: { graph: new Graph(), knownChain: CHAIN }, chain: { unspentAt: assert.fail } },
    GOSSIP_LIMITS,
  );

/** As a node does, it removes a file that it cannot read. That must spare what is not a graph. */
async function blocksIn(bytes: Buffer): Promise<Uint8Array[] | undefined> {
  const path = scratchFile("amikopay.graph", bytes);
  const file = graphFileAt(path);
  const blocks = [];
  const result = await laterResultOf(async () => {
    for await (const block of file.read()) blocks.push(block);
  });
  if (isAccepted(result)) return blocks;
  await laterResultOf(() => file.remove());
  const isOurs = bytes.length === 0 || bytes.includes('{"format":"amikopay-graph"');
  assert(isOurs || existsSync(path), "a file that is not a graph was removed");
  return undefined;
}
export const REAL_BLOCKS = await blocksIn(REAL);

function rewritten(blocks: readonly Uint8Array[]): Uint8Array[] {
  const context = newContext();
  for (const block of blocks) loadBlock(context, block);
  const written = [...blocksOf(context)].slice(1);
  // What a node does after damage.
  for (const channel of context.known.channels()) context.known.removeChannel(channel);
  assert.deepEqual([...context.known.nodeKeys()], []);
  return written;
}

export const target: Target = {
  file: async (input) => (await blocksIn(input)) !== undefined,

  async damagedFile(input) {
    const blocks = await blocksIn(damage(REAL, input));
    if (blocks) assert.deepEqual(blocks, REAL_BLOCKS);
    return blocks !== undefined;
  },

  header: (input) => isAccepted(resultOf(() => checkHeader(newContext(), input))),

  /** What is in a frame whose checksum is right. */
  block(input) {
    const first = resultOf(() => rewritten([input]));
    if (first.ok) assert.deepEqual(rewritten(first.value), first.value);
    return isAccepted(first);
  },
};
