import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { formatSat, SUPPLY_MAX_SAT } from "../../src/bitcoin/amount.js";
import { continuesAmount, parseAmount } from "../../src/bitcoin/parse-amount.js";

describe("parseAmount", () => {
  test.each([
    ...["100000", "100_000", "100 000", "100,000", "100k", "100000 sat", "0.001 BTC", "1 mBTC"],
    ...[" 100000\r", "100\u00a0000", "100\u202f000", "100'000", "+100000", "100000.00", "100 K"],
    ...["100000sats", "100,000 Satoshi", "100k sat", ".001btc", "0.00100000 bitcoin", "1 mbtc"],
  ])("reads %j as 100,000 satoshi", (typed) => {
    expect(parseAmount(typed).value).toBe(100_000n);
  });

  test.each([
    ["0.29 BTC", 29_000_000n],
    ["0.0003 BTC", 30_000n],
    ["0.00000001 BTC", 1n],
    ["1.5k", 1_500n],
    ["1,500.25 mBTC", 150_025_000n],
    ["20999999.99999999 BTC", SUPPLY_MAX_SAT - 1n],
    ["21,000,000 BTC", SUPPLY_MAX_SAT],
  ])("reads %s to the satoshi", (typed, amountSat) => {
    expect(parseAmount(typed).value).toBe(amountSat);
  });

  test("reads every amount back, as we print it and as a wallet does", () => {
    fc.assert(
      fc.property(fc.bigInt(1n, SUPPLY_MAX_SAT), (amountSat) => {
        const inBtc = `${amountSat}`.padStart(9, "0").replace(/\d{8}$/, ".$& BTC");
        expect(parseAmount(formatSat(amountSat)).value).toBe(amountSat);
        expect(parseAmount(inBtc).value).toBe(amountSat);
      }),
    );
  });

  test.each([
    [/No amount/, ["", "  "]],
    [/cannot be zero/, ["0", "0.0 BTC", "0k"]],
    [/negative/, ["-5", "- 5", "−5", "-0.1 BTC"]],
    [/fraction of a satoshi/, ["1.5", "0.001", "0.000000001 BTC", "1.0001k"]],
    [/21 million/, ["2100000000000001", "21000000.00000001 BTC"]],
    [/ambiguous/, ["1.000", "100.000 sat", "1.000.000", "1,5 BTC", "1,500 BTC", "1.500 BTC"]],
    [/ambiguous/, ["0,001 BTC", "0,001", "1,500k", "1.000,50", "10,00", "5000 100", "1,000 000"]],
    [/unknown unit/, ["5 USD", "5000 msat", "1M", "5 €", "5 constructor", "5kk"]],
    [/not an amount/, ["all", "1e5", "0x10", "10²", "$5", "BTC", "Infinity", "5.", "1+1"]],
    [/at most 64 characters/, ["1".repeat(65)]],
  ])("refuses with the reason %s", (reason, inputs) => {
    for (const typed of inputs) expect(parseAmount(typed).error, typed).toMatch(reason);
  });

  test.each([
    ["1.000", 1_000n, 1n],
    ["10.000 sat", 10_000n, 10n],
    ["1.500", 1_500n, 150_000_000n],
    ["1,500 BTC", 150_000_000_000n, 150_000_000n],
    ["1.234 mBTC", 123_400_000n, 123_400n],
  ])("offers both readings of %s, in forms that it accepts", (typed, asThousands, asDecimals) => {
    const [, first, second] = /Type (.+) or (.+), whichever/.exec(parseAmount(typed).error);
    expect([parseAmount(first).value, parseAmount(second).value]).toEqual([
      asThousands,
      asDecimals,
    ]);
  });

  test("accepts zero where asked to, but still nothing below it", () => {
    expect(parseAmount("0", { allowZero: true }).value).toBe(0n);
    expect(parseAmount("-1", { allowZero: true }).error).toMatch("negative");
  });

  test("repeats no control code", () => {
    expect(parseAmount("\u001b[2J").error).toMatch('"\\u001b[2J" is not an amount');
  });

  test("never throws on a jumble of digits, marks and units", () => {
    const pieces = fc.constantFrom("0", "1", "500", ".", ",", " ", "_", "k", "BTC", "+", "-");
    fc.assert(
      fc.property(fc.string({ unit: pieces }), (typed) => {
        expect(() => parseAmount(typed)).not.toThrow();
      }),
      { numRuns: 5_000 },
    );
  });
});

describe("on a command line", () => {
  function amountAtStartOf(line) {
    const [first, ...rest] = line.split(" ");
    let amount = first;
    while (rest.length > 0 && continuesAmount(amount, rest[0])) amount += ` ${rest.shift()}`;
    return amount;
  }

  test.each([
    ["100 000", "100 000"],
    ["1 000 000 sat for rent", "1 000 000 sat"],
    ["1 000k pizza", "1 000k"],
    ["0.001 BTC pizza", "0.001 BTC"],
    ["100 k sats", "100 k sats"],
    ["100000 sat sat", "100000 sat"],
    ["123 pizza", "123"],
    ["123 kebab", "123"],
    ["123 100pizzas", "123"],
    ["123 2024", "123"],
    ["123 45", "123"],
    ["5000 100", "5000"],
    ["5,000 100", "5,000"],
    ["5k 100", "5k"],
    ["1.5 100", "1.5"],
    ["5 sat 100", "5 sat"],
    ["123 ", "123"],
  ])("the amount in %j is %j", (line, amount) => {
    expect(amountAtStartOf(line)).toBe(amount);
  });

  test.each(["5 USD", "5000 msat", "2 million", "1,5 BTC"])(
    "%s is refused, not read as satoshi and a receipt",
    (line) => {
      expect(amountAtStartOf(line)).toBe(line);
      expect(parseAmount(line).ok).toBe(false);
    },
  );
});
