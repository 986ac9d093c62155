import { describe, expect, test } from "vitest";
import {
  findInvoice,
  listInvoices,
  onInvoiceChange,
} from "../../../src/commands/requests/invoice-list.js";
import { listSent } from "../../../src/commands/payments/sent-list.js";
import { SELF } from "../../../src/core/records/schemas/tables.js";
import { serve } from "../../ui/http/served.js";
import { copyOf } from "../../formats/fixture-copy.js";
import { HASH, hold, settle } from "../../support/holds.js";
import { Story } from "../../support/story.js";

async function all(node, range = {}) {
  const entries = [];
  for await (const entry of listInvoices(node, range)) entries.push(entry);
  return entries;
}

const briefly = async ({ story, sim }, range = {}) =>
  (await story.completeInTurns(all(sim.node, range))).map(({ addIndex, settleIndex, status }) =>
    [addIndex, status, settleIndex].join(" ").trim(),
  );

async function bobWithInvoices() {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const first = await bob.invoice(1);
  await alice.pay(await bob.invoice(2));
  await alice.pays(bob, 99);
  await alice.run("keysend", { node: bob.key, amountSat: 3n });
  await bob.run("cancel", { id: (await bob.invoice(4)).hash });
  await bob.invoice(5, { expiry: 1 });
  await hold(alice, bob, 6);
  await bob.invoice(7);
  await alice.pay(first);
  return { story, alice, bob };
}

const ALL = ["1 committed 3", "2 committed 1", "3 committed 2", "4 cancelled", "5 expired"].concat([
  "6 held",
  "7 open",
]);

test("invoices keep both indices across a restart, and any range can be read either way", async () => {
  const { bob } = await bobWithInvoices();
  expect(await briefly(bob)).toEqual(ALL);
  await bob.restart();
  expect(await briefly(bob, { isNewestFirst: true })).toEqual(ALL.toReversed());
  expect(await briefly(bob, { after: 2, before: 5 })).toEqual(ALL.slice(2, 4));
  await settle(bob);
  expect(await briefly(bob, { order: "settled", after: 1 })).toEqual([
    "3 committed 2",
    "1 committed 3",
    "6 committed 4",
  ]);
});

test("a page reads only its own rows", async () => {
  const { story, bob } = await bobWithInvoices();
  const { node } = bob.sim;
  const asked = [];
  const history = { find: (key) => asked.push(key) && node.history.find(key) };
  const { value } = await story.world.complete(
    listInvoices({ ...node, history }, { after: 3 }).next(),
  );
  expect([value.addIndex, asked.length]).toEqual([4, 1]);
});

test("an old state gives no index again that history has", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const restore = bob.backUp();
  await alice.pay(await bob.invoice(1));
  await restore();
  await story.wait(30_000);
  await alice.pay(await bob.invoice(2));
  expect(await briefly(bob)).toEqual(["1 committed 1", "2 committed 2"]);
});

test("nor one that a payment had, of which only payments.log still knows", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const restore = alice.backUp({ withHistory: true, withLog: false });
  await alice.pay(await bob.invoice(1));
  await restore();
  await story.wait(30_000);
  await alice.pay(await bob.invoice(2));
  const { value } = await story.completeInTurns(listSent(alice.sim.node, { after: 1 }).next());
  expect(value).toMatchObject({ amountMsat: 2_000n });
});

test("a listener is told as an invoice is made, held and settled", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const told = [];
  onInvoiceChange(bob.sim.node, (entry) => told.push(entry));
  await hold(alice, bob, 6);
  await settle(bob);
  expect(told.map(({ status, receivedMsat }) => [status, receivedMsat])).toEqual([
    ["open", 0n],
    ["held", 6_000n],
    ["committed", 6_000n],
  ]);
  expect(await story.world.complete(findInvoice(bob.sim.node, HASH))).toEqual(told[2]);
});

describe("the invoices that release 0.1.0 stored", () => {
  test("are numbered in their order if they are open", async () => {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"]);
    const invoices = [await bob.invoice(1), await bob.invoice(2)];
    await bob.perform(({ state }) => {
      state.invoiceCounts.delete(SELF);
      state.requests.rewrite((request) => ({ ...request, addIndex: undefined }));
    });
    await bob.restart();
    await story.wait(15_000);
    await alice.pay(invoices[1]);
    // The channel's opening has taken the first place in history.
    expect(await briefly(bob)).toEqual(["2 open", "3 committed 2"]);
  });

  test("get indices that last, and that new ones follow", async () => {
    const { network } = copyOf("1");
    const first = await network.start("carol");
    const earlier = await all(first.node);
    expect(earlier.map(({ status }) => status)).toContain("committed");
    for (const entry of earlier) expect(await findInvoice(first.node, entry.hash)).toEqual(entry);
    const { hash } = await first.run("createinvoice", { amount: 5 });
    await first.node.stop();

    const { node } = await network.start("carol");
    const later = await all(node);
    expect(later).toMatchObject([...earlier, { hash, status: "open" }]);
    const indices = later.map(({ addIndex }) => addIndex);
    expect(indices).toEqual([...new Set(indices)].sort((a, b) => a - b));
    expect(await all(node, { isNewestFirst: true })).toEqual(later.toReversed());
    const listed = await (await serve(node)).eclair("listinvoices", { from: 0 });
    expect(listed.map(({ paymentHash }) => paymentHash)).toEqual(
      later.filter(({ invoice }) => invoice).map(({ hash }) => hash),
    );
  });
});
