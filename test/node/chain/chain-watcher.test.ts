import { expect, test } from "vitest";
import { ChainWatcher } from "../../../src/node/chain/chain-watcher.js";

/** Polls once for each height, where `null` is a chain that is away, and gives what was heard. */
async function watch(heights, mismatch?) {
  const heard = [];
  const left = [...heights];
  async function status() {
    const height = left.shift();
    if (height === null) throw new Error("Away.");
    return { identity: { network: "regtest" }, height: Math.floor(height), hash: `${height}` };
  }
  const watcher = new ChainWatcher(
    { source: { status }, feeEstimator: { feeRate: async () => ({ satPerKiloWeight: 253 }) } },
    { afterChainPause: () => () => undefined },
    {
      mismatch: () => mismatch,
      onMismatch(problem) {
        heard.push(`stop: ${problem}`);
        watcher.stop();
      },
      onEvent: ({ kind }) => heard.push(kind),
      onNews: ({ text }) => heard.push(text),
    },
  );
  while (left.length > 0) await watcher.poll();
  return heard;
}

test("only another block at the tip is news, at the same height too", async () => {
  expect(await watch([5, 5, 6, 6, 6.1])).toEqual(["chainFound", "tipSeen", "tipSeen", "tipSeen"]);
});

test("an absence is told once, and what waited for the chain is woken when it ends", async () => {
  const [found, away] = [
    ["chainFound", "tipSeen"],
    ["chainLost", "Away."],
  ];
  const back = "Reached regtest.";
  expect(await watch([5, null, null, 5, 5])).toEqual([...found, ...away, "tipSeen", back]);
  expect(await watch([null, null, 5, 5])).toEqual([...away, ...found, back]);
});

test("another chain stops the node before the core hears of it", async () => {
  expect(await watch([5], "Another chain.")).toEqual(["stop: Another chain."]);
});
