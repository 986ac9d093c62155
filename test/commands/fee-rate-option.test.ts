import { expect, test } from "vitest";
import { parseFeeRate } from "../../src/commands/fee-rate-option.js";

test.for([
  ["1", 253],
  ["5", 1_250],
  ["2.5", 625],
  ["5 sat/vB", 1_250],
  ["5sats/vbyte", 1_250],
  [" 500 s/b ", 125_000],
])("%s is read as people type it", ([text, value]) => {
  expect(parseFeeRate(text)).toEqual({ ok: true, value });
});

test.for([
  ["0.5", "too low to be relayed"],
  ["2000", "not the whole fee"],
  ["253 sat/kw", "not a fee rate in sat/vB"],
  ["300 sat", "not a fee rate in sat/vB"],
  ["1,000", "not a fee rate in sat/vB"],
  ["1e2", "not a fee rate in sat/vB"],
  ["-5", "not a fee rate in sat/vB"],
  ["", "not a fee rate in sat/vB"],
])("%s is refused with its fault", ([text, fault]) => {
  expect(parseFeeRate(text).error).toContain(fault);
});
