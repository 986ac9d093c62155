import { execFile } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { readNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { temporaryFolder } from "../../support/folders.js";
import { PROGRAM } from "../../support/launch.js";
import { describeWith, sharedPath } from "../../support/outside.js";
import { routingFigures } from "./routing-figures.js";

/** `npm run bench -- routing` makes all 2,000, and holds them to the same figures. */
const PAYMENTS = 500;

async function run(name) {
  const network = JSON.parse(readFileSync(sharedPath(`networks/${name}`), "utf8"));
  const file = join(temporaryFolder(), name);
  writeFileSync(
    file,
    JSON.stringify({ ...network, payments: network.payments.slice(0, PAYMENTS) }),
  );
  const [node, main] = PROGRAM;
  const options = { maxBuffer: Infinity };
  const { stdout } = await promisify(execFile)(node, [main, "sim", file, "--json"], options);
  const report = JSON.parse(stdout);
  return { report, figures: routingFigures(readNetworkFile(file).plan, report) };
}

describeWith("shared", "the shared networks", () => {
  test("twelve nodes pay over 5 hops with at most 10 search messages", async () => {
    const [payment] = (await run("twelve.json")).report.payments;
    expect(payment).toMatchObject({ status: "committed", parts: 1, hops: 5, feeMsat: "0" });
    expect(payment.routeMessages).toBeLessThanOrEqual(10);
  });

  test("a thousand nodes find short routes with few messages", { timeout: 300_000 }, async () => {
    const { figures } = await run("thousand.json");
    expect(figures.made).toBeGreaterThanOrEqual((1_735 / 2_000) * PAYMENTS);
    expect(figures.made).toBeGreaterThanOrEqual(0.98 * figures.possible);
    expect(figures.made).toBeLessThanOrEqual(figures.possible);
    expect(figures.medianMessages).toBeLessThanOrEqual(12);
    expect(figures.timesShortest).toBeLessThanOrEqual(1.5);
  });
});
