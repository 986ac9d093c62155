import { describe, expect, test } from "vitest";
import { hashOfSecret } from "../../../../src/bitcoin/hash.js";
import { Story } from "../../../support/story.js";

describe("a payment", () => {
  test("moves the amount over each hop, and gives both ends the same proof", async () => {
    const story = new Story();
    const people = await story.line(["a", "b", "c", "d", "e", "f"]);
    const paid = await people[0].pays(people[5], 30_000);

    expect(people.map((each) => each.balance())).toEqual([
      70_000,
      ...Array(4).fill(100_000),
      30_000,
    ]);
    expect(hashOfSecret(paid.token)).toBe(paid.hash);
    expect(people[5].log).toMatchObject([{ status: "committed", preimage: paid.token, link: "e" }]);
    await story.end();
  });

  test("that is declined reserves nothing, is logged by both, and can still be made", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"]);
    const url = await bob.request(500);
    await alice.run(
      "pay",
      { url },
      async () => alice.state.reservations.size + bob.state.reservations.size > 0,
    );
    await alice.pay(url);
    expect([alice.statuses, bob.statuses]).toEqual(Array(2).fill(["cancelled", "committed"]));
  });

  test("ends with a row on both sides if the payer dies at the question", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"]);
    const url = await bob.request(500);
    void alice.begin("pay", { url }, () => new Promise(() => {}));
    await story.quiet();
    await alice.restart();
    await story.quiet();
    await alice.pay(url);
    expect([alice.statuses, bob.statuses]).toEqual(Array(2).fill(["cancelled", "committed"]));
  });

  test("is pending, and not cancelled, while it is locked somewhere", async () => {
    const story = new Story();
    const [alice, bob, carol] = await story.line(["alice", "bob", "carol"]);
    const paying = alice.beginPaying(await carol.request(30_000));
    await story.untilSent(carol, "iou_settle");
    bob.crash();
    expect(await story.world.complete(paying)).toMatchObject({ status: "pending" });
    await story.wait(3_600_000);
    expect(await alice.run("getbalance")).toMatchObject({ pending: 30_000, spendable: 70_000 });

    await bob.start();
    await story.end();
    expect(alice.statuses).toEqual(["committed"]);
  });

  test("is not cancelled on the payee's word once it is locked", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"]);
    void alice.beginPaying(await bob.request(500));
    await story.untilSent(alice, "iou_add");
    const [{ connectionId }] = bob.state.payeeCalls.all();
    await bob.perform((step) => step.send(connectionId, { kind: "pay_abort", reason: "timeout" }));
    await story.end();
    expect(alice.statuses).toEqual(["committed"]);
  });

  test("needs the payee's signature on a hash that comes in pay_attempt", async () => {
    const story = new Story().withoutShortPayments();
    const [alice, bob] = await story.line(["alice", "bob"]);
    story.cheat(bob, (each) => each.kind === "pay_attempt" && [{ ...each, hash: "11".repeat(32) }]);
    expect((await alice.pay(await bob.request(500))).reason).toMatch(/did not sign/);
    expect(story.sent.filter(({ kind }) => kind === "iou_add")).toEqual([]);
  });
});

describe("a request", () => {
  test("is paid once, also by two payers at the same moment", async () => {
    for (let seed = 0; seed < 20; seed += 1) {
      const story = new Story(seed);
      const [alice, shop] = await story.line(["alice", "shop"]);
      const bob = await story.node("bob");
      await story.channel(bob, shop, 100_000);
      story.world.delays.wireMs = () => story.world.random.between(1, 50);
      const url = await shop.request(500);

      void alice.beginPaying(url);
      void bob.beginPaying(url);
      await story.end();
      expect(shop.balance()).toBe(500);
      expect(
        [...alice.statuses, ...bob.statuses].filter((each) => each === "committed"),
      ).toHaveLength(1);
      await expect(alice.pay(url)).rejects.toThrow(/paid already.*Nothing was paid/);
    }
  });

  test("is not shown to a caller with the wrong secret", async () => {
    const [alice, bob] = await new Story().line(["alice", "bob"]);
    const url = await bob.request(500);
    const guess = { ...url, access: { ...url.access, secret: "00".repeat(16) } };
    await expect(alice.pay(guess)).rejects.toThrow(/does not know this request/);
    expect(bob.log).toEqual([]);
  });

  test("cannot be opened without end", async () => {
    const [alice, bob] = await new Story().line(["alice", "bob"]);
    const url = await bob.request(500);
    for (let round = 0; round < 100; round += 1) await alice.run("pay", { url }, async () => false);
    await expect(alice.pay(url)).rejects.toThrow(/opened too many times/);
  });

  test("is free again a minute after a payer has said yes and stalled", async () => {
    const story = new Story();
    const [carol, alice, bob] = await story.line(["carol", "alice", "bob"]);
    const url = await bob.request(500);
    story.cheat(bob, ({ kind }) => kind === "pay_hash" && []);
    void alice.beginPaying(url);
    await story.quiet();
    story.cheat(alice, ({ kind }) => kind === "pay_abort" && []);

    expect((await carol.pay(url)).reason).toMatch(/Someone else is paying/);
    await story.wait(60_000);
    expect((await carol.pay(url)).status).toBe("committed");
  });
});
