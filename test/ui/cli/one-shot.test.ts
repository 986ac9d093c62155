import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { describe, expect, test } from "vitest";
import { UserError } from "../../../src/base/errors.js";
import { temporaryFolder } from "../../support/folders.js";
import { PROGRAM } from "../../support/launch.js";
import { eventually } from "../../support/nodes.js";
import { describeWith } from "../../support/outside.js";
import { amikopay, startAmikopay } from "../../support/shell-command.js";
import { startInTmux } from "../../support/tmux.js";
import { sample, sampleNode } from "./sample-node.js";

const QUESTION = "Do you want to pay (y/n)?";

function onlyLine(out) {
  expect(out).toMatch(/^[^\n]+\n$/);
  return JSON.parse(out);
}

test.each([
  [["request", "1500", "Rent, March"], { amount: 1500, receipt: "Rent, March" }],
  [["request", "100", "000", `it's "$HOME" #1`], { amount: 100_000, receipt: `it's "$HOME" #1` }],
  [["request", "5", "--", "--json"], { receipt: "--json" }],
  [["request", "5", "--", "--config"], { receipt: "--config" }],
  [["request", "5", "-x marks the spot", "--link=my shop"], { link: "my shop" }],
])("the words of %j arrive as they are", async (args, input) => {
  const { folder, node } = await sampleNode();
  expect(await amikopay(folder, args)).toEqual({ status: 0, out: "Done: request\n", err: "" });
  expect(node.calls).toMatchObject([input]);
});

test.each([
  [["pay", "URL", "--yes"], 0, { isConfirmed: true }],
  [["pay", "unroutable", "--yes"], 1, { url: "unroutable", error: "No route." }],
  [["deposit", "carol", "5"], 1, { error: "No link carol." }],
  [["pay", "URL"], 1, { isConfirmed: false, error: expect.stringContaining("input ended") }],
  [["pay", "--nonsense"], 2, { error: expect.stringContaining("has no option") }],
  [["pya"], 2, { error: expect.stringContaining('Did you mean "pay"?') }],
  [["deamon"], 2, { error: expect.stringContaining('Did you mean "daemon"?') }],
  [["request", "5", "x".repeat(8_192)], 2, { error: expect.stringContaining("at most 8,192") }],
  [["hold"], 4, { status: "pending", error: "A node is away." }],
  [["trip"], 4, { error: expect.stringContaining("ran into a bug") }],
])("case %#: --json gives one line, and the exit status tells", async (args, status, json) => {
  const { folder } = await sampleNode([
    sample("hold", {
      run: async () => ({ status: "pending" }),
      present: () => ({ lines: ["Pending"], error: "A node is away.", isPending: true }),
    }),
    sample("trip", { confirms: true, run: () => Promise.reject(new TypeError("half way")) }),
  ]);
  const result = await amikopay(folder, [...args, "--json"]);
  expect(onlyLine(result.out)).toMatchObject(json);
  expect(result.status).toBe(status);
});

describe("questions", () => {
  test("are asked and answered on a pipe", async () => {
    const { folder, node } = await sampleNode();
    const { status, out } = await amikopay(folder, ["deposit"], { input: "3\n500\ny\n" });
    expect(out).toMatch(/^1: bob\n2: bobby\n3: my shop\nChoose a link.*\nAmount.*\nAre you sure/);
    expect(status).toBe(0);
    expect(node.calls).toEqual([{ name: "deposit", link: "my shop", amount: 500 }]);
  });

  test("go to stderr with --json, and a no is not a success", async () => {
    const { folder } = await sampleNode();
    const { status, out, err } = await amikopay(folder, ["--json", "pay", "U"], { input: "n\n" });
    expect(onlyLine(out)).toMatchObject({ isConfirmed: false, error: "The answer was no." });
    expect(err).toContain(`Amount: (Satoshi) 123\n${QUESTION}`);
    expect(status).toBe(1);
  });

  test("a command that asks none leaves the input to the script", async () => {
    const { folder, node } = await sampleNode();
    const wrapper = ["sh", "-c", '"$@" > /dev/null; cat', "sh"];
    const { out } = await amikopay(folder, ["pay", "U", "--yes"], { wrapper, input: "next\n" });
    expect([out, node.confirmations]).toEqual(["next\n", [true]]);
  });

  test.each([
    ["SIGKILL", "SIGKILL"],
    ["SIGTERM", 1],
  ])("a client that leaves at one with %s answers no", async (signal, status) => {
    const { folder, node } = await sampleNode();
    const client = startAmikopay(folder, ["pay", "URL"]);
    await client.prints(QUESTION);
    expect(await client.signal(signal)).toMatchObject({ status });
    await eventually(() => expect(node.confirmations).toEqual([false]));
  });

  test("one that nobody can read is answered no", async () => {
    const { folder, node } = await sampleNode();
    const client = startAmikopay(folder, ["pay", "URL"]);
    client.child.stdout.destroy();
    expect(await client.ended).toMatchObject({ status: 1 });
    await eventually(() => expect(node.confirmations).toEqual([false]));
  });
});

describe("an unknown outcome is never called a failure", () => {
  test.each([
    ["the node goes away", ({ control }) => control.close()],
    ["the client is interrupted", (_, client) => client.signal("SIGINT")],
  ])("when %s", async (_, cutShort) => {
    const running = await sampleNode();
    const client = startAmikopay(running.folder, ["pay", "slow", "--yes", "--json"]);
    await eventually(() => expect(running.node.calls).toHaveLength(1));
    await cutShort(running, client);
    const { status, out } = await client.ended;
    expect([status, onlyLine(out).error]).toEqual([4, expect.stringContaining("may still take")]);
  });

  test("when the node stops by itself under the command", async () => {
    const stopped = () => Promise.reject(new UserError("The node stopped before it could answer."));
    const run = (node) => (node.read = stopped)();
    const { folder } = await sampleNode([sample("send", { run })]);
    expect(await amikopay(folder, ["send"])).toMatchObject({ status: 4 });
  });
});

test.each([
  [["--help"], 0, /daemon[^]*\n {2}pay +Pay a request[^]*Exit status/],
  [["help"], 0, /daemon[^]*\n {2}pay +Pay a request/],
  [["help", "pay"], 0, /^Usage: pay /],
  [["pay", "--help"], 0, /^Usage: pay /],
  [["help", "daemon"], 0, /--detach/],
  [["lst"], 2, /Did you mean "list"\?/],
  [["list", "--jsno"], 2, /Did you mean --json\?/],
  [["exit"], 2, /amikopay stop/],
  [["list"], 3, /^Error: No node is running in .*amikopay daemon --detach/],
  [["attach"], 3, /^Error: No node is running/],
])("without a node, %j exits with %i", async (args, expected, pattern) => {
  const { status, out, err } = await amikopay(temporaryFolder(), args);
  expect(status === 0 ? out : err).toMatch(pattern);
  expect(status).toBe(expected);
});

test("a one-shot loads none of the node's code", async () => {
  const { folder } = await sampleNode();
  const [record, hooks] = [join(folder, "loaded"), join(folder, "hooks.mjs")];
  writeFileSync(
    hooks,
    `import { appendFileSync } from "node:fs";
     export function load(url, context, next) {
       if (url.startsWith("file:")) appendFileSync(${JSON.stringify(record)}, url + "\\n");
       return next(url, context);
     }`,
  );
  // Packages that are loaded with `require` pass the hook by.
  writeFileSync(
    join(folder, "watch.mjs"),
    `import { createRequire, register } from "node:module";
     register(${JSON.stringify(pathToFileURL(hooks))});
     const { cache } = createRequire(import.meta.url);
     process.on("exit", () => console.error(Object.keys(cache).join("\\n")));`,
  );
  const env = { NODE_OPTIONS: "--import ./watch.mjs" };
  const { status, err } = await amikopay(folder, ["pay", "URL"], { env, input: "y\n" });
  expect(status).toBe(0);

  const urls = readFileSync(record, "utf8").trim().split("\n");
  const packages = [...urls, err].join("\n").match(/(?<=node_modules\/)[^/]+/g);
  expect([...new Set(packages)]).toEqual(["commander"]);
  // The bundler names each source file in a comment.
  const sources = urls.flatMap(
    (url) => readFileSync(new URL(url), "utf8").match(/(?<=^\/\/ src\/).*/gm) ?? [],
  );
  expect(sources).toContain("ui/cli/client/one-shot.ts");
  const isOfTheNode = /^(bitcoin|core|node|commands|app|lab|ui\/cli\/server|ui\/http)\//;
  const isAdapter = /^adapters\/(chain|wallet|network|store\/(journal|key|node-files|file-lock))/;
  expect(sources.filter((each) => isOfTheNode.test(each) || isAdapter.test(each))).toEqual([]);
});

describeWith("tmux", "on a terminal", () => {
  test("a one-shot completes answers, asks again, and restores the terminal", async () => {
    const { folder, node } = await sampleNode();
    const terminal = await startInTmux([...PROGRAM, "deposit"], { cwd: folder });
    await terminal.waitFor(/to abort\):$/);
    await terminal.type("my");
    await terminal.press("Tab");
    await terminal.waitFor(/my shop$/);
    await terminal.type("\nlots\n500\ny\n");
    expect(await terminal.waitForExit()).toEqual({ status: 0, isRestored: true });
    expect(await terminal.screen()).toMatch(/Error: Bad amount lots\.[^]*\nDeposited$/);
    expect(node.calls).toMatchObject([{ link: "my shop", amount: 500 }]);
  });

  test("a question is seen when the output is captured, and Ctrl-C answers no", async () => {
    const { folder, node } = await sampleNode();
    const script = ["sh", "-c", 'exec "$@" > result', "sh"];
    const terminal = await startInTmux([...script, ...PROGRAM, "pay", "URL"], { cwd: folder });
    await terminal.waitFor(QUESTION);
    await terminal.press("C-c");
    expect(await terminal.waitForExit()).toEqual({ status: 1, isRestored: true });
    expect(readFileSync(join(folder, "result"), "utf8")).toBe("Payment is  cancelled\n");
    expect(node.confirmations).toEqual([false]);
  });
});
