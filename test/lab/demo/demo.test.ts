import { spawn } from "node:child_process";
import { once } from "node:events";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { join } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { describe, expect, onTestFinished, test } from "vitest";
import { temporaryFolder } from "../../support/folders.js";
import { describeWith } from "../../support/outside.js";
import { startInTmux } from "../../support/tmux.js";

const inProject = (path) => fileURLToPath(new URL(`../../../${path}`, import.meta.url));
const PROGRAM = [inProject("dist/main.js")];
const FAULTY_PROGRAM = [
  ...["--import", pathToFileURL(createRequire(import.meta.url).resolve("tsx")).href],
  inProject("test/lab/demo/faulty-program.ts"),
];
const AT_PAUSE = /Press Enter to go on, or Ctrl-C to stop\.$/;

/** Empty working, home and temporary folders. */
function surroundings() {
  const [cwd, home, temporary] = [temporaryFolder(), temporaryFolder(), temporaryFolder()];
  return {
    cwd,
    env: { HOME: home, XDG_STATE_HOME: home, TMPDIR: temporary, TSX_DISABLE_CACHE: "1" },
    files: () =>
      [cwd, home, temporary]
        .flatMap((folder) => readdirSync(folder))
        .filter((name) => !name.startsWith("tsx-")),
  };
}

function start(args, { program = PROGRAM, place = surroundings(), env = {} } = {}) {
  const child = spawn(process.execPath, [...program, ...args], {
    cwd: place.cwd,
    env: { ...place.env, ...env },
  });
  onTestFinished(() => void child.kill("SIGKILL"));
  let output = "";
  let errors = "";
  child.stdout.on("data", (text) => (output += text));
  child.stderr.on("data", (text) => (errors += text));
  const ended = once(child, "close").then(([status]) => {
    return { status, output, errors, files: place.files() };
  });
  return { child, ended };
}

const run = (args, options) => start(args, options).ended;

describe("the demo on a pipe", () => {
  test("tells the whole story in plain text of 80 columns, and leaves nothing behind", async () => {
    const { output, ...rest } = await run(["demo"]);

    expect(rest).toEqual({ status: 0, errors: "", files: [] });
    const inOrder = [
      /Alice \| > makelink bob/,
      /Bob +\| > makelink alice amikolink:\/\/127\.0\.0\.1:\d+\/bob#/,
      /Alice 100,000 \[#{40}\] 0 +Bob/,
      /Bob +\| > request 123 "This is a receipt"/,
      /Alice \| Payment is {2}committed/,
      /Alice +99,877 \[#{39}\.\] 123 +Bob/,
      /Bob's wallet +1,000,000,294 satoshi +\(\+294\)/,
      /Alice +30,000 \[#{24}\.{16}\] 20,000 +Bob\n +Bob +30,000 \[#{24}\.{16}\] 20,000 +Carol/,
      /Try it yourself/,
    ];
    expect(output).toMatch(new RegExp(inOrder.map(({ source }) => source).join("[^]*")));
    expect(output).not.toContain("Press Enter");
    const lines = output.split("\n").filter((line) => !line.includes("main.js"));
    expect(lines.filter((line) => !/^[ -~]{0,80}$/.test(line))).toEqual([]);
  });

  test("pays no heed to the user's own settings", async () => {
    const place = surroundings();
    writeFileSync(join(place.cwd, "amikopay.conf"), "[network]\nlistenPort = nonsense\n");
    const env = { AMIKOPAY_FILES_STATEFILE: join(place.cwd, "mine.dat") };

    expect(await run(["demo"], { place, env })).toMatchObject({
      status: 0,
      files: ["amikopay.conf"],
    });
  });

  test("cleans up when its reader leaves", async () => {
    const { child, ended } = start(["demo"]);
    await once(child.stdout, "data");
    child.stdout.destroy();

    expect(await ended).toMatchObject({ status: 0, errors: "", files: [] });
  });

  test.each(["SIGINT", "SIGTERM", "SIGHUP"])("stops and cleans up on %s", async (signal) => {
    const { child, ended } = start(["demo"]);
    await once(child.stdout, "data");
    child.kill(signal);

    const { output, ...rest } = await ended;
    expect(rest).toEqual({ status: 0, errors: "", files: [] });
    expect(output).not.toContain("Try it yourself");
  });

  test("names a temporary folder that it cannot use", async () => {
    const missing = join(temporaryFolder(), "missing");
    const { status, errors } = await run(["demo"], { env: { TMPDIR: missing } });

    expect(status).toBe(1);
    expect(errors).toContain(`Error: Cannot write "${missing}"`);
  });

  test.each([
    ["shortDeposit", /^Error: Step 2 .* did not get to this:\n +Alice 100,000/],
    ["noMeetingPoint", /^Error: Step 3 .* Alice's command failed/],
    ["freeWithdrawal", /^Error: Step 4 .* another amount:\n +Alice's wallet/],
  ])("fails, and cleans up, if the nodes do not do as told: %s", async (FAULT, complaint) => {
    const { output, ...rest } = await run(["demo"], { program: FAULTY_PROGRAM, env: { FAULT } });

    expect(rest).toEqual({ status: 1, errors: expect.stringMatching(complaint), files: [] });
    expect(output).not.toContain("Try it yourself");
  });
});

describeWith("tmux", "the demo on a terminal", () => {
  async function watch(...args) {
    const { cwd, env, files } = surroundings();
    const command = [process.execPath, ...PROGRAM, "demo", ...args];
    return { files, ...(await startInTmux(command, { cwd, env, columns: 80 })) };
  }

  test("waits for Enter before each step", async () => {
    const demo = await watch();
    for (let step = 1; step <= 6; step++) {
      await demo.waitFor(AT_PAUSE);
      expect(await demo.screen()).not.toContain(`Step ${step} of 6`);
      await demo.press("Enter");
      await demo.waitFor(`Step ${step} of 6`);
    }
    await demo.waitFor(AT_PAUSE);
    await demo.press("Enter");

    await demo.waitFor("Try it yourself");
    expect(await demo.waitForExit()).toEqual({ status: 0, isRestored: true });
  });

  test("runs straight through with --no-pause", async () => {
    const demo = await watch("--no-pause");

    await demo.waitFor("Try it yourself");
    expect(await demo.waitForExit()).toEqual({ status: 0, isRestored: true });
  });

  test.each(["C-c", "C-d"])("cleans up on %s", async (keys) => {
    const demo = await watch();
    await demo.waitFor(AT_PAUSE);
    expect(demo.files()).toEqual([expect.stringMatching(/^amikopay-demo-/)]);
    await demo.press(keys);

    expect(await demo.waitForExit()).toEqual({ status: 0, isRestored: true });
    await demo.waitFor("The demo is stopped");
    expect(demo.files()).toEqual([]);
  });

  test("cleans up when its window is closed", async () => {
    const demo = await watch();
    await demo.waitFor(AT_PAUSE);
    await demo.closeWindow();

    await expect.poll(demo.files, { timeout: 30_000 }).toEqual([]);
  });
});

describe("the command line", () => {
  test("--version prints the package's version", async () => {
    const { version } = JSON.parse(readFileSync(inProject("package.json"), "utf8"));

    expect(await run(["--version"])).toMatchObject({ status: 0, output: `${version}\n` });
  });

  test.each([
    [["dmeo"], 'Error: amikopay has no command "dmeo".'],
    [["demo", "--nopause"], "Did you mean --no-pause?"],
    [["demo", "now"], "Error: too many arguments"],
    [["demo", "--config", "a.conf"], "Error: The demo uses no settings file."],
  ])("%j is refused, and starts nothing", async (args, reason) => {
    const errors = expect.stringContaining(reason);

    expect(await run(args)).toEqual({ status: 2, output: "", errors, files: [] });
  });
});
