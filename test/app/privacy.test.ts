import { appendFileSync, writeFileSync } from "node:fs";
import { expect, test } from "vitest";
import { loadSettings } from "../../src/adapters/config/load-settings.js";
import { startNode } from "../../src/app/start-node.js";
import { inThisProcess } from "../support/launch.js";
import { eventually, link, testNetwork, untilClosed, untilConnected } from "../support/nodes.js";

const ON = "[lightning]\nprivacy = yes\n";

async function startAndStop({ folder }) {
  const started = await startNode(loadSettings({ folder, env: {} }).settings);
  await started.node.stop();
  return started;
}

test("a node with a public channel is refused the setting, until that is closed", async () => {
  const [alice, bob] = await testNetwork(inThisProcess).start("alice", "bob");
  await link(alice, bob);
  await alice.json("deposit bob 100000 --type lightning --public --yes");
  await alice.exit();
  const before = alice.read("amikopay.conf");
  appendFileSync(alice.file("amikopay.conf"), ON);
  await expect(startAndStop(alice)).rejects.toThrow(/public channel.*withdraw bob/);

  writeFileSync(alice.file("amikopay.conf"), before);
  await alice.start();
  await untilConnected(alice, bob);
  await eventually(async () => expect((await alice.channel("bob")).state).toBe("open"));
  await alice.json("withdraw bob --yes");
  await untilClosed(alice, bob);
  await alice.exit();
  appendFileSync(alice.file("amikopay.conf"), ON);
  expect((await startAndStop(alice)).notices).toEqual([expect.stringContaining('"bob"')]);
});

test("over TCP, each peer sees another key, and a bare URL does not get the node's own", async () => {
  const network = testNetwork(inThisProcess);
  const pat = await network.add("pat", { more: ON }).start();
  const peers = await network.start("amy", "bob");
  const seen = [];
  for (const peer of peers) {
    await link(peer, pat);
    seen.push((await peer.link("pat")).remoteKey);
    expect((await pat.link(peer.name)).localKey).toBe(seen.at(-1));
  }
  const { key, address } = await pat.json("list");
  expect(new Set([key, ...seen]).size).toBe(3);

  await peers[0].run(`makelink bare amikolink://${address}/amy`);
  expect(await peers[0].link("bare")).toMatchObject({ connected: false, remoteKey: null });
});

test("a private node cannot serve as a tower", async () => {
  const pat = testNetwork(inThisProcess).add("pat", { more: `${ON}[tower]\nserve = yes\n` });
  await expect(startAndStop(pat)).rejects.toThrow("[tower] serve");
});
