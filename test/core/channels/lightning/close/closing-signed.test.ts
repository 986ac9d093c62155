// Closes by `closing_signed`, with a peer that does what each implementation's source does.
import { describe, expect, test } from "vitest";
import { shutdownOf } from "../../../../../src/core/channels/lightning/phase.js";
import { EMPTY_ONION } from "../../../../../src/wire/messages/lightning-messages.js";
import { BITS, closingPair, gainOnChain, TAPROOT_SCRIPT } from "../../../../support/closing.js";

const offer = (peer, feeSat, amounts, feeRange?) =>
  peer.say({ kind: "closing_signed", feeSat, signature: peer.sign(amounts), feeRange });

/** Bob asks this much of Alice, who has funded the channel and has 70,000 in it. */
const ask = (peer, feeSat, feeRange?) =>
  offer(peer, feeSat, { aliceSat: 70_000n - feeSat, bobSat: 30_000n }, feeRange);

describe("as the side that does not pay", () => {
  test.for([
    ["two outputs", 30_000, 171n, 30_000n],
    ["one output", 0, 139n, undefined],
  ])("Core Lightning's lowest fee for %s is taken", async ([, paidSat, feeSat, aliceSat]) => {
    const { story, alice, peer, scriptBob } = await closingPair({ funder: "bob", paidSat });
    await scriptBob();
    const bobSat = 100_000n - BigInt(paidSat) - feeSat;
    await offer(peer, feeSat, { aliceSat, bobSat }, { minSat: feeSat, maxSat: feeSat });
    expect(peer.heard).toMatchObject([{ feeSat }]);
    expect(await gainOnChain(story, alice)).toBe(paidSat);
    expect(await alice.view("bob")).toMatchObject({ state: "closed", closedBy: "mutual" });
  });

  test.for([
    [1_000n, 169n],
    [100n, 100n],
  ])("of a range up to %d, a fee too low to relay is raised to %d", async ([maxSat, feeSat]) => {
    const { peer, scriptBob } = await closingPair({ funder: "bob" });
    await scriptBob();
    await offer(peer, 50n, { aliceSat: 30_000n, bobSat: 69_950n }, { minSat: 25n, maxSat });
    expect(peer.heard).toMatchObject([{ feeSat }]);
  });

  test("a close that leaves out our share is not signed", async () => {
    const { alice, peer, scriptBob } = await closingPair({ funder: "bob", paidSat: 355 });
    await scriptBob();
    await offer(peer, 200n, { bobSat: 99_445n });
    expect(peer.heard).toEqual([]);
    expect(alice.said).toContain("its signature on the close is not valid");
  });

  /** Bob's `update_fee` and its signature cross Alice's `shutdown`. */
  async function crossedByFee() {
    const pair = await closingPair({ funder: "bob" });
    const { story, alice, bob, peer } = pair;
    peer.isScripted = true;
    story.chain.estimates = () => 1_000;
    story.chain.mine();
    await story.untilSent(bob, "update_fee");
    const from = story.sent.length;
    await alice.perform(({ state }) => {
      const { id } = alice.channel("bob");
      state.lightningChannels.update(id, { phase: { name: "shuttingDown", shutdown: {} } });
      state.touchedChannels.put(id, { id });
    });
    await story.wait(1_000);
    const kinds = () =>
      story.sent.slice(from).flatMap((each) => (each.from === "alice" ? [each.kind] : []));
    return { ...pair, kinds };
  }

  test("Core Lightning is sent no signature for a fee change that it has walked away from", async () => {
    const { story, alice, peer, kinds } = await crossedByFee();
    await offer(peer, 676n, { aliceSat: 30_000n, bobSat: 69_324n });
    await story.wait(10_000);
    expect(kinds()).toContain("revoke_and_ack");
    expect(kinds()).not.toContain("commitment_signed");
    expect(await alice.view("bob")).toMatchObject({ state: "closed", closedBy: "mutual" });
  });

  test("a peer that does wait for that signature gets it", async () => {
    const { story, alice, peer } = await crossedByFee();
    peer.isScripted = false;
    await story.wait(10_000);
    expect(await alice.view("bob")).toMatchObject({ state: "closed", closedBy: "mutual" });
  });
});

describe("as the funder", () => {
  test.for([
    ["Core Lightning and Eclair", 546n, 354, undefined],
    ["Core Lightning and Eclair", 546n, 545, undefined],
    ["Core Lightning and Eclair", 546n, 546, 546n],
    ["LDK", 354n, 354, undefined],
    ["LDK", 354n, 355, 355n],
  ])("with %s, whose limit is %d, a side of %d is trimmed as there", async (row) => {
    const [, dustLimitSat, paidSat, bobSat] = row;
    const { alice, peer, scriptBob } = await closingPair({ paidSat, dustLimitSat });
    await scriptBob();
    const aliceSat = 100_000n - BigInt(paidSat) - 172n;
    expect(peer.heard).toMatchObject([{ feeSat: 172n }]);
    expect(peer.verifies(peer.heard[0].signature, { aliceSat, bobSat })).toBe(true);
    await offer(peer, 172n, { aliceSat, bobSat });
    expect(shutdownOf(alice.channel("bob")).transaction).toBeDefined();
  });

  test("lnd keeps an output of just its dust limit, and is answered in that form", async () => {
    const { peer, scriptBob } = await closingPair({ paidSat: 354 });
    await scriptBob();
    await offer(peer, 8_450n, { aliceSat: 91_196n, bobSat: 354n });
    const { feeSat, signature } = peer.heard.at(-1);
    expect(peer.verifies(signature, { aliceSat: 99_646n - feeSat, bobSat: 354n })).toBe(true);
  });

  test("lnd comes down a tenth each round, and gives in within 30%", async () => {
    const { story, alice, peer, scriptBob } = await closingPair();
    await scriptBob();
    for (let lndSat = 8_450n; ; lndSat -= lndSat / 10n) {
      const heard = peer.heard.length;
      await ask(peer, lndSat);
      expect(peer.heard).toHaveLength(heard + 1);
      const { feeSat } = peer.heard.at(-1);
      if (feeSat < lndSat - (lndSat * 3n) / 10n) continue;
      await ask(peer, feeSat);
      break;
    }
    expect(await gainOnChain(story, alice)).toBe(70_000 - 344);
  });

  test("an offer that comes no closer ends the talk, and its price is shown", async () => {
    const { story, alice, peer, scriptBob } = await closingPair();
    const { withdrawing } = await scriptBob();
    await ask(peer, 2_000n);
    await ask(peer, 2_000n);
    const line = "withdraw bob 0 --fee-rate 12";
    expect((await story.world.complete(withdrawing)).problem).toMatch(/2,000 satoshi.*344 satoshi/);
    expect((await alice.view("bob")).problem).toContain(line);
    expect(alice.said).toContain(line);
    expect(peer.heard.map(({ feeSat }) => feeSat)).toEqual([172n, 344n]);
  });

  test.for([
    ["Eclair", "closing fee range must not be below 2000 sat"],
    [
      "Core Lightning",
      "Unable to agree on a feerate. Our range 2000sat-100000sat, other range 169sat-344sat",
    ],
    [
      "LDK",
      "Unable to come to consensus about closing feerate, remote's max fee (344 sat) was smaller than our min fee (2000 sat)",
    ],
  ])("%s names its price in a warning, and the line that is shown meets it", async ([, text]) => {
    const { story, alice, peer, scriptBob } = await closingPair();
    await scriptBob();
    await peer.say({ kind: "warning", text });
    expect((await alice.view("bob")).problem).toContain("withdraw bob 0 --fee-rate 12");

    await scriptBob({ feeRate: 3_000 });
    const feeRange = { minSat: 2_028n, maxSat: 2_028n };
    expect(peer.heard.at(-1)).toMatchObject({ feeSat: 2_028n, feeRange });
    expect((await alice.view("bob")).problem).toBeUndefined();
    await ask(peer, 2_028n, feeRange);
    expect(await gainOnChain(story, alice)).toBe(70_000 - 2_028);
  });

  test("an offer that was refused is not repeated on each connection, but after a block", async () => {
    const { story, bob, peer, scriptBob } = await closingPair();
    await scriptBob();
    await peer.say({ kind: "warning", text: "closing fee range must not be below 2000 sat" });
    await bob.restart();
    await story.wait(20_000);
    expect(peer.heard).toHaveLength(1);
    await story.mine();
    expect(peer.heard).toHaveLength(2);
  });

  test("a peer gets no more than the rate that the user named, also after a restart", async () => {
    const { story, alice, peer, scriptBob } = await closingPair();
    await scriptBob({ feeRate: 1_250 });
    await alice.restart();
    await story.wait(20_000);
    await ask(peer, 846n, { minSat: 846n, maxSat: 900n });
    expect(peer.heard.map(({ feeSat }) => feeSat)).toEqual([845n, 845n]);
    expect(shutdownOf(alice.channel("bob")).transaction).toBeUndefined();
  });

  describe("on a test chain without estimates", () => {
    async function withoutEstimates(more?) {
      const pair = await closingPair(more);
      pair.story.chain.hasEstimates = false;
      pair.story.chain.estimates = (_host, urgency) => (urgency === "slow" ? 253 : 2_500);
      await pair.story.mine();
      await pair.scriptBob();
      return pair;
    }

    test("Electrum's 150 sat/vB is agreed to", async () => {
      const { story, alice, peer } = await withoutEstimates();
      const [minSat, { maxSat }] = [150n * 169n, peer.heard[0].feeRange];
      expect(maxSat).toBeGreaterThanOrEqual(minSat);
      const feeSat = (minSat + maxSat) / 2n;
      await ask(peer, feeSat, { minSat, maxSat: 2n * minSat });
      expect(await gainOnChain(story, alice)).toBe(70_000 - Number(feeSat));
    });

    test("LDK, which takes the top of any range, is given the usual one instead", async () => {
      const { story, alice, peer } = await withoutEstimates();
      for (const round of [0, 1])
        await ask(peer, peer.heard[round].feeRange.maxSat, { minSat: 170n, maxSat: 70_000n });
      expect(await gainOnChain(story, alice)).toBe(70_000 - 3_380);
    });

    test("an Amiko Pay node is offered no such range", async () => {
      const { peer } = await withoutEstimates({ without: [BITS.simpleClose] });
      expect(peer.heard[0].feeRange.maxSat).toBe(3_380n);
    });
  });
});

test("a peer that holds our signature on a close cannot pay us again on a new connection", async () => {
  const { story, alice, bob, peer, scriptBob } = await closingPair();
  await scriptBob();

  const { tamper } = story.world;
  story.world.tamper = (from, to, message) =>
    from === bob.sim && message.kind === "shutdown" ? [] : tamper(from, to, message);
  await alice.restart();
  await story.wait(20_000);
  // Alice would pass it on, and Bob would then publish the close from before it.
  const lock = { id: 0, amountMsat: 5_000_000n, hash: "11".repeat(32), onion: EMPTY_ONION };
  await peer.say({ kind: "update_add_htlc", ...lock, expiryHeight: story.chain.height + 100 });
  expect(alice.channel("bob").ledger.htlcs).toEqual([]);
  expect(alice.said).toContain("it offered a lock after its shutdown");
});

test("a second rate, named before the peer has answered the first, ends in one close", async () => {
  const { story, alice, bob, link } = await closingPair({ without: [BITS.simpleClose] });
  story.chain.isSlow = true;
  const { tamper } = story.world;
  const late = [];
  story.world.tamper = (from, to, message) => {
    if (from !== bob.sim || message.kind !== "closing_signed") return tamper(from, to, message);
    late.push(message);
    return [];
  };
  await alice.withdraw("bob");
  await alice.withdraw("bob", { feeRate: 1_250 });
  story.world.tamper = tamper;
  await bob.send(link, ...late);
  await story.wait(60_000);
  expect(alice.said + bob.said).not.toContain("broke the protocol");
  expect(story.sent.filter(({ kind }) => kind === "closing_signed").length).toBeLessThan(10);
  expect(await gainOnChain(story, alice)).toBe(70_000 - 845);
});

describe("the peer's closing address", () => {
  test("may be a taproot one, which weighs more", async () => {
    const { story, alice, peer, scriptBob } = await closingPair({ script: TAPROOT_SCRIPT });
    await scriptBob();
    expect(peer.heard).toMatchObject([{ feeSat: 184n }]);
    await ask(peer, 184n);
    expect(await gainOnChain(story, alice)).toBe(70_000 - 184);
  });

  test.for([
    ["of version 0 and another length", `0015${"ab".repeat(21)}`],
    ["longer than its push", `5102${"ab".repeat(3)}`],
    ["an OP_RETURN, without option_simple_close", `6a06${"ab".repeat(6)}`],
  ])("is refused if it is %s", async ([, script]) => {
    const { alice, peer, scriptBob } = await closingPair({ script });
    await scriptBob();
    expect(peer.heard).toEqual([]);
    expect(alice.said).toContain("its closing address is not one that BOLT 2 allows");
  });

  test.for(["alice", "bob"])("is the one that it named when %s opened", async (funder) => {
    const pair = await closingPair({ funder, upfrontScript: TAPROOT_SCRIPT });
    await pair.alice.restart();
    await pair.story.wait(20_000);
    await pair.scriptBob();
    expect(pair.alice.said).toContain("is not the one that it named at the opening");
    expect(shutdownOf(pair.alice.channel("bob")).remoteScript).toBeUndefined();
  });

  test("is taken if it is the one that it named, and we name ours", async () => {
    const script = TAPROOT_SCRIPT;
    const { story, alice, peer, scriptBob } = await closingPair({ script, upfrontScript: script });
    await scriptBob();
    expect(peer.heard).toHaveLength(1);
    const sent = (kind) => story.sent.find((each) => each.from === "alice" && each.kind === kind);
    expect(sent("open_channel").shutdownScript).toBe(alice.channel("bob").sweepScript);
    expect(sent("shutdown").script).toBe(alice.channel("bob").sweepScript);
  });

  test("must be one that can be paid, at the opening already", async () => {
    const opening = closingPair({ upfrontScript: "ab".repeat(5_000) });
    await expect(opening).rejects.toThrow("closing address");
  });
});
