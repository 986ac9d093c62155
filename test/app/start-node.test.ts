import { once } from "node:events";
import { createServer } from "node:net";
import { expect, onTestFinished, test } from "vitest";
import { loadSettings } from "../../src/adapters/config/load-settings.js";
import { startNode } from "../../src/app/start-node.js";
import { freePort } from "../support/bitcoind.js";
import { inThisProcess } from "../support/launch.js";
import { testNetwork } from "../support/nodes.js";

function newSettings() {
  const { folder } = testNetwork(inThisProcess).add("alice");
  return loadSettings({ folder, env: {} }).settings;
}

async function startAndStop(settings) {
  const started = await startNode(settings);
  await started.node.stop();
  return started;
}

async function occupy(port) {
  const server = createServer().listen(port, "127.0.0.1");
  onTestFinished(() => void server.close());
  await once(server, "listening");
  return server.address().port;
}

test("a node keeps its key and its free port from one start to the next", async () => {
  const settings = newSettings();
  const [first, second] = [await startAndStop(settings), await startAndStop(settings)];
  expect([first.isFirstStart, second.isFirstStart]).toEqual([true, false]);
  expect(second).toMatchObject({ listenPort: first.listenPort, notices: [] });
  expect(second.node.config.publicKey).toBe(first.node.config.publicKey);
});

test("a node whose kept port is taken moves, and says what that breaks", async () => {
  const settings = newSettings();
  const keptPort = await occupy((await startAndStop(settings)).listenPort);
  const { listenPort, notices } = await startAndStop(settings);
  expect(notices).toEqual([
    expect.stringContaining(`Port ${keptPort} is taken, so this node has moved to ${listenPort}`),
  ]);
  expect((await startAndStop(settings)).listenPort).toBe(listenPort);
});

test("a start that fails leaves no lock behind", async () => {
  const settings = newSettings();
  const listenPort = await occupy(0);
  const clashing = { ...settings, network: { ...settings.network, listenPort } };
  await expect(startNode(clashing)).rejects.toThrow(`${listenPort}`);
  expect(await (await startAndStop(settings)).node.stopped).toBeUndefined();
});

test("a node that has never reached its bitcoind starts, and blames nobody else", async () => {
  const network = testNetwork(inThisProcess);
  const chain = { RPCURL: `http://user:secret@127.0.0.1:${await freePort()}` };
  const alice = await network.add("alice", { chain }).start();
  const [bob] = await network.start("bob");
  await alice.hears(/Cannot reach bitcoind/);
  const { url } = await bob.json("makelink alice");
  expect((await alice.run(`makelink bob ${url}`)).err).toContain("not reached its bitcoind yet");
  expect(await alice.refusal(`pay ${await bob.request(5)}`)).toContain("Nothing was paid.");
  expect((await alice.run("getbalance")).out).toMatch(/^Wallet: +unknown$/m);
});
