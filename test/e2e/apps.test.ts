// The built program and library, as an app's tests use them.
import { execFile } from "node:child_process";
import { mkdirSync, readdirSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { parseEnv, promisify } from "node:util";
import { expect, test } from "vitest";
import { temporaryFolder } from "../support/folders.js";
import { watchLoading } from "../support/loaded-code.js";
import { amikopay, startAmikopay } from "../support/shell-command.js";

const REPOSITORY = fileURLToPath(new URL("../../", import.meta.url));

/** It has the packages of the docs' example. Its parent is its TMPDIR. */
function project() {
  const folder = join(temporaryFolder(), "my app's");
  const packages = join(folder, "node_modules");
  mkdirSync(packages, { recursive: true });
  symlinkSync(REPOSITORY, join(packages, "amikopay"));
  symlinkSync(join(REPOSITORY, "node_modules/@lightningpolar"), join(packages, "@lightningpolar"));
  function runScript(text: string, env = {}) {
    writeFileSync(join(folder, "script.mjs"), text);
    const options = { cwd: folder, env: { TMPDIR: join(folder, ".."), ...env }, timeout: 100_000 };
    return promisify(execFile)(process.execPath, ["--test-reporter=tap", "script.mjs"], options);
  }
  return { folder, runScript };
}

test("the page's test of a stuck payment passes, ends by itself, and leaves nothing", async () => {
  const { folder, runScript } = project();
  const page = readFileSync(join(REPOSITORY, "docs/start/stuck-payment.md"), "utf8");
  const { stdout } = await runScript(/```js\n(.*?)```/s.exec(page)[1]);
  expect(stdout).toMatch(/^# pass 1\n# fail 0$/m);
  expect(readdirSync(join(folder, ".."))).toEqual(["my app's"]);
});

test("lab env gives a script every variable, and --keep leaves the logs until the next lab", async () => {
  const { folder } = project();
  const lab = (...words) => amikopay(folder, ["lab", ...words]);
  const running = startAmikopay(folder, ["lab", "up", "--seed", "3", "--keep"]);
  await running.prints(/View: /);
  const env = JSON.parse((await lab("env", "bob", "--json")).out);
  expect(Object.keys(env).sort()).toEqual([
    ...["API_PASSWORD", "API_URL", "LND_GRPC_HOST", "LND_MACAROON", "LND_REST_URL"],
    ...["LND_TLS_CERT", "NODE_ID", "NODE_URI", "NWC_URI"],
  ]);
  expect(parseEnv((await lab("env", "bob")).out)).toEqual(env);
  expect(await lab("env", "zoe")).toMatchObject({ status: 1, out: "" });
  expect((await lab("down")).out).toMatch(/kept in .*amikopay-lab/);
  await running.ended;
  expect(readdirSync(join(folder, "amikopay-lab/bob"))).toContain("debug.log");

  const again = await amikopay(folder, ["lab", "up", "--seed", "3"], { input: "env bob --json\n" });
  expect(again.out).toContain(env.NODE_ID);
  expect(readdirSync(folder)).toEqual(["node_modules"]);
});

const FOR_NAMES = /dns-packet|wire\/dns\/(chain|records)|lab\/dns\//;
const FOR_APPS = /src\/ui\/(lnd|nwc|http)\/|nostr-tools|grpc|selfsigned|node_modules\/ws\//;

test("a node that no app uses loads no API and no lab, at its prompt or in a program", async () => {
  const { folder, runScript } = project();
  const { env, loaded } = watchLoading(folder);
  await amikopay(folder, [], { env, input: "createinvoice 5\nnwc\ngetbalance\n" });
  await runScript(
    `import { startNode } from "amikopay";
     const node = await startNode({ folder: "node" });
     await node.createinvoice({ amount: 5 });
     await node.stop();`,
    env,
  );
  expect(loaded()).toEqual(
    expect.arrayContaining(["src/ui/repl/repl.ts", "src/ui/library/start.ts"]),
  );
  expect(loaded().filter((name) => FOR_APPS.test(name) || name.startsWith("src/lab/"))).toEqual([]);
  expect(loaded().filter((name) => FOR_NAMES.test(name))).toEqual([]);
});

test("a lab loads its nodes' APIs only when it is asked for them", async () => {
  const { folder, runScript } = project();
  const { env, loaded } = watchLoading(folder);
  const script = (line) => `import { startLab } from "amikopay";
    const lab = await startLab({ nodes: ["alice"] });
    await lab.exec("${line}");
    await lab.stop();`;
  await runScript(script("status"), env);
  expect(loaded().filter((name) => FOR_APPS.test(name))).toEqual([]);
  expect(loaded().filter((name) => FOR_NAMES.test(name))).toEqual([]);
  await runScript(script("alice parseinvoice alice@lab.test"), env);
  expect(loaded()).toContainEqual(expect.stringContaining("dns-packet"));
  await runScript(script("env alice"), env);
  expect(loaded()).toEqual(
    expect.arrayContaining([
      "src/ui/nwc/start.ts",
      "src/ui/lnd/start.ts",
      expect.stringContaining("selfsigned"),
    ]),
  );
});
