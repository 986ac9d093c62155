import assert from "node:assert/strict";
import { statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { largeLndGraph } from "../../support/foreign-graphs.js";
import { measuredOutput, measuredRun } from "../measured-run.js";

export const method =
  "amikopay import FILE, on a made-up describegraph laid out as lncli prints it";

const [NODES, CHANNELS, SAMPLE] = [15_000, 50_000, 100];

export default async function (scratch: string) {
  const [graph, whole, part] = ["graph", "whole", "part"].map((name) =>
    join(scratch, `${name}.json`),
  );
  writeFileSync(graph, JSON.stringify(largeLndGraph(NODES, CHANNELS), null, 4));
  const { output, seconds, memoryMB } = measuredOutput("import", graph);

  writeFileSync(whole, output);
  const startMs = performance.now();
  const { nodes, links } = readNetworkFile(whole).plan;
  const readSeconds = (performance.now() - startMs) / 1_000;
  assert.deepEqual([nodes.length, links.length], [NODES, CHANNELS]);

  writeFileSync(part, measuredOutput("import", graph, "--sample", `${SAMPLE}`).output);
  assert.equal(Object.keys(measuredRun("sim", part).report.balances).length, SAMPLE);

  const title = "15,000 nodes, 50,000 channels";
  return [
    { what: `${title}: the graph`, value: statSync(graph).size / 1e6, unit: "MB" },
    { what: `${title}: wall time`, value: seconds, unit: "s", aim: 10 },
    { what: `${title}: peak memory`, value: memoryMB, unit: "MB", aim: 1_000 },
    { what: `${title}: the result, read as sim does`, value: readSeconds, unit: "s" },
  ];
}
