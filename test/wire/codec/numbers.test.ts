import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { fromHex, toHex } from "../../../src/base/bytes.js";
import { decode, encode } from "../../../src/wire/codec/codec.js";
import { amount, bigSize, counter } from "../../../src/wire/codec/numbers.js";
import { describeWith, sharedPath } from "../../support/outside.js";

describeWith("shared", "BigSize", () => {
  // The largest value is not exact as a JavaScript number.
  const text = readFileSync(sharedPath("vectors/bolt01-bigsize.json"), "utf8");
  const vectors = JSON.parse(text.replace(/"value": (\d+)/g, '"value": "$1"'));

  test.each(vectors.encode)("encodes $name", ({ value, bytes }) => {
    expect(toHex(encode(bigSize, BigInt(value)))).toBe(bytes);
  });

  test.each(vectors.decode)("decodes or refuses $name", ({ value, bytes, exp_error }) => {
    const why = exp_error?.includes("canonical") ? /shortest form/ : /ends too early/;
    expect(decode(bigSize, fromHex(bytes))).toEqual(
      exp_error
        ? { ok: false, error: expect.stringMatching(why) }
        : { ok: true, value: BigInt(value) },
    );
  });
});

test("an amount over 21 million BTC, and a counter that would lose precision, are refused", () => {
  const supplyMsat = 21n * 10n ** 17n;
  expect(decode(amount, encode(amount, supplyMsat)).ok).toBe(true);
  expect(decode(amount, encode(amount, supplyMsat + 1n)).ok).toBe(false);
  expect(decode(counter, encode(bigSize, 2n ** 53n)).ok).toBe(false);
});
