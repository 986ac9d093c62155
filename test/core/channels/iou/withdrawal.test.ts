import { describe, expect, test } from "vitest";
import { signedClosing } from "../../../../src/wire/signed.js";
import { Story } from "../../../support/story.js";

async function withDebt(debtSat) {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  if (debtSat > 0) await alice.pays(bob, debtSat);
  return { story, alice, bob, chain: story.world.chain };
}

describe("a withdrawal", () => {
  test.each([
    [0, []],
    [123, [294]],
    [295, [295]],
    [100_000, [100_000]],
  ])("of a debt of %i satoshi pays %j", async (debtSat, payouts) => {
    const { story, alice, bob } = await withDebt(debtSat);
    expect(await bob.withdraw("alice")).toMatchObject({ state: "closed", debt: debtSat });
    expect(alice.payouts).toEqual(payouts);
    await story.end();
  });

  test("waits for a payment that is under way, and pays it too", async () => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
    void alice.beginPaying(await carol.request(30_000));
    await story.untilSent(carol, "iou_settle");
    story.cut(bob, carol);

    expect(await alice.withdraw("bob")).toMatchObject({ state: "closing", withdrawTxID: null });
    story.heal(bob, carol);
    await story.end();
    expect(alice.payouts).toEqual([30_000]);
  });

  test("stays owed until its transaction confirms", async () => {
    const { story, alice, bob, chain } = await withDebt(5_000);
    chain.isSlow = true;
    expect(await alice.withdraw("bob")).toMatchObject({ state: "closing", paid: 5_000 });
    expect(await bob.run("getbalance")).toMatchObject({ pending: 5_000, spendable: 0 });
    chain.mine();
    await story.quiet();
    expect([alice.state.channels.size, bob.state.channels.size]).toEqual([0, 0]);
  });

  test("that the wallet cannot pay says why, and goes on when it can", async () => {
    const { story, alice, chain } = await withDebt(5_000);
    chain.walletProblem = "The wallet holds too little.";
    expect(await alice.withdraw("bob")).toMatchObject({ problem: "The wallet holds too little." });
    await alice.restart();
    await story.wait(100_000);
    chain.walletProblem = undefined;
    await story.end();
    expect(alice.payouts).toEqual([5_000]);
  });

  test("whose transaction is dropped sends the same one again, also after a restart", async () => {
    const { story, alice, bob, chain } = await withDebt(5_000);
    chain.isSlow = true;
    await alice.withdraw("bob");
    bob.crash();
    const [payout] = chain.payments.values();
    chain.dropMempool();
    expect(payout.state).toBe("signed");
    await alice.restart();
    await story.quiet();
    expect([...chain.payments.values()]).toEqual([{ ...payout, state: "broadcast" }]);
  });

  test("whose coins are spent elsewhere is paid by a new transaction", async () => {
    const { story, alice, chain } = await withDebt(5_000);
    chain.isSlow = true;
    await alice.withdraw("bob");
    chain.spendElsewhere([...chain.payments.values()][0]);
    chain.isSlow = false;
    chain.mine();
    await story.end();
    expect(alice.payouts).toEqual([5_000]);
  });

  test.each([
    ["names a smaller debt", 4_000_000n, 4_000n],
    ["pays less than the debt", 5_000_000n, 4_999n],
    ["lists half the debt twice", 5_000_000n, 2_500n],
  ])("is not countersigned if the issuer %s", async (_what, debtMsat, amountSat) => {
    const { story, alice, bob, chain } = await withDebt(5_000);
    const { id: channelId, address, capacityMsat } = alice.channel("bob");
    const [issuerKey, holderKey] = [alice, bob].map((each) => each.sim.config.publicKey);
    const transaction = chain.sign("elsewhere", { address, amountSat });
    const closingStatement = { debtMsat, transactions: [transaction, transaction] };
    const terms = { channelId, issuerKey, holderKey, capacityMsat, address };
    const signature = signedClosing.sign({ terms, closingStatement }, alice.sim.config.privateKey);
    story.cheat(
      alice,
      (each) => each.kind === "iou_close" && [{ ...each, closingStatement, signature }],
    );

    await alice.withdraw("bob");
    expect(bob.channel("alice").closingStatement).toBeUndefined();
    expect(await bob.run("getbalance")).toMatchObject({ pending: 5_000 });
  });
});

describe("a forced withdrawal", () => {
  test("is needed while the peer is away, and the peer catches up with it", async () => {
    const { story, alice, bob } = await withDebt(5_000);
    bob.crash();
    await story.quiet();
    await expect(alice.withdraw("bob")).rejects.toThrow(/is away. Nothing was withdrawn.*--force/);
    expect(await alice.withdraw("bob", { force: true })).toMatchObject({ state: "closed" });
    await bob.start();
    await story.end();
    expect(alice.payouts).toEqual([5_000]);
  });

  test("by the holder is paid when the issuer returns", async () => {
    const { story, alice, bob } = await withDebt(5_000);
    alice.crash();
    expect(await bob.withdraw("alice", { force: true })).toMatchObject({ state: "closing" });
    await alice.start();
    await story.end();
    expect(alice.payouts).toEqual([5_000]);
  });

  test("beats a crossing settle, and the receiver records what it lost", async () => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
    const paying = alice.beginPaying(await carol.request(30_000));
    await story.untilSent(carol, "iou_settle");
    story.cut(bob, carol);
    expect(await story.world.complete(paying)).toMatchObject({ status: "pending" });

    await bob.withdraw("carol", { force: true });
    expect(alice.statuses).toEqual(["cancelled"]);
    story.heal(bob, carol);
    await story.end();
    expect([alice.balance(), bob.balance()]).toEqual([100_000, 0]);
    expect(bob.payouts).toEqual([]);
    expect(carol.state.links.get("bob").disputedMsat).toBe(30_000_000n);
  });

  test("upstream makes a forwarder take back its own lock, and lose nothing", async () => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
    void alice.beginPaying(await carol.request(30_000));
    await story.untilSent(carol, "iou_settle");
    story.cut(bob, carol);
    await alice.withdraw("bob", { force: true });
    story.heal(bob, carol);
    await story.end();
    expect(bob.balance("carol")).toBe(100_000);
    expect(bob.state.links.get("alice").disputedMsat).toBe(0n);
  });

  test("pays the rest later if the debt turns out higher", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"]);
    const carol = await story.node("carol", { hosts: ["C"] });
    await story.channel(alice, carol, 100_000);
    await alice.pays(bob, 50_000);
    void bob.beginPaying(await carol.request(20_000));
    await story.untilSent(alice, "iou_commit", carol);
    story.cut(alice, bob);
    carol.crash();

    await alice.withdraw("bob", { force: true });
    expect(alice.payouts).toEqual([30_000]);
    await carol.start();
    story.heal(alice, bob);
    await story.end();
    expect(alice.payouts).toEqual([30_000, 20_000]);
  });

  test("does not pay for a void that the holder never lets become final", async () => {
    const { story, alice, bob } = await withDebt(50_000);
    const carol = await story.node("carol", { hosts: ["C"] });
    await story.channel(alice, carol, 100_000);
    void bob.beginPaying(await carol.request(20_000));
    await story.untilSent(carol, "iou_settle");
    story.cut(alice, bob);
    await bob.withdraw("alice", { force: true });
    story.cheat(bob, (each) => each.kind === "iou_ack" && []);
    story.heal(alice, bob);
    await story.untilSent(bob, "iou_void");
    await story.quiet();
    expect(carol.balance()).toBe(20_000);
    expect(alice.state.links.get("bob").disputedMsat).toBe(0n);

    await alice.withdraw("bob", { force: true });
    expect(alice.payouts).toEqual([30_000]);
  });
});
