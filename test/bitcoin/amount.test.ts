import { expect, test } from "vitest";
import {
  ceilToSat,
  floorToSat,
  formatMsat,
  formatSat,
  maxMsat,
  minMsat,
  msat,
  remainderMsat,
  sat,
  sumMsat,
  SUPPLY_MAX_MSAT,
  SUPPLY_MAX_SAT,
  toMsat,
} from "../../src/bitcoin/amount.js";

test("a negative amount cannot be made", () => {
  expect(() => msat(-1n)).toThrow("negative");
  expect(() => sat(-1n)).toThrow("negative");
});

test.each([
  [0n, 0n, 0n],
  [1n, 0n, 1n],
  [999n, 0n, 1n],
  [1_000n, 1n, 1n],
  [1_001n, 1n, 2n],
])("%i msat rounds down to %i satoshi, and up to %i", (amountMsat, down, up) => {
  expect([floorToSat(amountMsat), ceilToSat(amountMsat)]).toEqual([down, up]);
});

test("no millisatoshi is lost beside all the coins there are", () => {
  expect(toMsat(SUPPLY_MAX_SAT)).toBe(2_100_000_000_000_000_000n);
  expect(sumMsat([SUPPLY_MAX_MSAT - 2n, 1n])).toBe(2_099_999_999_999_999_999n);
  expect(formatMsat(SUPPLY_MAX_MSAT - 1n)).toBe("2,099,999,999,999,999.999 satoshi");
});

test("a remainder stops at zero", () => {
  expect([4n, 5n, 6n].map((deduction) => remainderMsat(5n, deduction))).toEqual([1n, 0n, 0n]);
});

test("the smaller and the larger amount are found in either order", () => {
  expect([minMsat(1n, 2n), minMsat(2n, 1n), maxMsat(1n, 2n), maxMsat(2n, 1n)]).toEqual([
    1n,
    1n,
    2n,
    2n,
  ]);
});

test("amounts are printed in groups, with decimals only for a fraction", () => {
  expect(formatSat(100_000n)).toBe("100,000 satoshi");
  expect([0n, 1n, 1_500n, 999_000n, 1_000_010n].map(formatMsat)).toEqual([
    "0 satoshi",
    "0.001 satoshi",
    "1.5 satoshi",
    "999 satoshi",
    "1,000.01 satoshi",
  ]);
});
