import { expect, test } from "vitest";
import { LIMIT_MAX, OFFSET_MAX } from "../../../src/ui/nwc/methods/listing.js";
import { libraryLab } from "../../support/library.js";
import { nowSeconds, nwcApp } from "../../support/nwc.js";

async function pair() {
  const links = [{ from: "alice", to: "bob", amount: "100k", push: "20k" }];
  const lab = await libraryLab({ nodes: ["alice", "bob"], links });
  const [alice, bob] = await Promise.all(
    ["alice", "bob"].map(async (name) => nwcApp((await lab.env(name)).NWC_URI)),
  );
  return { lab, alice, bob, bobKey: (await lab.env("bob")).NODE_ID };
}

test("a list has every way of being paid, and is filtered and paged", async () => {
  const { lab, alice, bob, bobKey } = await pair();
  await alice.result("pay_invoice", await bob.result("make_invoice", { amount: 1_000 }));
  await alice.result("pay_keysend", { pubkey: bobKey, amount: 2_000 });
  await lab.exec("alice pay bob 3");
  await lab.exec("bob pay alice 4 --invoice");
  await bob.result("make_invoice", { amount: 5_000 });
  await lab
    .node("bob")
    .cancel({ id: (await bob.result("make_invoice", { amount: 6_000 })).payment_hash });
  await bob.call("pay_keysend", { pubkey: (await lab.env("alice")).NODE_ID, amount: 70_000_000 });

  const list = async (params) => (await bob.result("list_transactions", params)).transactions;
  const satoshi = async (params) =>
    (await list(params)).map(({ amount }) => amount / 1_000).sort((a, b) => a - b);
  expect(await satoshi({})).toEqual([1, 2, 3, 4]);
  expect(await satoshi({ type: "outgoing" })).toEqual([4]);
  expect(await satoshi({ type: "incoming", unpaid: true })).toEqual([1, 2, 3, 5, 6]);
  expect(await satoshi({ unpaid_outgoing: true })).toEqual([1, 2, 3, 4, 70_000]);
  expect(await satoshi({ from: nowSeconds() + 1 })).toEqual([]);

  const all = await list({ unpaid: true });
  const times = all.map(({ created_at }) => created_at);
  expect(times).toEqual(times.toSorted((a, b) => b - a));
  const pages = await Promise.all(
    [0, 3, 6].map((offset) => list({ unpaid: true, limit: 3, offset })),
  );
  expect(pages.flat()).toEqual(all);
  expect(await list({ unpaid: true, from: times.at(-1), until: times[0] })).toEqual(all);
  expect(await list({ unpaid: true, until: times.at(-1) - 1 })).toEqual([]);
});

test("an answer that NIP-44 cannot carry is refused, and not cut short", async () => {
  const { bob } = await pair();
  const order = { amount: 1_000, description: "x".repeat(639) };
  await Promise.all(Array.from({ length: 35 }, () => bob.result("make_invoice", order)));
  expect(await bob.call("list_transactions", { unpaid: true, limit: 35 })).toMatchObject({
    result: null,
    error: { message: expect.stringContaining("limit") },
  });
  expect((await bob.result("list_transactions", { unpaid: true })).transactions).toHaveLength(20);
});

test("bad parameters are named, and pay nothing; null and empty ones are left out", async () => {
  const { lab, alice, bob, bobKey } = await pair();
  const blanks = { description: null, description_hash: "", expiry: 0, metadata: { a: 1 } };
  const { invoice, payment_hash } = await bob.result("make_invoice", { amount: 1_000, ...blanks });
  const open = (await bob.result("make_invoice", { amount: 0 })).invoice;
  const keysend = { pubkey: bobKey, amount: 1_000 };
  for (const [app, method, params, named] of [
    [alice, "pay_invoice", {}, "invoice"],
    [alice, "pay_invoice", { invoice: invoice.slice(0, -1) }, "invoice"],
    [alice, "pay_invoice", { invoice, amount: 1_000_000 }, "amount"],
    [alice, "pay_invoice", { invoice: open }, "amount"],
    [alice, "pay_invoice", "text", "params"],
    ...[0, -1, 1.5, "1000", 2 ** 60].map((amount) => [
      alice,
      "pay_keysend",
      { ...keysend, amount },
      "amount",
    ]),
    [alice, "pay_keysend", { ...keysend, pubkey: "02" }, "pubkey"],
    [
      alice,
      "pay_keysend",
      { ...keysend, tlv_records: [{ type: 696969, value: "00" }] },
      "tlv_records",
    ],
    [bob, "make_invoice", { amount: 1, description: "é".repeat(320) }, "description"],
    [bob, "cancel_hold_invoice", { payment_hash }, "payment_hash"],
    [bob, "lookup_invoice", {}, "payment_hash"],
    [bob, "list_transactions", { limit: LIMIT_MAX + 1 }, "limit"],
    [bob, "list_transactions", { offset: OFFSET_MAX + 1 }, "offset"],
  ]) {
    expect(await app.call(method, params)).toEqual({
      result_type: method,
      result: null,
      error: { code: "OTHER", message: expect.stringContaining(`"${named}`) },
    });
  }
  for (const method of ["sign_message", "constructor"])
    expect((await alice.call(method)).error.code).toBe("NOT_IMPLEMENTED");
  expect(await lab.node("bob").getbalance()).toMatchObject({ spendable: 20_000 });

  await alice.result("pay_invoice", { invoice: `lightning:${open}`.toUpperCase(), amount: 7_000 });
  expect(await bob.result("lookup_invoice", { invoice: open })).toMatchObject({ amount: 7_000 });
});

test("another node's invoice with the hash of a paid one does not pass for paid", async () => {
  const { alice, bob } = await pair();
  const paid = await bob.result("make_invoice", { amount: 1_000 });
  await alice.result("pay_invoice", paid);
  const copy = await alice.result("make_hold_invoice", {
    amount: 9_000,
    payment_hash: paid.payment_hash,
  });
  expect((await bob.call("lookup_invoice", { invoice: copy.invoice })).error.code).toBe(
    "NOT_FOUND",
  );
});

test("an older app is answered and notified by NIP-04", async () => {
  const { alice, bob } = await pair();
  const description_hash = "ab".repeat(32);
  const made = await bob.result(
    "make_invoice",
    { amount: 1_000, description_hash },
    { encryption: "nip04" },
  );
  await alice.result("pay_invoice", made, { encryption: "nip04" });
  const [old] = await bob.notifications(23196, 1);
  expect(old).toMatchObject({
    notification_type: "payment_received",
    notification: { description_hash },
  });
  expect(await bob.notifications(23197, 1)).toEqual([old]);
  expect((await bob.call("get_info", {}, { encryption: "nip99" })).error.code).toBe(
    "UNSUPPORTED_ENCRYPTION",
  );
});
