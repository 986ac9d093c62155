import { once } from "node:events";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import * as library from "../../../src/index.js";
import { libraryNetwork, libraryPair, nextEvent } from "../../support/library.js";
import { eventually } from "../../support/nodes.js";
import { startAmikopay } from "../../support/shell-command.js";

const { AmikoError, startNode } = library;

async function refusal(promise) {
  const error = await promise.then(
    () => undefined,
    (thrown) => thrown,
  );
  expect(error).toBeInstanceOf(AmikoError);
  return error;
}

async function takenPort() {
  const server = createServer();
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  return server.address().port;
}

test("it exports two functions and an error class", () => {
  expect(Object.keys(library).sort()).toEqual(["AmikoError", "startLab", "startNode"]);
});

describe("starting", () => {
  test("each of many nodes gets a port of its own, and keeps it", async () => {
    const { start } = libraryNetwork();
    const nodes = await Promise.all(Array.from({ length: 12 }, (_, index) => start(`n${index}`)));
    const addresses = await Promise.all(nodes.map(async (node) => (await node.list()).address));
    expect(new Set(addresses).size).toBe(12);
    expect(addresses.filter((each) => !/:\d{5}$/.test(each))).toEqual([]);
    expect(nodes.flatMap((node) => node.notices)).toEqual([]);

    await nodes[0].stop();
    expect((await (await start("n0")).list()).address).toBe(addresses[0]);
  });

  test("settings in code go before the folder's file, and variables do not count", async () => {
    const { root, start } = libraryNetwork();
    mkdirSync(join(root, "a"));
    const file = "[network]\nadvertizedHost = file.test\nadvertizedPort = 7\nlistenPort = 0\nx = 1";
    writeFileSync(join(root, "a", "amikopay.conf"), file);
    vi.stubEnv("AMIKOPAY_NETWORK_ADVERTIZEDHOST", "variable.test");
    onTestFinished(() => void vi.unstubAllEnvs());

    const node = await start("a", { network: { advertizedPort: 8, advertizedHost: undefined } });
    expect((await node.list()).address).toBe("file.test:8");
    expect(node.notices).toEqual([expect.stringMatching(/line 5: the key .x. is unknown/)]);
  });

  test("a list may be an array, and yes may be true", async () => {
    const node = await libraryNetwork().start("a", {
      providers: { externalMeetingPoints: ["MP_A", "MP_B"] },
      network: { allowBareLinks: true },
    });
    const { warnings } = await node.request({ amount: 1 });
    expect(warnings.join()).not.toContain("meeting point");
  });

  test.each([
    [{ network: { listenPort: 70_000 } }, /^settings.network.listenPort: .* 0 to 65535/],
    [{ bitcoind: { dumyChain: "x" } }, /Did you mean settings.bitcoind.dummyChain\?/],
    [{ network: { password: "x" } }, /Did you mean settings.api.password\?/],
    [{ listenPort: 0 }, /Did you mean settings.network.listenPort\?/],
    [{ network: { listenPort: null } }, /must be a string, a number or a boolean/],
    [{ network: "none" }, /settings.network must be a plain object/],
    [new Map(), /settings must be a plain object/],
    [null, /settings must be a plain object/],
    [{ files: { debuglogfile: "amikopay.key" } }, /would both use the file/],
  ])("the settings %j are refused, and nothing is made", async (settings, message) => {
    const folder = join(libraryNetwork().root, "a");
    expect((await refusal(startNode({ folder, settings }))).message).toMatch(message);
    expect(existsSync(folder)).toBe(false);
  });

  test.each([
    [undefined, /needs the path of a folder/],
    ["alice", /needs the path of a folder/],
    [{ folder: "" }, /needs the path of a folder/],
    [{ folder: "alice", dummyChain: "x" }, /has no option .dummyChain./],
  ])("the options %j are refused", async (options, message) => {
    expect((await refusal(startNode(options))).message).toMatch(message);
  });

  test("a folder holds one node at a time, and the first goes on", async () => {
    const { start } = libraryNetwork();
    const node = await start("a");
    expect((await refusal(start("a"))).message).toContain("amikopay.dat");
    expect((await refusal(start("a"))).message).toContain("amikopay.dat");
    expect(await node.mine()).toMatchObject({ blocks: 1 });
  });

  test.each([
    ["for peers", (port) => ({ network: { listenPort: port } })],
    ["for HTTP", (port) => ({ api: { port, password: "secret" } })],
  ])("a start that fails on a taken port %s leaves the folder free", async (_what, settings) => {
    const { start } = libraryNetwork();
    expect((await refusal(start("a", settings(await takenPort())))).message).toContain("is taken");
    expect(await (await start("a")).requests()).toEqual([]);
  });
});

describe("commands", () => {
  test("a refusal names its cause, and a misspelt limit pays nothing", async () => {
    const { alice, bob } = await libraryPair();
    const { url } = await bob.request({ amount: 1500n });
    expect(await refusal(alice.pay({ url, maxfee: 0 }))).toMatchObject({
      message: expect.stringContaining("maxfee"),
      isPending: false,
    });
    expect(await alice.getbalance()).toMatchObject({ spendable: 100_000 });
  });

  test("a payment that a stop cuts short is not called refused, and can be sent again", async () => {
    const { network, alice, bob } = await libraryPair();
    const order = { url: (await bob.request({ amount: 1500 })).url, externalId: "once" };
    const paying = refusal(alice.pay(order));
    await alice.stop();
    expect(await paying).toMatchObject({ isPending: true });
    expect(await refusal(alice.pay(order))).toMatchObject({
      message: "The node has stopped. Nothing was done.",
      isPending: false,
    });

    const again = await network.start("alice");
    await eventually(async () => expect((await again.pay(order)).status).toBe("committed"));
    await eventually(async () => expect((await bob.getbalance()).spendable).toBe(1500));
    expect(await again.getbalance()).toMatchObject({ spendable: 98_500, pending: 0 });
  });
});

describe("listeners", () => {
  test("one that throws, rejects, hangs or meddles harms no payment and no other", async () => {
    const { network, alice, bob } = await libraryPair();
    const news = [];
    const amounts = [];
    bob.on("payment-received", (event) => (event.amount = 0));
    bob.on("payment-received", () => new Promise(() => undefined));
    bob.on("payment-received", () => Promise.reject(Object.create(null)));
    bob.on("payment-received", () => {
      throw new Error("out of beans");
    });
    bob.on("payment-received", ({ amount }) => amounts.push(amount));
    bob.on("news", ({ text }) => {
      news.push(text);
      throw new Error("no paper");
    });

    for (const amount of [1, 2, 3]) {
      const { url } = await bob.request({ amount });
      expect(await alice.pay({ url })).toMatchObject({ status: "committed" });
    }
    await eventually(() =>
      expect(news.filter((text) => text.includes("payment-received failed"))).toHaveLength(6),
    );
    expect(amounts).toEqual([1, 2, 3]);
    await bob.stop();
    expect(readFileSync(join(network.root, "bob", "debug.log"), "utf8")).toContain("out of beans");
  });

  test("one hears nothing once it has left, and may call the node or stop it", async () => {
    const { alice, bob } = await libraryPair();
    const heard = [];
    const leave = alice.on("payment-sent", ({ amount }) => heard.push(amount));
    for (const amount of [1, 2]) {
      const sent = nextEvent(alice, "payment-sent");
      await alice.pay({ url: (await bob.request({ amount })).url });
      await sent;
      leave();
    }
    expect(heard).toEqual([1]);

    alice.on("payment-sent", async ({ paymentHash }) => {
      heard.push((await alice.lookup({ id: paymentHash })).status);
      await alice.stop();
    });
    await alice.pay({ url: (await bob.request({ amount: 3 })).url });
    expect(await alice.stopped).toBeUndefined();
    expect(heard).toEqual([1, "committed"]);
  });

  test("a misspelt type is refused, since it would never be heard", async () => {
    const node = await libraryNetwork().start("a");
    expect(() => node.on("payment-recieved", () => undefined)).toThrow(/Use payment-received/);
    expect(() => node.on("news")).toThrow(AmikoError);
  });
});

test("a node that cannot write stops by itself, says why, and closes its services", async () => {
  const { network, alice, bob } = await libraryPair();
  const file = (name) => join(network.root, "alice", name);
  expect(readdirSync(file("")).join()).toContain("control");
  rmSync(file("payments.log"), { force: true });
  mkdirSync(file("payments.log"));

  const { url } = await bob.request({ amount: 1500 });
  expect(await refusal(alice.pay({ url }))).toMatchObject({ isPending: true });
  const reason = await alice.stopped;
  expect(reason).toContain("payments.log");
  expect(readdirSync(file("")).join()).not.toContain("control");
  expect((await refusal(alice.stop())).message).toBe(reason);

  // The money had moved, which is why that error must not pass for a refusal.
  await eventually(async () =>
    expect(await bob.lookup({ id: url })).toMatchObject({ status: "committed" }),
  );
});

test("the HTTP API is on if the settings say so, until the node stops", async () => {
  const { start } = libraryNetwork();
  expect((await start("off")).apiUrl).toBeUndefined();
  const node = await start("on", { api: { port: 0, password: "secret" } });
  const headers = { authorization: `Basic ${btoa(":secret")}`, "content-type": "application/json" };
  const list = () => fetch(`${node.apiUrl}/api/list`, { method: "POST", headers, body: "{}" });
  expect(await (await list()).json()).toEqual(await node.list());
  await node.stop();
  await expect(list()).rejects.toThrow("fetch failed");
});

test("a refusal has its code here and on the command line, and bad input has none", async () => {
  const { root, start } = libraryNetwork();
  const node = await start("a");
  await node.makelink({ name: "bob" });
  expect((await refusal(node.makelink({ name: "bob" }))).code).toBe("link-name-taken");
  expect((await refusal(node.request({ amount: -1 }))).code).toBeUndefined();
  const { out } = await startAmikopay(join(root, "a"), ["makelink", "bob", "--json"]).ended;
  expect(JSON.parse(out)).toEqual({ error: expect.any(String), code: "link-name-taken" });
});

test("the command line reaches the node, and its stop ends the node alone", async () => {
  const { root, start } = libraryNetwork();
  const node = await start("a");
  const run = (...args) => startAmikopay(join(root, "a"), args).ended;
  const { id } = JSON.parse((await run("request", "1500", "--json")).out);
  expect(await node.requests()).toMatchObject([{ id, amount: 1500 }]);
  expect((await run("license")).status).toBe(0);

  expect((await run("stop")).status).toBe(0);
  expect(await node.stopped).toBeUndefined();
  await node.stop();
  expect(await (await start("a")).requests()).toMatchObject([{ id }]);
});
