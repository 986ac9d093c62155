import { expect, test } from "vitest";
import { formatName, looksLikeName, parsePayeeName } from "../../../src/wire/dns/payee-name.js";

test.each([
  "bob@shop.test",
  "₿bob@shop.test",
  "₿ Bob@SHOP.Test.",
  "<bob@shop.test>",
  "lightning:bob@shop.test",
  "mailto:bob@shop.test",
  "Pay me: \u200b₿bob@shop.test,",
])("%s is Bob's name", (typed) => {
  expect(looksLikeName(typed)).toBe(true);
  expect(formatName(parsePayeeName(typed).value)).toBe("bob@shop.test");
});

test.each([
  ["b\u043eb@shop.test", /ASCII/],
  // The Kelvin sign, whose lower case is a plain k.
  ["\u212aim@shop.test", /ASCII/],
  ["bob\x1b@shop.test", /ASCII/],
  ["bob+tips@shop.test", /"\+"/],
  ["*@shop.test", /"\*"/],
  ["bob@shop..test", /dot/],
  [`${"b".repeat(64)}@shop.test`, /63/],
])("%j is refused, with its fault", (typed, fault) => {
  expect(looksLikeName(typed)).toBe(true);
  expect(parsePayeeName(typed).error).toMatch(fault);
});

test("a node's address and a URL are no names", () => {
  for (const typed of [`02${"ab".repeat(32)}@shop.test`, "https://bob@shop.test", "bob 500"])
    expect(looksLikeName(typed)).toBe(false);
});
