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
    for (const seed of seeds) {
      expect((await feed(target, seed)).isAccepted, `${parser}: ${seed}`).toBe(true);
    }

    const damaged = DAMAGE.map(([choice, place, byte], round) => {
      const bytes = Buffer.from(seeds[choice % seeds.length]);
      const at = 1 + (place % (bytes.length - 1));
      bytes[at] = byte;
      return round % 2 === 0 ? bytes : bytes.subarray(0, at + 1);
    });
    const stump = seeds[0].subarray(0, 2);
    const outcomes = [];
    for (const bytes of [stump, ...damaged]) outcomes.push((await feed(target, bytes)).isAccepted);
    expect(outcomes, parser).toContain(false);
  }
});

test.each([
  ["history", "damagedUnderItsIndex"],
  ["history", "damagedWithoutIndex"],
  ["history", "damagedIndex"],
  ["outline", "damagedFile"],
  ["graph", "damagedFile"],
  ["chain", "damagedFile"],
])("%s: %s, with 150 seeded edits, gives no wrong answer", async (name, parser) => {
  const { target } = await import(`./targets/${name}.ts`);
  const edit = fc.uint8Array({ minLength: 4, maxLength: 4 });
  const edits = fc.array(fc.noBias(edit), { minLength: 1, maxLength: 2 });
  const outcomes = [];
  for (const each of fc.sample(edits, { seed: 1, numRuns: 150 })) {
    outcomes.push(await target[parser](Buffer.concat(each)));
  }
  // The edits do reach the file.
  expect(outcomes.filter((isAccepted) => !isAccepted).length).toBeGreaterThan(75);
});

test("the oracle takes nothing but a parser's own, printable refusal", () => {
  expect(isAccepted(refuse("it ends too early"))).toBe(false);
  expect(() => resultOf(() => Buffer.alloc(1).readUInt16BE())).toThrow(RangeError);
  for (const refusal of ["", "a".repeat(5_000), "\u001b[2J", "version undefined"]) {
    expect(() => isAccepted(refuse(refusal))).toThrow(/^a refusal/);
  }
});

test("the oracle sees a value that changes when it is written, and memory that is taken", async () => {
  expect(() => roundTrips("A", ok, (text) => text.toLowerCase())).toThrow(/deep-equal/);
  const kept = [];
  await expect(withinBounds(() => kept.push(new ArrayBuffer(2 ** 28)))).rejects.toThrow(
    /one input took/,
  );
});

test.each(['"topics":null', '"topics":{"forward":null}', '"rows":"many"'])(
  "outline: a sealed line with %s is made again",
  async (field) => {
    const { target } = await import("./targets/outline.js");
    const [lines] = (await import("./seeds/outline.js")).seeds().sealedLines;
    const changed = lines.replace(/\}$/, `,${field}}`);
    expect(await target.sealedLines(Buffer.from(changed))).toBe(false);
  },
);
