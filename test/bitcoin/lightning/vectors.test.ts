import { beforeAll, describe, expect, test, vi } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { curve, webAssemblyCurve } from "../../../src/bitcoin/curve.js";
import { hashOfSecret } from "../../../src/bitcoin/hash.js";
import { buildCommitment, commitmentNumberOf } from "../../../src/bitcoin/lightning/commitment.js";
import {
  commitmentKeys,
  derivePrivateKey,
  deriveRevocationPrivateKey,
  pointOf,
} from "../../../src/bitcoin/lightning/keys.js";
import { fundingScript, htlcScript } from "../../../src/bitcoin/lightning/scripts.js";
import { commitmentSecret, secretFor, withSecret } from "../../../src/bitcoin/lightning/secrets.js";
import {
  fundingWitness,
  setWitness,
  SIGHASH_SINGLE_ANYONECANPAY,
  signInput,
  verifyInput,
  witnessSignature,
} from "../../../src/bitcoin/lightning/signing.js";
import { buildHtlcTransaction } from "../../support/htlc-transaction.js";
import { describeWith, readSharedJson } from "../../support/outside.js";

vi.mock("../../../src/bitcoin/curve.js", async (importOriginal) => {
  const original = await importOriginal<{ curve }>();
  return { ...original, curve: vi.fn(original.curve) };
});

const bare = (hex) => hex.replace(/^0x/, "").toLowerCase();
const numberOfIndex = (index) => 2 ** 48 - 1 - Number(index);

/** Appendix C's channel, seen from its local node, which is the funder. */
function appendixChannel() {
  const common = Object.fromEntries(readSharedJson("vectors/bolt03-commitments.json").common);
  const privateKey = (name) => fromHex(common[name].slice(0, 64));
  const point = common.local_per_commitment_point;
  const htlc = (id) => ({
    isOffered: common[`htlc ${id} direction`] === "local->remote",
    amountMsat: BigInt(common[`htlc ${id} amount_msat`]),
    expiryHeight: Number(common[`htlc ${id} expiry`]),
    preimage: common[`htlc ${id} payment_preimage`],
    hash: hashOfSecret(common[`htlc ${id} payment_preimage`]),
  });
  const htlcIds = ({ UseTestHtlcs, Name }) => {
    if (!UseTestHtlcs) return [];
    return Name.includes("same amount and preimage") ? [1, 5, 6] : [0, 1, 2, 3, 4];
  };
  return {
    ownerFundingKey: privateKey("local_funding_privkey"),
    otherFundingKey: privateKey("remote_funding_privkey"),
    ownerHtlcKey: derivePrivateKey(privateKey("local_payment_basepoint_secret"), point),
    otherHtlcKey: derivePrivateKey(privateKey("remote_payment_basepoint_secret"), point),
    specOf: (vector) => ({
      funding: {
        txid: common.funding_tx_id,
        index: Number(common.funding_output_index),
        amountSat: BigInt(common.funding_amount_satoshi),
      },
      number: Number(common.commitment_number),
      point,
      owner: {
        funding: common.local_funding_pubkey,
        payment: common.local_payment_basepoint,
        delayedPayment: common.local_delayed_payment_basepoint,
        htlc: common.local_htlc_basepoint,
      },
      other: {
        funding: common.remote_funding_pubkey,
        revocation: common.remote_revocation_basepoint,
        payment: common.remote_payment_basepoint,
        htlc: common.remote_htlc_basepoint,
      },
      isOwnerFunder: true,
      delayBlocks: Number(common.local_delay),
      dustLimitSat: BigInt(vector.DustLimitSatoshis),
      satPerKiloWeight: vector.FeePerKw,
      ownerMsat: BigInt(vector.LocalBalance),
      otherMsat: BigInt(vector.RemoteBalance),
      htlcs: htlcIds(vector).map(htlc),
    }),
  };
}

function signedCommitment(channel, spec) {
  const transaction = buildCommitment(spec).toTransaction();
  const script = fundingScript(spec.other.funding, spec.owner.funding);
  const input = { index: 0, script, amountSat: spec.funding.amountSat };
  const ours = signInput(transaction, input, channel.ownerFundingKey);
  const theirs = signInput(transaction, input, channel.otherFundingKey);
  expect(verifyInput(transaction, input, theirs, spec.other.funding)).toBe(true);
  setWitness(
    transaction,
    0,
    fundingWitness(
      { key: spec.other.funding, signature: theirs },
      { key: spec.owner.funding, signature: ours },
    ),
  );
  expect(commitmentNumberOf(transaction, spec.owner.payment, spec.other.payment)).toBe(spec.number);
  return {
    ExpectedCommitmentTxHex: transaction.toHex(),
    RemoteSigHex: witnessSignature(theirs).slice(0, -2),
  };
}

function signedHtlcTransactions(channel, spec) {
  const { toTransaction, keys, outputIndexes } = buildCommitment(spec);
  const commitment = toTransaction();
  const hashType = SIGHASH_SINGLE_ANYONECANPAY;
  return commitment.outs.flatMap(({ value }, outputIndex) => {
    const htlc = spec.htlcs[outputIndexes.indexOf(outputIndex)];
    if (!htlc) return [];
    const transaction = buildHtlcTransaction(
      commitment.getId(),
      outputIndex,
      htlc,
      keys,
      spec.delayBlocks,
    );
    const input = { index: 0, script: htlcScript(keys, htlc), amountSat: value };
    const theirs = signInput(transaction, input, channel.otherHtlcKey, hashType);
    expect(verifyInput(transaction, input, theirs, keys.otherHtlc, hashType)).toBe(true);
    setWitness(transaction, 0, [
      "",
      witnessSignature(theirs, hashType),
      witnessSignature(signInput(transaction, input, channel.ownerHtlcKey)),
      htlc.isOffered ? "" : htlc.preimage,
      input.script,
    ]);
    return {
      RemoteSigHex: witnessSignature(theirs).slice(0, -2),
      ResolutionTxHex: transaction.toHex(),
    };
  });
}

describeWith("shared", "BOLT 3's vectors", () => {
  describe.each([
    ["the library chosen for this machine", curve()],
    ["the WebAssembly fallback", webAssemblyCurve()],
  ])("with %s", (_name, library) => {
    beforeAll(() => void vi.mocked(curve).mockReturnValue(library));

    test("every derived key matches", () => {
      const { common, cases } = readSharedJson("vectors/bolt03-keys.json");
      const byName = (fields) => Object.fromEntries(fields.map(([name, hex]) => [name, bare(hex)]));
      const given = byName(common);
      const baseSecret = fromHex(given.base_secret);
      const base = {
        revocation: given.base_point,
        delayedPayment: given.base_point,
        htlc: given.base_point,
      };
      const keys = commitmentKeys(given.per_commitment_point, base, base);

      expect({
        localpubkey: keys.delayed,
        localprivkey: toHex(derivePrivateKey(baseSecret, given.per_commitment_point)),
        revocationpubkey: keys.revocation,
        revocationprivkey: toHex(
          deriveRevocationPrivateKey(baseSecret, given.per_commitment_secret),
        ),
      }).toEqual(byName(cases.flatMap(({ fields }) => fields)));
      expect(pointOf(baseSecret)).toBe(given.base_point);
    });

    test.each(readSharedJson("vectors/bolt03-anchors.json"))("$Name", (vector) => {
      const channel = appendixChannel();
      const spec = channel.specOf(vector);
      expect(vector).toMatchObject(signedCommitment(channel, spec));
      expect(signedHtlcTransactions(channel, spec)).toEqual(vector.HtlcDescs);
    });
  });

  const secretCases = readSharedJson("vectors/bolt03-secrets.json").cases;
  const isGeneration = ({ name }) => name.startsWith("generate_from_seed");

  test.each(secretCases.filter(isGeneration))("$name", ({ fields }) => {
    const { seed, I, output } = Object.fromEntries(fields);
    expect(commitmentSecret(fromHex(bare(seed)), numberOfIndex(I))).toBe(bare(output));
  });

  test.each(secretCases.filter((each) => !isGeneration(each)))("$name", ({ fields }) => {
    let revealed = [];
    for (let start = 0; start < fields.length; start += 3) {
      const { I, secret, output } = Object.fromEntries(fields.slice(start, start + 3));
      const stored = withSecret(revealed, numberOfIndex(I), bare(secret));
      expect(stored.ok ? "OK" : "ERROR").toBe(output);
      if (!stored.ok) continue;
      revealed = stored.value;
      expect(secretFor(revealed, numberOfIndex(I))).toBe(bare(secret));
    }
  });
});
