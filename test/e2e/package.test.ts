// The package as its users get it: packed, installed in a project of their own, and used there.
import { execFile } from "node:child_process";
import {
  cpSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { promisify } from "node:util";
import { afterAll, beforeAll, expect, onTestFinished, test } from "vitest";
import { asProcess } from "../support/as-process.js";
import { startBitcoind } from "../support/bitcoind.js";
import { describeWith } from "../support/outside.js";

const REPOSITORY = fileURLToPath(new URL("../../", import.meta.url));
const TSC = join(REPOSITORY, "node_modules/typescript/bin/tsc");
const PAGE = readFileSync(join(REPOSITORY, "docs/reference/library.md"), "utf8");
const INSTALL_MS = 180_000;

const MISUSES = `
import { startLab, startNode, type Fields, type LabEnv, type Results } from "amikopay";
const node = await startNode({ folder: "x", settings: { network: { listenPort: 0 } } });
const fields: Fields["pay"] = { url: "", maxFee: 1n, link: undefined };
const paid: Results["pay"] = await node.pay(fields);
const channel = (await node.list()).links["bob"]?.channels[0];
if (channel?._class === "IOUChannel") channel.isIssuer satisfies boolean;
// @ts-expect-error
channel?.isIssuer;
// @ts-expect-error
paid.status === "paid";
// @ts-expect-error
node.pay();
// @ts-expect-error
node.pay({ url: "", maxfee: 1 });
// @ts-expect-error
node.deposit({ link: "bob", amount: 1, type: "gold" });
// @ts-expect-error
node.on("payment-recieved", () => {});
// @ts-expect-error
node.on("channel-opened", (event) => event.receipt);
// @ts-expect-error
startNode({ folder: "x", settings: { network: { listenport: 0 } } });
const lab = await startLab({ nodes: ["a", "b"], links: [{ from: "a", to: "b", amount: "5k" }] }, { seed: 1 });
const { NWC_URI }: LabEnv = await lab.env("a");
// @ts-expect-error
lab.node("a").pay({ uri: NWC_URI });
// @ts-expect-error
startLab("network.yaml", { baseport: 9000 });
export const plugin: import("amikopay").Plugin = (host) => {
  host.addCommand({ name: "a", summary: "", run: ({ n }: { n: number }) => ({ n }), present: ({ n }) => [n.toFixed()] });
  host.acceptForward(async ({ from, fee }) => fee > 0 && from.every(({ link }) => link !== "bob"));
  // @ts-expect-error
  host.acceptPayment(() => "yes");
  // @ts-expect-error
  host.acceptChannel(({ paymentHash }) => paymentHash === "");
};
`;

// Node.js warns on stderr from the eleventh listener on, so there are more nodes than that.
const CROWD = `
import assert from "node:assert/strict";
import { AmikoError, startNode } from "amikopay";
const watched = () => process.eventNames().filter((name) => /^(SIG|exit|beforeExit|un)/.test(String(name)));
const before = watched();
const start = (name, more) =>
  startNode({ folder: "crowd/" + name, settings: { bitcoind: { dummyChain: "../chain" }, ...more } });
const api = { port: 0, password: "secret" };
const [hub, ...others] = await Promise.all([...Array(13).keys()].map((name) => start(name, { api })));
await hub.makemeetingpoint({ name: "hub" });
await Promise.all(others.map(async (node, index) => {
  await node.makelink({ name: "hub", url: (await hub.makelink({ name: "n" + index })).url });
  await node.deposit({ link: "hub", amount: 100_000, type: index % 2 ? "iou" : "lightning" });
  const paid = await node.pay({ url: (await hub.request({ amount: 2000 })).url });
  assert.equal(paid.status, "committed");
}));
const taken = Number((await hub.list()).address.split(":")[1]);
await assert.rejects(start("late", { network: { listenPort: taken } }), AmikoError);
await assert.rejects(start("late", { api: { ...api, port: taken } }), AmikoError);
await assert.rejects(start(0), AmikoError);
await assert.rejects(import("amikopay/dist/main.js"), { code: "ERR_PACKAGE_PATH_NOT_EXPORTED" });
assert.deepEqual(watched(), before);
await hub.request({ amount: 1 });
await Promise.all([hub, ...others].map((node) => node.stop()));
`;

const LND_CALLS = `
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { startNode } from "amikopay";
const { LndClient } = createRequire(${JSON.stringify(REPOSITORY)})("@lightningpolar/lnd-api");
const node = await startNode({ folder: "lnd", settings: { lnd: { grpcPort: 0 } } });
const [cert, macaroon] = [node.lnd.tlsCert, node.lnd.macaroon].map((file) => readFileSync(file, "hex"));
const { lightning } = LndClient.create({ socket: node.lnd.grpcHost, cert, macaroon });
const { rHash } = await lightning.addInvoice({ valueMsat: "9007199254740993" });
console.log((await lightning.lookupInvoice({ rHash })).valueMsat);
await node.stop();
`;

const LAB = `
import { startLab } from "amikopay";
const lab = await startLab({ nodes: ["a", "b"], links: [{ from: "a", to: "b", amount: "50k" }] });
await lab.env("a");
await lab.exec("a pay b 500 --invoice");
await lab.stop();
`;

const NATIVE_FILES = `
import { startNode } from "amikopay";
const node = await startNode({ folder: "native" });
await node.request({ amount: 1 });
await node.stop();
console.log(process.report.getReport().sharedObjects.join("\\n"));
`;

/** Each came with an earlier release, and is deprecated or unmaintained. */
const UNWANTED =
  /^(request|har-validator|uuid|bunyan|dtrace-provider|inflight|glob|rimraf|elliptic)$/;

const root = mkdtempSync(join(tmpdir(), "amikopay-test-"));
const project = join(root, "project");
const installed = join(project, "node_modules/amikopay");
afterAll(() => rmSync(root, { recursive: true, force: true }));

const exec = promisify(execFile);
const npm = (cwd, ...args) =>
  exec("npm", [...args, "--ignore-scripts", `--prefix=${cwd}`], { cwd, timeout: INSTALL_MS });

/** A process that does not end by itself shows as killed. */
function run(...args) {
  const options = { cwd: project, env: { TMPDIR: root }, timeout: 50_000, killSignal: "SIGKILL" };
  return exec(process.execPath, args, options).catch(({ stdout, stderr, code, signal }) => ({
    stdout,
    stderr,
    failure: code ?? signal,
  }));
}

beforeAll(async () => {
  // A copy without scripts is packed, since `prepare` could rebuild dist under other tests.
  const copy = join(root, "copy");
  for (const name of readdirSync(REPOSITORY)) {
    if (name.startsWith(".") || name === "node_modules") continue;
    cpSync(join(REPOSITORY, name), join(copy, name), { recursive: true });
  }
  const manifest = JSON.parse(readFileSync(join(copy, "package.json"), "utf8"));
  writeFileSync(join(copy, "package.json"), JSON.stringify({ ...manifest, scripts: {} }));
  await npm(copy, "pack");

  mkdirSync(project);
  const files = {
    "package.json": '{ "type": "module", "private": true }',
    "payment.ts": /```ts\n(.*?)```/s.exec(PAGE)[1],
    "misuses.ts": MISUSES,
    "crowd.js": CROWD,
    "lab.js": LAB,
    "lnd.js": LND_CALLS,
    "native.js": NATIVE_FILES,
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(project, name), text);
  const tarball = join(copy, `amikopay-${manifest.version}.tgz`);
  await npm(project, "install", tarball, "--prefer-offline", "--no-audit", "--no-fund");
}, INSTALL_MS);

test("the page's example compiles against the types, pays, prints its own line alone, and ends", async () => {
  const compilerOptions = {
    strict: true,
    exactOptionalPropertyTypes: true,
    module: "nodenext",
    target: "es2022",
    types: [],
    skipLibCheck: false,
  };
  writeFileSync(join(project, "tsconfig.json"), JSON.stringify({ compilerOptions }));
  expect(await run(TSC)).toEqual({ stdout: "", stderr: "" });

  const [, shownOutput] = /```text\n(.*?)```/s.exec(PAGE);
  expect(await run("payment.js")).toEqual({ stdout: shownOutput, stderr: "" });
}, 120_000);

test("many nodes and failed starts print nothing, and leave nothing that keeps the process", async () => {
  expect(await run("crowd.js")).toEqual({ stdout: "", stderr: "" });
});

test("lnd's API answers from the install, exactly, and lets the process end", async () => {
  // The client warns of its own use of TLS.
  expect(await run("--no-deprecation", "lnd.js")).toEqual({
    stdout: "9007199254740993\n",
    stderr: "",
  });
});

test("a lab with its APIs open prints nothing, and leaves nothing that keeps the process", async () => {
  expect(await run("lab.js")).toEqual({ stdout: "", stderr: "" });
});

test("an install brings nothing deprecated, and nothing that has a script or is compiled", () => {
  const { packages } = JSON.parse(readFileSync(join(project, "package-lock.json"), "utf8"));
  const names = Object.keys(packages).map((path) => path.split("node_modules/").at(-1));
  expect(names).toContain("winston");
  expect(names.filter((name) => UNWANTED.test(name) || name === "prom-client")).toEqual([]);
  const faulty = Object.entries(packages).filter(
    ([path, { deprecated, hasInstallScript }]) =>
      deprecated || hasInstallScript || existsSync(join(project, path, "binding.gyp")),
  );
  expect(faulty).toEqual([]);
  // The copy that was packed has no scripts, so ours are checked at their source.
  const { scripts } = JSON.parse(readFileSync(join(REPOSITORY, "package.json"), "utf8"));
  expect(Object.keys(scripts).filter((name) => name.endsWith("install"))).toEqual([]);
});

test("each bundled package comes with its licence, and none is an unwanted one", () => {
  const dist = join(installed, "dist");
  const code = readdirSync(dist, { recursive: true })
    .filter((name) => /\.c?js$/.test(name))
    .map((name) => readFileSync(join(dist, name), "utf8"));
  // The bundlers put each module's path above its code, unless its first statement is unused.
  const folders = code.join("\n").match(/(?<=^\/\/ )(\S*\/)?node_modules\/(@[^/]+\/)?[^/]+/gm);
  const names = [...new Set([...folders, "node_modules/valibot"])].map(
    (folder) => JSON.parse(readFileSync(join(REPOSITORY, folder, "package.json"), "utf8")).name,
  );
  expect(names).toEqual(expect.arrayContaining(["bitcoin-core", "secp256k1", "@exodus/bytes"]));
  expect(names.filter((name) => UNWANTED.test(name))).toEqual([]);
  const licenses = readFileSync(join(dist, "licenses.txt"), "utf8");
  expect(licenses.split("\n")).toEqual(expect.arrayContaining(names));
  expect(licenses).toContain("Pieter Wuille");
  expect(licenses).toContain("Lightning Labs");
});

const PREBUILT_FOR = ["linux-x64", "darwin-arm64", "win32-x64"];

test.runIf(PREBUILT_FOR.includes(`${process.platform}-${process.arch}`))(
  "the curve is the native one, which came prebuilt",
  async () => {
    const { stdout } = await run("native.js");
    expect(stdout).toContain(join("amikopay", "dist", "vendor", "prebuilds"));
  },
);

describeWith("bitcoind", "the installed program", () => {
  test("asks bitcoind for an address at its prompt", async () => {
    const bitcoind = await startBitcoind();
    onTestFinished(() => bitcoind.stop());
    const folder = join(root, "regtest");
    mkdirSync(folder);
    writeFileSync(
      join(folder, "amikopay.conf"),
      `[bitcoind]\nRPCURL = ${bitcoind.rpcUrl}\nwallet = faucet\n[network]\nlistenPort = 0\n`,
    );
    const program = [process.execPath, join(project, "node_modules/.bin/amikopay")];
    const node = asProcess(folder, { program });
    expect(await node.endInput("getnewaddress")).toBe(0);
    const [address] = /bcrt1\w+/.exec(node.seen.out);
    expect(await bitcoind.walletRpc("faucet", "getaddressinfo", address)).toMatchObject({
      ismine: true,
    });
  });
});
