import { expect, test } from "vitest";
import { formatEndpoint, isHost, isLoopback } from "../../src/wire/endpoint.js";

test("only an IPv6 address is printed in brackets", () => {
  expect(formatEndpoint({ host: "::1", port: 4321 })).toBe("[::1]:4321");
  expect(formatEndpoint({ host: "A.com", port: 80 })).toBe("A.com:80");
});

test("loopback is known in each spelling that a socket or a user gives", () => {
  const hosts = ["localhost", "LocalHost", "127.0.0.1", "127.8.9.10", "::1", "::ffff:127.0.0.1"];
  expect(hosts.filter(isLoopback)).toEqual(hosts);
});

test("a host that only looks like loopback is not", () => {
  const hosts = ["", "localhost.example", "127.0.0.1.example", "1127.0.0.1", "2001:db8::1", "::"];
  expect(hosts.filter(isLoopback)).toEqual([]);
});

test("names and addresses are hosts", () => {
  const hosts = ["A.com", "my-node_2", "192.0.2.1", "::1", "2001:DB8::7", "::ffff:192.0.2.1"];
  expect(hosts.filter(isHost)).toEqual(hosts);
});

test("text with a port, a path or a control code is no host", () => {
  const texts = ["", "a b", "A.com:80", "A.com/x", "[::1]", "-x", "A.com\n", "h".repeat(254)];
  expect(texts.filter(isHost)).toEqual([]);
});
