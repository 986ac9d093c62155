// Plugins in the real program.
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { OTHER_NAMES } from "../../src/ui/plugins/outline.js";
import { temporaryFolder } from "../support/folders.js";
import { watchLoading } from "../support/loaded-code.js";
import { writeSettings } from "../support/nodes.js";
import { amikopay, startDaemon } from "../support/shell-command.js";

const PAGE = readFileSync(new URL("../../docs/operate/plugins.md", import.meta.url), "utf8");
const HELLO = /```js\n(.*?)```/s.exec(PAGE)[1];

function folderWith(files: Record<string, string>) {
  const folder = join(temporaryFolder(), "node");
  writeSettings(
    folder,
    { dummyChain: "chain" },
    `[plugins]\nload = ${Object.keys(files).join(", ")}\n`,
  );
  for (const [name, text] of Object.entries(files)) writeFileSync(join(folder, name), text);
  return folder;
}

test("the page's plugin is at the prompt and on the command line, which never runs its code itself", async () => {
  const folder = folderWith({
    "hello.js": HELLO,
    "witness.mjs":
      'import { writeFileSync } from "node:fs"; writeFileSync("ran", ""); export default () => {}',
  });
  const ran = join(folder, "ran");
  const run = (...words) => amikopay(folder, words);
  expect((await run("hello")).status).toBe(3);
  expect(existsSync(ran)).toBe(false);

  const daemon = await startDaemon(folder);
  rmSync(ran);
  expect(await run("hello", "--json")).toMatchObject({ status: 0, out: '{"links":0}\n' });
  const { out } = await amikopay(folder, ["attach"], { input: "help\nhello\n" });
  expect(out).toMatch(/\bhello\b.*links: 0/s);
  expect((await daemon.signal("SIGTERM")).status).toBe(0);

  const [idle, misused, help, list, tab] = await Promise.all([
    run("hello"),
    run("hello", "--wrong"),
    run("hello", "--help"),
    run("--help"),
    run("__complete", "zsh", "amikopay hell"),
  ]);
  expect([idle.status, misused.status, tab.out]).toEqual([3, 2, "words\nhello\n"]);
  for (const { out } of [help, list]) expect(out).toContain("Count links");
  expect(existsSync(ran)).toBe(false);

  const [, own] = /^Commands:\n(.*?)\n\n/ms.exec(list.out);
  expect(OTHER_NAMES).toEqual(expect.arrayContaining(own.match(/(?<=^ {2})[a-z]+/gm)));
});

test("what a plugin throws later is named and ends nothing, and its timer does not outlast SIGTERM", async () => {
  const folder = folderWith({
    "timer.mjs": 'export default () => { setInterval(() => { throw "no" }, 50) }',
    "promise.mjs": 'export default () => { setTimeout(async () => { await null; throw "no" }) }',
    "signal.mjs": 'export default () => { process.on("SIGUSR2", () => { throw new Error("no") }) }',
  });
  const daemon = await startDaemon(folder);
  daemon.child.kill("SIGUSR2");
  for (const name of ["timer", "promise", "signal"])
    await daemon.prints(new RegExp(`Warning: .*${name}.mjs`));
  expect((await amikopay(folder, ["links"])).status).toBe(0);
  expect((await daemon.signal("SIGTERM")).status).toBe(0);
});

test("an error that is no plugin's still ends the process", async () => {
  const folder = folderWith({ "hello.mjs": HELLO });
  writeFileSync(
    join(folder, "bug.cjs"),
    'process.on("SIGUSR2", () => { throw new Error("a bug") })',
  );
  const daemon = await startDaemon(folder, [], { env: { NODE_OPTIONS: "--require ./bug.cjs" } });
  expect(await daemon.signal("SIGUSR2")).toMatchObject({
    status: 1,
    err: expect.stringContaining("a bug"),
  });
});

test("a plugin that fails to start ends the program, in spite of its timer", async () => {
  const folder = folderWith({
    "bad.mjs": "export default () => { setInterval(() => {}, 50); null.a }",
  });
  expect(await amikopay(folder, ["daemon"])).toMatchObject({
    status: 1,
    err: expect.stringContaining("bad.mjs"),
  });
});

test("a plugin's text stays text at the prompt, and hearing news takes none from the user", async () => {
  const folder = folderWith({
    "loud.mjs": `const text = "\\x1b[2J\\u202e\\nError: no";
      export default async (host) => {
        host.node.on("news", () => {});
        await new Promise((resolve) => setTimeout(() => { resolve(); throw new Error("early") }));
        const about = { summary: text, help: [text], parameters: [{ name: "a", help: text }] };
        host.addCommand({ ...about, name: "plain", run: () => ({ [text]: text }) });
        host.addCommand({ ...about, name: "shown", run: () => 1, present: () => [text] });
      }`,
  });
  const { out, err } = await amikopay(folder, [], {
    input: "plain\nplain --json\nshown\nhelp plain\nhelp all\n",
  });
  expect(out).toContain("\\u001b[2J");
  for (const raw of ["\x1b", "\u202e", "\nError: no"]) expect(out + err).not.toContain(raw);
  expect(out + err).toMatch(/loud.mjs.*early/);
});

test("a node without plugins loads nothing that hosts them", async () => {
  const folder = folderWith({});
  const { env, loaded } = watchLoading(folder);
  await amikopay(folder, [], { env, input: "links\n" });
  expect(loaded().filter((name) => /ui\/plugins|import-meta/.test(name))).toEqual([
    "src/ui/plugins/plugins-of.ts",
  ]);
});
