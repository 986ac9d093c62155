import { expect, test } from "vitest";
import { decodeTransaction } from "../../../../../src/bitcoin/transaction.js";
import {
  draftOf,
  signTheirCommitment,
} from "../../../../../src/core/channels/lightning/commitments.js";
import { recordToJson } from "../../../../../src/core/records/read.js";
import { aliceAndBob, withHighS } from "../../../../support/lightning.js";
import { Story } from "../../../../support/story.js";

async function linked() {
  const story = new Story();
  const [alice, bob] = [await story.node("alice"), await story.node("bob", { hosts: ["MP"] })];
  await story.link(alice, bob);
  const order = { link: "bob", amountSat: 100_000n, type: "lightning" };
  const deposit = (more = {}) => alice.run("deposit", { ...order, ...more });
  return { story, alice, bob, order, deposit, walletSat: alice.walletSat };
}

test("a deposit moves coins into the channel, and a push starts on the peer's side", async () => {
  const { story, alice, bob, deposit, walletSat } = await linked();
  story.stopCheckingBooks();
  expect(await deposit({ push: 20_000n })).toMatchObject({ state: "open", channel: 0 });
  await story.quiet();

  expect(walletSat - alice.walletSat).toBe(100_000 + Number(story.chain.feesPaidSat));
  expect(await bob.view("alice")).toMatchObject({
    ...{ _class: "LightningChannel", state: "open", amountLocal: 20_000, amountRemote: 80_000 },
    ...{ reserve: 1_000, closingFeeReserve: 0, spendable: 19_000 },
  });
  await story.end();
});

test("until its funding is confirmed, a channel is opening and says so", async () => {
  const { story, alice, bob, deposit } = await linked();
  story.chain.isSlow = true;
  expect(await deposit()).toMatchObject({ state: "opening", next: "To make the blocks: mine 1" });
  expect(await alice.run("getbalance")).toMatchObject({
    ...{ spendable: 0, pending: 100_000 },
    waiting: [{ waitsFor: "funding", amount: 100_000, blocksLeft: 1 }],
  });
  await story.mine();
  await alice.pays(bob, 5_000);
  await story.end();
});

test.each([
  ["amount", (message) => ({ ...message, fundingSat: 1_000_000n }), { amountSat: 1_000_000n }],
  ["script", (message) => message, { index: 1 }],
])("a funding output with the wrong %s never opens a channel", async (_, changeOpen, lie) => {
  const { story, alice, bob, order } = await linked();
  story.stopCheckingBooks();
  // Alice signs for the output that she claims, and broadcasts a transaction without it.
  let transaction;
  story.cheat(alice, (message) => {
    if (message.kind === "open_channel") return [changeOpen(message)];
    if (message.kind !== "funding_created") return undefined;
    const negotiation = alice.state.fundings.get(message.channelId);
    transaction = negotiation.fundingTransaction;
    const funding = {
      ...negotiation.funding,
      ...lie,
      ...(lie.index && { index: 1 - negotiation.funding.index }),
    };
    const statement = {
      ourMsat: funding.amountSat * 1_000n,
      theirMsat: 0n,
      htlcs: [],
      satPerKiloWeight: 253,
    };
    const draft = draftOf(0, negotiation.theirPoint, statement);
    const { signature } = signTheirCommitment(alice.sim.config, { ...negotiation, funding }, draft);
    return [{ ...message, index: funding.index, signature }];
  });
  alice.begin("deposit", order);
  await story.untilSent(bob, "funding_signed");
  alice.crash();
  story.chain.submit(transaction);
  await story.mine(3);

  expect(bob.said).toContain("will never open: its funding output has another amount or script");
  expect(bob.state.channels.size).toBe(0);
  expect(story.sent.filter(({ kind }) => kind === "channel_ready")).toEqual([]);
});

test("no coin moves before the funder holds a valid way out", async () => {
  const { story, alice, bob, deposit, walletSat } = await linked();
  story.cheat(bob, (message) =>
    message.kind === "funding_signed"
      ? [{ ...message, signature: withHighS(message.signature) }]
      : undefined,
  );
  await expect(deposit()).rejects.toThrow(
    "Nothing was deposited. The peer's signature is not valid.",
  );
  await story.mine();
  expect(alice.walletSat).toBe(walletSat);
  await story.end();
});

test.each([
  [{ delayBlocks: 2_017 }, "the delay is over 2016 blocks"],
  [{ dustLimitSat: 353n }, "the dust limit must be"],
  [{ reserveSat: 20_001n }, "the reserve is over 20%"],
  [{ htlcsMax: 484 }, "the limit on locks"],
  [{ channelType: "1000" }, "only channels with anchors"],
  [{ channelType: "400000401000" }, "a public channel cannot be known by its alias alone"],
  [{ chainHash: "11".repeat(32) }, "another chain"],
  [{ satPerKiloWeight: 252 }, "too low to relay"],
  [{ pushMsat: 100_000_001n }, "the funder must keep"],
  [{ reserveSat: 600n, dustLimitSat: 601n }, "the reserve is below its dust limit"],
  [{ channelType: undefined }, "names no channel type"],
])("an opening with %o is refused", async (change, reason) => {
  const { story, alice, deposit, walletSat } = await linked();
  story.cheat(alice, (message) => message.kind === "open_channel" && [{ ...message, ...change }]);
  await expect(deposit()).rejects.toThrow(reason);
  expect(alice.walletSat).toBe(walletSat);
  await story.end();
});

test("a deposit beyond the wallet, or with the peer away, is refused with nothing lost", async () => {
  const { story, alice, bob, deposit } = await linked();
  story.chain.setCoins(alice.sim.host, [60_000n]);
  await expect(deposit()).rejects.toThrow(/Nothing was deposited.*60,000 satoshi/);
  bob.crash();
  await story.quiet();
  await expect(deposit({ amountSat: 20_000n })).rejects.toThrow("is not connected");
  expect(alice.walletSat).toBe(60_000);
});

test("a deposit whose chain fee is over its limit moves no coin", async () => {
  const { story, alice, deposit, walletSat } = await linked();
  await expect(deposit({ maxFee: 100n })).rejects.toThrow(
    /Nothing was deposited. The chain fee would be 15\d satoshi/,
  );
  expect(alice.walletSat).toBe(walletSat);
  expect(await deposit({ maxFee: 160n })).toMatchObject({ state: "open" });
  await story.end();
});

test("deposits at the same time never pick the same coin", async () => {
  const { story, alice, order } = await linked();
  story.chain.isSlow = true;
  await story.world.complete(Promise.all([1, 2, 3].map(() => alice.begin("deposit", order))));
  await story.mine();
  expect(alice.balance()).toBe(300_000);
  await story.end();
});

test("a crash of either side at any step of an opening locks up no coin", async () => {
  for (const victimName of ["alice", "bob"]) {
    for (let steps = 1, isOver = false; !isOver; steps++) {
      const { story, alice, bob, order, walletSat } = await linked();
      const [victim, start] = [{ alice, bob }[victimName], story.world.steps];
      alice.begin("deposit", order);
      const isOpen = () =>
        alice.channel("bob")?.remoteNextPoint && bob.channel("alice")?.remoteNextPoint;
      await story.world.runUntil(() => story.world.steps >= start + steps || (isOver = !!isOpen()));
      await victim.restart();
      await story.end();
      const spentSat = walletSat - alice.walletSat - Number(story.chain.feesPaidSat);
      expect(alice.balance()).toBe(spentSat);
    }
  }
});

test("a wallet that could not pay for a forced close is warned about", async () => {
  const { story, alice, bob, deposit } = await linked();
  story.chain.setCoins(bob.sim.host, []);
  await deposit();
  await story.quiet();
  expect(bob.said).toContain("The wallet has only 0 satoshi");
  expect((await bob.run("getbalance")).advice.join()).toContain("Keep at least 25,000 satoshi");
  expect(alice.said).not.toContain("The wallet has only");
});

test("a channel's live state does not grow with the number of its payments", async () => {
  const { alice, bob } = await aliceAndBob();
  const sizes = [];
  for (let round = 1; round <= 128; round++) {
    await alice.pays(bob, 1_000);
    await bob.pays(alice, 1_000);
    const tables = ["channels", "links", "payments", "requests", "attempts", "strayPreimages"];
    const records = tables.flatMap((table) => alice.sim.disk.all(table));
    sizes.push(recordToJson({ records }).length);
    expect(alice.state.outbox.size).toBeLessThan(4);
  }
  // Each doubling adds one revealed secret, and there are never more than 49.
  expect(sizes[127] - sizes[63]).toBeLessThan(130);
  expect(sizes[127]).toBeLessThan(6_000);
}, 60_000);

// With our payment key as its own, its revoked commitments would look like ours, and go unpunished.
test("a peer that answers with a key of ours is refused", async () => {
  const { story, alice, bob, deposit, walletSat } = await linked();
  story.cheat(bob, (message) => {
    if (message.kind !== "accept_channel") return false;
    const { payment } = story.sent.find(({ kind }) => kind === "open_channel").basepoints;
    return [{ ...message, basepoints: { ...message.basepoints, payment } }];
  });
  await expect(deposit()).rejects.toThrow("it uses a key of ours");
  expect(alice.walletSat).toBe(walletSat);
  await story.end();
});

test("an error for all channels ends an opening too", async () => {
  const { story, bob, deposit } = await linked();
  const error = { kind: "error", channelId: "00".repeat(32), text: "going away" };
  story.cheat(bob, (message) => message.kind === "accept_channel" && [error]);
  await expect(deposit()).rejects.toThrow("going away");
});

test("a funding pays the fee rate that is named, and not the estimate", async () => {
  const { story, alice, deposit, walletSat } = await linked();
  story.chain.estimates = () => 5_000;
  const { fee } = await deposit({ feeRate: 1_250 });
  const { fundingTransaction } = alice.channel("bob");
  const vbytes = decodeTransaction(fundingTransaction).value.virtualSize();
  expect(walletSat - alice.walletSat).toBe(100_000 + fee);
  expect(fee / vbytes).toBeCloseTo(5, 1);
  await story.end();
});

test("before it is sure, the funder hears of a rate that may never confirm", async () => {
  const { story, alice, order } = await linked();
  story.chain.estimates = () => 5_000;
  await story.mine();
  const detailsAt = async (feeRate) => {
    let told;
    await alice.run("deposit", { ...order, feeRate }, async (_, details) => !(told = details));
    return told.join(" ");
  };
  expect(await detailsAt(undefined)).toMatch(/a chain fee of 20 sat\/vB on top\.$/);
  expect(await detailsAt(1_250)).toMatch(
    /5 sat\/vB on top.*under the 20 sat\/vB.*cannot be raised/,
  );
});

test("a fee rate is refused for an IOU channel, which has no funding", async () => {
  const { alice, deposit } = await linked();
  await expect(deposit({ type: "iou", feeRate: 1_250 })).rejects.toThrow("Add --type lightning");
  expect(alice.state.channels.size).toBe(0);
});
