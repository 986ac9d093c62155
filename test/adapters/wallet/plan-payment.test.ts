import fc from "fast-check";
import { expect, test } from "vitest";
import { INPUT_SIZE } from "../../../src/adapters/wallet/payment-size.js";
import { planPayment, unsignedPayment } from "../../../src/adapters/wallet/plan-payment.js";
import { UserError } from "../../../src/base/errors.js";
import { PAYMENT_TRANSACTION_BYTES_MAX, totalSat } from "../../../src/bitcoin/transaction.js";
import { strangersAddress } from "../chain/helpers.js";

const CHANGE_SCRIPT = `0014${"cc".repeat(20)}`;

function plan(coinsSat, amountSat, { satPerKiloWeight = 1_000, looseSat = [] } = {}) {
  const coins = [...coinsSat, ...looseSat].map((coinSat, index) => ({
    outpoint: `${"ab".repeat(32)}:${index}`,
    amountSat: coinSat,
    inputSize: INPUT_SIZE.p2wpkh,
    isFirm: index < coinsSat.length,
  }));
  const order = { address: strangersAddress(), amountSat, satPerKiloWeight, reserved: [] };
  return planPayment(order, { network: "regtest", coins, howToGetMore: "Get more." });
}

function withLargestSignatures(planned) {
  const transaction = unsignedPayment(planned, planned.changeSat > 0n ? CHANGE_SCRIPT : undefined);
  for (const input of transaction.ins) input.witness = [new Uint8Array(72), new Uint8Array(33)];
  return transaction;
}

test("every satoshi of the coins is payment, change or a fee close to the rate", () => {
  const coins = fc.array(fc.bigInt(1n, 30_000n), { minLength: 1, maxLength: 20 });
  const rate = fc.integer({ min: 253, max: 5_000 });
  fc.assert(
    fc.property(coins, fc.bigInt(294n, 60_000n), rate, (coinsSat, amountSat, satPerKiloWeight) => {
      let planned;
      try {
        planned = plan(coinsSat, amountSat, { satPerKiloWeight });
      } catch (error) {
        fc.pre(!(error instanceof UserError));
        throw error;
      }
      const transaction = withLargestSignatures(planned);
      const [paidSat, changeSat = 0n] = transaction.outs.map((output) => output.value);
      expect(paidSat).toBe(amountSat);
      expect(paidSat + changeSat + planned.feeSat).toBe(totalSat(planned.coins));
      expect(changeSat === 0n || changeSat >= 294n).toBe(true);

      const feeFor = (vbytes) => Math.ceil((vbytes * 4 * satPerKiloWeight) / 1_000);
      expect(planned.feeSat).toBeGreaterThanOrEqual(feeFor(transaction.virtualSize()));
      expect(planned.feeSat).toBeLessThan(feeFor(transaction.virtualSize() + 31) + 294);
    }),
    { numRuns: 500 },
  );
});

test("change too small to relay goes to the fee, and one satoshi more is kept", () => {
  expect(plan([10_000n], 9_143n)).toMatchObject({ changeSat: 0n, feeSat: 857n });
  expect(plan([10_000n], 9_142n)).toMatchObject({ changeSat: 294n, feeSat: 564n });
});

test("a wallet can pay to its last satoshi, and not one more", () => {
  expect(plan([10_000n], 9_560n).feeSat).toBe(440n);
  expect(() => plan([10_000n], 9_561n)).toThrow(/fee of about 440 satoshi.*only 10,000.*Get more/);
});

test("coins that cost more to spend than they hold do not block a payment", () => {
  expect(plan([10_000n, ...Array(500).fill(200n)], 9_560n).coins).toHaveLength(1);
});

test("unconfirmed and legacy coins are spent only when the others do not suffice", () => {
  const spent = (amountSat) => totalSat(plan([10_000n], amountSat, { looseSat: [90_000n] }).coins);
  expect(spent(5_000n)).toBe(10_000n);
  expect(spent(50_000n)).toBe(90_000n);
});

test("a payment never outgrows the limit, and the refusal says to merge coins", () => {
  const coins = Array(200).fill(10_000n);
  const largest = withLargestSignatures(plan(coins, 970_000n));
  expect(largest.ins).toHaveLength(100);
  expect(largest.byteLength()).toBeLessThanOrEqual(PAYMENT_TRANSACTION_BYTES_MAX);
  expect(() => plan(coins, 980_000n)).toThrow(/200 small coins.*15,000 bytes.*Merge/);
});

test.each([NaN, Infinity, 125_001])("a fee rate of %s is refused", (satPerKiloWeight) => {
  expect(() => plan([10n ** 9n], 1_000n, { satPerKiloWeight })).toThrow(/out of range/);
});
