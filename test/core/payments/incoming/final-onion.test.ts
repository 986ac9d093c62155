import { expect, test } from "vitest";
import { hashOfSecret } from "../../../../src/bitcoin/hash.js";
import { offerOnion, paysInvoice } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";

const UNKNOWN = { by: "bob", code: "incorrect_or_unknown_payment_details" };

/** Bob has an invoice for 30,000 satoshi. `offer` sends him a lock for it, with changes. */
async function bobWithInvoice(options = {}) {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"], 200_000, {
    types: ["lightning"],
    ...options,
  });
  const invoice = await bob.invoice(30_000, { expiry: 600 });
  const offer = ({
    amountMsat = 30_000_000n,
    totalMsat = amountMsat,
    blocks = 40,
    htlc,
    payload,
  } = {}) => {
    const terms = { amountMsat, expiryHeight: story.chain.height + blocks };
    return offerOnion(alice, "bob", { ...terms, hash: invoice.hash, ...htlc }, [
      [bob, { ...terms, payment: { secret: invoice.secret, totalMsat }, ...payload }],
    ]);
  };
  const hasRevealed = () => story.sent.some(({ kind }) => kind === "update_fulfill_htlc");
  return { story, alice, bob, invoice, offer, hasRevealed };
}

test.each([30_000, 60_000])(
  "an invoice for 30,000 takes %i, and logs what came",
  async (amountSat) => {
    const { bob, offer } = await bobWithInvoice();
    expect(await offer({ amountMsat: BigInt(amountSat) * 1_000n })).toBeUndefined();
    expect(bob.balance()).toBe(amountSat);
    expect(bob.log).toMatchObject([
      { status: "committed", amountMsat: BigInt(amountSat) * 1_000n },
    ]);
  },
);

test.each([
  ["a millisatoshi short", UNKNOWN, { amountMsat: 29_999_999n }],
  ["of more than twice the amount", UNKNOWN, { amountMsat: 60_000_001n }],
  [
    "with a wrong secret",
    UNKNOWN,
    { payload: { payment: { secret: "77".repeat(32), totalMsat: 30_000_000n } } },
  ],
  ["without a secret", UNKNOWN, { payload: { payment: undefined } }],
  ["with another hash", UNKNOWN, { htlc: { hash: "77".repeat(32) } }],
  ["that expires a block too soon", UNKNOWN, { blocks: 39 }],
  [
    "that a forwarder has skimmed",
    { by: "bob", code: "final_incorrect_htlc_amount" },
    { htlc: { amountMsat: 29_999_999n } },
  ],
  [
    "that a forwarder has shortened",
    { by: "bob", code: "final_incorrect_cltv_expiry" },
    { payload: { expiryHeight: 400_000 } },
  ],
])(
  "a lock %s gets no preimage, and the invoice can still be paid",
  async (_what, failure, change) => {
    const { bob, offer, hasRevealed } = await bobWithInvoice();
    expect(await offer(change)).toEqual(failure);
    expect([hasRevealed(), bob.balance()]).toEqual([false, 0]);
    expect(await offer()).toBeUndefined();
    expect(bob.balance()).toBe(30_000);
  },
);

test("an invoice that has been paid, cancelled, or has expired takes nothing more", async () => {
  const paid = await bobWithInvoice();
  await paid.offer();
  expect(await paid.offer()).toEqual(UNKNOWN);

  const cancelled = await bobWithInvoice();
  await cancelled.bob.run("cancel", { id: cancelled.invoice.text });
  expect(await cancelled.offer()).toEqual(UNKNOWN);

  const expired = await bobWithInvoice();
  await expired.story.wait(600_000);
  expect(await expired.offer()).toEqual(UNKNOWN);
  expect(await expired.bob.run("lookup", { id: expired.invoice.hash })).toMatchObject({
    status: "expired",
  });
});

test("the preimage waits for the last part", async () => {
  const { bob, offer, hasRevealed } = await bobWithInvoice();
  await offer({ amountMsat: 20_000_000n, totalMsat: 30_000_000n });
  expect(await offer({ amountMsat: 10_000_000n, totalMsat: 30_000_001n })).toEqual(UNKNOWN);
  await offer({ amountMsat: 9_999_999n, totalMsat: 30_000_000n });
  expect(hasRevealed()).toBe(false);
  await offer({ amountMsat: 1n, totalMsat: 30_000_000n });
  expect([bob.balance(), bob.statuses]).toEqual([30_000, ["committed"]]);
});

test.each([
  ["after a minute", ({ story }) => story.wait(60_000)],
  ["after a restart", ({ bob, story }) => bob.restart().then(() => story.wait(15_000))],
])(
  "parts that do not add up go back %s, and the invoice can still be paid",
  async (_when, pass) => {
    const scene = await bobWithInvoice();
    const { story, alice, bob, offer, hasRevealed } = scene;
    await offer({ amountMsat: 20_000_000n, totalMsat: 30_000_000n });
    await pass(scene);
    await story.quiet();
    expect([hasRevealed(), alice.balance()]).toEqual([false, 200_000]);
    await offer();
    expect(bob.statuses).toEqual(["cancelled", "committed"]);
  },
);

// Every forwarder knows the hash, and could ask each node in turn.
test.each([
  ["open", () => {}],
  ["paid", ({ offer }) => offer()],
  ["cancelled", ({ bob, invoice }) => bob.run("cancel", { id: invoice.hash })],
  ["expired", ({ story }) => story.wait(600_000)],
])(
  "a caller with the hash of an invoice that is %s is not told that it has found the payee",
  async (_state, reach) => {
    const scene = await bobWithInvoice();
    const { alice, bob, invoice } = scene;
    await reach(scene);
    const url = { scheme: "amikopay", endpoint: bob.sim.config.endpoint, name: invoice.hash };
    await expect(alice.pay(url)).rejects.toThrow("does not know this request");
  },
);

test("a guest's untrusted deposits do not crowd the real channel out of the route hints", async () => {
  const story = new Story();
  const [alice, , carol] = await story.line(["alice", "bob", "carol"]);
  const guest = await story.node("guest");
  await guest.connect(carol, { name: "carol" });
  for (let count = 0; count < 4; count++) await guest.deposit("carol", 1_000_000);
  await paysInvoice(alice, await carol.invoice(1_000));
});

test("money for an invoice that a snapshot of the machine has opened again is logged", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const invoice = await bob.invoice(1_000);
  const restore = bob.backUp({ withHistory: true, mark: "rewound" });
  await bob.run("cancel", { id: invoice.hash });
  await restore();
  await story.wait(15_000);
  await paysInvoice(alice, invoice);
  expect([bob.balance(), bob.statuses]).toEqual([1_000, ["committed"]]);
  expect(await bob.run("lookup", { id: invoice.hash })).toMatchObject({ status: "committed" });
});

test("a paid invoice that an old backup has opened again does not go to history as expired", async () => {
  const story = new Story();
  const [alice, bob] = await story.line(["alice", "bob"]);
  const invoice = await bob.invoice(1_000, { expiry: 600 });
  const restore = bob.backUp();
  await paysInvoice(alice, invoice);
  await restore();
  await story.end();
  expect(await bob.run("lookup", { id: invoice.hash })).toMatchObject({ status: "committed" });
});

const PREIMAGE = "55".repeat(32);
const keysend = (more = {}) => ({
  htlc: { hash: hashOfSecret(PREIMAGE) },
  payload: { payment: undefined, keysendPreimage: PREIMAGE },
  ...more,
});

test("a keysend with the hash of an earlier one goes back, also after a restart", async () => {
  const { story, bob, offer } = await bobWithInvoice();
  await offer(keysend());
  expect(await offer(keysend())).toEqual(UNKNOWN);
  await bob.restart();
  await story.wait(10_000);
  expect(await offer(keysend())).toEqual(UNKNOWN);
  expect([bob.balance(), bob.statuses]).toEqual([30_000, ["committed"]]);
});

test("a keysend with the hash of a paid invoice goes back", async () => {
  const { alice, bob, invoice, offer } = await bobWithInvoice();
  const { hash, token: preimage } = await paysInvoice(alice, invoice);
  const payload = { payment: undefined, keysendPreimage: preimage };
  expect(await offer({ htlc: { hash }, payload })).toEqual(UNKNOWN);
  expect(bob.statuses).toEqual(["committed"]);
});

test.each([
  ["with a preimage of another hash", keysend({ htlc: { hash: "77".repeat(32) } }), {}],
  ["too near its expiry to be claimed on chain", keysend({ blocks: 20 }), {}],
  [
    "that is only a part",
    keysend({ totalMsat: 40_000_000n, payload: { keysendPreimage: PREIMAGE } }),
    {},
  ],
  ["to a node that takes none", keysend(), { takesKeysend: false }],
])("a keysend %s goes back", async (_what, change, options) => {
  const { bob, offer } = await bobWithInvoice(options);
  expect(await offer(change)).toEqual(UNKNOWN);
  expect(bob.log).toEqual([]);
});
