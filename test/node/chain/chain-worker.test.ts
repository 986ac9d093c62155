import { expect, test } from "vitest";
import { ChainWatcher } from "../../../src/node/chain/chain-watcher.js";
import { ChainWorker } from "../../../src/node/chain/chain-worker.js";

test("callers share a look at the chain, but never one that began before they asked", async () => {
  let height = 5;
  let onLook = () => {};
  const [looks, tips] = [[], []];
  async function status() {
    const seen = { identity: { network: "regtest" }, height, hash: `${height}` };
    looks.push(height);
    onLook();
    return seen;
  }
  const watcher = new ChainWatcher(
    { source: { status }, feeEstimator: { feeRate: async () => ({ satPerKiloWeight: 253 }) } },
    {},
    { mismatch: () => undefined, onEvent: ({ tip }) => tip && tips.push(tip.height) },
  );
  const worker = new ChainWorker({ watcher, handled: async () => undefined });

  const late = new Promise((resolve) => {
    onLook = () => {
      [height, onLook] = [6, () => {}];
      resolve(worker.catchUp().then(() => tips.at(-1)));
    };
  });
  await Promise.all([worker.catchUp(), worker.catchUp(), worker.catchUp()]);
  expect(await late).toBe(6);
  expect(looks).toEqual([5, 6]);
});
