import fc from "fast-check";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { htlcDigestsOf } from "../../../src/bitcoin/lightning/htlc-digest.js";
import { htlcScript } from "../../../src/bitcoin/lightning/scripts.js";
import { SIGHASH_SINGLE_ANYONECANPAY } from "../../../src/bitcoin/lightning/signing.js";
import { buildHtlcTransaction } from "../../support/htlc-transaction.js";

const hex = (bytes) => fc.uint8Array({ minLength: bytes, maxLength: bytes }).map(toHex);
const keys = fc.record({
  revocation: hex(33),
  delayed: hex(33),
  ownerHtlc: hex(33),
  otherHtlc: hex(33),
});
const htlc = fc.record({
  isOffered: fc.boolean(),
  amountMsat: fc.bigInt({ min: 0n, max: 2n ** 60n }),
  hash: hex(32),
  expiryHeight: fc.nat(499_999_999),
});

// With a wrong digest, we would accept a signature that cannot claim the lock on chain.
test("the digest is the one that bitcoinjs-lib finds for the whole transaction", () => {
  const property = fc.property(
    hex(32),
    keys,
    fc.nat(2_016),
    fc.nat(970),
    htlc,
    (txid, keys, delay, index, htlc) => {
      const script = htlcScript(keys, htlc);
      const expected = buildHtlcTransaction(txid, index, htlc, keys, delay).hashForWitnessV0(
        0,
        fromHex(script),
        htlc.amountMsat / 1_000n,
        SIGHASH_SINGLE_ANYONECANPAY,
      );
      expect(toHex(htlcDigestsOf(txid, keys, delay)(index, htlc, script))).toBe(toHex(expected));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 300 });
});
