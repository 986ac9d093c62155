import { expect, test } from "vitest";
import { settingsOf } from "./load.js";

const PRINT = "ab".repeat(32);
const chainOf = (value, more = "") => settingsOf(`[chain]\nserver = ${value}\n${more}`).chain;

test.each([
  ["SSL://Electrum.Example:50002/", [{ url: "ssl://electrum.example:50002" }]],
  [
    "a.example:50002:s, a.example:50001:t",
    [{ url: "ssl://a.example:50002" }, { url: "tcp://a.example:50001" }],
  ],
  [
    '"https://a.example/api/",\n  "tcp://[::1]:1"',
    [{ url: "https://a.example/api" }, { url: "tcp://[::1]:1" }],
  ],
  [
    `ssl://a:1#${Array(32).fill("AB").join(":")} # mine`,
    [{ url: "ssl://a:1", fingerprint: PRINT }],
  ],
  ["tcp://a:1 tcp://a:1", [{ url: "tcp://a:1" }]],
])("the servers %j are read", (value, servers) => {
  expect(chainOf(value)).toMatchObject({ kind: "servers", servers, allowMainnet: false });
});

test.each([
  ["a.example:50002", /ssl:\/\/HOST:PORT/],
  ["ssl://a.example", /port/],
  ["ssl://a:1/path", /ssl:\/\/HOST:PORT/],
  [`tcp://a:1#${PRINT}`, /certificate/],
  ["ssl://a:1#abcd", /64 hex digits/],
  [`ssl://a:1, ssl://a:1#${PRINT}`, /twice/],
  ["https://me:hunter2@a/api", /^(?!.*hunter2).*login/],
])("the server %j is refused", (value, reason) => {
  expect(() => chainOf(value)).toThrow(reason);
});

test("a node has one chain", () => {
  expect(() => chainOf("tcp://a:1", "[bitcoind]\nRPCURL = http://a:1")).toThrow(
    /server and RPCURL/,
  );
  expect(() => settingsOf("[chain]\nnetwork = signet")).toThrow(/Set server too/);
});
