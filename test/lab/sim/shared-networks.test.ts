import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, test } from "vitest";
import { readNetworkFile } from "../../../src/lab/network-file/read-network-file.js";
import { PROGRAM } from "../../support/launch.js";
import { describeWith, sharedPath } from "../../support/outside.js";
import { routingFigures } from "./routing-figures.js";

async function run(name) {
  const file = sharedPath(`networks/${name}`);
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
    expect(figures.made).toBeGreaterThanOrEqual(1_735);
    expect(figures.made).toBeLessThanOrEqual(figures.possible);
    expect(figures.medianMessages).toBeLessThanOrEqual(12);
    expect(figures.timesShortest).toBeLessThanOrEqual(1.5);
  });
});
