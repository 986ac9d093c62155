import { expect, test } from "vitest";
import { parseNodeAddress } from "../../src/wire/node-address.js";

const KEY = "0279be667ef9dcbbac55a06295ce870b07029bfcdb2dce28d959f2815b16f81798";

test.each([
  [`${KEY}@127.0.0.1:9736`, "127.0.0.1", 9_736],
  [` <${KEY.toUpperCase()} @ localhost> `, "localhost", 9_735],
  [`"${KEY}@[::1]:7"`, "::1", 7],
])("%s is read", (typed, host, port) => {
  expect(parseNodeAddress(typed).value).toEqual({ key: KEY, endpoint: { host, port } });
});

test.each([
  [KEY, /KEY@HOST:PORT/],
  [`${KEY}@local host`, /not a host and a port/],
  [`${KEY}@localhost:0`, /not a host and a port/],
  [`${KEY.slice(1)}@localhost`, /66 hexadecimal digits/],
  [`02${"ff".repeat(32)}@localhost`, /mistyped/],
  [`${KEY}@abc.onion:9735`, /Tor/],
])("%s is refused", (typed, reason) => {
  expect(parseNodeAddress(typed).error).toMatch(reason);
});
