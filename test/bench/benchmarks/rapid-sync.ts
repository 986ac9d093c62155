import assert from "node:assert/strict";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { secondsOf } from "../../../src/base/times.js";
import { bytesOfSnapshot, madeUpSnapshot } from "../../support/snapshots.js";
import { bestOf } from "../figure.js";
import { startNodeProcess } from "../node-process.js";

const [NODES, CHANNELS, RUNS] = [15_000, 50_000, 3];

export const method = `a node whose [graph] rapidSync is a file of 50,000 channels, from its prompt on, best of ${RUNS}`;

export default async function (scratch: string) {
  const file = join(scratch, "graph.rgs");
  const snapshot = madeUpSnapshot(NODES, CHANNELS, secondsOf(Date.now()));
  const bytes = bytesOfSnapshot(snapshot);
  writeFileSync(file, bytes);
  const start = (name) =>
    startNodeProcess(join(scratch, name), { settings: { AMIKOPAY_GRAPH_RAPIDSYNC: file } });

  async function timeLoading(name) {
    const node = await start(name);
    const before = { wallMs: performance.now(), cpuMs: node.cpuMs() };
    // It waits for the graph, to choose its hints, and is quick otherwise.
    await node.type("createinvoice 1000 tea");
    const [wallMs, cpuMs] = [performance.now() - before.wallMs, node.cpuMs() - before.cpuMs];
    const memoryMB = node.residentMB();
    assert.match(await node.type("graph"), /50,000 public channels between 15,000 nodes/);
    await node.exit();
    return { wallMs, cpuMs, memoryMB, promptMs: node.timeToPromptMs };
  }

  async function slowestAnswerMs(name, durationMs) {
    const node = await start(name);
    let slowestMs = 0;
    for (const endMs = performance.now() + durationMs; performance.now() < endMs;) {
      const askedMs = performance.now();
      await node.type("links");
      slowestMs = Math.max(slowestMs, performance.now() - askedMs);
    }
    await node.exit();
    return slowestMs;
  }

  return bestOf(RUNS, async (run) => {
    const first = await timeLoading(`node-${run}`);
    const later = await timeLoading(`node-${run}`);
    const slowestMs = await slowestAnswerMs(`asked-${run}`, 2 * first.wallMs);
    return [
      { what: "The snapshot", value: bytes.length / 1e6, unit: "MB" },
      { what: "Until the prompt", value: first.promptMs, unit: "ms", aim: 300 },
      { what: "Loading 50,000 channels", value: first.wallMs, unit: "ms", aim: 2_000 },
      { what: "Loading 50,000 channels: CPU", value: first.cpuMs, unit: "ms" },
      { what: "The slowest answer meanwhile", value: slowestMs, unit: "ms" },
      { what: "Memory afterwards", value: first.memoryMB, unit: "MB" },
      { what: "A later start, from amikopay.graph", value: later.wallMs, unit: "ms", aim: 2_000 },
      { what: "A later start: CPU", value: later.cpuMs, unit: "ms" },
    ];
  });
}
