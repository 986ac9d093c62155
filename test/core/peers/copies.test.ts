import { expect, test } from "vitest";
import { aliceAndBob } from "../../support/lightning.js";

/** Another process with Bob's key and a copy of his files, on a machine of its own. */
async function copyOfBob(story, bob) {
  const { privateKey, publicKey } = bob.sim.config;
  const copy = await story.node("copy", { privateKey, publicKey });
  copy.crash();
  copy.sim.disk.wipe();
  copy.sim.disk.tables = new Map(
    [...bob.sim.disk.tables].map(([name, records]) => [name, new Map(records)]),
  );
  story.stopCheckingBooks();
  // The world takes any node that stops for one with a bug.
  const onLog = story.world.onLog.bind(story.world);
  story.world.onLog = (node, level, line) => onLog(node, node === copy.sim ? "info" : level, line);
  return copy;
}

test("a second copy is refused and stops, and the first goes on with the channel", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const copy = await copyOfBob(story, bob);
  await alice.pays(bob, 1_000);
  await copy.start();
  expect(await story.world.complete(copy.sim.node.stopped)).toMatch(
    /^Another copy of this node is running.*To make a new node/,
  );
  expect(alice.said).toContain('Two copies of the peer on link "bob" are running');
  expect(bob.said).toContain("a second copy of this node has called");
  await alice.pays(bob, 1_000);
  await story.mine(3);
  expect(await alice.view("bob")).toMatchObject({ state: "open", amountRemote: 32_000 });
  expect(alice.state.links.get("bob").remote.endpoint).toEqual(bob.sim.config.endpoint);
});

test("a node that has moved takes the link over from a connection that no longer answers", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const moved = await copyOfBob(story, bob);
  story.cheat(bob, () => []);
  await moved.start();
  await story.wait(4_000);
  expect(alice.state.links.get("bob").remote.endpoint).toEqual(moved.sim.config.endpoint);
  expect((await moved.view("alice")).state).toBe("open");
  expect(alice.said).not.toContain("Two copies");
});

test("a peer cannot stop a node by claiming that it has a copy", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const runOf = (person) => person.state.run.get("self");
  await alice.send("bob", { kind: "link_probe", callerRunId: runOf(bob).id });
  expect(story.sent.filter(({ kind }) => kind === "link_running")).toEqual([]);
  // A true signature of an earlier run, which cannot be about the next.
  await alice.send("bob", { kind: "link_probe", callerRunId: "00".repeat(16) });
  const signed = story.sent.find(({ kind }) => kind === "link_running");
  expect(signed).toBeDefined();

  bob.crash();
  await story.quiet();
  story.cheat(
    alice,
    ({ kind }) => kind === "link_welcome" && [{ ...signed, callerRunId: runOf(bob).id }],
  );
  await bob.start();
  await story.wait(30_000);
  expect(bob.said).toContain("link_running out of turn");
  expect(await bob.run("list")).toHaveProperty("links.alice");
});
