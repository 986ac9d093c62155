// Steps that stories about trampolines share.
import { valueOrThrow } from "../../src/base/errors.js";
import { buildTrampolineOnion } from "../../src/wire/onion/trampoline.js";
import { publicNetwork } from "./onions.js";

/** Alice, with two channels to Bob. He reaches Erin by way of Carol, and by way of Dave. */
export const diamond = () =>
  publicNetwork([
    ["alice", "bob", 500_000],
    ["bob", "carol", 100_000],
    ["bob", "dave", 100_000],
    ["carol", "erin", 100_000],
    ["dave", "erin", 100_000],
  ]);

/** An inner onion of the test's own making. Each hop is a person and its payload. */
export function innerOnion(hash, ...hops) {
  const layers = hops.map(([person, payload]) => ({ key: person.key, payload }));
  return valueOrThrow(buildTrampolineOnion(layers, "07".repeat(32), hash));
}
