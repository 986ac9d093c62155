import { expect, test } from "vitest";
import { aliceAndBob } from "../../support/lightning.js";
import { Story } from "../../support/story.js";

const storedBy = (person, link) => person.sim.disk.get("peerBlobs", link)?.blob;

test("a busy peer's backup is written once a minute, and never put off", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const written = new Set();
  for (let second = 0; second < 200; second++) {
    await alice.send("bob", { kind: "peer_storage", blob: second.toString(16).padStart(2, "0") });
    await story.wait(1_000);
    written.add(storedBy(bob, "alice"));
  }
  expect(written.size).toBe(4);
  await story.wait(60_000);
  expect(storedBy(bob, "alice")).toBe("c7");
});

test("the largest backup is kept across a restart, and returned", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const blob = "ab".repeat(65_531);
  await alice.send("bob", { kind: "peer_storage", blob });
  await story.wait(60_000);
  await bob.restart();
  await story.quiet();
  expect(
    story.sent.findLast(({ from, kind }) => from === "bob" && kind === "peer_storage_retrieval")
      .blob,
  ).toBe(blob);
});

test("a peer without a channel gets nothing stored, and one whose IOU has closed loses it", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await story.link(alice, bob);
  await alice.send("bob", { kind: "peer_storage", blob: "abcd" });
  await story.wait(120_000);
  expect(storedBy(bob, "alice")).toBeUndefined();

  await alice.deposit("bob", 1_000);
  expect([storedBy(bob, "alice"), storedBy(alice, "bob")]).toEqual([
    expect.any(String),
    expect.any(String),
  ]);
  await alice.withdraw("bob");
  expect([storedBy(bob, "alice"), storedBy(alice, "bob")]).toEqual([undefined, undefined]);
});

test("after a Lightning close it is kept for two weeks, across restarts", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await alice.withdraw("bob");
  await story.endOnChain();
  await story.wait(13 * 86_400_000);
  await bob.restart();
  expect(storedBy(bob, "alice")).toBeDefined();
  await story.wait(86_400_000);
  expect(storedBy(bob, "alice")).toBeUndefined();
});

test("a newer backup does not cut short the two weeks of an earlier close", async () => {
  const { story, alice, bob } = await aliceAndBob();
  await alice.withdraw("bob");
  await story.endOnChain();
  const before = storedBy(bob, "alice");
  await alice.deposit("bob", 1_000);
  await alice.run("trust", { link: "bob", amount: 7_000_000n });
  await story.wait(120_000);
  expect(storedBy(bob, "alice")).not.toEqual(before);
  await alice.withdraw("bob");
  await story.endOnChain();
  expect(storedBy(bob, "alice")).toBeDefined();
  await story.wait(14 * 86_400_000);
  expect(storedBy(bob, "alice")).toBeUndefined();
});

test("the backup of a link with the most channels fits in a message, and payments do not renew it", async () => {
  const { story, alice, bob } = await aliceAndBob();
  for (let count = 1; count < 16; count++)
    await alice.deposit("bob", 16_000_000, { type: "lightning" });
  for (let count = 0; count < 16; count++)
    await bob.deposit("alice", 16_000_000, { type: "lightning" });
  const backups = () => story.sent.filter(({ kind }) => kind === "peer_storage");
  const count = backups().length;
  await alice.pays(bob, 1_000);
  expect(backups()).toHaveLength(count);
  expect(backups().at(-1).blob.length / 2).toBeLessThan(50_000);
});
