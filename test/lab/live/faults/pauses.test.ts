import { expect, test } from "vitest";
import { startLab } from "../../../support/lab.js";

const waitingIn = async ({ chain }) =>
  (await chain.read()).transactions.filter(({ height }) => height === undefined);

test("on a paused chain a close waits for a block, and its coins arrive when the pause ends", async () => {
  const { lab, type, json } = await startLab();
  await type("bob pay carol 40k");
  const carol = lab.nodes.get("carol");
  const [before, height] = [await carol.readWallet(), await lab.chain.height()];
  await type("pause chain");
  expect((await json("status")).faults.map(({ line }) => line)).toEqual(["pause chain"]);
  await type("bob withdraw carol 0 --yes");
  expect([await lab.chain.height(), (await waitingIn(lab)).length]).toEqual([height, 1]);
  await type("resume chain");
  expect([await lab.chain.height(), await waitingIn(lab)]).toEqual([height + 1, []]);
  expect((await carol.readWallet()) - before).toBe(40_000);
});

test("a paused node punishes a cheat only once it is resumed", async () => {
  const { lab, type } = await startLab();
  await type("bob pay carol 40k");
  const carol = lab.nodes.get("carol");
  const before = await carol.readWallet();
  for (const line of ["carol pause", "cheat bob carol", "mine"]) await type(line);
  expect(await carol.readWallet()).toBe(before);
  await type("resume carol");
  expect((await carol.readWallet()) - before).toBeGreaterThan(90_000);
});
