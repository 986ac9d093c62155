import { describe, expect, test } from "vitest";
import { announce, paysInvoice } from "../../support/onions.js";
import { Story } from "../../support/story.js";

/** Alice reaches Carol by Bob, whom she likes best, or by Dave. */
async function diamond(type) {
  const story = new Story();
  const alice = await story.node("alice");
  const carol = await story.node("carol", { hosts: ["MP"] });
  const [bob, dave] = [await story.node("bob"), await story.node("dave")];
  for (const [middle, amountSat] of [
    [bob, 900_000],
    [dave, 300_000],
  ]) {
    await story.channel(alice, middle, amountSat, type);
    await story.channel(middle, carol, amountSat, type);
  }
  await dave.run("setfee", { link: "carol", base: 2_000 });
  await announce(story);
  return { story, alice, bob, carol };
}

const sentTo = (story, name, kind) =>
  story.sent.filter((each) => each.from === "alice" && each.to === name && kind.test(each.kind));
const ADD = /^(iou_add|update_add_htlc)$/;

describe.each(["iou", "lightning"])("on %s channels", (type) => {
  test("only the first payment goes into a hung peer, and it is used again when it wakes", async () => {
    const { story, alice, bob, carol } = await diamond(type);
    bob.sim.hang();
    void alice.beginPaying(await carol.invoice(1_000));
    for (let round = 0; round < 3; round++) {
      await story.wait(6_000);
      await paysInvoice(alice, await carol.invoice(1_000));
    }
    expect(sentTo(story, "bob", ADD)).toHaveLength(1);
    expect((await alice.run("list")).links.bob.problem).toContain("does not answer");

    bob.sim.resume();
    await story.quiet();
    await paysInvoice(alice, await carol.invoice(1_000));
    expect(sentTo(story, "bob", ADD)).toHaveLength(2);
    await story.end();
    expect(carol.balance()).toBe(5_000);
  });

  test("a search does not ask a peer that owes an answer", async () => {
    const { story, alice, bob, carol } = await diamond(type);
    bob.sim.hang();
    void alice.beginPaying(await carol.invoice(1_000));
    await story.wait(6_000);
    await alice.pays(carol, 1_000);
    expect(sentTo(story, "bob", /route_seek/)).toEqual([]);
  });

  test("a peer that hangs before any signature holds up only the first search", async () => {
    const { story, alice, bob, carol } = await diamond(type);
    bob.sim.hang();
    for (let round = 0; round < 4; round++) {
      await alice.pays(carol, 1_000);
      await story.wait(6_000);
    }
    const seeks = story.sent.filter(({ to, kind }) => to === "bob" && kind === "route_seek");
    expect(seeks).toHaveLength(1);
  });

  test("a lock that waits behind the unanswered signature is taken back, and goes round", async () => {
    const { story, alice, bob, carol } = await diamond(type);
    bob.sim.hang();
    void alice.beginPaying(await carol.invoice(1_000));
    await story.wait(1_000);
    await paysInvoice(alice, await carol.invoice(2_000));
    expect(sentTo(story, "bob", ADD)).toHaveLength(2);
    bob.sim.resume();
    await story.end();
    expect([alice.balance("bob") + alice.balance("dave"), carol.balance()]).toEqual([
      1_196_998, 3_000,
    ]);
  });

  test("with no other way, the refusal names the peer", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"], 100_000, { types: [type] });
    const invoices = [await bob.invoice(1_000), await bob.invoice(1_000)];
    bob.sim.hang();
    void alice.beginPaying(invoices[0]);
    await story.wait(6_000);
    expect((await alice.pay(invoices[1])).reason).toContain(
      'link "bob", but its peer does not answer',
    );
  });

  test("our own pause is not held against the peer", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"], 100_000, { types: [type] });
    void alice.beginPaying(await bob.invoice(1_000));
    await story.untilSent(alice, type === "iou" ? "iou_commit" : "commitment_signed");
    alice.sim.hang();
    await story.wait(60_000);
    alice.sim.resume();
    await story.end();
    expect(alice.said).not.toMatch(/not answer|is down/);
    expect(bob.balance()).toBe(1_000);
  });

  test("a peer that is slow but answers stays in use", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"], 100_000, { types: [type] });
    const invoices = [];
    for (let count = 0; count < 12; count++) invoices.push(await bob.invoice(1_000));
    story.world.delays.wireMs = () => 1_500;
    for (const invoice of invoices) {
      void alice.beginPaying(invoice);
      await story.wait(1_000);
    }
    await story.end();
    expect(alice.said).not.toMatch(/not answer|is down/);
    expect(bob.balance()).toBe(12_000);
  });
});
