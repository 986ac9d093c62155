import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import { loadSettings } from "../../src/adapters/config/load-settings.js";
import { startNode } from "../../src/app/start-node.js";
import { libraryNetwork } from "../support/library.js";

test("on the dummy chain a new channel is known at once, and kept in the graph's file", async () => {
  const { root, start } = libraryNetwork();
  const [alice, bob, carol] = await Promise.all(["alice", "bob", "carol"].map((n) => start(n)));
  await alice.makelink({ name: "bob", url: (await bob.makelink({ name: "alice" })).url });
  await bob.makelink({ name: "carol", url: (await carol.makelink({ name: "bob" })).url });
  await alice.stop();
  const folder = join(root, "alice");
  expect(existsSync(join(folder, "amikopay.graph"))).toBe(false);

  const { settings } = loadSettings({ folder, env: {} });
  const chain = { kind: "dummy", file: join(root, "dummy.chain") };
  async function startAlice() {
    const { node } = await startNode({ ...settings, chain });
    onTestFinished(() => node.stop());
    await node.graphLoaded();
    return { node, graph: await node.read(({ state }) => state.graph) };
  }
  const policiesIn = (graph) => [...graph.channels()].flatMap(({ policies }) => policies);
  const both = [{ isDisabled: false }, { isDisabled: false }];

  const first = await startAlice();
  await bob.deposit({ link: "carol", amount: 100_000, type: "lightning" });
  await vi.waitFor(() => expect(policiesIn(first.graph)).toMatchObject(both), 10_000);
  await Promise.all([first.node.stop(), bob.stop()]);

  expect(policiesIn((await startAlice()).graph)).toMatchObject(both);
});
