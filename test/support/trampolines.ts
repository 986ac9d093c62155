// Steps that stories about trampolines share.
import { valueOrThrow } from "../../src/base/errors.js";
import { buildTrampolineOnion } from "../../src/wire/onion/trampoline.js";
import { offerOnion, publicNetwork } from "./onions.js";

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

/**
 * Alice's part toward Bob, who is to pay Carol's new invoice. It gives the failure, if one comes
 * back at once. `layers` makes the inner onion's hops from the usual two.
 */
export async function bidFor([alice, bob, carol], amountSat, layers = (...usual) => usual) {
  const { hash, secret } = await carol.invoice(amountSat);
  const { height } = alice.story.chain;
  const last = { amountMsat: BigInt(amountSat) * 1_000n, expiryHeight: height + 50 };
  const payment = { secret, totalMsat: last.amountMsat };
  const hops = layers([bob, { ...last, nextKey: carol.key }], [carol, { ...last, payment }]);
  const usual = { trampolineOnion: innerOnion(hash, ...hops) };
  return (partSat, { totalSat = partSat, blocks = 300, ...more } = {}) => {
    const lock = { amountMsat: BigInt(partSat) * 1_000n, expiryHeight: height + blocks };
    const payment = { secret: hash, totalMsat: BigInt(totalSat) * 1_000n };
    const payload = { ...lock, payment, ...usual, ...more };
    return offerOnion(alice, "bob", { ...lock, hash }, [[bob, payload]]);
  };
}
