import { onTestFailed, onTestFinished } from "vitest";
import { startLdk } from "./node.js";

const SHOWN_LINES = 150;

/** An LDK node that ends with the running test, and shows the end of its log if that fails. */
export async function ldkForTest(bitcoind, options = {}) {
  const node = await startLdk(bitcoind, options);
  onTestFinished(node.stop);
  onTestFailed(() => {
    const lines = node.logLines().slice(-SHOWN_LINES);
    console.error([`The log of LDK ${node.nodeId}:`, ...lines].join("\n"));
  });
  return node;
}
