import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatNetworkFile } from "../../../../src/lab/network-file/format-network-file.js";
import { generateNetwork } from "../../../../src/lab/sim/generate.js";
import { temporaryFolder } from "../../../support/folders.js";
import { PROGRAM } from "../../../support/launch.js";

function simWithin64MB(...words) {
  const [node, main] = PROGRAM;
  const env = { ...process.env, NODE_OPTIONS: "--max-old-space-size=64" };
  return spawnSync(node, [main, "sim", ...words], { encoding: "utf8", env });
}

function fileOf(nodeCount) {
  const file = join(temporaryFolder(), "network.json");
  writeFileSync(file, formatNetworkFile(generateNetwork(nodeCount, 1)));
  return file;
}

test("a run that outgrows its memory ends with an error that says what to do", () => {
  const { status, stderr } = simWithin64MB(fileOf(4_000));
  expect(stderr).toMatch(/^Error: A run has used up its memory\. Take a smaller network/m);
  expect(status).toBe(1);
});

test("a network that is too large even to read or to generate is refused with the heap that it takes", () => {
  for (const words of [[fileOf(20_000)], ["--generate", "100000"]]) {
    const { status, stderr } = simWithin64MB(...words);
    expect(stderr).toMatch(/^Error: .* set NODE_OPTIONS=--max-old-space-size=\d+ or more\.$/m);
    expect(status).toBe(1);
  }
});
