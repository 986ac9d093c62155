import { describe, expect, test } from "vitest";
import { HASH, PREIMAGE } from "../../../support/holds.js";
import { offerOnion } from "../../../support/onions.js";
import { Story } from "../../../support/story.js";
import { bidFor, innerOnion } from "../../../support/trampolines.js";

const NAMES = ["alice", "bob", "carol"];
const by = (code) => ({ by: "bob", code });

describe.each(["iou", "lightning"])("a trampoline between %s channels", (type) => {
  const line = (options = {}) =>
    new Story().line(NAMES, 100_000, { types: [type, type], marginBlocks: 40, ...options });

  test("sends nothing until the parts add up to the total", async () => {
    const people = await line();
    const offer = await bidFor(people, 1_000);
    expect(await offer(1_000, { totalSat: 1_005 })).toBeUndefined();
    expect(people[2].balance()).toBe(0);
    await offer(5, { totalSat: 1_005 });
    expect(people.slice(1).map((each) => each.balance())).toEqual([100_005, 1_000]);
  });

  test("takes no part that names another total, or less than the lock's onion says", async () => {
    const people = await line();
    const offer = await bidFor(people, 1_000);
    await offer(600, { totalSat: 1_200 });
    expect(await offer(400, { totalSat: 1_000 })).toEqual(
      by("incorrect_or_unknown_payment_details"),
    );
    const overstated = { totalSat: 1_200, amountMsat: 600_000n };
    expect(await offer(1, overstated)).toEqual(by("final_incorrect_htlc_amount"));
    expect(people[2].balance()).toBe(0);
  });

  test("asks for the amount and the link's fee, to the satoshi", async () => {
    const people = await line();
    await people[1].run("setfee", { link: "carol", base: 5_000 });
    const offer = await bidFor(people, 1_000);
    for (const sat of [999, 1_004])
      expect(await offer(sat)).toEqual(by("trampoline_fee_insufficient"));
    expect(await offer(1_005)).toBeUndefined();
    expect(people[2].balance()).toBe(1_000);
  });

  test("asks for its margin, to the block, of the part that expires first", async () => {
    const people = await line();
    const offer = await bidFor(people, 1_000);
    await offer(500, { totalSat: 1_000 });
    expect(await offer(500, { totalSat: 1_000, blocks: 89 })).toBeDefined();
    expect(await offer(1_000, { blocks: 89 })).toEqual(by("trampoline_expiry_too_soon"));
    expect(await offer(1_000, { blocks: 2_020 })).toEqual(by("expiry_too_far"));
    expect(await offer(1_000, { blocks: 90 })).toBeUndefined();
    expect(people[2].balance()).toBe(1_000);
  });

  test.each([
    ["Electrum, with a layer for the payee", 2, "0000000000024100"],
    ["Eclair, without one", 1, "024100"],
  ])("pays a plain payee as asked by %s", async (_name, layers, invoiceFeatures) => {
    const people = await line();
    const offer = await bidFor(people, 1_000, ([bob, order], last) =>
      [[bob, { ...order, payment: last[1].payment, invoiceFeatures, hints: [] }], last].slice(
        0,
        layers,
      ),
    );
    expect(await offer(1_000)).toBeUndefined();
    expect(people[2].balance()).toBe(1_000);
  });
});

test.each([
  ["names no next node", { nextKey: undefined }, "invalid_onion_payload"],
  ["is for nothing", { amountMsat: 0n }, "invalid_onion_payload"],
  ["has hints and no secret", { hints: [] }, "invalid_onion_payload"],
  ["names a key that is none", { nextKey: "00".repeat(33) }, "unknown_next_peer"],
  ["has expired", { expiryHeight: 0 }, "trampoline_expiry_too_soon"],
])("an order that %s is refused", async (_name, change, code) => {
  const people = await new Story().lightningLine(NAMES);
  const offer = await bidFor(people, 1_000, ([bob, order], last) => [
    [bob, { ...order, ...change }],
    last,
  ]);
  expect(await offer(1_000)).toEqual(by(code));
});

test("a node that is set not to be a trampoline passes nothing on", async () => {
  const offer = await bidFor(await new Story().line(NAMES, 5_000, { isTrampoline: false }), 1_000);
  expect(await offer(1_000)).toEqual(by("required_node_feature_missing"));
});

describe("the payee gives its preimage to no trampoline that", () => {
  async function receive(outerChange, isKeysend = false) {
    const story = new Story();
    const [alice, bob] = await story.line(["alice", "bob"]);
    const invoice = await bob.invoice();
    const hash = isKeysend ? HASH : invoice.hash;
    const terms = { amountMsat: 1_000_000n, expiryHeight: story.chain.height + 100 };
    const proof = isKeysend
      ? { keysendPreimage: PREIMAGE }
      : { payment: { secret: invoice.secret, totalMsat: terms.amountMsat } };
    const trampolineOnion = innerOnion(hash, [bob, { ...terms, ...proof }]);
    const outer = { ...terms, ...outerChange(terms) };
    const { amountMsat, expiryHeight } = outer;
    const lock = { amountMsat, expiryHeight, hash };
    const failure = await offerOnion(alice, "bob", lock, [[bob, { ...outer, trampolineOnion }]]);
    return [failure?.code, bob.balance()];
  }
  const smallPart = ({ amountMsat: totalMsat }) => ({
    amountMsat: 1_000n,
    payment: { secret: HASH, totalMsat },
  });

  test("keeps some of the amount, or of the blocks", async () => {
    expect(await receive(() => ({}))).toEqual([undefined, 1_000]);
    expect(await receive(() => ({ amountMsat: 999_999n }))).toEqual([
      "final_incorrect_htlc_amount",
      0,
    ]);
    expect(await receive(({ expiryHeight }) => ({ expiryHeight: expiryHeight - 1 }))).toEqual([
      "final_incorrect_cltv_expiry",
      0,
    ]);
  });

  test("sends one small part of an invoice's payment, or of a keysend", async () => {
    expect(await receive(smallPart)).toEqual([undefined, 0]);
    expect(await receive(smallPart, true)).toEqual(["incorrect_or_unknown_payment_details", 0]);
  });
});
