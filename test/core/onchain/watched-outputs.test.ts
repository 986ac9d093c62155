import { expect, test } from "vitest";
import { readTransaction } from "../../../src/bitcoin/transaction.js";
import { watchedOutputsOf } from "../../../src/core/onchain/watched-outputs.js";
import { aliceAndBob } from "../../support/lightning.js";

/** Bob takes a lock to the chain, and his second stage is mined. Alice sees none of it. */
async function closedWithSecondStage() {
  const { story, alice, bob } = await aliceAndBob();
  const unaware = alice.channel("bob");
  alice.beginPaying(await bob.request(9_000));
  const storedHtlcs = () => bob.sim.disk.all("channels")[0].ledger.htlcs;
  await story.world.runUntil(() => storedHtlcs().some((htlc) => htlc.preimage));
  alice.crash();
  await story.quiet();
  await bob.withdraw("alice", { force: true });
  await story.mine(3);
  const closed = bob.channel("alice");
  const secondStage = closed.phase.spends.find(({ next }) => next?.script.startsWith("0020"));
  return { story, bob, unaware, closed, secondStage };
}

async function scanAll({ story, bob }, channel, fromHeight) {
  const request = { fromHeight, toHeight: story.chain.height, watched: watchedOutputsOf(channel) };
  const blocks = await story.world.complete(bob.sim.node.chain.source.scan(request));
  return blocks.flatMap(({ transactions }) =>
    transactions.map(({ hex }) => readTransaction(hex).value),
  );
}

test("wherever a node stopped reading, one scan shows it the rest, up to a second stage's spend", async () => {
  const scene = await closedWithSecondStage();
  const { story, unaware, closed, secondStage } = scene;
  await story.mine(200);
  const sweep = story.chain.spenderOf(`${secondStage.txid}:${secondStage.next.index}`);
  const line = [closed.funding.txid, closed.phase.close.txid, secondStage.txid, sweep.txid];

  const stops = [
    [unaware, 0],
    [{ ...closed, phase: { ...closed.phase, spends: [] } }, closed.phase.close.height + 1],
    [closed, secondStage.height + 1],
  ];
  const unseen = [line, line.slice(2), line.slice(3)];
  for (const [position, [channel, fromHeight]] of stops.entries()) {
    const txids = (await scanAll(scene, channel, fromHeight)).map(({ txid }) => txid);
    expect(txids).toEqual(expect.arrayContaining(unseen[position]));
  }
});

test("each watched output names its true script, which is all that some sources can look up", async () => {
  const scene = await closedWithSecondStage();
  const onChain = (await scanAll(scene, scene.closed, 0)).flatMap(({ txid, outputs }) =>
    outputs.map(({ script }, index) => ({ outpoint: `${txid}:${index}`, script })),
  );
  const watched = watchedOutputsOf(scene.closed);
  expect(new Set(watched.map(({ generations }) => generations))).toEqual(new Set([1, 2, 3]));
  for (const { outpoint, script } of watched) expect(onChain).toContainEqual({ outpoint, script });
});
