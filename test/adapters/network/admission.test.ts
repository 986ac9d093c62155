import { expect, test } from "vitest";
import { Admission } from "../../../src/adapters/network/admission.js";
import { DEFAULT_NETWORK_LIMITS } from "../../../src/adapters/network/limits.js";

function door(limits) {
  const admission = new Admission({ ...DEFAULT_NETWORK_LIMITS, ...limits });
  function arrive(address, { finishes = true } = {}) {
    const caller = { wasDropped: false, abort: () => (caller.wasDropped = true) };
    if (!admission.admit(caller, address)) return undefined;
    if (finishes) admission.finish(caller);
    return caller;
  }
  return { admission, arrive };
}

test("one address gets its share and no more, until a connection of its own ends", () => {
  const { admission, arrive } = door({ inboundPerAddressMax: 2 });
  const [first] = [arrive("192.0.2.1"), arrive("192.0.2.1")];
  expect(arrive("192.0.2.1")).toBeUndefined();
  expect(arrive("192.0.2.2")).toBeDefined();

  admission.release(first);
  admission.release(first);
  expect(arrive("192.0.2.1")).toBeDefined();
  expect(arrive("192.0.2.1")).toBeUndefined();
});

test("a flood from one address pushes out only its own connections", () => {
  const { arrive } = door({ inboundPerAddressMax: 2, unfinishedMax: 4 });
  const slowPeer = arrive("192.0.2.1", { finishes: false });
  const flood = Array.from({ length: 50 }, () => arrive("192.0.2.2", { finishes: false }));
  expect(slowPeer.wasDropped).toBe(false);
  expect(flood.filter(({ wasDropped }) => !wasDropped)).toEqual(flood.slice(-2));
});

test("an IPv6 /64 counts as one address", () => {
  const { arrive } = door({ inboundPerAddressMax: 1 });
  expect(arrive("2001:db8::1")).toBeDefined();
  expect(arrive("2001:db8::a:b:c:d")).toBeUndefined();
  expect(arrive("2001:db8:0:1::1")).toBeDefined();
  expect(arrive("2001:db8:0:1:a:b:c:d")).toBeUndefined();
});

test("all loopback addresses share a limit of their own", () => {
  const { arrive } = door({ inboundPerAddressMax: 1, inboundFromLoopbackMax: 3 });
  const admitted = ["127.0.0.1", "127.0.0.1", "::1", "127.0.0.2"].map((each) => !!arrive(each));
  expect(admitted).toEqual([true, true, true, false]);
});
