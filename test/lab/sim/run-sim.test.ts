import { spawnSync } from "node:child_process";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { afterEach, expect, test, vi } from "vitest";
import { Progress } from "../../../src/lab/sim/audits/progress.js";
import { runSim } from "../../../src/lab/sim/run-sim.js";
import { VirtualDisk } from "../../../src/lab/sim/world/virtual-disk.js";
import { temporaryFolder } from "../../support/folders.js";
import { PROGRAM } from "../../support/launch.js";

afterEach(() => {
  vi.restoreAllMocks();
});

const PAIR = `nodes: [alice, { name: bob, meetingPoints: [MP] }]
links: [{ from: alice, to: bob, amount: 100k }]
payments:
`;
const paying = (...amounts) =>
  PAIR + amounts.map((amount) => `- { from: alice, to: bob, amount: ${amount} }\n`).join("");

function saved(text, name = "network.yaml") {
  const file = join(temporaryFolder(), name);
  writeFileSync(file, text);
  return file;
}

async function sim(given) {
  const written = { stdout: "", stderr: "" };
  const stream = (name) => ({ write: (text) => (written[name] += text) });
  const status = await runSim(given, { stdout: stream("stdout"), stderr: stream("stderr") });
  return { status, ...written };
}

test("the program generates a network, and runs it under faults", () => {
  const [node, main] = PROGRAM;
  const call = (...words) => spawnSync(node, [main, "sim", ...words], { encoding: "utf8" });
  const file = saved(call("--generate", "5", "--seed", "9").stdout);
  const { status, stdout } = call(file, "--seed", "4", "--faults", "--json");
  expect(status).toBe(0);
  const { payments, balances, seed, faults } = JSON.parse(stdout);
  expect([payments.length, Object.keys(balances).length, seed]).toEqual([10, 5, 4]);
  expect(faults).toHaveProperty("crashes");
  expect(call(`${file}.missing`)).toMatchObject({
    status: 1,
    stderr: expect.stringMatching(/^Error: Cannot read/),
  });
});

test("a small file shows each payment with its route or its reason", async () => {
  const { status, stdout } = await sim({ file: saved(paying("1k", "1 BTC")) });
  expect(status).toBe(0);
  expect(stdout).toMatch(/^1\. alice pays bob 1,000 satoshi: committed.*\n +alice > bob \(1 hop\)/);
  expect(stdout).toMatch(/2\. alice pays bob 100,000,000 satoshi: cancelled.*\n +Cannot pay/);
  expect(stdout).toMatch(/alice +99,000 satoshi/);
  expect(stdout).toContain("1 of 2 made, 1 failed");
});

test("a long list of payments shows its failures grouped by their reason", async () => {
  const tooLarge = Array.from({ length: 30 }, (_, index) => 200_000 + index);
  const { stdout } = await sim({ file: saved(paying(5, ...tooLarge)) });
  expect(stdout).toMatch(/^Why payments failed\n +30 like payment 2: Cannot pay .*\n\n/);
});

test("a failed check exits with 1, and prints the line that replays it", async () => {
  // Each disk forgets the payments that it was told to log.
  vi.spyOn(VirtualDisk.prototype, "log").mockImplementation(() => {});
  const file = saved(paying(1, 2, 3), "it's mine.yaml");
  const { status, stdout, stderr } = await sim({ file, seed: "7", faults: true, json: true });
  expect([status, stdout]).toEqual([1, ""]);
  expect(stderr).toContain("payments.log differs from its history");
  expect(stderr).toMatch(/\n {2}amikopay sim '.*it'\\''s mine\.yaml' --seed 7 --faults\n$/);
});

test.each([
  [{}, "Name a network file."],
  [{ file: "x", seed: "1.5" }, "--seed takes a whole number"],
  [{ generate: "1" }, "--generate takes a whole number from 2 to 100000"],
  [{ generate: "10", file: "x" }, "--generate only writes a network."],
])("the arguments %j are refused", async (given, explanation) => {
  await expect(sim(given)).rejects.toThrow(explanation);
});

test("progress shows only on a long run, and leaves no line behind on a terminal", () => {
  const clock = vi.spyOn(performance, "now");
  const shownOn = (isTTY) => {
    let text = "";
    clock.mockReturnValue(0);
    const progress = new Progress({ isTTY, write: (more) => (text += more) });
    for (const nowMs of [100, 2_000, 2_001]) {
      clock.mockReturnValue(nowMs);
      progress.show("Paying", nowMs, 9_000);
    }
    progress.end();
    return text;
  };
  expect(shownOn(false)).toBe("Paying: 2,000 of 9,000\n");
  expect(shownOn(true)).toBe("\r\x1b[KPaying: 2,000 of 9,000\r\x1b[K");
});
