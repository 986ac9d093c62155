import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { formatNetworkFile } from "../../../../src/lab/network-file/format-network-file.js";
import { generateNetwork } from "../../../../src/lab/sim/generate.js";
import { temporaryFolder } from "../../../support/folders.js";
import { PROGRAM } from "../../../support/launch.js";

test("a run that outgrows its memory ends with an error that says what to do", () => {
  const file = join(temporaryFolder(), "network.json");
  writeFileSync(file, formatNetworkFile(generateNetwork(4_000, 1)));
  const [node, main] = PROGRAM;
  const { status, stderr } = spawnSync(node, [main, "sim", file], {
    encoding: "utf8",
    env: { ...process.env, NODE_OPTIONS: "--max-old-space-size=64" },
  });
  expect(stderr).toMatch(/^Error: A run has used up its memory\. Take a smaller network/m);
  expect(status).toBe(1);
});
