import { expect, test } from "vitest";
import { Story } from "../support/story.js";

test("a history that fails while the node stops is reported, and its row is kept", async () => {
  const story = new Story();
  const alice = await story.node("alice");
  const { runtime: node, disk } = alice.sim;
  node.ports.history.append = () => Promise.reject(new Error("The disk is full."));
  const row = { key: "opening:1", kind: "opening", data: {} };
  void node.perform(({ state }) => state.outbox.put(row.key, row));
  await story.world.complete(node.stop());

  expect(await node.stopped).toContain("The disk is full.");
  expect(disk.all("outbox")).toEqual([row]);
});
