import { expect, test } from "vitest";
import { isPublicAddress } from "../../../src/adapters/network/public-addresses.js";
import { dialFailure, openNode, plainServer } from "./helpers.js";

test("private, local and reserved addresses are not public, however they are spelled", () => {
  const others = [
    ...["0.0.0.0", "10.1.2.3", "100.64.0.1", "127.0.0.2", "169.254.0.1", "172.31.255.255"],
    ...["192.168.0.1", "198.18.0.1", "224.0.0.1", "255.255.255.255"],
    ...["::", "::1", "::ffff:7f00:1", "::ffff:10.0.0.1", "64:ff9b::a00:1", "2002:a00:1::"],
    ...["fd00::1", "fe80::1", "ff02::1"],
  ];
  const open = ["172.32.0.1", "203.0.113.7", "2001:db8::1"];
  expect([...others, ...open].filter(isPublicAddress)).toEqual(open);
});

test.each(["127.0.0.1", "localhost"])(
  "a dial that is held to public addresses does not reach %s",
  async (host) => {
    let calls = 0;
    const { port } = await plainServer((socket) => {
      calls += 1;
      socket.end();
    });
    const node = await openNode();
    const target = { endpoint: { host, port }, key: node.key };
    expect(await dialFailure(node, target, { isPublicOnly: true })).toMatch("is not a public one");
    expect(calls).toBe(0);
    await dialFailure(node, target);
    expect(calls).toBe(1);
  },
);
