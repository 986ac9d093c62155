import { expect, test } from "vitest";
import {
  BOUND_HALF_LIFE_MS,
  BROKEN_HALF_LIFE_MS,
  Liquidity,
  LIQUIDITY_ENTRIES_MAX,
} from "../../../../src/core/records/memory/liquidity.js";

function channel() {
  const liquidity = new Liquidity();
  const chance = (to, amountMsat, nowMs = 0) =>
    liquidity.chanceOfRoom("ab", to, amountMsat, 999n, nowMs);
  return { liquidity, chance };
}

test("any balance between the bounds is equally likely, in their direction only", () => {
  const { liquidity, chance } = channel();
  liquidity.noteCarried("ab", "b", 200n, 0);
  liquidity.noteTooLittle("ab", "b", 600n, 0);
  expect([200n, 300n, 600n].map((amount) => chance("b", amount))).toEqual([1, 0.75, 0]);
  expect(chance("a", 600n)).toBe(0.4);
});

test("in one half-life, a chance goes half of the way back to what the capacity says", () => {
  const { liquidity, chance } = channel();
  liquidity.noteTooLittle("ab", "b", 500n, 0);
  liquidity.noteCarried("ab", "a", 500n, 0);
  expect(chance("b", 500n, BOUND_HALF_LIFE_MS)).toBe(0.25);
  expect(chance("a", 500n, BOUND_HALF_LIFE_MS)).toBe(0.75);
  expect(chance("b", 500n, -BOUND_HALF_LIFE_MS)).toBe(0);
});

test("news overrules a bound that it contradicts, and keeps one that says more", () => {
  const { liquidity, chance } = channel();
  liquidity.noteTooLittle("ab", "b", 300n, 0);
  liquidity.noteCarried("ab", "b", 500n, 0);
  liquidity.noteCarried("ab", "b", 100n, 0);
  expect(chance("b", 500n)).toBe(1);
  liquidity.noteTooLittle("ab", "b", 400n, 0);
  liquidity.noteTooLittle("ab", "b", 900n, 0);
  expect([chance("b", 200n), chance("b", 400n)]).toEqual([0.5, 0]);
});

test("a payment moves the bounds of both directions", () => {
  const { liquidity, chance } = channel();
  liquidity.noteCarried("ab", "b", 500n, 0);
  liquidity.noteTooLittle("ab", "b", 700n, 0);
  liquidity.noteTooLittle("ab", "a", 400n, 0);
  liquidity.notePaid("ab", "a", "b", 300n, 0);
  expect([200n, 300n, 400n].map((amount) => chance("b", amount))).toEqual([1, 0.5, 0]);
  expect([300n, 500n, 700n].map((amount) => chance("a", amount))).toEqual([1, 0.5, 0]);
});

test("what was broken heals with time, or at once when a payment gets through", () => {
  const liquidity = new Liquidity();
  liquidity.noteBroken("ab", "b", 0);
  expect(liquidity.chanceOfWorking("ab", "a", "b", BROKEN_HALF_LIFE_MS)).toBe(0.5);
  liquidity.noteBrokenNode("a", 0);
  expect(liquidity.chanceOfWorking("ab", "a", "b", BROKEN_HALF_LIFE_MS)).toBe(0.25);
  liquidity.notePaid("ab", "a", "b", 1n, 0);
  expect(liquidity.chanceOfWorking("ab", "a", "b", 0)).toBe(1);
});

test("beyond the cap, the channel and the node longest without news are forgotten", () => {
  const liquidity = new Liquidity();
  const indexes = [...Array(LIQUIDITY_ENTRIES_MAX).keys(), 0, LIQUIDITY_ENTRIES_MAX];
  for (const index of indexes) {
    liquidity.noteBroken(`channel ${index}`, "b", 0);
    liquidity.noteBrokenNode(`node ${index}`, 0);
  }
  const chance = (id, from) => liquidity.chanceOfWorking(id, from, "b", 0);
  expect([0, 1, 2].map((index) => chance(`channel ${index}`, "a"))).toEqual([0, 1, 0]);
  expect([0, 1, 2].map((index) => chance("ab", `node ${index}`))).toEqual([0, 1, 0]);
});
