import { once } from "node:events";
import { existsSync, readdirSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { AmikoError, startLab } from "../../../src/index.js";
import { checkPortsAreFree } from "../../../src/lab/live/access/fixed-ports.js";
import { temporaryFolder } from "../../support/folders.js";
import { libraryLab, LINE_OF_FOUR } from "../../support/library.js";
import { describeWith } from "../../support/outside.js";

const PAIR = { nodes: ["alice", "bob"], links: [{ from: "alice", to: "bob", amount: 100_000n }] };

/** One of Eclair's routes. */
async function post({ API_URL, API_PASSWORD }, route: string, fields = {}) {
  const response = await fetch(`${API_URL}/${route}`, {
    method: "POST",
    headers: { authorization: `Basic ${btoa(`:${API_PASSWORD}`)}`, connection: "close" },
    body: new URLSearchParams(fields),
  });
  return response.json();
}

async function payByHttp(lab, payer: string, payee: string) {
  const order = { amountMsat: 5_000_000, description: "tea" };
  const { serialized } = await post(await lab.env(payee), "createinvoice", order);
  return post(await lab.env(payer), "payinvoice", { invoice: serialized, blocking: true });
}

/** Below the ports that the system hands out, and those that nodes derive from their keys. */
async function freeBasePort() {
  for (let base = 12_000 + (process.pid % 70) * 100; ; base += 100) {
    const ports = Array.from({ length: 40 }, (_, offset) => base + offset);
    if (
      await checkPortsAreFree(...ports).then(
        () => true,
        () => false,
      )
    )
      return base;
  }
}

async function expectAnyNodePays(options) {
  const lab = await libraryLab(LINE_OF_FOUR, options);
  expect(lab.notices).toEqual([]);
  for (const [payer, payee] of [
    ["alice", "dave"],
    ["dave", "alice"],
  ])
    expect(await payByHttp(lab, payer, payee)).toMatchObject({ type: "payment-sent" });

  await lab.exec("add erin");
  await lab.exec("link dave erin --type lightning");
  const key = (await lab.env("erin")).NODE_ID;
  expect(await lab.node("alice").keysend({ node: key, amount: 5_000 })).toMatchObject({
    status: "committed",
  });

  await lab.exec("add fay");
  const fay = await lab.env("fay");
  const { link } = await lab.node("dave").connect({ address: fay.NODE_URI });
  await lab.node("dave").deposit({ link, amount: 100_000, type: "lightning" });
  await lab.exec("mine 6");
  expect(await lab.node("alice").keysend({ node: fay.NODE_ID, amount: 5_000 })).toMatchObject({
    status: "committed",
  });
  return lab;
}

test("once a lab or a new link is ready, any node pays through its own API", async () => {
  const lab = await expectAnyNodePays({});
  const env = await lab.env("alice");
  expect(await post(env, "getinfo")).toMatchObject({ nodeId: env.NODE_ID, alias: "alice" });
  expect(env).not.toHaveProperty("BITCOIND_RPC_URL");
  const { API_PASSWORD } = await lab.env("bob");
  expect(await post({ ...env, API_PASSWORD }, "getinfo")).not.toHaveProperty("nodeId");
});

describeWith("bitcoind", "with bitcoind", () => {
  test("ready means the same, and the chain can be reached", async () => {
    const lab = await expectAnyNodePays({ bitcoind: true });
    const { origin, username, password } = new URL((await lab.env("bob")).BITCOIND_RPC_URL);
    const response = await fetch(origin, {
      method: "POST",
      headers: { authorization: `Basic ${btoa(`${username}:${password}`)}` },
      body: JSON.stringify({ method: "getblockcount" }),
    });
    expect((await response.json()).result).toBe((await lab.exec("status")).height);
  });
});

test("a node's APIs go down with it, and come back where they were", async () => {
  const lab = await libraryLab(PAIR);
  const env = await lab.env("alice");
  const alice = lab.node("alice");
  await lab.exec("kill alice");
  await lab.exec("stop bob");
  await expect(post(env, "getinfo")).rejects.toThrow();
  await expect(alice.getbalance()).rejects.toThrow(/start alice/);
  expect(await lab.env("alice")).toEqual(env);
  await expect(lab.env("bob")).rejects.toThrow(/start bob/);

  await lab.exec("start alice");
  expect(await post(env, "getinfo")).toMatchObject({ nodeId: env.NODE_ID });
  expect(await alice.getbalance()).toHaveProperty("spendable");
});

test("a seed and a base port give the same variables, which answer before anyone asks", async () => {
  const options = { seed: 7, basePort: await freeBasePort(), folder: temporaryFolder() };
  const first = await libraryLab(PAIR, options);
  const [alice, bob] = [await first.env("alice"), await first.env("bob")];
  expect(bob.NODE_URI).toBe(`${bob.NODE_ID}@127.0.0.1:${options.basePort + 20}`);
  expect(bob.API_URL).toBe(`http://127.0.0.1:${options.basePort + 21}`);
  expect(alice.NODE_ID).not.toBe(bob.NODE_ID);
  await first.stop();

  const second = await libraryLab(PAIR, options);
  expect(await payByHttp({ env: (name) => ({ alice, bob })[name] }, "alice", "bob")).toMatchObject({
    type: "payment-sent",
  });
  expect(await second.env("bob")).toEqual(bob);

  const idOfBob = async (seed) =>
    (await (await libraryLab({ nodes: ["bob"] }, { seed })).env("bob")).NODE_ID;
  const [same, ...others] = await Promise.all([7, 8, undefined, undefined].map(idOfBob));
  expect(same).toBe(bob.NODE_ID);
  expect(new Set([same, ...others]).size).toBe(4);
});

test("labs with one seed can run side by side, also while a node of one is stopped", async () => {
  const first = await libraryLab(PAIR, { seed: 7 });
  const { NODE_URI } = await first.env("bob");
  await first.exec("stop bob");
  const second = await libraryLab(PAIR, { seed: 7 });
  await first.exec("start bob");
  expect((await first.env("bob")).NODE_URI).toBe(NODE_URI);
  for (const lab of [first, second])
    expect(await lab.exec("alice pay bob 500")).toMatchObject({ status: "committed" });
});

test.each([0, 10, 21, 22])(
  "port %i after the base is taken: it is named, and nothing stays",
  async (offset) => {
    const [basePort, root] = [await freeBasePort(), temporaryFolder()];
    const other = createServer().listen(basePort + offset, "127.0.0.1");
    onTestFinished(() => void other.close());
    await once(other, "listening");
    await expect(startLab(PAIR, { basePort, folder: join(root, "lab") })).rejects.toThrow(
      new RegExp(`${basePort + offset}.*base-port`),
    );
    expect(readdirSync(root)).toEqual([]);
    await checkPortsAreFree(basePort + 11, basePort + 20);
  },
);

test("stop removes all, unless the files are kept; the next lab there starts afresh", async () => {
  const lab = await libraryLab(PAIR);
  await Promise.all([lab.stop(), lab.stop()]);
  expect(existsSync(lab.folder)).toBe(false);
  await expect(lab.exec("status")).rejects.toThrow(AmikoError);

  const folder = join(temporaryFolder(), "lab");
  const kept = await libraryLab(PAIR, { folder, keep: true });
  await kept.exec("alice pay bob 5000");
  await kept.stop();
  expect(readdirSync(join(folder, "bob"))).toEqual(
    expect.arrayContaining(["debug.log", "payments.log", "amikopay.key"]),
  );
  const next = await libraryLab(PAIR, { folder });
  expect(await next.exec("bob getbalance")).toMatchObject({ spendable: 0 });
  await next.stop();
  expect(existsSync(folder)).toBe(false);
});

test("a file's payments are made, and exec gives results or refusals, and asks nothing", async () => {
  const file = join(temporaryFolder(), "net.json");
  const links = [{ from: "alice", to: "bob", amount: "100k" }];
  const payments = [{ from: "alice", to: "bob", amount: 700, by: "invoice" }];
  const expectations = [{ node: "bob", balance: 1 }];
  writeFileSync(file, JSON.stringify({ ...PAIR, links, payments, expect: expectations }));
  const lab = await libraryLab(file);
  expect(lab.notices).toEqual([expect.stringContaining("700")]);
  expect(await lab.exec("alice pay bob 500k")).toMatchObject({ status: "cancelled" });
  expect(await lab.exec("alice withdraw bob")).toHaveProperty("link", "bob");
  for (const line of [
    "cut alice",
    "cut alice zoe",
    "nonsense",
    "",
    "mine\nmine",
    "bob history --csv out.csv",
    undefined,
  ])
    await expect(lab.exec(line)).rejects.toThrow(AmikoError);
});

test.each([
  [undefined, {}, /path/],
  ["missing.yaml", {}, /missing\.yaml/],
  [{ nodes: ["a"], links: [{ from: "a", to: "b", amount: 1 }] }, {}, /^The network, link 1/],
  [PAIR, { baseport: 9000 }, /baseport.*basePort/],
  [PAIR, { basePort: 80 }, /basePort.*1024/],
  [PAIR, { basePort: 65_510 }, /65535/],
  [PAIR, { seed: 1.5 }, /seed/],
  [PAIR, { keep: "no" }, /keep/],
])("mistake %# is refused by name", async (network, options, named) => {
  const refusal = await startLab(network, options).catch((error) => error);
  expect(refusal).toBeInstanceOf(AmikoError);
  expect(refusal.message).toMatch(named);
});
