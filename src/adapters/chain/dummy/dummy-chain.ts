import { FEE_RATE_MIN } from "../../../bitcoin/fee-rate.js";
import type {
  Chain,
  ChainSource,
  ChainStatus,
  TestChainControls,
} from "../../../node/ports/chain.js";
import { scanBlocks } from "../block-filter.js";
import { checkBlocksToMine } from "../blocks.js";
import { DummyBroadcaster } from "./dummy-broadcaster.js";
import type { ChainFile } from "./file/chain-file.js";
import type { Guards } from "./guards.js";
import { mineEmptyBlocks } from "./miner.js";
import { checkRoomToMine } from "./room-to-mine.js";
import type { SharedChainState } from "./shared-chain-state.js";

/** A regtest chain in a file, which mines each transaction at once. */
export function dummyChain(file: ChainFile, shared: SharedChainState, guards: Guards): Chain {
  const controls: TestChainControls = { mine: (count) => mine(shared, count), guards };
  return {
    source: dummySource(file, shared),
    broadcaster: new DummyBroadcaster(shared),
    feeEstimator: {
      feeRate: () => Promise.resolve({ satPerKiloWeight: FEE_RATE_MIN, isFallback: false }),
    },
    testControls: () => Promise.resolve(controls),
    close: () => Promise.resolve(guards.release()),
  };
}

function dummySource(file: ChainFile, shared: SharedChainState): ChainSource {
  let last: { stamp: string | undefined; status: ChainStatus } | undefined;
  return {
    // This runs before the prompt appears, so it does not load the chain state or its packages. It
    // runs before each Lightning payment too, so it does not read a file that is unchanged.
    async status() {
      const stamp = file.stamp();
      if (stamp !== undefined && stamp === last?.stamp) return last.status;
      const status = await file.withLock((locked): ChainStatus => ({
        identity: { network: "regtest", dummyId: locked.id },
        ...locked.tip(),
      }));
      last = { stamp, status };
      return status;
    },
    scan: (request) => scanBlocks(request, (height) => shared.use((state) => state.block(height))),
    wholeBlock: (height) => shared.use((state) => state.block(height)),
    unspentAt: (positions) => shared.use((state) => positions.map((each) => state.unspentAt(each))),
    areUnspent: (outpoints) =>
      shared.use((state) => outpoints.map((each) => state.isUnspent(each))),
    // It has no mempool: each transaction is mined at once.
    isSpentInMempool: () => Promise.resolve(false),
  };
}

async function mine(shared: SharedChainState, count: number): Promise<number> {
  checkBlocksToMine(count);
  return shared.use((state, append) => {
    checkRoomToMine(state, count);
    append(...mineEmptyBlocks(state.blocks, count));
    return state.height;
  });
}
