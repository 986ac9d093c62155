import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { buildClosing, closingWeight } from "../../../src/bitcoin/lightning/closing.js";
import {
  buildCommitment,
  commitmentFeeSat,
  commitmentNumberOf,
} from "../../../src/bitcoin/lightning/commitment.js";
import {
  basepointsOf,
  channelSecrets,
  derivePrivateKey,
  deriveRevocationPrivateKey,
  pointOf,
} from "../../../src/bitcoin/lightning/keys.js";
import {
  anchorScript,
  fundingScript,
  htlcScript,
  p2wsh,
  toLocalScript,
  toRemoteScript,
} from "../../../src/bitcoin/lightning/scripts.js";
import { commitmentSecret } from "../../../src/bitcoin/lightning/secrets.js";
import {
  setWitness,
  SIGHASH_SINGLE_ANYONECANPAY,
  signInput,
  verifyInput,
} from "../../../src/bitcoin/lightning/signing.js";
import { outputsOf } from "../../../src/bitcoin/transaction.js";
import { buildHtlcTransaction } from "../../support/htlc-transaction.js";

const ORDER = 0xfffffffffffffffffffffffffffffffebaaedce6af48a03bbfd25e8cd0364141n;

const secretsOf = (nodeByte, seedByte) =>
  channelSecrets(fromHex(nodeByte.repeat(32)), seedByte.repeat(32));
const [ownerSecrets, otherSecrets] = [secretsOf("01", "aa"), secretsOf("02", "aa")];
const [owner, other] = [ownerSecrets, otherSecrets].map(basepointsOf);
const secret = commitmentSecret(ownerSecrets.commitmentSeed, 0);
const funding = { txid: `${"00".repeat(31)}ff`, index: 1, amountSat: 100_000n };
const spec = {
  ...{ funding, number: 0, point: pointOf(fromHex(secret)), owner, other, isOwnerFunder: true },
  ...{ delayBlocks: 144, dustLimitSat: 546n, satPerKiloWeight: 1_000 },
  ...{ ownerMsat: 60_000_000n, otherMsat: 40_000_000n, htlcs: [] },
};
const htlc = { isOffered: true, amountMsat: 546_000n, hash: "11".repeat(32), expiryHeight: 500 };
const { keys } = buildCommitment(spec);

function amountsOf(changes) {
  const outputs = outputsOf(buildCommitment({ ...spec, ...changes }).toTransaction());
  const paidTo = (script) => outputs.find((each) => each.script === p2wsh(script))?.amountSat;
  return {
    owner: paidTo(toLocalScript(keys, 144)),
    other: paidTo(toRemoteScript(other.payment)),
    ownerAnchor: paidTo(anchorScript(owner.funding)),
    otherAnchor: paidTo(anchorScript(other.funding)),
  };
}

test("no secret is shared between roles, channels or nodes", () => {
  const all = [ownerSecrets, otherSecrets, secretsOf("01", "bb")].flatMap(Object.values);
  expect(new Set(all.map(toHex)).size).toBe(18);
});

test("a stored seed keeps giving the same keys, or open channels would be lost", () => {
  expect(Object.values(ownerSecrets).map((key) => toHex(key).slice(0, 8))).toEqual([
    "01d87d15",
    "7ece6268",
    "c78d2dca",
    "db7e36a0",
    "4bea8948",
    "ceb4617e",
  ]);
});

test("each key of a commitment belongs to the side that must sign with it", () => {
  const { revocation, delayed, ownerHtlc, otherHtlc } = keys;
  expect({ revocation, delayed, ownerHtlc, otherHtlc }).toEqual({
    revocation: pointOf(deriveRevocationPrivateKey(otherSecrets.revocation, secret)),
    delayed: pointOf(derivePrivateKey(ownerSecrets.delayedPayment, spec.point)),
    ownerHtlc: pointOf(derivePrivateKey(ownerSecrets.htlc, spec.point)),
    otherHtlc: pointOf(derivePrivateKey(otherSecrets.htlc, spec.point)),
  });
});

test("only the funder pays the fee and the anchors, whoever owns the commitment", () => {
  expect(commitmentFeeSat(253, 2)).toBe(371n);
  expect(amountsOf({})).toMatchObject({ owner: 58_216n, other: 40_000n });
  expect(amountsOf({ isOwnerFunder: false })).toMatchObject({ owner: 60_000n, other: 38_216n });
});

test("a funder that cannot pay the fee loses its output, and the other side nothing", () => {
  expect(amountsOf({ ownerMsat: 1_000_000n })).toEqual({ other: 40_000n, otherAnchor: 330n });
});

test("a side without a balance has an anchor only while an HTLC has an output", () => {
  expect(amountsOf({ otherMsat: 545_999n, htlcs: [htlc] })).toEqual({
    owner: 58_044n,
    ownerAnchor: 330n,
    otherAnchor: 330n,
  });
  const dust = { ...htlc, amountMsat: 545_999n };
  expect(amountsOf({ otherMsat: 545_999n, htlcs: [dust] })).toEqual({
    owner: 58_216n,
    ownerAnchor: 330n,
  });
});

test("identical HTLCs each get their own output, and a trimmed one gets none", () => {
  const htlcs = [htlc, { ...htlc, amountMsat: 545_999n }, htlc];
  expect(buildCommitment({ ...spec, htlcs }).outputIndexes).toEqual([2, undefined, 3]);
});

test.each([0, 2 ** 24, 2 ** 32 + 5, 2 ** 48 - 1])(
  "commitment %i is recognised on chain",
  (number) => {
    const transaction = buildCommitment({ ...spec, number, isOwnerFunder: false }).toTransaction();
    expect(commitmentNumberOf(transaction, other.payment, owner.payment)).toBe(number);
  },
);

test("a transaction of another shape has no commitment number", () => {
  const changes = [
    (transaction) => (transaction.version = 3),
    (transaction) => (transaction.locktime = 0),
    (transaction) => (transaction.ins[0].sequence = 0xffff_ffff),
    (transaction) => transaction.addInput(new Uint8Array(32), 0),
  ];
  for (const change of changes) {
    const transaction = buildCommitment(spec).toTransaction();
    change(transaction);
    expect(commitmentNumberOf(transaction, owner.payment, other.payment)).toBeUndefined();
  }
});

test.each([
  [0, "00"],
  [1, "51"],
  [16, "60"],
  [17, "0111"],
  [128, "028000"],
  [2_016, "02e007"],
  [65_535, "03ffff00"],
  [2 ** 32 - 1, "05ffffffff00"],
])("%i blocks get the shortest push, since no other would relay", (blocks, push) => {
  expect(toLocalScript(keys, blocks)).toContain(`67${push}b275`);
  const received = { ...htlc, isOffered: false, expiryHeight: blocks };
  expect(htlcScript(keys, received)).toContain(`6775${push}b175`);
});

test("a signature with a high S, or for another amount or key, is rejected", () => {
  const transaction = buildCommitment(spec).toTransaction();
  const input = {
    index: 0,
    script: fundingScript(owner.funding, other.funding),
    amountSat: 100_000n,
  };
  const signature = signInput(transaction, input, otherSecrets.funding);
  const twin = signature.slice(0, 64) + (ORDER - BigInt(`0x${signature.slice(64)}`)).toString(16);

  expect(verifyInput(transaction, input, signature, other.funding)).toBe(true);
  expect(verifyInput(transaction, input, twin, other.funding)).toBe(false);
  expect(verifyInput(transaction, input, signature, owner.funding)).toBe(false);
  expect(verifyInput(transaction, { ...input, amountSat: 1n }, signature, other.funding)).toBe(
    false,
  );
});

test("the peer's HTLC signature allows a coin for the fee, but no change to its output", () => {
  const transaction = buildHtlcTransaction(funding.txid, 2, htlc, keys, 144);
  const input = { index: 0, script: htlcScript(keys, htlc), amountSat: 546n };
  const key = derivePrivateKey(otherSecrets.htlc, spec.point);
  const signature = signInput(transaction, input, key, SIGHASH_SINGLE_ANYONECANPAY);
  const isValid = () =>
    verifyInput(transaction, input, signature, keys.otherHtlc, SIGHASH_SINGLE_ANYONECANPAY);

  transaction.addInput(new Uint8Array(32).fill(1), 0);
  transaction.addOutput(fromHex("51"), 1_000n);
  expect(isValid()).toBe(true);
  transaction.outs[0].value = 545n;
  expect(isValid()).toBe(false);
});

test("a closing transaction is final, and sorts its outputs by amount and then by script", () => {
  const outputs = [
    { script: "5100", amountSat: 256n },
    { script: "51", amountSat: 256n },
    { script: "52", amountSat: 9n },
  ];
  const layout = `02000000 01 ff${"00".repeat(31)} 01000000 00 ffffffff
    03 0900000000000000 0152 0001000000000000 0151 0001000000000000 025100 00000000`;
  expect(buildClosing(funding, outputs).toHex()).toBe(layout.replace(/\s/g, ""));
});

test("the closing weight is that of the transaction with the longest signatures", () => {
  const scripts = [`0014${"11".repeat(20)}`, p2wsh("51")];
  const transaction = buildClosing(
    funding,
    scripts.map((script) => ({ script, amountSat: 1_000n })),
  );
  const longest = "30".repeat(73);
  setWitness(transaction, 0, ["", longest, longest, fundingScript(owner.funding, other.funding)]);
  expect(closingWeight(scripts)).toBe(transaction.weight());
});

// With a wrong digest or id, we would hold signatures that spend nothing on chain.
test.each([0, 1, 248, 249, 966])(
  "with %i HTLCs, the id and the digest are those that bitcoinjs-lib finds",
  (count) => {
    const htlcs = Array.from({ length: count }, (_, at) => ({
      isOffered: at % 2 === 0,
      amountMsat: 600_000n + 2n ** BigInt(at % 50),
      hash: secret,
      expiryHeight: 500 + at,
    }));
    const built = buildCommitment({
      ...spec,
      number: 2 ** 40 + count,
      ownerMsat: 10n ** 9n,
      htlcs,
    });
    const transaction = built.toTransaction();
    const script = fromHex(fundingScript(owner.funding, other.funding));
    expect(transaction.outs).toHaveLength(count + 4);
    expect(built.txid).toBe(transaction.getId());
    expect(toHex(built.digest)).toBe(
      toHex(transaction.hashForWitnessV0(0, script, spec.funding.amountSat, 1)),
    );
  },
);

// Otherwise we would sign for a revocation key that is not ours, and could take no penalty.
test.each(["revocation", "htlc"])(
  "a point that is used again with another %s basepoint gives other keys",
  (name) => {
    const changed = { ...other, [name]: owner.payment };
    const again = buildCommitment({ ...spec, other: changed }).keys;
    expect([again.revocation, again.otherHtlc]).not.toEqual([keys.revocation, keys.otherHtlc]);
  },
);
