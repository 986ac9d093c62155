import { expect, test } from "vitest";
import { ChainWatcher } from "../../src/node/chain-watcher.js";

/** Polls once for each height, where `null` is a chain that is away, and gives what was heard. */
async function watch(heights, mismatch?) {
  const heard = [];
  const left = [...heights];
  async function status() {
    const height = left.shift();
    if (height === null) throw new Error("Away.");
    return { identity: { network: "regtest" }, height };
  }
  const watcher = new ChainWatcher(
    { status },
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

test("only a change of height is a new block", async () => {
  expect(await watch([5, 5, 6, 6])).toEqual(["chainFound", "newBlock"]);
});

test("an absence is told once, and what waited for the chain is woken when it ends", async () => {
  const back = ["newBlock", "Reached regtest."];
  expect(await watch([5, null, null, 5, 5])).toEqual(["chainFound", "Away.", ...back]);
  expect(await watch([null, null, 5, 5])).toEqual(["Away.", "chainFound", ...back]);
});

test("another chain stops the node before the core hears of it", async () => {
  expect(await watch([5], "Another chain.")).toEqual(["stop: Another chain."]);
});
