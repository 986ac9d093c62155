// Keeps the targets in step with the parsers. The search itself is `npm run fuzz`.
import fc from "fast-check";
import { afterAll, expect, test } from "vitest";
import { ok, refuse } from "../../src/base/result.js";
import { withinBounds } from "./bounds.js";
import { isAccepted, resultOf, roundTrips } from "./oracle.js";
import { removeScratch } from "./scratch.js";
import { corpusOf, feed, TARGET_NAMES } from "./target.js";

const DAMAGE = fc.sample(fc.tuple(fc.nat(), fc.nat(), fc.nat(255)), { seed: 1, numRuns: 40 });

afterAll(removeScratch);

test.each(TARGET_NAMES)("each parser of %s takes its seeds, and refuses damage", async (name) => {
  const { target } = await import(`./targets/${name}.ts`);
  const corpus = corpusOf(target, await (await import(`./seeds/${name}.ts`)).seeds());

  for (const [position, parser] of Object.keys(target).entries()) {
    const seeds = corpus.filter((seed) => seed[0] === position);
    const refusedSeeds = seeds.filter((seed) => !feed(target, seed).isAccepted);
    expect(refusedSeeds.map(String), parser).toEqual([]);

    const damaged = DAMAGE.map(([choice, place, byte], round) => {
      const bytes = Buffer.from(seeds[choice % seeds.length]);
      const at = 1 + (place % (bytes.length - 1));
      bytes[at] = byte;
      return round % 2 === 0 ? bytes : bytes.subarray(0, at + 1);
    });
    const stump = seeds[0].subarray(0, 2);
    const outcomes = [stump, ...damaged].map((bytes) => feed(target, bytes).isAccepted);
    expect(outcomes, parser).toContain(false);
  }
});

test("the oracle takes nothing but a parser's own, printable refusal", () => {
  expect(isAccepted(refuse("it ends too early"))).toBe(false);
  expect(() => resultOf(() => Buffer.alloc(1).readUInt16BE())).toThrow(RangeError);
  for (const refusal of ["", "a".repeat(5_000), "\u001b[2J", "version undefined"]) {
    expect(() => isAccepted(refuse(refusal))).toThrow(/^a refusal/);
  }
});

test("the oracle sees a value that changes when it is written, and memory that is taken", () => {
  expect(() => roundTrips("A", ok, (text) => text.toLowerCase())).toThrow(/deep-equal/);
  const kept = [];
  expect(() => withinBounds(() => kept.push(new ArrayBuffer(2 ** 28)))).toThrow(/one input took/);
});
