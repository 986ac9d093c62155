import { expect, test } from "vitest";
import { Story } from "../../../support/story.js";

test("trust starts at the deposit, and caps the debt over all of a link's channels", async () => {
  const [alice, bob] = await new Story().line(["alice", "bob"]);
  expect(await bob.run("trust", { link: "alice" })).toMatchObject({ trust: 100_000, owed: 0 });
  await bob.run("trust", { link: "alice", amountSat: 5_000n });
  await alice.deposit("bob", 100_000);

  await alice.pays(bob, 3_000);
  const refused = await alice.pay(await bob.request(2_001));
  expect(refused.status).toBe("cancelled");
  expect(refused.reason).toMatch(/lets you owe at most 5,000 satoshi/);
  await alice.pays(bob, 2_000);
  expect(await alice.run("getbalance")).toMatchObject({ spendable: 0 });

  await alice.run("makemeetingpoint", { name: "A" });
  await bob.pays(alice, 1_000);
  expect(await bob.run("getbalance")).toMatchObject({ receivable: 1_000, spendable: 4_000 });
});

test("payments at the same moment cannot get past it together, even if the payer ignores it", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  story.cheat(bob, ({ kind }) => kind === "link_trust" && []);
  await bob.run("trust", { link: "alice", amountSat: 5_000n });

  const urls = [await bob.request(2_000), await bob.request(2_000), await bob.request(2_000)];
  for (const url of urls) void alice.beginPaying(url);
  await story.end();
  expect(bob.balance()).toBe(4_000);
});

test("what is disputed counts against it", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"], 10_000);
  void alice.beginPaying(await bob.request(6_000));
  await story.untilSent(bob, "iou_settle");
  story.cut(alice, bob);
  await story.quiet();
  await alice.withdraw("bob", { force: true });
  story.heal(alice, bob);
  await story.end();

  await alice.deposit("bob", 900_000);
  expect(await bob.run("trust", { link: "alice" })).toMatchObject({ disputed: 6_000 });
  expect((await alice.pay(await bob.request(4_001))).status).toBe("cancelled");
  await alice.pays(bob, 4_000);
});
