import { expect, test } from "vitest";
import { Story } from "../../../support/story.js";

const open = (number) => ({
  kind: "iou_open",
  channelId: number.toString(16).padStart(64, "0"),
  capacityMsat: 1_000n,
  pushMsat: 0n,
});

test("both sides deposit, several times, and each channel has its own index", async () => {
  const [alice, bob] = await new Story().line(["alice", "bob"], 1_000);
  await bob.deposit("alice", 2_000);
  await alice.deposit("bob", 3_000);

  const view = (await bob.run("list")).links.alice.channels;
  expect(
    view.map((each) => [each.index, each.isIssuer, each.amountLocal, each.amountRemote]),
  ).toEqual([
    [0, false, 0, 1_000],
    [1, true, 2_000, 0],
    [2, false, 0, 3_000],
  ]);
  await alice.pays(bob, 2_500);
});

test("a deposit made while the peer is away opens when it returns", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"], 1_000);
  bob.crash();
  await story.quiet();
  expect(await alice.run("deposit", { link: "bob", amountSat: 500n })).toMatchObject({
    state: "opening",
  });
  await bob.start();
  await story.end();
  expect(alice.balance()).toBe(1_500);
});

test("a deposit that is taken back before the answer arrives leaves nothing on either side", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await story.link(alice, bob);
  void alice.begin("deposit", { link: "bob", amountSat: 500n });
  await story.untilSent(bob, "iou_accept");
  story.cut(alice, bob);
  await story.quiet();
  await alice.withdraw("bob");
  story.heal(alice, bob);
  await story.end();
  expect(bob.state.channels.size).toBe(0);
});

test("a peer that opens endless channels gets 16", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await story.link(alice, bob);
  story.cheat(alice, ({ kind }) => kind === "iou_resume" && []);
  await alice.send("bob", ...Array.from({ length: 100 }, (_, number) => open(number)));
  expect(bob.state.channels.size).toBe(16);
});

test("a peer that opens and closes without end gets 60 an hour", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await story.link(alice, bob);
  for (let round = 0; round < 60; round += 1) {
    await alice.deposit("bob", 1);
    await alice.withdraw("bob");
  }
  await expect(alice.deposit("bob", 1)).rejects.toThrow(/too many deposits in the last hour/);
  await story.wait(3_600_000);
  await alice.deposit("bob", 1);
});

test("an address of another network is refused, since it could never be paid", async () => {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await story.link(alice, bob);
  const address = "bc1qw508d6qejxtdg4y5r3zarvary0c5xw7kv8f3t4";
  story.cheat(bob, (message) => message.kind === "iou_accept" && [{ ...message, address }]);
  await expect(alice.deposit("bob", 500)).rejects.toThrow(/Nothing was deposited/);
});
