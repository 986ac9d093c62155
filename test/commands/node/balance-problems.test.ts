import { expect, test } from "vitest";
import { getbalance } from "../../../src/commands/node/getbalance.js";
import { aliceAndBob } from "../../support/lightning.js";
import { Story } from "../../support/story.js";

async function shown(person) {
  const { lines, hints } = getbalance.present(await person.run("getbalance"));
  return [...lines, ...hints].join("\n");
}

async function depositing() {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob")];
  await story.link(alice, bob);
  story.chain.isSlow = true;
  const deposit = alice.begin("deposit", { link: "bob", type: "lightning", amountSat: 100_000n });
  return { story, alice, deposit };
}

test("a node that is behind says so, and does not ask for more blocks", async () => {
  const { story, alice, deposit } = await depositing();
  await story.world.complete(deposit);
  expect(await shown(alice)).toContain("mine 1");
  story.world.delays.diskMs = () => 50;
  story.chain.mine(300);
  const behind = await shown(alice);
  expect(behind).toMatch(/300 blocks behind.* out of date.* read 0 of 300/);
  expect(behind).not.toContain("mine");

  await story.wait(60_000);
  expect(await alice.run("getbalance")).toMatchObject({ problems: [], waiting: [] });
});

test("a node without its chain says that its channels take no payments", async () => {
  const { story, alice } = await aliceAndBob();
  story.chain.downFor.add(alice.sim.host);
  await story.mine();
  expect(await shown(alice)).toMatch(/cannot reach its chain.* take no payments/);
  story.chain.downFor.clear();
  await story.mine();
  expect((await alice.run("getbalance")).problems).toEqual([]);
});

test("a funding that the mempool refuses is not said to be confirming", async () => {
  const { story, alice, deposit } = await depositing();
  await story.untilSent(alice, "funding_created");
  story.chain.mempoolFloor = 5_000;
  await story.world.complete(deposit);
  const refused = await shown(alice);
  expect(refused).toMatch(/its funding cannot get into a block.* refused .*mempool's minimum/);
  expect(refused).not.toMatch(/confirming|mine/);

  story.chain.mempoolFloor = 0;
  await story.mine();
  expect(await shown(alice)).toMatch(/is confirming.*mine 1/s);
});

test("an own lock that has expired is shown, with its age and the way out", async () => {
  const { story, alice, bob } = await aliceAndBob();
  const invoice = await bob.invoice(5_000);
  bob.sim.hang();
  expect(await alice.pay(invoice)).toMatchObject({ status: "pending" });
  expect((await alice.run("getbalance")).problems).toEqual([]);
  const [{ expiryHeight }] = alice.channel("bob").ledger.htlcs;
  story.chain.mine(expiryHeight + 217 - story.chain.height);
  await story.quiet();
  expect(await shown(alice)).toMatch(
    /5,000 satoshi in channel 0 of link "bob" .* expired 217 blocks ago.*withdraw bob 0 --force/,
  );

  await alice.withdraw("bob", { force: true });
  expect((await alice.run("getbalance")).problems).toEqual([]);
});
