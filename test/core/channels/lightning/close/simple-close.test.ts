import { describe, expect, test } from "vitest";
import { onClosingTimer } from "../../../../../src/core/channels/lightning/close/negotiation.js";
import { withdrawLightning } from "../../../../../src/core/channels/lightning/close/shutdown.js";
import { shutdownOf, unspentPhaseOf } from "../../../../../src/core/channels/lightning/phase.js";
import { BITS, closingPair, gainOnChain, TAPROOT_SCRIPT } from "../../../../support/closing.js";
import { aliceAndBob } from "../../../../support/lightning.js";

const sentBy = (story, name, kind) =>
  story.sent.filter((each) => each.from === name && each.kind === kind);

describe("between two Amiko Pay nodes", () => {
  async function closing(paidSat?) {
    const { story, alice, bob } = await aliceAndBob(paidSat);
    const before = [alice.walletSat, bob.walletSat];
    story.chain.isSlow = true;
    /** Also checks that each side's history adds up to what its wallet got. */
    async function expectGains(aliceSat, bobSat) {
      await story.mine(6);
      expect([alice.walletSat - before[0], bob.walletSat - before[1]]).toEqual([aliceSat, bobSat]);
      expect(await alice.view("bob")).toMatchObject({ state: "closed", closedBy: "mutual" });
      expect(await bob.view("alice")).toMatchObject({ state: "closed", closedBy: "mutual" });
      await story.endOnChain();
    }
    return { story, alice, bob, expectGains };
  }

  test("the funder alone makes an offer, whoever withdraws", async () => {
    const { story, bob, expectGains } = await closing();
    await bob.withdraw("alice");
    await story.wait(10_000);
    expect(sentBy(story, "alice", "closing_complete")).toHaveLength(1);
    expect(sentBy(story, "bob", "closing_complete")).toEqual([]);
    await expectGains(70_000 - 172, 30_000);
  });

  test("the other side pays if it names a rate, even where the first broadcast is mined", async () => {
    const { story, bob, expectGains } = await closing();
    story.chain.isSlow = false;
    await bob.withdraw("alice", { feeRate: 1_250 });
    expect(await bob.view("alice")).toMatchObject({ chainFees: 845 });
    await expectGains(70_000, 30_000 - 845);
  });

  test("either side raises the fee, and only the last close is paid for", async () => {
    const { story, alice, bob, expectGains } = await closing();
    await alice.withdraw("bob");
    await bob.withdraw("alice", { feeRate: 1_250 });
    await expect(alice.withdraw("bob", { feeRate: 1_300 })).rejects.toThrow(
      "must pay at least 1,014 satoshi: withdraw bob 0 --fee-rate 6",
    );
    const { withdrawTxID } = await alice.withdraw("bob", { feeRate: 1_500 });
    expect(await bob.view("alice")).toMatchObject({ withdrawTxID });
    expect(story.chain.waiting).toHaveLength(1);
    await expectGains(70_000 - 1_014, 30_000);
  });

  test.for([
    [0, 70_000 - 172, 30_000],
    [1, 70_000, 30_000 - 845],
  ])("version %d confirms while both are down, though a later one was signed", async (row) => {
    const [version, aliceSat, bobSat] = row;
    const { story, alice, bob, expectGains } = await closing();
    const versions = [];
    for (const feeRate of [undefined, 1_250, 2_500]) {
      await bob.withdraw("alice", { feeRate });
      versions.push(shutdownOf(bob.channel("alice")).transaction);
    }
    for (const each of [alice, bob]) each.crash();
    story.chain.dropMempool();
    story.chain.submit(versions[version]);
    story.chain.mine();
    for (const each of [alice, bob]) await each.start();
    await expectGains(aliceSat, bobSat);
  });

  test("a reorganisation puts the other side's version in the place of one that was booked", async () => {
    const { story, alice, bob, expectGains } = await closing();
    await alice.withdraw("bob");
    const first = shutdownOf(alice.channel("bob")).transaction;
    await bob.withdraw("alice", { feeRate: 1_250 });
    await story.mine();
    expect(await bob.view("alice")).toMatchObject({ state: "closed", chainFees: 845 });
    story.chain.reorganise(1, { dropTransactions: true });
    story.chain.submit(first);
    story.chain.mine();
    await expectGains(70_000 - 172, 30_000);
  });

  test("a close that only the peer held, and that a reorganisation undoes, can still be forced", async () => {
    const { story, alice, bob } = await closing();
    story.cheat(bob, ({ kind }) => kind === "closing_sig" && []);
    await alice.withdraw("bob");
    await story.mine();
    story.chain.mempoolFloor = 1_000;
    story.chain.reorganise(1, { dropTransactions: true });
    await story.mine(2);
    await alice.withdraw("bob", { force: true });
    expect(unspentPhaseOf(alice.channel("bob")).name).toBe("forceClosing");
  });

  test.for([253, 255, 375])(
    "a rate of %d, too near the funder's to replace it, is no error",
    async (feeRate) => {
      const { story, alice, bob } = await closing();
      expect((await bob.withdraw("alice", { feeRate })).problem).toBeUndefined();
      await story.wait(10_000);
      const [hers, his] = [await alice.view("bob"), await bob.view("alice")];
      expect([hers.problem, his.problem]).toEqual([undefined, undefined]);
      expect(hers.withdrawTxID).toBe(his.withdrawTxID);
    },
  );

  test("a side that cannot pay its rate is told so, and the funder's close stands", async () => {
    const { bob, expectGains } = await closing(300);
    await expect(bob.withdraw("alice", { feeRate: 1_250 })).rejects.toThrow("your side is 300");
    await bob.withdraw("alice");
    await expectGains(99_700 - 172, 300);
  });

  test("a side that has less may give all of it for the fee", async () => {
    const { bob, expectGains } = await closing(1_000);
    await bob.withdraw("alice", { feeRate: 1_250 });
    await expectGains(99_000, 0);
  });

  test("a side whose offer has been outbid is not told that it pays", async () => {
    const { story, alice, bob } = await closing();
    await bob.withdraw("alice", { feeRate: 1_250 });
    await alice.withdraw("bob", { feeRate: 2_500 });
    let shown;
    const order = { link: "alice", channel: bob.channel("alice") };
    const decline = async (_question, details) => ((shown = details), false);
    await story.world.complete(bob.begin("withdraw", order, decline));
    expect(shown).toContain("The close is signed already, with a chain fee of 1,690 satoshi.");
  });

  test("a raise needs the peer", async () => {
    const { story, alice, bob } = await closing();
    await alice.withdraw("bob");
    bob.crash();
    await story.quiet();
    await expect(alice.withdraw("bob", { feeRate: 1_250 })).rejects.toThrow("which is away");
  });
});

describe("with other software", () => {
  async function scripted(more = {}, order = {}) {
    const pair = await closingPair({ without: [BITS.amiko], ...more });
    const { alice, bob, link, peer } = pair;
    await pair.scriptBob(order);
    const ours = alice.channel("bob").sweepScript;
    const theirs = () => peer.script ?? bob.channel(link).sweepScript;
    const offer = (feeSat, amounts, { field = "both", lockTime = 0, ...fields } = {}) =>
      peer.say({
        kind: "closing_complete",
        ...{ closerScript: theirs(), closeeScript: ours, feeSat, lockTime },
        [field]: peer.sign({ ...amounts, lockTime }),
        ...fields,
      });
    const answer = (feeSat, amounts) =>
      peer.say({
        kind: "closing_sig",
        ...{ closerScript: ours, closeeScript: theirs(), feeSat, lockTime: 0 },
        both: peer.sign({ ...amounts, lockTime: 0 }),
      });
    return { ...pair, offer, answer };
  }

  test("its offer is signed with its lock time, and it may change its address", async () => {
    const { story, alice, peer, offer } = await scripted({ funder: "bob" });
    const lockTime = story.chain.height;
    peer.script = TAPROOT_SCRIPT;
    const amounts = { aliceSat: 30_000n, bobSat: 69_500n };
    await offer(500n, amounts, { lockTime });
    await story.wait(10_000);
    expect(peer.heard).toMatchObject([{ kind: "closing_sig", feeSat: 500n, lockTime }]);
    expect(peer.verifies(peer.heard[0].both, { ...amounts, lockTime })).toBe(true);
    expect(await gainOnChain(story, alice)).toBe(30_000);
  });

  test("it may burn its side with an OP_RETURN", async () => {
    const { story, alice, offer } = await scripted({
      paidSat: 400,
      script: `6a06${"ab".repeat(6)}`,
    });
    await offer(400n, { aliceSat: 99_600n, bobSat: 0n });
    await story.wait(10_000);
    expect(await gainOnChain(story, alice)).toBe(99_600);
  });

  test.for([
    ["leaves out our side", 200n, { bobSat: 69_800n }, { field: "closerOnly" }, "not valid"],
    ["takes the fee from our side", 200n, { aliceSat: 29_800n, bobSat: 70_000n }, {}, "not valid"],
    ["has a fee over its own side", 70_001n, { aliceSat: 30_000n }, {}, "cannot pay"],
    ["pays us elsewhere", 200n, {}, { closeeScript: TAPROOT_SCRIPT }, "another address"],
    ["pays a script that does not relay", 200n, {}, { closerScript: "51" }, "BOLT 2 allows"],
  ])("an offer that %s is not signed", async ([, feeSat, amounts, fields, why]) => {
    const { alice, peer, offer } = await scripted({ funder: "bob" });
    await offer(feeSat, amounts, fields);
    expect(peer.heard).toEqual([]);
    expect(alice.channel("bob").violation).toContain(why);
  });

  test("it cannot change an address that it named at the opening", async () => {
    const terms = { funder: "bob", script: TAPROOT_SCRIPT, upfrontScript: TAPROOT_SCRIPT };
    const { alice, peer, offer } = await scripted(terms);
    peer.script = `0014${"cd".repeat(20)}`;
    await offer(200n, { aliceSat: 30_000n, bobSat: 69_800n });
    expect(alice.channel("bob").violation).toContain("named at the opening");
  });

  test("it cannot make us pay more than we offered", async () => {
    const { alice, answer } = await scripted();
    await answer(5_000n, { aliceSat: 65_000n, bobSat: 30_000n });
    expect(shutdownOf(alice.channel("bob")).transaction).toBeUndefined();
    expect(alice.channel("bob").violation).toContain("not valid");
  });

  test("if the funder's offer cannot be mined, we pay for the close that we asked for", async () => {
    const { story, alice, offer, answer } = await scripted({ funder: "bob" });
    await offer(1n, { aliceSat: 30_000n, bobSat: 69_999n });
    await offer(9_000n, { aliceSat: 30_000n, bobSat: 61_000n }, { lockTime: 1_000_000 });
    await story.wait(6_000);
    await answer(172n, { aliceSat: 30_000n - 172n, bobSat: 70_000n });
    expect(await gainOnChain(story, alice)).toBe(30_000 - 172);
    expect(await alice.view("bob")).toMatchObject({ closedBy: "mutual", chainFees: 172 });
  });

  test("the funder has its time to offer, even after we have held back a signature", async () => {
    const { story, alice, bob } = await closingPair({ funder: "bob", without: [BITS.amiko] });
    story.chain.estimates = () => 1_000;
    story.chain.mine();
    await story.untilSent(bob, "update_fee");
    await alice.perform((step) => withdrawLightning(step, alice.channel("bob").id, "none"));
    await story.untilSent(bob, "revoke_and_ack");
    // Left to himself, Bob would wait exactly as long as Alice does.
    await story.wait(4_900);
    await bob.perform((step) => onClosingTimer(step, alice.channel("bob").id));
    await story.wait(30_000);
    expect(sentBy(story, "alice", "closing_complete")).toEqual([]);
    expect(await alice.view("bob")).toMatchObject({ closedBy: "mutual", chainFees: 0 });
  });

  test("a funder that asks to close and offers nothing cannot make us pay", async () => {
    const { story, bob, link, peer } = await closingPair({ funder: "bob", without: [BITS.amiko] });
    peer.isScripted = true;
    bob.beginWithdrawal(link);
    await story.wait(60_000);
    expect(sentBy(story, "alice", "shutdown")).toHaveLength(1);
    expect(peer.heard).toEqual([]);
  });

  test("a raise that Eclair finds too early is shown, and tried again after a block", async () => {
    const { story, alice, peer, answer, scriptBob } = await scripted();
    story.chain.minerFloor = 1_000;
    await answer(172n, { aliceSat: 70_000n - 172n, bobSat: 30_000n });
    await scriptBob({ feeRate: 1_250 });
    await peer.say({ kind: "warning", text: "invalid rbf attempt: too soon" });
    expect((await alice.view("bob")).problem).toContain("too soon");
    await story.mine();
    expect(peer.heard.map(({ feeSat }) => feeSat)).toEqual([172n, 845n, 845n]);
    await answer(845n, { aliceSat: 70_000n - 845n, bobSat: 30_000n });
    expect((await alice.view("bob")).problem).toBeUndefined();
    expect(await gainOnChain(story, alice)).toBe(70_000 - 845);
  });

  test("endless offers do not grow our state, and are cut off", async () => {
    const { alice, peer, offer } = await scripted({ funder: "bob" });
    const sizes = [];
    for (let feeSat = 200n; feeSat <= 101n * 200n; feeSat += 200n) {
      await offer(feeSat, { aliceSat: 30_000n, bobSat: 70_000n - feeSat });
      sizes.push(
        JSON.stringify(alice.channel("bob"), (_key, each) => (typeof each === "bigint" ? 0 : each))
          .length,
      );
    }
    expect(peer.heard).toHaveLength(100);
    expect(sizes[99] - sizes[0]).toBeLessThan(20);
    expect(alice.said).toContain("too many offers");
  });
});
