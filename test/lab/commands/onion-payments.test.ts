import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { lessonFile } from "../../../src/lab/lessons/catalogue.js";
import { startLab } from "../../support/lab.js";

const TWO_WAYS = readFileSync(lessonFile("two-ways"), "utf8");
const factsOf = ({ learned }) =>
  Object.fromEntries(learned.map(({ node, facts }) => [node, facts.join("\n")]));

test("an onion's locks are traced like those of a request, with their balances", async () => {
  const { json } = await startLab(TWO_WAYS);
  const paid = await json("pay alice erin 20k --invoice");
  expect(paid).toMatchObject({
    status: "committed",
    by: "invoice",
    hops: 4,
    parts: 1,
    feeMsat: "6000",
    routeMessages: 0,
  });
  expect(paid.steps.map(({ kind, to, route }) => `${kind} ${to} ${route}`)).toEqual([
    ...["bob", "carol", "dave", "erin"].map((to) => `lock ${to} 1`),
    ...["dave", "carol", "bob", "alice"].map((to) => `preimage ${to} 1`),
  ]);
  expect(paid.steps[0].after).toEqual({ sides: [79_994, 0], locked: 20_006 });
  expect(paid.steps.at(-1).after).toEqual({ sides: [79_994, 20_006], locked: 0 });
});

test("only an onion tells its payer the route, and neither way names the ends to a forwarder", async () => {
  const { type, json } = await startLab(TWO_WAYS);
  await type("carol setfee dave 7000 0");
  await type("pay alice erin 20k");
  await type("pay alice erin 20k --invoice");
  const [met, onion] = [factsOf(await json("learned 1")), factsOf(await json("learned 2"))];

  expect(met.alice).toContain("wants 20,011 satoshi");
  expect(met.alice).not.toMatch(/carol|dave/);
  expect(met.erin).toContain("Call: someone");
  expect(met.carol).toContain("dave seeks Market");
  expect(onion.alice).toContain("a way in, dave > erin");
  // With a stale fee, a first try would have come back.
  expect(onion.alice.match(/Fees on it.*/g)).toEqual([
    "Fees on it: bob 1 satoshi, carol 7 satoshi, dave 3 satoshi.",
  ]);
  expect(onion.carol).toMatch(/Onion: pass 20,003 satoshi on by channel \w+, to dave/);
  for (const each of [met, onion]) {
    expect(each.carol).not.toMatch(/alice|erin/);
    expect(each.erin).not.toMatch(/alice|bob/);
  }
});

test("a keysend, and a node's own invoice, are traced too", async () => {
  const { type, json, refusal } = await startLab(TWO_WAYS);
  expect(await json("alice pay carol 1000 --keysend")).toMatchObject({ by: "keysend", hops: 2 });
  const { invoice } = await json("dave createinvoice 500 Tea");
  await type(`alice pay ${invoice} --yes`);
  expect(await json("trace")).toMatchObject({
    by: "invoice",
    to: "dave",
    hops: 3,
    feeMsat: "3000",
  });

  expect(await refusal("pay alice erin 1000 --keysend")).toContain("knows no channel to the payee");
  expect(await refusal("pay alice erin 1 --keysend --invoice")).toContain("not both");
  expect(await refusal("pay alice erin 1 --invoice --in-link dave")).toContain(
    "Leave out --in-link",
  );
});

test("an onion that is stuck at a crashed node is one payment, before and after", async () => {
  const { lab, type, json } = await startLab(TWO_WAYS);
  await type("kill carol --at preimage");
  const paying = type("pay alice erin 20k --invoice");
  await expect.poll(() => lab.nodes.get("carol").status, { timeout: 20_000 }).toBe("killed");
  await lab.nodes.get("carol").start();
  await paying;
  const { number, hops, steps } = await json("trace");
  expect([number, hops, steps.length]).toEqual([1, 4, 8]);
});
