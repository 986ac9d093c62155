import { copyFileSync } from "node:fs";
import { expect, test } from "vitest";
import { asProcess, PROGRAM } from "../support/launch.js";
import { aliceAndBob, expectBalances, link, pay, testNetwork } from "../support/nodes.js";
import { describeWith, sharedPath } from "../support/outside.js";
import { startInTmux } from "../support/tmux.js";

function expectSnapshotAlone(node, meetingPoint) {
  expect(JSON.parse(node.read("amikopay.dat")).records).toContainEqual(
    expect.objectContaining({ table: "meetingPoints", key: meetingPoint }),
  );
}

test.each([
  ["exit", (node) => node.exit()],
  ["the end of input", (node) => node.endInput()],
  ["Ctrl-C on a pipe", (node) => node.signal("SIGINT")],
  ["SIGTERM", (node) => node.signal("SIGTERM")],
])("%s ends the node cleanly, and leaves one JSON document", async (_, end) => {
  const [alice] = await testNetwork(asProcess).start("alice");
  await alice.run("makemeetingpoint shop");
  expect(await end(alice)).toBe(0);
  expect(alice.seen.err).not.toContain("Error");
  expectSnapshotAlone(alice, "shop");
});

describeWith("tmux", "on a terminal", () => {
  async function atQuestion() {
    const alice = testNetwork(asProcess).add("alice");
    const terminal = await startInTmux(PROGRAM, { cwd: alice.folder });
    await terminal.waitFor(/\n>$/);
    await terminal.type("makemeetingpoint shop\nmakelink\n");
    await terminal.waitFor(/Local name of the link:$/);
    return { alice, terminal };
  }

  test("Ctrl-C leaves a question, and then the node", async () => {
    const { alice, terminal } = await atQuestion();
    await terminal.press("C-c");
    await terminal.waitFor(/Aborted\. Nothing was done\.\n>$/);
    await terminal.press("C-c");
    expect(await terminal.waitForExit()).toEqual({ status: 0, isRestored: true });
    expectSnapshotAlone(alice, "shop");
  });

  test("Ctrl-D ends the node cleanly, even at a question", async () => {
    const { alice, terminal } = await atQuestion();
    await terminal.press("C-d");
    expect(await terminal.waitForExit()).toEqual({ status: 0, isRestored: true });
    expectSnapshotAlone(alice, "shop");
  });
});

test("a script with a failed command runs to its end, and exits with 1", async () => {
  const alice = await testNetwork(asProcess).add("alice").launch();
  expect(await alice.endInput("request 0", "makemeetingpoint shop")).toBe(1);
  expectSnapshotAlone(alice, "shop");
});

test("a second process on the same state file is refused, and the first goes on", async () => {
  const [alice] = await testNetwork(asProcess).start("alice");
  const second = asProcess(alice.folder);
  expect(await second.endInput("makemeetingpoint second")).toBe(1);
  expect(second.seen.err).toMatch(/^Error: .*amikopay\.dat.*\n$/);
  await alice.run("makemeetingpoint first");
  expect(Object.keys((await alice.json("list")).meetingPoints)).toEqual(["first"]);
});

test("a link returns by itself after either node restarts, or both", async () => {
  const { alice, bob } = await aliceAndBob(asProcess);
  const turns = [[alice], [bob], [alice, bob], [bob, alice]];
  for (const [turn, restarted] of turns.entries()) {
    for (const node of restarted) await (turn % 2 === 0 ? node.exit() : node.kill());
    for (const node of restarted) await node.start();
    await restarted.at(-1).hears(/Link "\w+" is connected/);
    await pay(alice, bob, 1_000);
  }
  await expectBalances([alice, 96_000], [bob, 4_000]);
});

test("a link made while the peer is down connects when the peer comes up", async () => {
  const [alice, bob] = await testNetwork(asProcess).start("alice", "bob");
  const { url } = await alice.json("makelink bob");
  await alice.exit();
  const { out, err } = await bob.run(`makelink alice ${url}`);
  expect(out).toMatch(/^Link URL \(pass this to the peer\)/);
  expect(err).toContain("The link is made, but not connected: the connection was refused.");

  await alice.start();
  await bob.hears(/Link "alice" is connected/);
  expect(await alice.link("bob")).toMatchObject({ connected: true, remoteID: "alice" });
});

describeWith("shared", "the original's settings file", () => {
  test("starts a node that can be paid", async () => {
    const network = testNetwork(asProcess);
    const [alice, bob] = [network.add("alice"), network.add("bob")];
    copyFileSync(sharedPath("samples/original-amikopay.conf"), bob.file("amikopay.conf"));
    const env = {
      AMIKOPAY_NETWORK_LISTENHOST: "127.0.0.1",
      AMIKOPAY_NETWORK_LISTENPORT: "0",
      AMIKOPAY_BITCOIND_DUMMYCHAIN: network.dummyChain,
    };
    await Promise.all([alice.start(), bob.start({ env })]);
    await bob.hears(/Type "help"/);
    expect(bob.seen.err).toMatch(/^Amiko Pay, on the dummy chain, listening on 127\.0\.0\.1:/);

    await link(alice, bob, 1_000);
    await bob.run("makemeetingpoint shop");
    expect(await bob.request(1)).toMatch(/^amikopay:\/\/localhost:\d+\//);
    await pay(alice, bob, 123);
    expect(await bob.exit()).toBe(0);
    expect(bob.payments()).toMatchObject([{ amount: "123", status: "committed" }]);
  });
});
