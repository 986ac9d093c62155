import { expect, test } from "vitest";
import { commitmentSecret, secretFor, withSecret } from "../../../src/bitcoin/lightning/secrets.js";

const seed = new Uint8Array(32).fill(7);

function revealing(count) {
  let revealed = [];
  for (let number = 0; number < count; number += 1) {
    const stored = withSecret(revealed, number, commitmentSecret(seed, number));
    revealed = JSON.parse(JSON.stringify(stored.value));
  }
  return revealed;
}

test.each([0, 1, 2, 7, 8, 1_000])(
  "after %i revocations, exactly those can be punished",
  (count) => {
    const revealed = revealing(count);
    for (let number = 0; number < count; number += 1) {
      expect(secretFor(revealed, number)).toBe(commitmentSecret(seed, number));
    }
    for (const number of [-1, count, count + 1, 2 ** 32, 2 ** 48]) {
      expect(secretFor(revealed, number)).toBeUndefined();
    }
  },
);

test("a thousand secrets take ten entries", () => {
  expect(revealing(1_000)).toHaveLength(10);
});

test("a secret that is skipped to, or repeated, is refused", () => {
  for (const number of [2, 3, 5, 7]) {
    expect(withSecret(revealing(4), number, commitmentSecret(seed, number)).error).toMatch(
      /4 was due/,
    );
  }
});

test("a number out of range never wraps around to a live commitment's secret", () => {
  for (const number of [-1, 2 ** 48]) expect(() => commitmentSecret(seed, number)).toThrow(/range/);
});
